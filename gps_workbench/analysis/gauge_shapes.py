"""The virtual gauge of a frame as triangles, with its gaps exaggerated at will."""

from dataclasses import dataclass

import numpy as np

from ..gauge.datums.systems import DatumSystem
from ..gauge.dimensions.blends import stated_at
from ..gauge.dimensions.centre_distance import nominal_span, two_cylinders
from ..gauge.engine.rows import Placement, Rows
from ..gauge.features.association import motions_of
from ..gauge.features.named import Feature
from ..gauge.features.sizes import require_sizes
from ..gauge.points.patch import Patch
from ..gauge.verifying.measuring import lines_of
from ..gauge.zones.compile import compile_member
from ..gauge.zones.ideal import found_on_part
from ..language.annotations import Specification
from ..language.frame import Size, Symbol, Zone, material_of
from ..language.iso286 import limits
from ..nominal.arrays import Floats, basis, norm
from ..nominal.geometry import feet
from ..nominal.ideals import is_flat
from ..nominal.mesh import quads
from ..nominal.trees import nearest
from .motions import Motion, motion_table, named
from .perfect import PerfectPart

ZONE, BOUNDARY, DATUM = "zone", "boundary", "datum"


@dataclass(frozen=True, eq=False)
class Sheet:
    """One surface of a gauge: `base` (t, 3, 3), moved by `lift` times the exaggeration."""

    role: str
    base: Floats
    lift: Floats

    def triangles(self, exaggeration: float) -> Floats:
        return self.base + exaggeration * self.lift


@dataclass(frozen=True, eq=False)
class GaugeShapes:
    sheets: list[Sheet]
    free: list[Motion]  # what may be used to fit the feature in its zone
    table: list[tuple[str, list[Motion]]]  # what each datum takes
    left: list[Motion]  # what no datum takes
    centre: Floats
    room: float  # how far a sheet can be lifted before it leaves its feature behind


def gauge_shapes(part: PerfectPart, specification: Specification) -> GaugeShapes:
    specification = part.cases(part.annotations.written_out(specification))[0].specification
    members, _, system = part.prepare(specification)
    tolerance, whole = specification.frame.tolerance, Feature.of(members)
    sheets = []
    for member in members:
        for item in lines_of(part.bench, specification, member):
            sheets += _limits(part, item, member, system)
    for step in system.steps:
        span = float(np.ptp(step.feature.whole[0], axis=0).max())
        for kind, element in step.elements:
            base = quads(element.grid(span, is_flat(kind, element)))
            sheets.append(Sheet(DATUM, base, np.zeros_like(base)))
        if not step.criterion.floats and not step.elements:
            sheets += [_offset(DATUM, patch, patch.uz) for patch in step.feature.patches]
    for rows in (*system.boundaries, *(system.breach[1] if system.breach else ())):
        sheets += _sheets(rows, Feature.of(system.features), BOUNDARY)

    centre, freedoms = whole.whole[0].mean(axis=0), system.free
    slides = np.eye(3) if specification.frame.only_oriented else np.array(specification.zone_slides, float)
    freedoms = freedoms.only(np.array([*freedoms.motions, *map(freedoms.twists.translation, slides)]))
    room = min(float(np.sort(np.ptp(patch.whole[0], axis=0))[1]) for patch in whole.patches) / 2
    free = [motion for motion in named(freedoms, centre) if _matters(motion, whole, part)]
    return GaugeShapes(
        sheets, [] if isinstance(tolerance, Size) else free, motion_table(system), named(system.loose), centre, room
    )


def _limits(part: PerfectPart, specification: Specification, member: Feature, system: DatumSystem) -> list[Sheet]:
    symbol, tolerance = specification.frame.symbol, specification.frame.tolerance
    if not isinstance(tolerance, Size):
        role = ZONE if isinstance(tolerance, Zone) and not material_of(tolerance) else BOUNDARY
        gauge = compile_member(part.bench, specification, member, system)
        return [sheet for rows in gauge.rows for sheet in _sheets(rows, member, role)]
    if member.ideals:  # the pins themselves
        span = float(np.ptp(member.whole[0], axis=0).min())
        pins = [own.element for name in member.ideals for own in found_on_part(part.bench, name, system, along=False)]
        return [Sheet(ZONE, base, np.zeros_like(base)) for base in (quads(own.grid(span, False)) for own in pins)]
    if symbol is Symbol.SIZE and not tolerance.angular:
        sizes = [(size, limit) for size in require_sizes(member) for limit in limits(tolerance)]
        return [_offset(ZONE, patch, size.offset_for(limit)) for size, limit in sizes for patch in size.feature.patches]
    if member.blend:
        return _blend_limits(specification, member)
    if symbol is Symbol.DISTANCE and (pair := two_cylinders(member)):  # the second, at its nearest and its furthest
        apart = nominal_span(pair[0].situation, pair[1].situation)
        base = np.concatenate([patch.triangles for patch in pair[1].feature.patches])
        shifts = [(limit - norm(apart)) * apart / max(float(norm(apart)), 1e-9) for limit in limits(tolerance)]
        return [Sheet(ZONE, base, np.zeros_like(base) + shift) for shift in shifts]
    # Each face that it is measured to takes its share of the limits.
    ends = (
        member.patches
        if symbol in (Symbol.SIZE, Symbol.THICKNESS)
        else member.patches[1:][-1 if symbol is Symbol.DEPTH else 0 :]
    )
    share, sheets = -1.0 if symbol is Symbol.DEPTH else 0.5, []
    for patch in ends:
        corners = patch.triangles.reshape(-1, 3)
        levers = np.radians(norm(corners - _vertex(member, corners))) if tolerance.angular else 1.0
        sheets += [_offset(ZONE, patch, share * levers * own) for own in (tolerance.lower, tolerance.upper)]
    return sheets


