"""Which surface each point of an aligned scan belongs to, and which points do not count."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..nominal.arrays import Floats, Indices, stride
from ..nominal.model import Model
from .settings import Settings

_LOOKOUT = 10  # times the capture distance: how far a gross defect is looked for
_MOST_STRAYS = 20_000  # that are looked at


@dataclass(frozen=True, eq=False)
class Assignment:
    """For each surface of the model, points in the part's coordinates."""

    counted: list[Floats]
    strays: list[Floats]  # beyond the capture distance, yet over the surface
    near_edges: int
    too_far: int

    @property
    def used(self) -> int:
        return sum(map(len, self.counted))


def assign(model: Model, points: Floats, settings: Settings, tick: Callable[[], None]) -> Assignment:
    band, radius = settings.edge_band, settings.probe_radius
    located = model.locate(points, settings.capture, radius, band, tick)
    far = located.surface < 0
    edge = ~far & (located.clearance < band)
    strays = points[far][np.argsort(points[far, 0])][stride(int(far.sum()), _MOST_STRAYS)]
    over = model.locate(strays, _LOOKOUT * settings.capture, radius, band, tick)
    return Assignment(
        _by_surface(model, points, np.where(edge, -1, located.surface)),
        _by_surface(model, strays, np.where(over.clearance < band, -1, over.surface)),
        int(edge.sum()),
        int(far.sum()),
    )


def _by_surface(model: Model, points: Floats, owner: Indices) -> list[Floats]:
    # Sorted along a direction that no grid follows, so that the order of the file has no effect on any result.
    order = np.lexsort((points @ [0.5698402910, 0.7548776662, 0.3247179572], owner))
    return np.split(points[order], np.searchsorted(owner[order], np.arange(len(model.surfaces))))[1:]
