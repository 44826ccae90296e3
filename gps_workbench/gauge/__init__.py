"""The evaluator: it judges a scan against the specifications of a part, with a virtual gauge.

A gauge on the shop floor is set on the part's datums, and is then moved in whatever ways it still can, until the part
goes in. The virtual gauge does the same with measured points. What it finds is a margin: the distance from the worst
point to its limit.

The package is built in floors. Each imports only from those below it, and its own docstring defines its words.

    verifying    What is the verdict? Start here to follow a verification from end to end.
    dimensions   Is a size, a distance or an angle between its limits?
    zones        Does a toleranced feature fit its tolerance zone?
    datums       Where does the gauge sit?
    derived      Where is the real axis, centre or median surface?
    features     Which surfaces are meant, and are their points enough?
    points       What does each point of a surface stand for, and how is it cleaned?
    engine       Which placement of the gauge is best?
    results      The classes that a verification returns.

Lengths are in millimetres. The deviation of a point is its distance from the nominal surface, positive away from the
material. Citations such as "D §6.3" and "P3 §4" are to the parts of B. Anselmetti's EASY GPS, which is listed in
docs/reference/sources.md.
"""
