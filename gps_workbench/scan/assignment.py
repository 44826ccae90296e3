"""The points of an aligned scan by face, and those that count on none. `real/` decides which is which."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, Indices, stride, take
from ..nominal.locating import NEAR_EDGE, Search
from ..nominal.model import Model
from ..nominal.motion import inverse, move, turn
from ..nominal.runs import Runs
from ..nominal.threads import chunks, each
from .cloud import Scan
from .left_out import MOST_SHOWN, Cause, LeftOut
from .normals import orientation
from .preparing import DENSE, prepared
from .real.sites import FAR
from .real.sorting import Group, Manner, Sorted, sort_points
from .real.table import beyond_box
from .settings import Settings

_MOST_RADII = 32
_UNRULY = np.array([0.5698402910, 0.7548776662, 0.3247179572])  # a direction that no grid follows
_MOST_SORTED = 200_000  # points; among more, which of them stands for a cube makes no difference
_NOTABLE = 12  # points: less material than this is no fixture, and is not listed
_POOLED = (Cause.TABLE, Cause.BACKGROUND, Cause.STRAY, Cause.EDGE)  # causes that are listed once, not by cluster


@dataclass(frozen=True, eq=False)
class Assignment:
    """For each surface of the model, points in the part's coordinates."""

    counted: list[Floats]
    radii: list[tuple[float, ...]]  # of the probing balls that its points come from
    unexplained: list[Floats]  # over the surface or across its opening, so that it cannot conform
    bands: Floats  # the edge band of each surface
    rims: Floats  # within the edge band, of any surface
    left_out: tuple[LeftOut, ...]
    manner: Manner
    too_far: int
    method: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def near_edges(self) -> int:
        return len(self.rims)

    @property
    def used(self) -> int:
        return sum(map(len, self.counted))


def probe_radii(scan: Scan, settings: Settings) -> list[float]:
    """The commonest first. A stated one overrules the file's."""
    if settings.probe_radius or scan.radii is None:
        return [settings.probe_radius]
    radii, counts = np.unique(scan.radii, return_counts=True)
    if len(radii) > _MOST_RADII:
        raise NotEvaluated(f"the scan has {len(radii)} different probe radii; export it compensated")
    return list(radii[np.argsort(-counts, kind="stable")].tolist())


def probed_with(scan: Scan, settings: Settings, radius: float) -> tuple[Floats, Floats | None]:
    """The points, and their normals, that one probing ball measured."""
    if settings.probe_radius or scan.radii is None:
        return scan.points, scan.normals
    own = np.flatnonzero(scan.radii == radius)
    return take(scan.points, own), None if scan.normals is None else take(scan.normals, own)


def assign(model: Model, scan: Scan, pose: Floats, settings: Settings, tick: Callable[[], None]) -> Assignment:
    """Give each point to the face of the real part that it was measured on. `pose` aligns the scan."""
    surface = prepared(scan)
    radii = probe_radii(surface, settings)
    is_dense = bool(surface.vertices) or (len(surface.points) >= DENSE and not any(radii))
    manner = Manner(is_dense, bool(surface.vertices), bool(settings.outliers))
    marks = move(pose, np.array(settings.fixtures, float).reshape(-1, 3))
    balls = []
    for radius in radii:
        search = Search(settings.capture, radius, settings.edge_band, tick)
        balls.append(_of_one_ball(model, *probed_with(surface, settings, radius), pose, marks, manner, search))
    groups = [group for ball in balls for group in ball.sorted.groups]
    nothing = np.empty((0, 3), order="F")
    counted = [_by_surface(model, ball.points, ball.sorted.face) for ball in balls]
    faces = range(len(model.surfaces))
    rims = np.concatenate([nothing, *(group.points for group in groups if group.cause is Cause.EDGE)])
    used = sum(len(points) for by_face in counted for points in by_face)
    left_out = [LeftOut(Cause.DROPOUT, surface.dropouts, nothing)] if surface.dropouts else []
    return Assignment(
        counted=counted[0] if len(balls) == 1 else [np.concatenate(parts) for parts in zip(*counted, strict=True)],
        radii=[tuple(r for r, by_face in zip(radii, counted, strict=True) if len(by_face[face])) for face in faces],
        unexplained=[np.concatenate([nothing, *(g.doubted[i] for g in groups if i in g.doubted)]) for i in faces],
        bands=np.max([ball.sorted.bands for ball in balls], axis=0),
        rims=rims,
        left_out=(*left_out, *_listed(model, groups, pose, settings)),
        manner=manner,
        too_far=len(surface.points) + surface.dropouts - used - len(rims),
        method=tuple(dict.fromkeys(line for ball in balls for line in ball.method)),
        warnings=_idle_marks(groups, settings),
    )


