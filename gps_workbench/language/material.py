"""The arithmetic of (M) and (L) on a feature of size: its bonus, and the boundaries that its surface stays between."""

import math
from dataclasses import dataclass

from ..errors import InputError
from .modifiers import Material

# Results are rounded to this many decimals of a millimetre, so that 6.6 - 6.5 gives 0.1.
_DECIMALS = 9


@dataclass(frozen=True)
class MaterialCondition:
    """Work out the bonus and the boundaries of a feature of size that has a tolerance at (M), at (L) or at neither.

    All sizes are diameters or widths, in millimetres.

    hole:      True for a hole or a slot, and False for a shaft or a rib
    smallest:  its lower limit of size
    largest:   its upper limit of size
    tolerance: the geometrical tolerance that its frame states
    modifier:  "M", "L", or "" for neither
    actual:    its mating size; by default, the size that gives no bonus

    Raises InputError if the limits are out of order, a figure is negative, or the actual size is outside the limits.

    >>> hole = MaterialCondition(hole=True, smallest=6.5, largest=6.7, tolerance=0.1, modifier="M", actual=6.6)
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
        _require_limits(self.smallest, self.largest)
        if not 0 <= self.tolerance < math.inf:
            raise InputError("the tolerance must be zero or more")
        if self.actual is not None and not self.smallest <= self.actual <= self.largest:
            raise InputError(f"the actual size is outside its limits of {self.smallest:g} and {self.largest:g} mm")

    @property
    def zone(self) -> float:
        """The width of the tolerance zone at the actual size: the stated tolerance and its bonus."""
        return round(self._zone_at(self._actual_size), _DECIMALS)

    @property
    def bonus(self) -> float:
        """The tolerance that the feature gains, as its actual size departs from the stated material limit."""
        return round(self.zone - self.tolerance, _DECIMALS)

    @property
    def virtual(self) -> float:
        """The size of the virtual condition, the boundary that no surface crosses. At (M) it is that of the gauge."""
        return round(self._stated_limit + self._towards_stated_limit * self.tolerance, _DECIMALS)

    @property
    def resultant(self) -> float:
        """The size of the resultant condition, the boundary on the other side of the surface, at the actual size."""
        return round(self._actual_size - self._towards_stated_limit * self.zone, _DECIMALS)

    @property
    def worst_resultant(self) -> float:
        """The size of the resultant condition at the limit of size that has the whole bonus."""
        size = self._opposite_limit
        return round(size - self._towards_stated_limit * self._zone_at(size), _DECIMALS)

    def datum_shift(self, used: float = 0.0) -> float:
        """Return the play of the feature as a datum, on the diameter, in a gauge of its virtual size.

        used: how much of its own zone the feature takes up, in mm

        Without (M) or (L) there is no play. Raises InputError if `used` is negative or more than the zone.
        """
        if not 0 <= used <= self.zone:
            raise InputError(f"it can use from 0 to {self.zone:g} mm of its zone")
        return round(self.zone - used, _DECIMALS) if self.modifier else 0.0

    def clearance(self, smallest: float, largest: float) -> tuple[float, float]:
        """Return the least and the greatest clearance with a mating feature that has these limits of size.

        Both features are taken to have a perfect form. A negative clearance is an interference.
        """
        _require_limits(smallest, largest)
        sign = 1 if self.hole else -1
        at_own_smallest = round((self.smallest - largest) * sign, _DECIMALS)
        at_own_largest = round((self.largest - smallest) * sign, _DECIMALS)
        least, greatest = sorted([at_own_smallest, at_own_largest])
        return least, greatest

    @property
    def _towards_stated_limit(self) -> int:
        """1 if a larger size is nearer to the stated material limit, else -1. No modifier counts as (M)."""
        towards_maximum_material = -1 if self.hole else 1
        return -towards_maximum_material if self.modifier == Material.LEAST else towards_maximum_material

    @property
    def _stated_limit(self) -> float:
        """The limit of size at which the tolerance is stated, and which gives no bonus."""
        return self.largest if self._towards_stated_limit > 0 else self.smallest

    @property
    def _opposite_limit(self) -> float:
        return self.smallest if self._towards_stated_limit > 0 else self.largest

    @property
    def _actual_size(self) -> float:
        return self._stated_limit if self.actual is None else self.actual

    def _zone_at(self, size: float) -> float:
        bonus = abs(size - self._stated_limit) if self.modifier else 0.0
        return self.tolerance + bonus


def _require_limits(smallest: float, largest: float) -> None:
    if not 0 < smallest <= largest < math.inf:
        raise InputError("the limits of size are over zero, and the smaller comes first")
