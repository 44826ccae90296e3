"""The panels that make and change annotations."""