@dataclass(frozen=True, eq=False)
class _Ball:
    """What one probing ball, or a scanner, measured: the points around the part, and what each is."""

    points: Floats
    sorted: Sorted
    method: tuple[str, ...]


def _of_one_ball(
    model: Model, scanned: Floats, normals: Floats | None, pose: Floats, marks: Floats, manner: Manner, search: Search
) -> _Ball:
    points, beyond = np.empty(scanned.shape, order="F"), np.empty(len(scanned), bool)
    around = max(FAR * model.size, search.reach) + search.radius

    def place(some: slice) -> None:
        points[some] = move(pose, scanned[some])
        beyond[some] = beyond_box(model, points[some]) > around

    each(place, chunks(len(points)), search.tick)
    away, kept = take(points, np.flatnonzero(beyond)), None
    if len(points) <= _MOST_SORTED:  # so that the order of the file has no effect on any result
        kept = np.flatnonzero(~beyond)[np.argsort(points[~beyond] @ _UNRULY)]
    elif len(away):
        kept = np.flatnonzero(~beyond)
    if kept is not None:
        points, normals = take(points, kept), None if normals is None else take(normals, kept)
    method = []
    if normals is not None and len(points):
        normals = turn(pose, normals)
        side = orientation(model, points, normals, search)
        normals = side * normals if side else None
        if side:
            method.append("The scan's normals tell the two sides of a thin wall apart.")
        else:
            method.append("The scan's normals point both into and out of the material, so they are not used.")
    found = sort_points(model, points, normals, away, marks, manner, search)
    if found.rounding > float(search.band):
        method.append(f"The scan has rounded edges, so the edge band is widened to {found.rounding:.2g} mm.")
    if found.hidden:
        names = ", ".join(model.surfaces[face].name for face in found.hidden)
        method.append(f"The points under {names} are the table's. To judge it from a second setting, trim the table.")
    return _Ball(points, found, tuple(method))


def _listed(model: Model, groups: list[Group], pose: Floats, settings: Settings) -> list[LeftOut]:
    """The groups as the user sees them: the clusters, and then the rest by cause."""
    listed = []
    for group in groups:
        points = group.points
        if group.cause in _POOLED or (group.cause is Cause.MATERIAL and len(points) < _NOTABLE):
            continue
        mark = None
        if group.mark is not None:
            mark = settings.fixtures[group.mark]
        elif group.cause is not Cause.FIXTURE:
            middle = np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()
            x, y, z = move(inverse(pose), points[[middle]])[0].tolist()
            mark = x, y, z
        faces = sorted(number for face in group.doubted for number in model.surfaces[face].faces)
        listed.append(LeftOut(group.cause, len(points), _shown(points), mark, tuple(faces)))
    for cause in _POOLED:
        if parts := [group.points for group in groups if group.cause is cause]:
            listed.append(LeftOut(cause, sum(map(len, parts)), _shown(np.concatenate(parts))))
    return listed


def _shown(points: Floats) -> Floats:
    return points[stride(len(points), MOST_SHOWN)].astype(np.float32)


def _idle_marks(groups: list[Group], settings: Settings) -> tuple[str, ...]:
    used = {group.mark for group in groups}
    places = [", ".join(f"{x:g}" for x in mark) for number, mark in enumerate(settings.fixtures) if number not in used]
    return tuple(f"the fixture that is marked at ({place}) is on no cluster of its own" for place in places)


def places_by_surface(model: Model, owner: Indices) -> dict[int, Indices]:
    """For each surface that owns points, where they are in `owner`."""
    groups = Runs.by_key(owner - NEAR_EDGE, len(model.surfaces) - NEAR_EDGE).groups()
    return {key + NEAR_EDGE: places for key, places in groups.items() if key + NEAR_EDGE >= 0}


def _by_surface(model: Model, points: Floats, face: Indices) -> list[Floats]:
    places = places_by_surface(model, np.maximum(face, NEAR_EDGE))

    def gather(index: int) -> Floats:
        return take(points, places.get(index, np.empty(0, int)))

    return each(gather, range(len(model.surfaces)), large=len(points) > 100_000)
