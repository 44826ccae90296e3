"""Annotations as flat strokes, their layout around a part, and colours. The 3D view and the report both use them.

`figure.py` defines a drawing made of strokes, `font.py` writes text with it, and `labels.py` draws frames and the other
annotations from both. `layout.py` places them around a part. Nothing here needs FreeCAD.
"""
