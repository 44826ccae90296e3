"""Annotations as labels around a part: for the 3D view, for a STEP file and for a drawing.

`tags.py` gathers the annotations into *tags*, the flat figures that float beside the part. `placing.py` gives each its
place for one direction of view, and `leaders.py` joins it to its *anchors* on the part (`anchors.py`). For paper,
`views.py` shares the tags out between the six principal views, `paper.py` writes those as SVG, and `pages.py` puts them
on a TechDraw page.

A *letter* is the height of a capital. The *axes* of a view are three rows (3, 3): the unit vectors to the right,
upwards, and towards the viewer.
"""

# The property that makes a TechDraw symbol ours. It links to the annotated part.
MARK = "GpsPart"
