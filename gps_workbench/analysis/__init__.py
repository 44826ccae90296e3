"""What annotations mean and whether they make sense, before any part is measured."""
