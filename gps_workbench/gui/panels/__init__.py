"""Task panels and docked windows."""
