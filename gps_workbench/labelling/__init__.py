"""Annotations as labels around a part: for the 3D view, for a STEP file and for a drawing."""

MARK = "GpsPart"  # the property that makes a TechDraw symbol ours
