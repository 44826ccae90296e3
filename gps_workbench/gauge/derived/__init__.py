"""Where is the real axis, centre or median surface?

No point is measured on an axis. A derived feature is worked out from the points of a surface, and comes out as points
of its own, which a tolerance zone can then hold.

slice           A short length of a hole, a pin or a tube. The least-squares axes of the slices make the real axis.
opposite        The real surface straight across a feature from a point. Two opposites give a size, and a midpoint.
wall            Two sides that are about parallel, whatever their shape.
probed circle   Three hits or more of a CMM, at one height in a hole or on a pin.
element         The geometry of an ideal feature: a point, a line, a plane, a ball or a pin.
contact         An element that rests on the part, with the places where it touches.

`elements` gives each kind of derived feature. It rests on `slices` and `centre_lines` for axes, and on `opposites` and
`walls` for median surfaces. `circles` handles sparse probing. `contacts` rests elements on the part, with `touching`
for the geometry of that.
"""
