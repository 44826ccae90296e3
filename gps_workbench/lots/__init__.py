"""Many scans of one model: verifying them side by side, and their statistics."""
