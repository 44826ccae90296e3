"""Is each local size, distance or angle between its limits?

A dimension has no tolerance zone and no gauge to place. Each module here measures values at many places of a feature,
and gives a finding (see `gauge/zones`), whose margin is the gap from the worst value to the nearer limit.

local value
    A size, a distance or an angle at one place, such as a calliper gives.
global size
    One size for a whole feature, such as the diameter of its least-squares cylinder.
stated, modelled
    What the frame says, and what the CAD model has. A frame that is far from the model is refused.
blend
    A fillet or a chamfer. It is *noted* if the model has only a sharp edge there.
"""
