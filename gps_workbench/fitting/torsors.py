"""The deviation torsor of a feature: the small motion, and change of size, from its nominal to its real surface.

The nominal feature is fitted to its points by area-weighted least squares (D §3.6). The torsor is how far it had to
move.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..gauge.datums.warps import opening
from ..gauge.engine import solver
from ..gauge.engine.rows import Freedoms, Placement, Rows
from ..gauge.features import association, evidence
from ..gauge.features.association import Bench
from ..gauge.features.named import Feature
from ..gauge.features.sizes import sizes_in
from ..nominal.arrays import Floats, dot
from ..nominal.motion import inverse, move, split, twist_of
from ..nominal.situation import Kind
from .fits import triple

# The names of the six motions, in the order in which a twist holds them.
MOTIONS = ("Rx", "Ry", "Rz", "Tx", "Ty", "Tz")


@dataclass(frozen=True, eq=False)
class Torsor:
    """The small motion that takes a nominal surface to the real one. To correct the machine, apply its opposite.

    point:       (3,) where the translation is given, in mm
    translation: (3,) of that point, in mm
    rotation:    (3,) a vector along the axis of rotation, in radians
    size:        the change of the diameter or the width, in mm; that of a cone is at its middle. None if the feature
                 has no size, or several
    angle:       the change of a cone's angle, in degrees; None for any other surface
    left:        the range of the deviations that all this does not explain, in mm: the form

    `str()` gives its figures in one line.
    """

    point: Floats
    translation: Floats
    rotation: Floats
    size: float | None
    angle: float | None
    left: float

    def __str__(self) -> str:
        facts = [
            f"translation {triple(self.translation)} mm at {triple(self.point)}",
            f"rotation {triple(1000 * self.rotation)} mrad",
        ]
        if self.size is not None:
            facts.append(f"size {self.size:+.4f} mm")
        if self.angle is not None:
            facts.append(f"angle {self.angle:+.4f}°")
        facts.append(f"form {self.left:.4f} mm")
        return "; ".join(facts)


def torsor_of(
    bench: Bench, feature: Feature, pose: Floats, point: Sequence[float] | None = None, locked: Sequence[str] = ()
) -> Torsor:
    """Return the deviation torsor of a feature. Raises NotEvaluated if its points do not fix it.

    pose:   (4, 4), which places the scan in the part's coordinates
    point:  where the translation is wanted, in mm; by default the middle of the feature, on its axis if it has one
    locked: those of `MOTIONS` that the fit may not use
    """
    centre = _middle_of(feature) if point is None else np.array(point, float)
    allowed = _allowed_motions(bench, feature, centre, locked)
    taken, _ = association.motions_of(feature, allowed)
    size_scalars = association.free_sizes(feature, taken)
    has_free_size = bool(size_scalars)
    if not evidence.fixes(feature.patches, taken, has_free_size):
        raise evidence.too_few(feature.count, feature.name)

    # The fit is made on the summary of each patch, and the form is then taken from all its points.
    gauge = []
    for patch in feature.patches:
        rows = association.summary_rows(patch, weights=patch.weights, offset=size_scalars.get(patch, ""))
        gauge.append(_with_free_angle(rows, feature))
    fitted = solver.least_squares(gauge, taken, Placement(pose), bench.tick)
    residuals = []
    for patch in feature.patches:
        rows = association.surface_rows(patch, offset=size_scalars.get(patch, ""))
        residuals.append(_with_free_angle(rows, feature).deviations(fitted))

    nominal_to_real = pose @ inverse(fitted.pose)
    offsets = {fitted.scalars[name] for name in size_scalars.values()}
    return Torsor(
        point=centre,
        translation=move(nominal_to_real, centre[None])[0] - centre,
        rotation=twist_of(nominal_to_real, allowed.twists)[:3] / allowed.twists.length,
        size=_change_of_size(feature, offsets.pop()) if len(offsets) == 1 else None,
        angle=_change_of_angle(feature, fitted.scalars["angle"]) if _is_cone(feature) else None,
        left=float(np.ptp(np.concatenate(residuals))),
    )


def _is_cone(feature: Feature) -> bool:
    return feature.situation.kind is Kind.CONE


def _middle_of(feature: Feature) -> Floats:
    """Return the middle of a nominal feature, moved onto its axis or its centre if it has one."""
    situation = feature.situation
    middle: Floats = feature.whole[0].mean(axis=0)
    if situation.has_axis or situation.kind is Kind.SPHERE:
        return middle - situation.spokes(middle)
    return middle


def _allowed_motions(bench: Bench, feature: Feature, centre: Floats, locked: Sequence[str]) -> Freedoms:
    """Return the motions that are not locked, with the rotations taken about `centre`."""
    is_allowed = [name not in locked for name in MOTIONS]
    motions = np.eye(6)[is_allowed]
    if _is_cone(feature):  # a shift along its axis is the same as a change of size, and is reported as that
        along_axis = motions[:, 3:] @ feature.situation.direction
        _, mixtures_without_shift = split(along_axis[None])
        motions = mixtures_without_shift @ motions
    return replace(bench.freedoms, twists=replace(bench.freedoms.twists, centre=centre), motions=motions)


def _with_free_angle(rows: Rows, feature: Feature) -> Rows:
    """For a cone, add the scalar "angle", which opens it about its middle."""
    return opening(rows, feature, "") if _is_cone(feature) else rows


def _axial_part_of_normal(feature: Feature) -> float:
    """Return the sine of a cone's half-angle, with the sign that its normal has along the axis. Otherwise zero."""
    if not _is_cone(feature):
        return 0.0
    _, normals = feature.whole
    return float(normals[0] @ feature.situation.direction)


def _change_of_size(feature: Feature, offset: float) -> float:
    """Convert an offset of the surface away from its material, in mm, to the change of its diameter or width."""
    if sizes := sizes_in(feature):
        side = sizes[0].side
    else:  # a cone is a shaft if its normals point away from its axis
        points, normals = feature.whole
        side = float(np.sign(dot(feature.situation.spokes(points), normals).mean()))
    cosine = np.sqrt(1 - _axial_part_of_normal(feature) ** 2)
    return float(2 * side * offset / cosine)


def _change_of_angle(cone: Feature, lift: float) -> float:
    """Convert the lift of one end of a generatrix over the other, in mm, to the change of the angle in degrees."""
    points, _ = cone.whole
    length_of_axis = np.ptp(points @ cone.situation.direction)
    sine = _axial_part_of_normal(cone)
    cosine = np.sqrt(1 - sine**2)
    return float(np.degrees(2 * np.sign(sine) * lift / length_of_axis * cosine))
