"""Finding the pose of a scan on the model. docs/explanation/alignment.md describes the method.

Start at `aligning.align`. The other modules, in the order in which they come into play:

    sample          the points of the scan that are looked at, and the table that they may show
    target          the part that the scan is laid on. What depends on the model alone is `prepared` once
    searching       the search as a whole: for a cloud, for probed hits, or from a known pose
    proposing       rough poses, from `starts`, `voting`, `symmetry` and `probing`, settled on the `coarse` model
    comparing       the choice among them, by `refining` (with `bending`) and `ranking`. Hard cases also need
                    `thin_walls` (with `walls` and `sheets`), `turning` and `second_opinion`
    diagnosis       what is wrong with a scan that does not fit, told from its `shares` on and off the part

Words that all of them use:

    pose     a rigid motion (4, 4) from the scan's coordinates to the part's
    reach    how far from the part a point may be, and still be taken for one of its points
    off      said of a point that is more than a quarter of the reach from the part. It speaks against the pose
    twin     a pose, followed by a motion that takes the part nearly onto itself
    rivals   poses that fit equally well
"""
