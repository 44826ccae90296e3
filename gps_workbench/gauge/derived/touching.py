"""Where a surface and an element, such as a ball, a pin or a plane, come nearest to each other.

There, their normals are opposed. This is geometry alone, and knows no measured point.
"""

from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats, across, basis, dot, stride
from ...nominal.geometry import Geometry, feet
from ...nominal.runs import thinned
from ...nominal.trees import nearest
from ..points.patch import Patch

# The search starts from seeds: this share of a patch's samples, those that are nearest to the element.
_SEED_SHARE = 0.06
# The most seeds, which bounds the cost of a search.
_MOST_SEEDS = 200
# mm. Gaps that differ by less are equal, so that a flat contact keeps its seeds all over.
_SAME_GAP = 1e-6
# A patch is not searched if all its samples are over this many reaches away. Its nearest place may lie between them.
_SEARCHED_REACHES = 4
# A place is off its patch if the nearest sample is more than this many sample spacings away.
_ON_PATCH_SPACINGS = 3
# The cosine between two normals that are opposed, to within about 0.8°.
_OPPOSED = -1 + 1e-4
# A line or an area of contact is thinned to about this many places along its length, and four times as many in all.
_PLACES_ALONG = 40
# mm. Places that are nearer to each other are one point of contact, which many seeds have reached.
_SAME_PLACE = 0.3

# Steps of Newton's method, which needs only a few where there is a contact to find.
_MOST_STEPS = 25
# mm: the longest step, since a curvature holds only nearby.
_LONGEST_STEP = 2
# mm. A shorter step is below the last decimal of a margin, and ends the search.
_SETTLED = 1e-7
# mm over which a curvature is taken, by finite differences.
_CURVATURE_STEP = 1e-3
# 1/mm. The gap is level in a direction in which it curves less, as along a line of contact.
_LEAST_CURVATURE = 1e-5
# It is level too if it curves by less than this share of its curvature in the other direction.
_LEAST_CURVATURE_SHARE = 0.02


class Approach(NamedTuple):
    """The n places where a patch comes nearest to an element."""

    places: Floats  # (n, 3)
    normals: Floats  # (n, 3): of the patch
    gaps: Floats  # (n,), in mm; negative where the element is in the material


def nearest_approach(patch: Patch, element: Geometry, reach: float) -> Approach:
    """Find where a nominal patch comes nearest to an element: at a point, along a line, or over an area.

    There are no places if that is over `reach` mm away, or beyond the edges of the patch.
    """
    samples, _ = patch.samples
    gaps, _ = element.project(samples)
    if np.abs(gaps).min() >= _SEARCHED_REACHES * reach:
        return Approach(samples[:0], samples[:0], gaps[:0])
    seeds = samples[gaps <= np.quantile(gaps, _SEED_SHARE) + _SAME_GAP]
    places, normals = opposed_places(patch.surface.geometry, element, seeds[stride(len(seeds), _MOST_SEEDS)])
    gaps, element_normals = element.project(places)

    whole, _ = patch.whole
    sample_spacing = (patch.area / len(whole)) ** 0.5
    near_a_sample = nearest(places, whole)[0] <= _ON_PATCH_SPACINGS * sample_spacing
    on_patch = near_a_sample & (patch.surface.clearance(places, 0.0) >= 0)
    kept = np.flatnonzero(on_patch & (np.abs(gaps) <= reach) & (dot(normals, element_normals) < _OPPOSED))
    if len(kept):
        length = float(np.ptp(places[kept], axis=0).max())
        kept = kept[thinned(places[kept], max(_SAME_PLACE, length / _PLACES_ALONG))]
        kept = kept[stride(len(kept), 4 * _PLACES_ALONG)]
    return Approach(places[kept], normals[kept], gaps[kept])


def opposed_places(
    surface: Geometry, element: Geometry, places: Floats, real_slopes: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """Move places (n, 3) along a surface to where its normal opposes an element's. Return them, and the normals there.

    This is Newton's method on the gap between the two, in the principal directions of that gap. A place does not move
    in a direction in which the gap is level, so places stay spread along a line of contact. `real_slopes` (n, 3) are
    those of the real surface over the nominal one, which shift the contact.
    """

    def gap_slopes(points: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the feet of points on the surface, the normals there, and the gradient of the gap along it."""
        on_surface, normals = feet(surface, points)
        _, element_normals = element.project(on_surface)
        return on_surface, normals, across(element_normals - real_slopes, normals)

    for _ in range(_MOST_STEPS):
        places, normals, gradients = gap_slopes(places)
        tangents = np.stack(basis(normals), axis=1)  # (n, 2, 3)
        changes = [gap_slopes(places + _CURVATURE_STEP * tangents[:, index])[2] - gradients for index in (0, 1)]
        hessians = np.stack(changes, axis=1) @ tangents.swapaxes(1, 2) / _CURVATURE_STEP
        curvatures, directions = principal_curvatures(hessians, tangents)
        is_curved = curvatures > np.maximum(_LEAST_CURVATURE, _LEAST_CURVATURE_SHARE * curvatures[:, 1:])
        newton_steps = -dot(directions, gradients[:, None]) / np.maximum(curvatures, _LEAST_CURVATURE)
        steps = np.clip(np.where(is_curved, newton_steps, 0.0), -_LONGEST_STEP, _LONGEST_STEP)
        if np.abs(steps).max() < _SETTLED:
            break
        places = places + (steps[..., None] * directions).sum(axis=1)
    return places, normals


def principal_curvatures(hessians: Floats, tangents: Floats) -> tuple[Floats, Floats]:
    """Return the two principal curvatures (n, 2), the lesser first, and their directions (n, 2, 3).

    `hessians` (n, 2, 2) are second derivatives along two `tangents` (n, 2, 3). Finite differences leave them a little
    asymmetric, which is averaged out.
    """
    curvatures, eigenvectors = np.linalg.eigh((hessians + hessians.swapaxes(1, 2)) / 2)
    return curvatures, eigenvectors.swapaxes(1, 2) @ tangents
