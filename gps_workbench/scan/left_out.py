"""The points of a scan that count on no face, in groups that each have a cause.

A *cluster* is a group of neighbouring points, such as those of one clamp.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from ..language.regions import Vector
from ..nominal.arrays import Floats

# The most points that a group keeps. They serve only to show it in the 3D view.
MOST_SHOWN = 4000


class Cause(StrEnum):
    """Why points of a scan were left out. The value of each cause is its name in JSON.

    DROPOUT:     the scanner saw nothing, and wrote 0 0 0
    TABLE:       the plane that the part rests on
    FIXTURE:     a jaw, a clamp or a support that runs on beyond the part
    MARKED:      a cluster that the user marked as a fixture, in `Settings.fixtures`
    BACKGROUND:  points that are well away from the part
    STRAY:       lone points off the surface, such as reflections
    EDGE:        points in the edge band, or on a rounded edge
    MATERIAL:    a lump, a step or a pit. These points do count: they are listed so that the user may mark them
    UNEXPLAINED: a cluster over a face or across an opening that is none of the above. The faces that it puts in doubt
                 can fail, but not conform
    """

    DROPOUT = "dropout"
    TABLE = "table"
    FIXTURE = "fixture"
    MARKED = "marked"
    BACKGROUND = "background"
    STRAY = "stray"
    EDGE = "edge"
    MATERIAL = "material"
    UNEXPLAINED = "unexplained"

    @property
    def label(self) -> str:
        """The cause in a few plain words, for a table."""
        return _WORDING[self].label

    @property
    def explanation(self) -> str:
        """A sentence or two on what such points are, and what they do to a verdict."""
        return _WORDING[self].explanation


@dataclass(frozen=True, eq=False)
class LeftOut:
    """A group of points that were left out: one cluster, or all the points of a cause that forms no clusters.

    cause:  why they were left out
    count:  how many points the group holds
    points: (n, 3) in mm, in the part's coordinates: up to 4000 of them. It is empty for dropouts, which have no place
    mark:   one of them in the scan's coordinates, in mm. Add it to `Settings.fixtures` to say that the cluster is a
            fixture. For a cluster that is marked already, it is that entry. It is None if nothing can be marked
    faces:  the numbers of the faces that cannot conform while the cluster is unexplained
    """

    cause: Cause
    count: int
    points: Floats
    mark: Vector | None = None
    faces: tuple[int, ...] = ()

    @property
    def centre(self) -> Vector | None:
        """The mean of `points`, in mm, in the part's coordinates. It is None if they have no place."""
        if not len(self.points):
            return None
        x, y, z = self.points.mean(axis=0, dtype=float)
        return float(x), float(y), float(z)


class _Wording(NamedTuple):
    label: str
    explanation: str


_WORDING = {
    Cause.DROPOUT: _Wording("dropouts", "The scanner wrote 0 0 0 where it saw nothing."),
    Cause.TABLE: _Wording("table", "The plane that the part rests on, which runs on beyond it."),
    Cause.FIXTURE: _Wording("fixture", "A jaw, a clamp or a support, which runs on beyond the part."),
    Cause.MARKED: _Wording("marked as a fixture", "This cluster was marked as a fixture, so it puts no face in doubt."),
    Cause.BACKGROUND: _Wording("background", "Points that are well away from the part."),
    Cause.STRAY: _Wording("stray points", "Lone points off the surface, such as reflections."),
    Cause.EDGE: _Wording("near edges", "Points in the edge band or on a rounded edge, where no face is judged."),
    Cause.MATERIAL: _Wording(
        "counted as material",
        "A lump, a step or a pit that is no part of the design. These points do count, on the face under them.",
    ),
    Cause.UNEXPLAINED: _Wording(
        "unexplained",
        "Points over a face or across an opening that may be material. The faces in doubt can fail, but not conform.",
    ),
}
