"""Points of a scan that count on no face, in groups, each with its cause."""

from dataclasses import dataclass
from enum import StrEnum

from ..language.regions import Vector
from ..nominal.arrays import Floats

MOST_SHOWN = 4000  # points that a group keeps for the 3D view


class Cause(StrEnum):
    """Why points were left out. Only an unexplained cluster can change a verdict."""

    DROPOUT = "dropout"  # written as 0 0 0 by a scanner that saw nothing
    TABLE = "table"  # the plane that the part rests on
    FIXTURE = "fixture"  # a jaw, a clamp or a support that runs on beyond the part
    MARKED = "marked"  # the user said that it is a fixture
    BACKGROUND = "background"  # well away from the part
    STRAY = "stray"  # lone points off the surface
    EDGE = "edge"  # in the edge band, or on a rounded edge
    UNEXPLAINED = "unexplained"  # over a face or across an opening, and none of the above


@dataclass(frozen=True, eq=False)
class LeftOut:
    """One cluster, or all the points that have a cause which forms no clusters.

    count:  how many points it holds
    points: up to MOST_SHOWN of them, in the part's coordinates; none for dropouts, which have no place
    mark:   one of them in the scan's coordinates, in mm. Add it to `Settings.fixtures` to say that the cluster is a
            fixture. For a cluster that is marked already, it is that entry. None where nothing can be marked
    faces:  the numbers of the faces that cannot conform while it is unexplained
    """

    cause: Cause
    count: int
    points: Floats
    mark: Vector | None = None
    faces: tuple[int, ...] = ()
