"""The panels of transfers and stack-ups."""
