"""The panels that bring in scans and show their results."""
