"""Does a toleranced feature fit its tolerance zone?

This floor builds the virtual gauge of a frame, places it on the part as well as the datums allow, and reads the margin.
Start at `compile.py`, which builds a gauge, and `findings.py`, which places and reads it.

member
    One toleranced feature of a specification, such as one hole of a pattern.
rows
    Measured points, the nominal shape that they are measured from, and their limits (`engine/rows.py`).
scalar
    A named unknown of a gauge besides its pose, such as a free size. Rows that name the same scalar share it.
gauge
    The rows of one member.
placement
    Where a gauge sits on the part: a pose, and a value for each scalar.
margin
    The distance in mm from a point to its nearer limit, negative beyond it. That of a member is its worst point's.
finding
    What was measured on one member: its deviations, its margins and its value. It holds no verdict.
foot
    The place on a nominal shape that is nearest to a point.
section
    A thin strip of a surface, which stands for one line or one circle on it.
window
    One patch or length of the size that a local zone states, as in 0.04/Ø20.
"""
