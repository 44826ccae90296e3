"""Which surfaces are meant, are their points enough, and how is a perfect feature associated with them?

patch             A surface, or what a partial zone covers of one, with the points that count on it. See `points`.
samples           Places that are spread evenly over a nominal patch, outside its edge band, with their normals.
                  Those of `whole` go right to its edges. Neither depends on the scan.
summary           What least squares is fitted to: the points of a patch, or the means of its cells if they are many.
feature           One or more patches under one name: what a frame or a datum is about.
situation         The plane, the axis or the centre of a nominal feature.
feature of size   A cylinder, a sphere or two opposed planes.
association       Fitting the nominal feature to its points, by least squares or by contact.
take, leave       A feature takes the motions that change its deviations, and leaves those that slide it along itself.
fix               Points fix a feature if they are spread widely enough to show each motion that it takes.
bench             What every step of an evaluation works with: the features of one scan, the six motions, and a
                  memory of what is already fitted.

`named` turns the names of annotations into features, and `cutting` cuts their patches down to partial zones.
`evidence` and `plausibility` refuse what cannot be judged. `association` fits, `heights` interpolates between points,
and `summits` finds the top of a dome. `sizes`, `material` and `asme` hold the rules that rest on sizes.
"""
