"""What a measuring condition does to the points before they are judged: straightening, or the mean of two scans."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import NotEvaluated
from ...language.annotations import Annotations, Straightening
from ...nominal.arrays import Floats, basis, cross, norm, outer, unit
from ...nominal.geometry import dropped
from ...nominal.model import Model
from ...nominal.motion import inverse, move
from ...scan.alignment.aligning import align
from ...scan.assignment import Assignment, assign
from ...scan.cloud import Scan
from ...scan.preparing import prepared
from ...scan.settings import Settings
from ..engine import solver
from ..engine.rows import Placement
from ..features import association, evidence
from ..features.heights import heights
from ..features.named import Feature
from .partial_zones import new_bench

_ROUNDS = 8
_SETTLED = 1e-5  # mm that a further round still moves a point


@dataclass(frozen=True)
class Straightened:
    """P2 §7.3. Twist is even along the length, and sag is a parabola; both are fitted by least squares."""

    how: Straightening

    def __call__(
        self, model: Model, names: Annotations, scan: Scan, pose: Floats, settings: Settings, tick: solver.Tick
    ) -> Assignment:
        along, total, points = unit(self.how.along), np.zeros(3), move(pose, scan.points)
        plain = replace(settings, outliers=0.0, cutoff=0.0)
        for _ in range(_ROUNDS):
            assignment = assign(model, replace(scan, points=move(inverse(pose), points)), pose, settings, tick)
            bench = new_bench(model, names, assignment, plain, tick)
            surfaces = [bench.features.surface(index) for index in model.named(names, self.how.on)]
            feature = Feature.of(surfaces)
            evidence.require_points(feature, "the straightened surface ")
            if not evidence.fixes(feature.patches, bench.freedoms, sized=False):
                raise evidence.too_few(feature.count, f"the straightened surface {feature.name}")
            centre = np.average(
                [own.centroid for own in (patch.surface for patch in feature.patches)],
                0,
                [own.area for own in feature.patches],
            )
            field = _Field(centre, along, float(np.ptp(model.corners @ along)), model.size / 10)
            sizes, gauge = association.free_sizes(feature, bench.freedoms), []
            for patch in feature.patches:
                wanted = zip(
                    ("twist", "sag x", "sag y"),
                    field.shapes(patch.summary),
                    (self.how.twist, self.how.sag, self.how.sag),
                    strict=True,
                )
                warps = tuple((name, shape) for name, shape, used in wanted if used)
                gauge.append(
                    association.summary_rows(patch, offset=sizes.get(patch, ""), weights=patch.weights, warps=warps)
                )
            fitted = solver.least_squares(gauge, bench.freedoms, Placement(), tick, within=1e-7)
            step = np.array([fitted.scalars.get(name, 0.0) for name in ("twist", "sag x", "sag y")])
            if np.abs(step).max() < _SETTLED:
                twist, sag = np.degrees(abs(total[0]) / field.lever), float(norm(total[1:]))
                line = (
                    f"Straightened on {feature.name}: a twist of {twist:.4f}° and a sag of {sag:.4f} mm are taken out."
                )
                return replace(assignment, method=(*assignment.method, line))
            points, total = move(fitted.pose, field.applied(points, step)), total + step
        raise NotEvaluated("the straightening did not converge")


@dataclass(frozen=True, eq=False)
class _Field:
    centre: Floats
    along: Floats
    length: float
    lever: float  # a twist is measured at this distance from the line, so that it is a length too

    def shapes(self, points: Floats) -> list[Floats]:
        """How points move for each millimetre of twist, and of sag in two directions. Sections stay square."""
        spokes = points - self.centre
        x = (spokes @ self.along / (self.length / 2))[:, None]
        sags = [x * x * side - 4 * x / self.length * outer(spokes @ side, self.along) for side in basis(self.along)]
        return [x / (2 * self.lever) * cross(self.along, spokes), *sags]

    def applied(self, points: Floats, amounts: Floats) -> Floats:
        twist, *sags = (amount * shape for amount, shape in zip(amounts, self.shapes(points), strict=True))
        angles = (amounts[0] / self.lever * ((points - self.centre) @ self.along) / self.length)[:, None]
        turned = np.sinc(angles / np.pi) * twist + angles * np.sinc(angles / (2 * np.pi)) ** 2 / 2 * cross(
            self.along, twist
        )
        moved: Floats = points + turned + sum(sags)
        return moved


@dataclass(frozen=True)
class TurnedOver:
    """P2 §7.2.2. Each point takes the mean of its deviation and of the other scan's there."""

    other: Scan
    settings: Settings

    def __call__(
        self, model: Model, names: Annotations, scan: Scan, pose: Floats, settings: Settings, tick: solver.Tick
    ) -> Assignment:
        turned = prepared(self.other)
        poses = align(model, turned, self.settings, np.empty((0, 3)), tick).poses
        if len(poses) > 1:
            raise NotEvaluated(f"{self.other.name} fits the part in {len(poses)} poses; align it by points")
        both = [assign(model, *own, tick) for own in ((scan, pose, settings), (turned, poses[0], self.settings))]
        bare, plain = Annotations(), Settings(edge_band=settings.edge_band, denoise=settings.denoises)
        features, counted = [new_bench(model, bare, own, plain, tick).features for own in both], []
        for index, surface in enumerate(model.surfaces):
            tick()
            patches, means = [own.measured(index) for own in features], [np.empty((0, 3))]
            if any(len(own.radii[index]) > 1 for own in both):
                raise NotEvaluated(f"{surface.name} was probed with several balls; export it compensated")
            for own, other in (patches, patches[::-1]) if all(len(own.points) for own in patches) else ():
                deviations, feet, normals = association.surface_rows(own).measure(Placement())
                reach = min(2 * other.spacing, 0.1 * other.area**0.5)
                theirs, found = heights(other, Placement(), feet, reach, fitted=False)
                means.append(dropped(feet, -(deviations + theirs) / 2, normals)[found])
            counted.append(np.asfortranarray(np.concatenate(means)))
        left = sum(own.used for own in both) - sum(map(len, counted))
        line = f"Each point is the mean of {scan.name} and {self.other.name}; {left} that only one has are left out."
        return replace(
            both[0],
            counted=counted,
            radii=[(0.0,)] * len(counted),
            unexplained=[np.concatenate(own) for own in zip(*(own.unexplained for own in both), strict=True)],
            rims=np.empty((0, 3)),
            method=(*both[0].method, line),
        )


Treatment = Straightened | TurnedOver
