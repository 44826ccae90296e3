"""What panels are built from: the base classes of task panels and docked windows, and their widgets."""
