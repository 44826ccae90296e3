"""The zones of a transfer as shapes to draw: triangles for the 3D view, and outlines in section.

Each zone is described by its *widening*: how much wider than the original it is, in mm, at each place of a limit and
in each of `losses.SWEPT_DIRECTIONS`.
"""

from collections.abc import Iterator, Sequence
from enum import StrEnum

import numpy as np

from ..analysis.gauge_shapes import Sheet
from ..nominal.arrays import Floats
from ..nominal.geometry import feet
from ..nominal.mesh import quads
from ..nominal.trees import nearest
from .limits import SAME_NORMAL, Limit
from .losses import SWEPT_DIRECTIONS, BatchLosses, Loss
from .outlines import circle, ring

# The directions in which a round zone is drawn: a closed circle (97, 2), and a grid on a sphere (17, 33, 3).
_CIRCLE = np.vstack([circle(96), circle(96)[:1]])
_LATITUDES = np.linspace(-np.pi / 2, np.pi / 2, 17)[:, None, None]
_GLOBE = np.concatenate([np.cos(_LATITUDES) * _CIRCLE[::3], np.sin(_LATITUDES) * np.ones((33, 1))], axis=2)

# mm. Reaches that differ by less than this are those of a true circle or sphere.
_SAME_REACH = 1e-9
# The least cosine that a reach is divided by, so that a side which faces away is very far off, and never the nearest.
_LEAST_COSINE = 1e-9
# mm. A round zone on one point of an axis has no length, and is drawn this far to either side.
_HALF_THICKNESS = 0.1
# mm that a unit of difference in normals counts for, so that a corner of a triangle takes a place that faces its way.
_NORMAL_WEIGHT = 10.0


class ZoneRole(StrEnum):
    """Which of the zones of a transfer a shape is. They are listed from the widest to the narrowest."""

    UNION = "union"  # wherever the original zone can be: a feature outside it is sure not to conform
    ORIGINAL = "original"
    NEUTRAL = "neutral"  # what the original zone always covers: a feature inside it is sure to conform
    STANDARD = "standard"  # the largest ordinary zone inside the neutral one


def zone_sheets(losses: Sequence[BatchLosses], shift: float | None) -> list[Sheet]:
    """Return every zone as triangles. `shift` is the worst loss in mm, or None if there is no neutral zone."""
    sheets = []
    for limit, widenings in _widenings(losses, shift):
        for role, widening in widenings.items():
            if limit.is_round:
                sheets.append(_round_sheet(role, limit, widening))
            else:
                sheets += _side_sheets(role, limit, widening)
    return sheets


def zone_sections(losses: Sequence[BatchLosses], shift: float | None) -> dict[str, Floats]:
    """Return each zone's closed outline (n, 2) in mm, across the axis that loses most. Empty if no zone is a Ø."""
    candidates = []
    for limit, widenings in _widenings(losses, shift):
        if len(limit.directions) == 2:
            candidates += [(limit, widenings, place) for place in range(len(limit.places))]
    if not candidates:
        return {}

    def widest(candidate: tuple[Limit, dict[ZoneRole, Floats], int]) -> float:
        _, widenings, place = candidate
        return float(widenings.get(ZoneRole.UNION, widenings[ZoneRole.ORIGINAL])[place].max())

    limit, widenings, place = max(candidates, key=widest)
    return {role: _convex_outline(limit.upper + widening[place], _CIRCLE) for role, widening in widenings.items()}


def _widenings(losses: Sequence[BatchLosses], shift: float | None) -> Iterator[tuple[Limit, dict[ZoneRole, Floats]]]:
    """Yield each limit, with the widening (places, directions) of each of its zones."""
    for batch in losses:
        for number, limit in enumerate(batch.limits):
            zeros = np.zeros((len(limit.places), len(SWEPT_DIRECTIONS[len(limit.directions)])))
            widenings = {}
            if batch.union is not None:
                widenings[ZoneRole.UNION] = _reaches(batch.union, number, zeros)
            widenings[ZoneRole.ORIGINAL] = zeros
            if shift is not None:
                widenings[ZoneRole.NEUTRAL] = -_reaches(batch.neutral, number, zeros)
                widenings[ZoneRole.STANDARD] = zeros - shift
            yield limit, widenings


