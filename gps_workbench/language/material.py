"""The arithmetic of (M) and (L) on a feature of size."""

import math
from dataclasses import dataclass

from ..errors import InputError
from .modifiers import Material


@dataclass(frozen=True)
class MaterialCondition:
    """Of a hole or a slot, or else of a shaft or a rib, with a tolerance at "M", at "L" or at neither. All are mm.

    `actual` is its mating size, which is by default the one that gives no bonus.

    >>> hole = MaterialCondition(True, 6.5, 6.7, 0.1, "M", actual=6.6)
    >>> hole.bonus, hole.zone, hole.virtual, hole.resultant, hole.worst_resultant
    (0.1, 0.2, 6.4, 6.8, 7.0)
    """

    hole: bool
    smallest: float
    largest: float
    tolerance: float
    modifier: str = Material.MAXIMUM  # a `Material` or its letter, or "" for neither
    actual: float | None = None

    def __post_init__(self) -> None:
        if self.modifier not in (*Material, ""):
            raise InputError('the modifier is "M", "L" or none')
        if not 0 < self.smallest <= self.largest < math.inf:
            raise InputError("the limits of size are over zero, and the smaller comes first")
        if not 0 <= self.tolerance < math.inf:
            raise InputError("the tolerance must be zero or more")
        if self.actual is not None and not self.smallest <= self.actual <= self.largest:
            raise InputError(f"the actual size is outside its limits of {self.smallest:g} and {self.largest:g} mm")

    @property
    def _outwards(self) -> int:
        """The sign of a change of size towards the stated material condition."""
        return (-1 if self.hole else 1) * (-1 if self.modifier == Material.LEAST else 1)

    @property
    def _ends(self) -> tuple[float, float]:
        """The size that gives no bonus, and the other."""
        return (self.largest, self.smallest) if self._outwards > 0 else (self.smallest, self.largest)

    def _zone_at(self, size: float) -> float:
        return self.tolerance + abs(size - self._ends[0]) * bool(self.modifier)

    @property
    def _size(self) -> float:
        return self._ends[0] if self.actual is None else self.actual

    @property
    def zone(self) -> float:
        """The tolerance with its bonus."""
        return round(self._zone_at(self._size), 9)

    @property
    def bonus(self) -> float:
        return round(self.zone - self.tolerance, 9)

    @property
    def virtual(self) -> float:
        """The boundary that no surface crosses. At (M) it is the size of the gauge."""
        return round(self._ends[0] + self._outwards * self.tolerance, 9)

    @property
    def resultant(self) -> float:
        """The boundary on the other side, at the actual size."""
        return round(self._size - self._outwards * self.zone, 9)

    @property
    def worst_resultant(self) -> float:
        return round(self._ends[1] - self._outwards * self._zone_at(self._ends[1]), 9)

    def datum_shift(self, used: float = 0.0) -> float:
        """As a datum: its diametral float in a gauge of the virtual size, when it has `used` so much of its zone."""
        if not 0 <= used <= self.zone:
            raise InputError(f"it can use from 0 to {self.zone:g} mm of its zone")
        return round(self.zone - used, 9) if self.modifier else 0.0

    def clearance(self, smallest: float, largest: float) -> tuple[float, float]:
        """The least and the greatest, with a mating feature that has these limits. Both have a perfect form."""
        if not 0 < smallest <= largest < math.inf:
            raise InputError("the limits of size are over zero, and the smaller comes first")
        low, high = sorted(
            round((own - other) * (1 if self.hole else -1), 9)
            for own, other in ((self.smallest, largest), (self.largest, smallest))
        )
        return low, high
