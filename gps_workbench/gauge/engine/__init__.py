"""Which placement of the gauge is best? This floor is geometry and optimisation alone, and knows no annotation.

row         One point, a target surface to measure it from, and limits on that deviation. `Rows` holds many.
gauge       A list of `Rows` that move together, as one rigid body.
margin      The distance from a deviation to its nearer limit, negative beyond it. That of a gauge is the least.
hard row    One that must stay within its limits, and is no part of the margin. The others are soft.
twist       A small rigid motion as six numbers: a rotation, then a translation, all scaled to millimetres.
freedoms    The twists that the gauge is allowed to make. One such twist is also called a motion.
scalar      A named unknown that is optimised along with the motions. It is an offset, a slide or a warp.
offset      A scalar that moves the target along its normals, as a free size does.
slide       A scalar that shifts all the points of some rows in one direction.
warp        A scalar that shifts each point along a vector of its own, as a free angle does.
placement   A pose of the gauge, with a value for each scalar.
slope       How fast a deviation changes with one motion or one scalar.
crowd       The points of a densely scanned surface, sorted into cells so that few need measuring again.
tick        A function that long loops call. It reports progress, and raises if the user has cancelled.

`rows` states the problem and `solver` solves it, with `linear_program` for each step towards the largest margin.
`simplex` solves the smallest of those programs. `constrained` is least squares with hard rows.
"""
