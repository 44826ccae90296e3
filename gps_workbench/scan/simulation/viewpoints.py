"""What an optical scanner sees of a part that lies on a table."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...language.regions import Vector
from ...nominal import mesh
from ...nominal.arrays import Floats, Mask, basis, unit
from .shadows import hidden

MOST_VIEWS = 200
_ELEVATIONS = (45, 70, 20)  # degrees above the table, in turn: an overall view, one into holes, and one of the sides
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)  # from one view to the next, which spreads any number of them round the part
_TABLE_BORDER = 0.15  # of the part's diagonal: how much of the table is scanned beyond the part


@dataclass(frozen=True)
class Setup:
    """How a part is scanned.

    down:        the direction of the part that points at the table
    turned_over: it is scanned again upside down, and the two settings are joined without error
    table:       the table of the first setting is in the scan
    views:       how many viewpoints each setting has
    grazing:     degrees from the normal, beyond which a surface returns no point
    """

    down: Vector = (0.0, 0.0, -1.0)
    turned_over: bool = False
    table: bool = True
    views: int = 24
    grazing: float = 75.0

    def __post_init__(self) -> None:
        if not (np.shape(self.down) == (3,) and np.isfinite(self.down).all() and any(self.down)):
            raise InputError("the direction of the table is three numbers, not all zero")
        if self.views not in range(1, MOST_VIEWS + 1):
            raise InputError(f"a setting has from 1 to {MOST_VIEWS} viewpoints")
        if not 0 < self.grazing <= 90:
            raise InputError("the grazing limit must be above 0 and at most 90 degrees")

    @property
    def axes(self) -> Floats:
        """(3, 3): two directions along the table, and the one up from it."""
        up = -unit(self.down)
        return np.array([*basis(up), up])

    @property
    def viewpoints(self) -> Floats:
        """(views, 3): the directions from the part to the scanner in the first setting."""
        turns, elevations = np.arange(self.views) * _GOLDEN_ANGLE, np.radians(np.resize(_ELEVATIONS, int(self.views)))
        level = np.cos(elevations)
        return np.column_stack([level * np.cos(turns), level * np.sin(turns), np.sin(elevations)]) @ self.axes

    def sees(self, points: Floats, normals: Floats, triangles: Floats) -> Mask:
        """Which points of a part, with their outward normals, some viewpoint sees past the part's own triangles."""
        viewpoints = np.concatenate([self.viewpoints, -self.viewpoints]) if self.turned_over else self.viewpoints
        return self._seen_from(viewpoints, points, normals, triangles)

    def table_under(self, real_points: Floats, triangles: Floats, density: float) -> Floats:
        """What is seen of the table that the real part's lowest point touches, at `density` points to the mm².

        It gets no more points than the part has.
        """
        axes = self.axes
        on_axes = real_points @ axes.T
        low, high = on_axes.min(axis=0), on_axes.max(axis=0)
        border = _TABLE_BORDER * float(np.linalg.norm(high - low))
        xs, ys = ((low[axis] - border, high[axis] + border) for axis in (0, 1))
        top = mesh.quads(np.array([[(x, y, 0.0) for x in xs] for y in ys]) @ axes)
        points = mesh.scatter(top, min(round(density * mesh.areas(top).sum()), len(real_points)))
        # The nominal part casts the shadows, so they are found just under it, wherever the real one rests.
        under = float((triangles @ axes[2]).min()) - 1e-6 * border
        seen = self._seen_from(self.viewpoints, points + under * axes[2], np.tile(axes[2], (len(points), 1)), triangles)
        return points[seen] + low[2] * axes[2]

    def _seen_from(self, viewpoints: Floats, points: Floats, normals: Floats, triangles: Floats) -> Mask:
        seen = np.zeros(len(points), bool)
        for towards in viewpoints:
            facing = np.flatnonzero(~seen & (normals @ towards > np.cos(np.radians(self.grazing))))
            if len(facing):
                seen[facing] = ~hidden(points[facing], triangles, towards)
        return seen
