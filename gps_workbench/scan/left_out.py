"""Points of a scan that count on no face, in groups, each with its cause."""

from dataclasses import dataclass
from enum import StrEnum

from ..language.regions import Vector
from ..nominal.arrays import Floats

MOST_SHOWN = 4000  # points that a group keeps for the 3D view


class Cause(StrEnum):
    """Why points were left out. An unexplained cluster forbids "conform", and one of material counts."""

    DROPOUT = "dropout"  # written as 0 0 0 by a scanner that saw nothing
    TABLE = "table"  # the plane that the part rests on
    FIXTURE = "fixture"  # a jaw, a clamp or a support that runs on beyond the part
    MARKED = "marked"  # the user said that it is a fixture
    BACKGROUND = "background"  # well away from the part
    STRAY = "stray"  # lone points off the surface
    EDGE = "edge"  # in the edge band, or on a rounded edge
    MATERIAL = "material"  # a lump, a step or a pit. It counts, and is listed so that the user may mark it
    UNEXPLAINED = "unexplained"  # over a face or across an opening, and none of the above

    @property
    def label(self) -> str:
        """In a few plain words, for a table."""
        return _WORDS[self][0]

    @property
    def explanation(self) -> str:
        """What such points are, and what they do to a verdict."""
        return _WORDS[self][1]


_WORDS = {
    Cause.DROPOUT: ("dropouts", "The scanner wrote 0 0 0 where it saw nothing."),
    Cause.TABLE: ("table", "The plane that the part rests on, which runs on beyond it."),
    Cause.FIXTURE: ("fixture", "A jaw, a clamp or a support, which runs on beyond the part."),
    Cause.MARKED: ("marked as a fixture", "This cluster was marked as a fixture, so it puts no face in doubt."),
    Cause.BACKGROUND: ("background", "Points that are well away from the part."),
    Cause.STRAY: ("stray points", "Lone points off the surface, such as reflections."),
    Cause.EDGE: ("near edges", "Points in the edge band or on a rounded edge, where no face is judged."),
    Cause.MATERIAL: (
        "counted as material",
        "A lump, a step or a pit that is no part of the design. These points do count, on the face under them.",
    ),
    Cause.UNEXPLAINED: (
        "unexplained",
        "Points over a face or across an opening that may be material. The faces in doubt can fail, but not conform.",
    ),
}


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

    @property
    def centre(self) -> Vector | None:
        """The middle of its points, in the part's coordinates; None if they have no place."""
        if not len(self.points):
            return None
        x, y, z = map(float, self.points.mean(axis=0, dtype=float))
        return x, y, z
