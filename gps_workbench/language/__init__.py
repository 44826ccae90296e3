"""What an annotation says. Needs the standard library only."""
