"""The deviation torsor of a feature (D §3.6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..gauge.datums.warps import opening
from ..gauge.engine import solver
from ..gauge.engine.rows import Placement
from ..gauge.features import association, evidence
from ..gauge.features.association import Bench
from ..gauge.features.named import Feature
from ..gauge.features.sizes import sizes_in
from ..nominal.arrays import Floats, dot
from ..nominal.motion import inverse, move, split, twist_of
from ..nominal.situation import Kind
from .fits import triple

MOTIONS = ("Rx", "Ry", "Rz", "Tx", "Ty", "Tz")


@dataclass(frozen=True, eq=False)
class Torsor:
    """What takes the nominal surface to the real one. To correct the machine, apply its opposite.

    translation: of `point`, in mm
    rotation:    a vector, in radians
    size:        the change of its diameter or width; that of a cone is at its middle
    angle:       the change of a cone's angle, in degrees
    left:        the range of the deviations that this does not explain
    """

    point: Floats
    translation: Floats
    rotation: Floats
    size: float | None
    angle: float | None
    left: float

    def __str__(self) -> str:
        parts = [
            f"translation {triple(self.translation)} mm at {triple(self.point)}",
            f"rotation {triple(1000 * self.rotation)} mrad",
        ]
        parts += [f"size {self.size:+.4f} mm"] if self.size is not None else []
        parts += [f"angle {self.angle:+.4f}°"] if self.angle is not None else []
        return "; ".join([*parts, f"form {self.left:.4f} mm"])


def torsor_of(
    bench: Bench, feature: Feature, pose: Floats, point: Sequence[float] | None = None, locked: Sequence[str] = ()
) -> Torsor:
    """By least squares, for a scan that `pose` places."""
    where, middle = feature.situation, feature.whole[0].mean(axis=0)
    usual = middle - where.spokes(middle) if where.has_axis or where.kind is Kind.SPHERE else middle
    centre = usual if point is None else np.array(point, float)
    twists, cone = replace(bench.freedoms.twists, centre=centre), where.kind is Kind.CONE
    free = replace(bench.freedoms, twists=twists, motions=np.eye(6)[[own not in locked for own in MOTIONS]])
    if cone:  # its size stands for a shift along its axis
        free = replace(free, motions=split((free.motions[:, 3:] @ where.direction)[None])[1] @ free.motions)
    taken = association.motions_of(feature, free)[0]
    sizes = association.free_sizes(feature, taken)
    if not evidence.fixes(feature.patches, taken, bool(sizes)):
        raise evidence.too_few(feature.count, feature.name)
    gauge = [
        association.summary_rows(patch, weights=patch.weights, offset=sizes.get(patch, "")) for patch in feature.patches
    ]
    gauge = [opening(rows, feature, "") for rows in gauge] if cone else gauge
    fitted = solver.least_squares(gauge, taken, Placement(pose), bench.tick)
    every = [association.surface_rows(patch, offset=sizes.get(patch, "")) for patch in feature.patches]
    left = np.concatenate([(opening(rows, feature, "") if cone else rows).deviations(fitted) for rows in every])
    change, (places, normals) = pose @ inverse(fitted.pose), feature.whole
    side = sizes_in(feature)[0].side if sizes_in(feature) else float(np.sign(dot(where.spokes(places), normals).mean()))
    offsets = {fitted.scalars[name] for name in sizes.values()}
    rise = float(normals[0] @ where.direction) * cone
    size = 2 * side * offsets.pop() / np.sqrt(1 - rise**2) if len(offsets) == 1 else None
    angle = (
        np.degrees(
            2 * np.sign(rise) * fitted.scalars["angle"] / np.ptp(places @ where.direction) * np.sqrt(1 - rise**2)
        )
        if cone
        else None
    )
    rotation = twist_of(change, twists)[:3] / twists.length
    return Torsor(centre, move(change, centre[None])[0] - centre, rotation, size, angle, float(np.ptp(left)))
