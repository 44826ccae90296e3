"""Cutting a patch down to an area of its surface, such as a partial zone or what lies between two stations.

A point belongs to the area if its foot on the nominal surface does.
"""

from dataclasses import replace

import numpy as np

from ...nominal import mesh
from ...nominal.arrays import Floats, Mask, norm, take
from ...nominal.footprint import Footprint
from ...nominal.geometry import feet
from ..points.patch import Patch

# mm². Less than this is what rounding leaves where an area only grazes a patch.
_NO_AREA = 1e-9
# mm. The point or the line of a zone lies on a surface if it is nearer than this; else it is on another of the zone's.
_ON_SURFACE = 1e-4
# Points that a perfect part gets on the cut patch, so that even a small zone has plenty.
_PERFECT_POINTS = 1000


def cut_patch(name: str, patch: Patch, area: Footprint, perfect: bool) -> Patch | None:
    """Return what lies of a patch within an area, under a new name. None if nothing does.

    If the part is `perfect`, its points are spread anew over what is left.
    """
    geometry = patch.surface.geometry
    triangles, _ = area.cut(patch.triangles)
    if mesh.areas(triangles).sum() < _NO_AREA:
        return None
    ideal = area.ideal
    if ideal is not None:
        ideal = ideal[norm(feet(geometry, ideal)[0] - ideal) < _ON_SURFACE]
        if not len(ideal):
            return None
    unexplained = patch.unexplained[area.contains(*feet(geometry, patch.unexplained))]
    if perfect:
        points, _ = feet(geometry, mesh.scatter(triangles, _PERFECT_POINTS))
    else:
        points = _points_inside(patch, area)
    # The measured points that averaging has merged are shared out in proportion.
    merged = patch.merged * len(points) // max(len(patch.points), 1)
    return replace(
        patch, name=name, triangles=triangles, points=points, unexplained=unexplained, ideal=ideal, merged=merged
    )


def _points_inside(patch: Patch, area: Footprint) -> Floats:
    """Return the points of a patch that lie in an area. Of a crowd, only those near its outline are tested singly."""
    geometry = patch.surface.geometry
    accepted = np.empty((0, 3))
    to_test = patch.points
    if patch.crowd is not None:
        beyond_outline = area.field(feet(geometry, patch.crowd.means)[0])  # negative inside
        reach = 2 * patch.crowd.radii
        # If the area keeps only the side that faces one way, the outline alone accepts no cell.
        wholly_inside = (beyond_outline < -reach) & (area.facing is None)
        accepted = _points_of_cells(patch, wholly_inside)
        to_test = _points_of_cells(patch, (beyond_outline <= reach) & ~wholly_inside)
    passed = to_test[area.contains(*feet(geometry, to_test))]
    return np.asfortranarray(np.concatenate([accepted, passed]))


def _points_of_cells(patch: Patch, chosen: Mask) -> Floats:
    places = patch.cells.places(np.flatnonzero(chosen))
    return take(patch.points, patch.cells.order[places])
