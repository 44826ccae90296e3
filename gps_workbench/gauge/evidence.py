"""No evidence, no verdict: whether the points on a feature are enough to fix it."""

import numpy as np
from scipy.spatial import cKDTree

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, Mask
from ..nominal.geometry import feet
from ..nominal.motion import INVARIANT
from ..nominal.situation import Kind, cone_angle
from .features import Feature, Patch, nearest
from .rows import Freedoms
from .sizes import HALF_TURN

# The points must feel every freedom at least this much (in variance) compared with points all over the feature.
# A strip along the middle of a plane passes from a sixth of its width, and an arc of a circle from about 150°.
LEAST_SPREAD = 0.025
WELL_COVERED = 0.8
_DEFECT_POINTS = 5


def spread(measured: Floats, nominal: Floats, weights: Floats | None = None) -> float:
    """The least ratio, over all freedoms, of how the measured rows feel one to how the nominal rows do."""
    values, vectors = np.linalg.eigh(nominal.T @ nominal / len(nominal))
    felt = values > INVARIANT**2
    if not felt.any():
        return 1.0
    if not len(measured):
        return 0.0
    scaled = measured @ (vectors[:, felt] / np.sqrt(values[felt]))
    weights = np.ones(len(scaled)) if weights is None else weights
    return float(np.linalg.eigvalsh(scaled.T * weights @ scaled / weights.sum())[0])


def fixes(patches: tuple[Patch, ...], freedoms: Freedoms, sized: bool, kept: list[Mask] | None = None) -> bool:
    """Whether the points, or those `kept`, fix the freedoms that the patches feel; with `sized`, their size too."""
    measured: list[Floats] = []
    nominal: list[Floats] = []
    weights = []
    for index, patch in enumerate(patches):
        points, normals = (array if kept is None else array[kept[index]] for array in patch.feet)
        for rows, (at, along) in ((measured, (points, normals)), (nominal, patch.samples)):
            rows.append(
                np.column_stack([freedoms.twists.rows(at, along) @ freedoms.motions.T, np.full(len(at), sized)])
            )
        cells = nearest(points, patch.samples[0])[1]
        crowds = np.bincount(cells, minlength=1)
        weights.append(len(patch.samples[0]) / max(np.count_nonzero(crowds), 1) / crowds[cells])
    return spread(np.concatenate(measured), np.concatenate(nominal), np.concatenate(weights)) >= LEAST_SPREAD


def require_points(feature: Feature, role: str = "") -> None:
    for patch in feature.patches:
        if not len(patch.points):
            raise NotEvaluated(f"no points on {role}{patch.name}")


def require_fixed(patch: Patch, freedoms: Freedoms, ring_will_do: bool = False) -> None:
    """Refuse a toleranced surface whose points are too few, or sit in one corner or along one line of it."""
    where = patch.surface.situation
    if not len(patch.points):
        raise NotEvaluated(f"no points on {patch.name}")
    if where.has_axis and (ring_will_do or np.ptp(patch.samples[0] @ where.direction) <= 3.0):
        freedoms = freedoms.only(np.eye(6)[3:])
    if not fixes((patch,), freedoms, sized=where.kind in (Kind.CYLINDER, Kind.SPHERE) and patch.ideal is None):
        raise too_few(len(patch.points), patch.name)


def too_few(count: int, name: str) -> NotEvaluated:
    if count == 1:
        return NotEvaluated(f"one point on {name} is too few to fix it")
    return NotEvaluated(f"the {count} points on {name} are too few, or too close together, to fix it")


def require_surrounded(feature: Feature) -> None:
    """A boundary that moves freely can leave by any side that was not measured."""
    if cone_angle(feature.whole[1]) >= 179.9:
        normals = np.concatenate([patch.feet[1] for patch in feature.patches])
        if cone_angle(np.unique(np.round(normals, 2), axis=0)) < HALF_TURN - 8:
            raise NotEvaluated(f"the points do not surround {feature.name}")


def coverage(patch: Patch) -> float:
    """The share of a patch that has a point nearby."""
    points = patch.feet[0]
    own = cKDTree(points).query(points[:: max(len(points) // 500, 1)], k=[min(9, len(points))])[0]
    reach = max(float(np.median(own)), 1.5 * patch.spacing)
    return float(np.mean(nearest(patch.samples[0], points)[0] <= reach))


def gross_defect(patch: Patch) -> str:
    """Why a surface may be out by more than the capture distance somewhere, or nothing."""
    if len(patch.strays) < _DEFECT_POINTS or not len(patch.points):
        return ""
    beneath = feet(patch.surface.geometry, patch.strays)[0]
    alone = patch.strays[nearest(beneath, patch.feet[0])[0] > patch.spacing]
    if len(alone) < _DEFECT_POINTS:
        return ""
    together = int((cKDTree(alone).query(alone, k=[_DEFECT_POINTS])[0] <= 3 * patch.spacing).sum())
    if together < _DEFECT_POINTS:
        return ""
    return f"{together} points over {patch.name} lie together beyond the capture distance: a gross defect or a clamp"
