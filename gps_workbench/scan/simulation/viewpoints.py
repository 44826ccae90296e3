"""What an optical scanner sees of a part that lies on a table.

A *setting* is one way in which the part lies: as it was put down, or turned over. In each, the scanner looks from
several *viewpoints*. These are so far away that each is only a direction.
"""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...language.regions import Vector
from ...nominal import mesh
from ...nominal.arrays import Floats, Mask, basis, unit
from .shadows import hidden

# The most viewpoints of a setting. Each needs shadows of its own, so this bounds the time.
MOST_VIEWS = 200
# Degrees above the table, taken in turn: an overall view, one into holes, and one of the sides.
_ELEVATIONS = (45, 70, 20)
# Radians round the part from one viewpoint to the next. This angle spreads any number of them evenly.
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
# As a share of the part's diagonal: how much of the table is scanned beyond the part.
_TABLE_BORDER = 0.15
# As a share of that border: a gap between the part and the table, so that rounding cannot put the table above its base.
_TABLE_GAP = 1e-6
# Of the density of the points on the part. Scanning tables are dark, so that they return few.
_TABLE_DENSITY = 0.5


@dataclass(frozen=True)
class Setup:
    """How a part is put before an optical scanner, for a simulated scan.

    down:        the direction, in the part's coordinates, that points at the table
    turned_over: whether the part is scanned again upside down. The two settings are joined without error
    table:       whether the scan shows the table, as it is before the part is turned over
    views:       how many viewpoints each setting has, from 1 to 200
    grazing:     in degrees. A surface gives no point if it is seen from further than this off its normal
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
        """The table's axes, as the rows of (3, 3): two unit vectors along it, then the one up from it."""
        up = -unit(self.down)
        return np.array([*basis(up), up])

    @property
    def viewpoints(self) -> Floats:
        """The unit vectors (views, 3) from the part to the scanner, in the first setting."""
        azimuths = np.arange(self.views) * _GOLDEN_ANGLE
        elevations = np.radians(np.resize(_ELEVATIONS, int(self.views)))
        x = np.cos(elevations) * np.cos(azimuths)
        y = np.cos(elevations) * np.sin(azimuths)
        z = np.sin(elevations)
        return np.column_stack([x, y, z]) @ self.axes

    def sees(self, points: Floats, normals: Floats, triangles: Floats) -> Mask:
        """Return which points (n, 3) of a part are seen from some viewpoint, in either setting.

        `normals` (n, 3) point out of the material. `triangles` (t, 3, 3) are the part's, and cast the shadows.
        """
        viewpoints = self.viewpoints
        if self.turned_over:
            viewpoints = np.concatenate([viewpoints, -viewpoints])
        return self._seen_from(viewpoints, points, normals, triangles)

    def table_under(self, real_points: Floats, triangles: Floats, density: float) -> Floats:
        """Return the points (m, 3) of the table that are seen around the part, and through its holes.

        real_points: (n, 3) on the part with its defects. The table touches the lowest, and gets no more than n points
        triangles:   (t, 3, 3) of the nominal part, which casts the shadows
        density:     points to the mm² of the part
        """
        axes = self.axes
        up = axes[2]
        in_table_axes = real_points @ axes.T
        low = in_table_axes.min(axis=0)
        high = in_table_axes.max(axis=0)
        border = _TABLE_BORDER * float(np.linalg.norm(high - low))
        x_limits = (low[0] - border, high[0] + border)
        y_limits = (low[1] - border, high[1] + border)
        corners = np.array([[(x, y, 0.0) for x in x_limits] for y in y_limits]) @ axes
        table_top = mesh.quads(corners)
        count = min(round(_TABLE_DENSITY * density * mesh.areas(table_top).sum()), len(real_points))
        points = mesh.scatter(table_top, count)  # at a height of zero

        # The shadows are found just under the nominal part, wherever the real one rests.
        shadow_height = float((triangles @ up).min()) - _TABLE_GAP * border
        normals = np.tile(up, (len(points), 1))
        is_seen = self._seen_from(self.viewpoints, points + shadow_height * up, normals, triangles)
        return points[is_seen] + low[2] * up

    def _seen_from(self, viewpoints: Floats, points: Floats, normals: Floats, triangles: Floats) -> Mask:
        """Return which points face one of the viewpoints, within the grazing limit, and are not hidden from it."""
        least_cosine = np.cos(np.radians(self.grazing))
        is_seen = np.zeros(len(points), bool)
        for towards in viewpoints:
            candidates = np.flatnonzero(~is_seen & (normals @ towards > least_cosine))
            if len(candidates):
                is_seen[candidates] = ~hidden(points[candidates], triangles, towards)
        return is_seen
