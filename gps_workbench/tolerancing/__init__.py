"""What the annotations allow of every conforming part: transfers of zones, and stack-ups.

Both ask the same question: among all the parts that meet their specifications, how far can one feature be from
another? Each surface may shift, tilt and change its size by a small amount. Those amounts are the unknowns, each
specification is a set of conditions on them, and linear programs find the extremes. The assumptions are listed in
docs/explanation/worst-cases.md.

    the algebra:  linear, conditions, programs, extremes
    one part:     variation, which uses outlines, limits, frames, resting and form
    transfers:    transfer and processes, which use study, losses and zone_shapes
    stack-ups:    stacks, which uses bodies, joints, clearances and sampling
"""
