"""One scan on its model, for questions that no frame asks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, NotEvaluated
from ..gauge.datums.solving import DatumSystems
from ..gauge.engine import solver
from ..gauge.engine.rows import Placement, Rows
from ..gauge.features import association, evidence
from ..gauge.features.named import Feature
from ..gauge.features.sizes import boundary_limits, sizes_in
from ..gauge.verifying.partial_zones import new_bench
from ..language.annotations import Annotations, Reference
from ..language.frame import Boundary
from ..language.modifiers import Material
from ..language.notation import parse_datums
from ..nominal.arrays import Floats, dot, norm, unit
from ..nominal.geometry import Plane
from ..nominal.model import Model
from ..nominal.motion import inverse, move
from ..nominal.plugs import with_plugs
from ..nominal.situation import Kind
from ..scan.alignment.aligning import align
from ..scan.assignment import assign
from ..scan.cloud import Scan
from ..scan.preparing import prepared
from ..scan.settings import Settings
from .fits import Fit
from .solving import fit
from .torsors import MOTIONS, Torsor, torsor_of

_SHAPES = {Kind.PLANE: "plane", Kind.CYLINDER: "cylinder", Kind.SPHERE: "sphere", Kind.CONE: "cone"}


@dataclass(frozen=True)
class Play:
    """The least and the greatest shift of a point of the gauge from its nominal place, in mm."""

    low: float
    high: float

    @property
    def travel(self) -> float:
        return self.high - self.low

    def __str__(self) -> str:
        return f"a play of {self.travel:.4f} mm, from {self.low:+.4f} to {self.high:+.4f}"


@contextmanager
def _asked() -> Iterator[None]:
    try:
        yield
    except NotEvaluated as error:
        raise InputError(str(error)) from None


class Measurement:
    """Everything is in the part's coordinates: as the scan is aligned, or as some `datums` place it."""

    def __init__(
        self, model: Model, annotations: Annotations, scan: Scan, settings: Settings, tick: solver.Tick = lambda: None
    ) -> None:
        with _asked():
            model = with_plugs(model.with_offsets(annotations), annotations)
            scan = prepared(scan)
            poses = align(model, scan, settings, np.empty((0, 3)), tick).poses
            if len(poses) > 1:
                raise InputError(f"the scan fits the part in {len(poses)} poses; choose one, or align it by points")
            assignment = assign(model, scan, poses[0], settings, tick)
        self._bench = new_bench(model, annotations.referred_to(), assignment, settings, lambda: None)
        self._systems = DatumSystems(self._bench)

    def fit(self, on: Any, criterion: str = "least-squares", *, datums: str = "", shape: str = "", **keys: Any) -> Fit:
        """The model gives the shape, the side of the material and the start. The keys are those of `fit`."""
        with _asked():
            feature, pose = self._feature(on), self._pose(datums)
            where, sizes = feature.situation, sizes_in(feature)
            parts, outward = [feature], where.direction
            if len(sizes) == 1 and not sizes[0].shape and len(sizes[0].feature.patches) == len(feature.patches):
                own, where = "two-planes", sizes[0].situation
                parts = [
                    Feature("", tuple(p for p in feature.patches if side * p.whole[1][0] @ where.direction > 0))
                    for side in (-1, 1)
                ]
            elif where.kind is Kind.CYLINDER and len(sizes) > 1:
                own, parts = "coaxial-cylinders", [size.feature for size in sizes]
            elif (
                where.kind in _SHAPES
                and len(sizes) < 2
                and np.ptp(feature.whole[0] @ where.direction) * (where.kind is Kind.PLANE) < 1e-3
            ):
                own = _SHAPES[where.kind]
            else:
                raise InputError(
                    f"{feature.name} is not a plane, a sphere, a cylinder, a cone, two planes or coaxial cylinders"
                )
            if shape not in ("", own, *["circle"] * (own == "cylinder")):
                raise InputError(f"{feature.name} is fitted as {own}")
            if len({patch.radius for patch in feature.patches}) > 1:
                raise InputError(f"{feature.name} was probed with several balls; export it compensated")
        sets = [move(pose, np.concatenate([patch.points for patch in part.patches])) for part in parts]
        points, normals = feature.whole
        holes = [bool(dot(where.spokes(part.whole[0]), part.whole[1]).mean() < 0) for part in parts]
        holes = [sizes[0].side < 0] if own == "two-planes" else holes
        slope = float(np.mean(normals @ where.direction)) * (1 if holes[0] else -1) if own == "cone" else 0.0
        angle = float(np.degrees(2 * np.arcsin(abs(slope)))) or None
        middle = points.mean(axis=0)
        start = Fit(
            own,
            "",
            middle - where.spokes(middle) if where.has_axis else where.point,
            where.direction * (-1 if slope < 0 else 1),
            (),
            angle,
        )
        given: dict[str, Any] = {
            "hole": holes,
            "probe_radius": feature.patches[0].radius,
            "start": start,
            "outward": outward if own == "plane" else None,
        }
        return fit(sets if len(parts) > 1 else sets[0], shape or own, criterion, **(given | keys))

    def torsor(self, on: Any, *, datums: str = "", point: Sequence[float] | None = None, locked: str = "") -> Torsor:
        """By least squares (D §3.6). `locked` lists motions that it may not use, as in "Rx Ry"."""
        names = locked.replace(",", " ").title().split()
        if not set(names) <= set(MOTIONS):
            raise InputError(f"the motions that can be locked are {', '.join(MOTIONS)}")
        with _asked():
            return torsor_of(self._bench, self._feature(on), self._pose(datums), point, names)

    def play(
        self, on: Any, size: float, point: Sequence[float], direction: Sequence[float], *, datums: str = ""
    ) -> Play:
        """Of a point of a perfect mating gauge of this size, which moves in or on these faces (Ballu)."""
        place, way = np.array(point, float), unit(direction)
        if place.shape != (3,) or way.shape != (3,) or not way.any():
            raise InputError("play is of a point, in a direction that is not zero")
        with _asked():
            bench, feature, pose = self._bench, self._feature(on), self._pose(datums)
            taken, left = association.motions_of(feature, bench.freedoms)
            if norm(taken.twists.rows(place[None], way[None]) @ left.motions.T)[0] > 1e-3:
                raise InputError(f"{feature.name} does not hold that point in that direction")
            evidence.require_surrounded(feature)
            if not evidence.fixes(feature.patches, taken, sized=True):
                raise evidence.too_few(feature.count, feature.name)
            limits = boundary_limits(feature, Boundary(Material.MAXIMUM, size, True))
            gauge = [
                association.surface_rows(patch, upper=upper) for part, _, upper in limits for patch in part.patches
            ]
            middle = solver.largest_margin(gauge, taken, Placement(pose), bench.tick)
            assert middle is not None  # there is no hard row
            if (room := solver.margin_of(gauge, middle)) < -solver.BREACH:
                raise InputError(f"a gauge of {size:g} mm does not go: it is {-room:.4f} mm into the material")
            ends = []
            for side in (-1, 1):
                # The part is what moves, so it goes the other way.
                pushed = Rows(move(inverse(middle.pose), place[None]), Plane(place, -side * way), lower=0.0)
                found = (
                    solver.largest_margin(
                        [pushed, *(replace(own, hard=True) for own in gauge)], taken, middle, bench.tick
                    )
                    or middle
                )
                ends.append(float((move(pose @ inverse(found.pose), place[None])[0] - place) @ way))
        return Play(*ends)

    def _feature(self, on: Any) -> Feature:
        one = isinstance(on, str) or (len(on) == 3 and all(np.isscalar(own) and not isinstance(own, str) for own in on))
        references: list[Reference] = [
            own if isinstance(own, str) else (float(own[0]), float(own[1]), float(own[2]))
            for own in ([on] if one else on)
        ]
        feature = Feature.of([own for reference in references for own in self._bench.features.named(reference)])
        if not feature.patches:
            raise InputError("select at least one face")
        evidence.require_points(feature)
        return feature

    def _pose(self, datums: str) -> Floats:
        return self._systems.firm(parse_datums(datums)).placement.pose if datums.strip() else np.eye(4)
