"""No evidence, no verdict: whether the points on a feature are enough to fix it.

What matters is how the points are spread, and not their number. Each motion of a feature changes the deviations of its
points. If they are bunched, some motion changes them far less than it would change those of points all over the
feature, and so cannot be told from them. The spread is the least ratio of those two changes, in variance: 1 for points
all over the feature, and 0 for a single line of points on a plane.

docs/explanation/evidence.md states these rules for users.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Mask, stride, take
from ...nominal.situation import Kind, cone_angle
from ..engine.rows import Freedoms
from ..engine.solver import whitened
from ..points.patch import Patch
from .named import Feature
from .sizes import HALF_TURN

# The spread under which there is no verdict. A strip along the middle of a plane has it from a sixth of the plane's
# width, and an arc of a circle from about 150°.
LEAST_SPREAD = 0.025
# The share of a toleranced surface that its points must stretch over for it to conform. With less, it can only fail.
LEAST_SPAN = 0.3

# mm along its axis. A feature that is no longer has no direction worth measuring, so one ring of points will do.
_RING_LENGTH = 3.0
# Degrees. Normals that fit in no narrower cone point every way, so the nominal feature surrounds its boundary.
_SURROUNDING = 179.9
# Degrees that the normals at the points must then span. It is under a half turn, as points stop short of an edge.
_SURROUNDED = HALF_TURN - 8
# Normals from which that span is taken, which bounds its cost.
_MOST_NORMALS = 20_000

# From a patch and places (n, 3) on it, to the slopes (n, s) of some unknowns there.
ExtraSlopes = Callable[[Patch, Floats], Floats]


class Spread(Protocol):
    """The spread of some measured points, against that of a whole feature."""

    def __call__(self, measured: Floats, weights: Floats | None = None) -> float:
        """Return the spread of points that have these slopes (n, k), and perhaps weights (n,)."""


def spread_against(nominal: Floats) -> Spread:
    """Make the function that gives the spread of measured points, from the slopes (m, k) at places all over a feature.

    In unknowns that are whitened for the nominal slopes, every motion has a variance of 1 over the whole feature. The
    spread is then the least eigenvalue of the measured slopes' mean outer product.
    """
    axes = whitened(nominal.T @ nominal / len(nominal))

    def spread(measured: Floats, weights: Floats | None = None) -> float:
        if not axes.size:
            return 1.0  # there is nothing to fix
        if not len(measured):
            return 0.0
        if weights is None:
            gram = measured.T @ measured / len(measured)
        else:
            gram = (measured.T * weights) @ measured / weights.sum()
        return float(np.linalg.eigvalsh(axes.T @ gram @ axes)[0])

    return spread


def fixes(
    patches: tuple[Patch, ...],
    freedoms: Freedoms,
    sized: bool,
    kept: list[Mask] | None = None,
    more: ExtraSlopes | None = None,
) -> bool:
    """Tell whether the points of some patches fix all those of the freedoms that the patches take.

    sized: whether they must fix a size too
    kept:  for each patch, which of its points count; by default all
    more:  gives the slopes of further unknowns that they must fix
    """

    def slopes_at(patch: Patch, places: Floats, normals: Floats) -> Floats:
        of_motions = freedoms.motions @ freedoms.twists.rows(places, normals).T
        of_size = np.ones(len(places)) if sized else np.zeros(len(places))
        of_unknowns = [of_motions, of_size]
        if more is not None:
            of_unknowns.append(more(patch, places).T)
        return np.vstack(of_unknowns).T

    measured = []
    nominal = []
    weights = []
    for index, patch in enumerate(patches):
        # One point of each cell, its spot, stands for it, so that a densely measured corner counts for no more.
        chosen = slice(None) if kept is None else np.flatnonzero(kept[index][patch.spots])
        places, normals = (take(array, chosen) for array in patch.feet)
        measured.append(slopes_at(patch, places, normals))
        nominal.append(slopes_at(patch, *patch.samples))
        # Each patch weighs as much among the measured slopes as among the nominal ones.
        weights.append(np.full(len(places), len(patch.samples[0]) / max(len(places), 1)))
    spread = spread_against(np.concatenate(nominal))
    return spread(np.concatenate(measured), np.concatenate(weights)) >= LEAST_SPREAD


def require_points(feature: Feature, role: str = "") -> None:
    """Refuse a feature that has a patch without points. In the reason, `role` goes before the name of that patch."""
    for patch in feature.patches:
        if not len(patch.points):
            raise NotEvaluated(f"no points on {role}{patch.name}")


def require_fixed(patch: Patch, freedoms: Freedoms, ring_will_do: bool = False) -> None:
    """Refuse a toleranced surface whose points are too few, or sit in one corner or along one line of it.

    With `ring_will_do`, as for a circularity, the points need not fix the direction of an axis.
    """
    if not len(patch.points):
        raise NotEvaluated(f"no points on {patch.name}")
    if _is_ring(patch, ring_will_do):
        freedoms = freedoms.translations()
    has_size = patch.surface.situation.kind in (Kind.CYLINDER, Kind.SPHERE) and patch.ideal is None
    if not fixes((patch,), freedoms, sized=has_size):
        raise too_few(len(patch.points), patch.name)


def require_surrounded(feature: Feature) -> None:
    """Refuse a hole, a pin or a slot whose points do not go round it, since a boundary could leave by the open side."""
    _, nominal_normals = feature.whole
    if cone_angle(nominal_normals) >= _SURROUNDING:
        normals = np.concatenate([patch.feet[1] for patch in feature.patches])
        if cone_angle(normals[stride(len(normals), _MOST_NORMALS)]) < _SURROUNDED:
            raise NotEvaluated(f"the points do not surround {feature.name}")


def span(patch: Patch) -> float:
    """Return the share of a surface, or of a cylinder's length, that its points stretch over. For a sphere it is 1.

    It compares the scatter of the points with that of the whole patch: along the axis of a cylinder, and else along
    the two directions in which the patch is widest.
    """
    situation = patch.surface.situation
    if situation.kind is Kind.SPHERE:
        return 1.0
    nominal_covariance = np.cov(patch.samples[0].T, bias=True)
    measured_covariance = np.cov(patch.feet[0].T, bias=True)
    if situation.kind is Kind.CYLINDER:
        axes = situation.direction[:, None]
    else:
        _, principal_axes = np.linalg.eigh(nominal_covariance)
        axes = principal_axes[:, 1:]
    ratio = np.linalg.det(axes.T @ measured_covariance @ axes) / np.linalg.det(axes.T @ nominal_covariance @ axes)
    return float(np.sqrt(max(ratio, 0.0)))


def sliver(patch: Patch, ring_will_do: bool = False) -> str:
    """Say why the points, though they fix a surface, cannot speak for all of it. The string is empty if they can."""
    if patch.ideal is not None or _is_ring(patch, ring_will_do):
        return ""
    share = span(patch)
    if share >= LEAST_SPAN:
        return ""
    return f"the points stretch over only {share:.0%} of {patch.name}, which is no evidence for the rest"


def too_few(count: int, name: str) -> NotEvaluated:
    """Make the refusal to raise when so many points do not fix the feature of this name."""
    if count == 1:
        return NotEvaluated(f"one point on {name} is too few to fix it")
    return NotEvaluated(f"the {count} points on {name} are too few, or too close together, to fix it")


def _is_ring(patch: Patch, ring_will_do: bool) -> bool:
    """Tell whether one ring of points is enough: the patch has an axis, and is short or needs no direction."""
    situation = patch.surface.situation
    if not situation.has_axis:
        return False
    return bool(ring_will_do or np.ptp(patch.samples[0] @ situation.direction) <= _RING_LENGTH)
