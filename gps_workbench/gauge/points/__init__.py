"""The points of one surface: what each stands for, and how they are cleaned."""
