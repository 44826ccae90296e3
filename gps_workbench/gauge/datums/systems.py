"""A solved datum system, and what each of its datums does."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...nominal.ideals import Element
from ..engine.rows import Freedoms, Placement, Rows
from ..features.association import Scalars
from ..features.named import Feature

MINIMAX, LEAST_SQUARES, FLOATING = "outer minimax", "area-weighted least squares", "floating"
TANGENT = "the largest inscribed or smallest circumscribed feature"
IDEAL, CONTACT, FIXTURE = "through its ideal points", "in contact", "floating in a fixture"


@dataclass(frozen=True, eq=False)
class Seat:
    """How a datum that does not float is associated. `settle` does so from any pose, with the motions that it takes."""

    criterion: str
    taken: Freedoms
    left: Freedoms
    settle: Callable[[Placement], Placement]
    sized: bool = False
    shifted: bool = False  # whether it may leave its nominal distance from the datums before it
    notes: Callable[[Placement], list[str]] = lambda placement: []
    touching: tuple[Rows, ...] = ()  # where it takes one motion, by which it only comes to touch: its hard rows
    elements: tuple[tuple[str, Element], ...] = ()  # its situation or contact features, each with its kind
    scalars: Scalars | None = None  # what is free besides the motions, where it is plainly fitted to its surfaces


@dataclass(frozen=True, eq=False)
class DatumStep:
    """One datum of a system, with the motions that were loose before it and after it."""

    written: str
    feature: Feature
    criterion: str
    before: Freedoms
    after: Freedoms
    sized: bool = False
    shifted: bool = False
    elements: tuple[tuple[str, Element], ...] = ()
    seat: Seat | None = None
    limits: tuple[Rows, ...] = ()  # the boundaries, or the fixture, of one that floats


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