def _vertex(feature: Feature, places: Floats) -> Floats:
    """The apex of a cone, or the nearest point of the line in which two planes meet."""
    points, normals = feature.whole
    inverse = np.linalg.pinv(normals, rcond=1e-6)
    return inverse @ (points * normals).sum(axis=1) + places - places @ (inverse @ normals)


def _blend_limits(specification: Specification, member: Feature) -> list[Sheet]:
    blend, (patch,) = member.blend, member.patches
    assert blend is not None
    corners = patch.triangles.reshape(-1, 3)
    nominal, *deviations = stated_at(specification.frame, patch, corners)
    sections = blend.sections(corners)
    if blend.symbol is Symbol.EDGE:
        ways = blend.side * sections.vectors(sections.depths < 1e-6)
        return [Sheet(ZONE, patch.triangles, (np.reshape(own, (-1, 1)) * ways).reshape(-1, 3, 3)) for own in deviations]
    nudged = [blend.beyond(blend.sections(corners + 1e-4 * step), nominal) for step in np.eye(3)]
    ways = (np.column_stack(nudged) - blend.beyond(sections, nominal)[:, None]) / 1e-4
    lifts = [-blend.beyond(sections, nominal + own)[:, None] * ways for own in deviations]
    return [Sheet(ZONE, patch.triangles, own.reshape(-1, 3, 3)) for own in lifts]


def _matters(motion: Motion, feature: Feature, part: PerfectPart) -> bool:
    twists = part.bench.freedoms.twists
    twist = (
        twists.translation(motion.direction)
        if motion.point is None
        else twists.rotation(motion.point, motion.direction)
    )
    return bool(len(motions_of(feature, part.bench.freedoms.only(twist))[0].motions))


def _sheets(rows: Rows, feature: Feature, role: str) -> list[Sheet]:
    levels = [limit for limit in (rows.lower, rows.upper) if np.isfinite(limit).all()]
    patch = next((patch for patch in feature.patches if patch.points is rows.points), None)
    if patch is not None:
        if np.ndim(rows.upper):  # the limits evolve
            near = nearest(patch.triangles.reshape(-1, 3), rows.points)[1]
            levels = [limit[near] for limit in levels]
        return [_offset(role, patch, limit) for limit in levels]
    _, points, normals = rows.measure(Placement())
    if rows.round_about is not None:
        return [_round(role, points, rows.round_about, np.broadcast_to(rows.upper, len(points)))]
    patch = next((patch for patch in feature.patches if patch.surface.geometry is rows.target), None)
    if patch is not None and np.ptp(normals, axis=0).any():  # a curved median surface is shown on its sides
        return [_offset(role, patch, np.max(limit)) for limit in levels]
    if np.ptp(normals, axis=0).max() > 1e-6:  # a curved projection, as a small plate at each of its points
        step, (x, y) = np.ptp(points, axis=0).max() / 60, basis(normals)
        plates = points[:, None, None] + step * (
            np.array([-1, 1])[:, None, None] * x[:, None, None] + np.array([[-1], [1]]) * y[:, None, None]
        )
        base = np.concatenate([quads(own) for own in plates])
        return [Sheet(role, base, limit * np.repeat(normals, 2, axis=0)[:, None]) for limit in levels]
    middle = points.mean(axis=0)
    axes = np.linalg.eigh(np.cov(np.vstack([points, middle]).T) + 1e-9 * (np.diag([3.0, 2.0, 1.0])))[1].T
    along = axes[2] - (axes[2] @ normals[0]) * normals[0]
    axes = np.stack([along, np.cross(normals[0], along)]) if along @ along > 0.5 else np.stack(basis(normals[0]))
    halves = np.maximum(np.abs((points - middle) @ axes.T).max(axis=0), np.ptp(feature.whole[0], axis=0).min() / 4)
    corners = middle + (np.array([[[-1, -1], [-1, 1]], [[1, -1], [1, 1]]]) * halves) @ axes
    near = nearest(quads(corners).reshape(-1, 3), points)[1]
    lifts = [np.broadcast_to(limit, len(points))[near].reshape(-1, 3, 1) * normals[0] for limit in levels]
    return [Sheet(role, quads(corners), lift) for lift in lifts]


def _offset(role: str, patch: Patch, distance: Floats | float) -> Sheet:
    """By one distance, or by one for each corner."""
    normals = feet(patch.surface.geometry, patch.triangles.reshape(-1, 3))[1]
    return Sheet(role, patch.triangles, (np.reshape(distance, (-1, 1)) * normals).reshape(-1, 3, 3))


def _round(role: str, points: Floats, axis: Floats, radii: Floats) -> Sheet:
    x, y = basis(axis if axis.any() else np.array([0.0, 0.0, 1.0]))
    angles = np.linspace(0, 2 * np.pi, 33)[:, None]
    ring = np.cos(angles) * x + np.sin(angles) * y
    if axis.any():
        order = np.argsort(points @ axis)
        order = order if np.ptp(radii) else order[[0, -1]]
        ends = points[order] + np.linspace(-0.1, 0.1, len(order))[:, None] * axis * (len(points) == 1)
        return Sheet(role, quads(np.repeat(ends[:, None], 33, axis=1)), quads(radii[order, None, None] * ring))
    latitudes = np.linspace(-np.pi / 2, np.pi / 2, 17)[:, None, None]
    globe = quads(np.cos(latitudes) * ring + np.sin(latitudes) * np.cross(x, y))
    return Sheet(role, np.broadcast_to(points[0], globe.shape), radii[0] * globe)
