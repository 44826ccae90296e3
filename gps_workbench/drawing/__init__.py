"""Annotations as flat strokes, their layout around a part, and colours. For the 3D view and the report alike."""
