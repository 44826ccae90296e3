"""A solved datum system, and what each of its datums does."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...language.frame import Datum
from ...language.modifiers import IdealKind
from ...nominal.ideals import Element
from ..engine.rows import Freedoms, Placement, Rows
from ..features.association import Scalars
from ..features.named import Feature


class Criterion(Enum):
    """How the gauge is placed on a datum."""

    MINIMAX = auto()
    LEAST_SQUARES = auto()
    TANGENT = auto()
    IDEAL = auto()
    CONTACT = auto()
    FLOATING = auto()
    FIXTURE = auto()

    @property
    def floats(self) -> bool:
        """Whether the datum only limits its motions, and does not take them."""
        return self in (Criterion.FLOATING, Criterion.FIXTURE)

    @property
    def words(self) -> str:
        """As a report says it."""
        return {
            Criterion.MINIMAX: "outer minimax",
            Criterion.LEAST_SQUARES: "area-weighted least squares",
            Criterion.TANGENT: "the largest inscribed or smallest circumscribed feature",
            Criterion.IDEAL: "through its ideal points",
            Criterion.CONTACT: "in contact",
            Criterion.FLOATING: "floating",
            Criterion.FIXTURE: "floating in a fixture",
        }[self]


@dataclass(frozen=True, eq=False)
class Seat:
    """How a datum that does not float is associated. `settle` does so from any pose, with the motions that it takes."""

    criterion: Criterion
    taken: Freedoms
    left: Freedoms
    settle: Callable[[Placement], Placement]
    sized: bool = False
    shifted: bool = False  # whether it may leave its nominal distance from the datums before it
    notes: Callable[[Placement], list[str]] = lambda placement: []
    touching: tuple[Rows, ...] = ()  # where it takes one motion, by which it only comes to touch: its hard rows
    elements: tuple[tuple[IdealKind, Element], ...] = ()  # its situation or contact features, each with its kind
    scalars: Scalars | None = None  # what is free besides the motions, where it is plainly fitted to its surfaces


@dataclass(frozen=True, eq=False)
class DatumStep:
    """One datum of a system, with the motions that were loose before it and after it."""

    datum: Datum
    feature: Feature
    criterion: Criterion
    before: Freedoms
    after: Freedoms
    sized: bool = False
    shifted: bool = False
    elements: tuple[tuple[IdealKind, Element], ...] = ()
    seat: Seat | None = None
    limits: tuple[Rows, ...] = ()  # the boundaries, or the fixture, of one that floats

    @property
    def written(self) -> str:
        """The datum in frame notation."""
        return str(self.datum)


@dataclass(frozen=True, eq=False)
class DatumSystem:
    placement: Placement
    free: Freedoms  # the motions left, with all since the first floating datum: those are only limited, or follow
    loose: Freedoms  # the motions that no datum takes or limits
    steps: tuple[DatumStep, ...] = ()
    boundaries: tuple[Rows, ...] = ()  # of floating datums, or of their fixture, as hard rows
    followers: tuple[Seat, ...] = ()  # the datums that are fitted after a floating one, wherever that floats to
    eased: tuple[float, ...] = ()  # by how much the fixture of each least-material datum had to grow
    calibre: "DatumSystem | None" = None  # that fixture, holding a perfect part at least material
    method: tuple[str, ...] = ()
    breach: tuple[str, tuple[Rows, ...]] | None = None  # a floating datum that no pose keeps inside its boundary
    room: float = np.inf  # the least margin that a floating datum has within its own boundary

    @property
    def features(self) -> list[Feature]:
        return [step.feature for step in self.steps]


def motions(count: int) -> str:
    return "1 motion" if count == 1 else f"{count} motions"
