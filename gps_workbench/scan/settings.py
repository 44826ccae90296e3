"""How a scan is brought to the model."""

import math
from dataclasses import dataclass

from ..errors import InputError


@dataclass(frozen=True)
class Settings:
    """Lengths are millimetres.

    align:        find the scan's pose; False says that it already lies in the part's coordinates
    probe_radius: the points are centres of a probing ball of this radius
    edge_band:    points whose foot is nearer than this to an edge do not count
    capture:      points further than this from the part do not count
    """

    align: bool = True
    probe_radius: float = 0.0
    edge_band: float = 0.5
    capture: float = 2.0

    def __post_init__(self) -> None:
        for name, value in (("probe radius", self.probe_radius), ("edge band", self.edge_band)):
            if not 0 <= value < math.inf:
                raise InputError(f"the {name} must be zero or more")
        if not 0 < self.capture < math.inf:
            raise InputError("the capture distance must be greater than zero")
