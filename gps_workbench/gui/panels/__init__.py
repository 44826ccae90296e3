"""Task panels, which are open one at a time and end with OK or Cancel, and docked windows, which stay."""
