"""Following the real part: what each point of an aligned scan is. Start at `sorting.py`."""