def _reaches(loss: Loss, number: int, zeros: Floats) -> Floats:
    """Return the loss of the limit of this number. A search knows only the worst, which then stands for all."""
    return loss.reaches[number] if loss.reaches else zeros + loss.value


def _convex_outline(reaches: Floats, rays: Floats) -> Floats:
    """Return where unit rays (..., 2 or 3) leave the convex shape that reaches so far in each swept direction."""
    if np.ptp(reaches) < _SAME_REACH:
        return reaches[0] * rays
    cosines = rays @ SWEPT_DIRECTIONS[rays.shape[-1]].T
    distances = np.min(reaches / np.maximum(cosines, _LEAST_COSINE), axis=-1)
    return distances[..., None] * rays


def _round_sheet(role: ZoneRole, limit: Limit, widening: Floats) -> Sheet:
    """Return a zone about a centre as a ball, or one about an axis as a tube between its two ends."""
    directions = limit.directions[:, 0]
    if len(directions) == 3:
        lift = quads(_convex_outline(limit.upper + widening[0], _GLOBE))
        return Sheet(role, np.broadcast_to(limit.places[0], lift.shape), lift)
    ends = limit.places[[0, -1]]
    if len(limit.places) == 1:
        ends = ends + np.outer([-_HALF_THICKNESS, _HALF_THICKNESS], np.cross(*directions))
    rims = np.array([_convex_outline(limit.upper + at_end, _CIRCLE) @ directions for at_end in widening[[0, -1]]])
    return Sheet(role, quads(np.repeat(ends[:, None], len(_CIRCLE), axis=1)), quads(rims))


def _side_sheets(role: ZoneRole, limit: Limit, widening: Floats) -> list[Sheet]:
    """Return the upper and the lower side of a zone that is not round. A boundary has only one of them."""
    patch = limit.patches[0]
    places = limit.places
    is_flat = np.ptp(limit.directions[0], axis=0).max() < SAME_NORMAL
    if is_flat:
        if len(places) < 3:
            places = _strip_along_axis(limit)
            widening = widening[[0, -1, -1, 0]]
        # The places are the corners of a convex polygon, which a fan of triangles fills.
        place_of_corner = np.array([(0, corner, corner + 1) for corner in range(1, len(places) - 1)])
        triangles = places[place_of_corner]
        normals = np.broadcast_to(limit.directions[0, 0], (*place_of_corner.shape, 3))
    else:
        triangles = patch.triangles
        corners, normals = feet(patch.surface.geometry, triangles.reshape(-1, 3))
        _, place_of_corner = nearest(
            np.hstack([corners, _NORMAL_WEIGHT * normals]), np.hstack([places, _NORMAL_WEIGHT * limit.directions[0]])
        )
        place_of_corner = place_of_corner.reshape(-1, 3)
        normals = normals.reshape(-1, 3, 3)

    sheets = []
    for levels in (limit.upper + widening[:, 0], limit.lower - widening[:, 1]):
        if np.isfinite(levels).all():
            sheets.append(Sheet(role, triangles, levels[place_of_corner][..., None] * normals))
    return sheets


def _strip_along_axis(limit: Limit) -> Floats:
    """Return four corners for the planes on either side of an axis or a centre, in proportion to its feature."""
    start = limit.places[0]
    end = limit.places[-1]
    normal = limit.directions[0, 0]
    along = end - start if len(limit.places) == 2 else np.cross(normal, ring(normal)[0])
    feature_width = np.ptp(limit.patches[0].whole[0], axis=0).min()
    sideways = np.cross(normal, along) / np.linalg.norm(along) * feature_width / 4
    return np.array([start - sideways, end - sideways, end + sideways, start + sideways])
