"""The CAD model as arrays: exact surfaces, their edges, partial zones and closest points.

Start with `model.py`. A `Model` is a tuple of `Surface` (`surface.py`). Each surface has an exact geometry without
bounds (`geometry.py`, `nurbs.py`), which gives deviations, and a border and triangles (`mesh.py`), which say where it
ends. `locating.py` finds the surface that each point of a scan belongs to.

Lengths are in millimetres, in the coordinates of the part. Nothing here needs FreeCAD.
"""
