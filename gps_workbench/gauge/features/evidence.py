"""No evidence, no verdict: whether the points on a feature are enough to fix it."""

from collections.abc import Callable

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Mask, stride, take
from ...nominal.motion import INVARIANT
from ...nominal.situation import Kind, cone_angle
from ..engine.rows import Freedoms
from ..points.patch import Patch
from .named import Feature
from .sizes import HALF_TURN

# The points must feel every freedom at least this much (in variance) compared with points all over the feature.
# A strip along the middle of a plane passes from a sixth of its width, and an arc of a circle from about 150°.
LEAST_SPREAD = 0.025
LEAST_SPAN = 0.3  # the share of a toleranced surface that its points must stretch over


def spread_against(nominal: Floats) -> Callable[..., float]:
    """For measured rows: the least ratio, over all freedoms, of how they feel one to how the nominal rows do."""
    values, vectors = np.linalg.eigh(nominal.T @ nominal / len(nominal))
    felt = values > INVARIANT**2
    axes = vectors[:, felt] / np.sqrt(values[felt])

    def spread(measured: Floats, weights: Floats | None = None) -> float:
        if not felt.any() or not len(measured):
            return float(not felt.any())
        gram = (
            measured.T @ measured / len(measured)
            if weights is None
            else measured.T * weights @ measured / weights.sum()
        )
        return float(np.linalg.eigvalsh(axes.T @ gram @ axes)[0])

    return spread


def fixes(
    patches: tuple[Patch, ...],
    freedoms: Freedoms,
    sized: bool,
    kept: list[Mask] | None = None,
    more: Callable[[Patch, Floats], Floats] = lambda patch, points: points[:, :0],
) -> bool:
    """Whether the points, or those `kept`, fix the freedoms that the patches feel; with `sized`, their size too.

    `more` gives the slopes of further unknowns at places on a patch.
    """
    measured: list[Floats] = []
    nominal: list[Floats] = []
    weights = []
    for index, patch in enumerate(patches):
        own = slice(None) if kept is None else np.flatnonzero(kept[index][patch.spots])
        points, normals = (take(array, own) for array in patch.feet)
        for rows, (at, along) in ((measured, (points, normals)), (nominal, patch.samples)):
            felt = freedoms.motions @ freedoms.twists.rows(at, along).T
            rows.append(np.vstack([felt, np.full(len(at), sized), more(patch, at).T]).T)
        weights.append(np.full(len(points), len(patch.samples[0]) / max(len(points), 1)))
    return spread_against(np.concatenate(nominal))(np.concatenate(measured), np.concatenate(weights)) >= LEAST_SPREAD


def require_points(feature: Feature, role: str = "") -> None:
    for patch in feature.patches:
        if not len(patch.points):
            raise NotEvaluated(f"no points on {role}{patch.name}")


def require_fixed(patch: Patch, freedoms: Freedoms, ring_will_do: bool = False) -> None:
    """Refuse a toleranced surface whose points are too few, or sit in one corner or along one line of it."""
    where = patch.surface.situation
    if not len(patch.points):
        raise NotEvaluated(f"no points on {patch.name}")
    if _is_ring(patch, ring_will_do):
        freedoms = freedoms.only(np.eye(6)[3:])
    if not fixes((patch,), freedoms, sized=where.kind in (Kind.CYLINDER, Kind.SPHERE) and patch.ideal is None):
        raise too_few(len(patch.points), patch.name)


def span(patch: Patch) -> float:
    """The share of a surface, or of a cylinder's length, that its points stretch over. Of a sphere, all."""
    where = patch.surface.situation
    if where.kind is Kind.SPHERE:
        return 1.0
    nominal, measured = (np.cov(points.T, bias=True) for points in (patch.samples[0], patch.feet[0]))
    axes = where.direction[:, None] if where.kind is Kind.CYLINDER else np.linalg.eigh(nominal)[1][:, 1:]
    return float(np.sqrt(max(np.linalg.det(axes.T @ measured @ axes) / np.linalg.det(axes.T @ nominal @ axes), 0.0)))


def sliver(patch: Patch, ring_will_do: bool = False) -> str:
    """Why the points, though they fix a surface, cannot speak for all of it; or nothing."""
    if patch.ideal is not None or _is_ring(patch, ring_will_do) or (share := span(patch)) >= LEAST_SPAN:
        return ""
    return f"the points stretch over only {share:.0%} of {patch.name}, which is no evidence for the rest"


def too_few(count: int, name: str) -> NotEvaluated:
    if count == 1:
        return NotEvaluated(f"one point on {name} is too few to fix it")
    return NotEvaluated(f"the {count} points on {name} are too few, or too close together, to fix it")


def require_surrounded(feature: Feature) -> None:
    """A boundary that moves freely can leave by any side that was not measured."""
    if cone_angle(feature.whole[1]) >= 179.9:
        normals = np.concatenate([patch.feet[1] for patch in feature.patches])
        if cone_angle(normals[stride(len(normals), 20_000)]) < HALF_TURN - 8:
            raise NotEvaluated(f"the points do not surround {feature.name}")


def _is_ring(patch: Patch, ring_will_do: bool) -> bool:
    where = patch.surface.situation
    return where.has_axis and bool(ring_will_do or np.ptp(patch.samples[0] @ where.direction) <= 3.0)
