"""Which surface each point of an aligned scan belongs to, and which points do not count."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, Indices, dot, take
from ..nominal.locating import FACING, NEAR_EDGE, TOO_FAR, Search, locate, owners, verdicts
from ..nominal.model import Model
from ..nominal.motion import move, turn
from ..nominal.runs import Runs, thinned
from ..nominal.threads import chunks, each
from .cloud import Scan
from .normals import orientation
from .settings import Settings

LOOKOUT = 10  # times the capture distance: how far a gross defect is looked for
_MOST_STRAYS = 100_000  # that are looked at
_MOST_RADII = 32
_UNRULY = np.array([0.5698402910, 0.7548776662, 0.3247179572])  # a direction that no grid follows


@dataclass(frozen=True, eq=False)
class Assignment:
    """For each surface of the model, points in the part's coordinates."""

    counted: list[Floats]
    radii: list[tuple[float, ...]]  # of the probing balls that its points come from
    strays: list[Floats]  # beyond the capture distance, yet over the surface
    stray_step: float  # the distance that the strays were thinned to
    rims: Floats  # within the edge band, of any surface
    too_far: int
    method: tuple[str, ...] = ()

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
    searches = [Search(settings.capture, radius, settings.edge_band, tick) for radius in probe_radii(scan, settings)]
    parts = [_assign(model, *probed_with(scan, settings, search.radius), pose, search) for search in searches]
    if len(parts) == 1:
        return parts[0]
    return Assignment(
        [np.concatenate(own) for own in zip(*(part.counted for part in parts), strict=True)],
        [sum(own, ()) for own in zip(*(part.radii for part in parts), strict=True)],
        [np.concatenate(own) for own in zip(*(part.strays for part in parts), strict=True)],
        max(part.stray_step for part in parts),
        np.concatenate([part.rims for part in parts]),
        sum(part.too_far for part in parts),
        tuple(dict.fromkeys(line for part in parts for line in part.method)),
    )


def _assign(model: Model, given: Floats, normals: Floats | None, pose: Floats, search: Search) -> Assignment:
    points = np.empty(given.shape, order="F")

    def place(own: slice) -> None:
        points[own] = move(pose, given[own])

    each(place, chunks(len(points)), search.tick)
    order, owner = owners(model.surfaces, model.boxes, points, search)
    method = () if normals is None else (_heed_normals(model, points, turn(pose, normals), order, owner, search),)
    far, rims = (take(points, order[owner == own]) for own in (TOO_FAR, NEAR_EDGE))
    counted = _by_surface(model, points, order, owner)
    radii = [(search.radius,) * bool(len(own)) for own in counted]
    return Assignment(counted, radii, *_strays(model, far, search), rims, len(far), method)


def _heed_normals(model: Model, points: Floats, normals: Floats, order: Indices, owner: Indices, search: Search) -> str:
    """A point that looks away from its nearest surface goes to one that it agrees with, if that is within reach."""
    side = orientation(model, points, normals, search)
    if not side:
        return "The scan's normals point both into and out of the material, so they are not used."

    def against(task: tuple[int, Indices]) -> Indices:
        own = order[task[1]]
        facing = model.surfaces[task[0]].geometry.project(take(points, own))[1]
        return task[1][side * dot(facing, take(normals, own)) < -FACING]

    groups = places_by_surface(model, owner).items()
    tasks = [(index, places[own]) for index, places in groups for own in chunks(len(places))]
    places = np.concatenate([np.empty(0, int), *each(against, tasks, search.tick)])
    own = order[places]
    found = verdicts(locate(model.surfaces, model.boxes, take(points, own), search, side * take(normals, own)), search)
    owner[places] = np.where(found == TOO_FAR, owner[places], found)
    return f"The scan's normals move {(found != TOO_FAR).sum()} points to the other side of a thin wall."


def _strays(model: Model, far: Floats, search: Search) -> tuple[list[Floats], float]:
    wider = Search(LOOKOUT * search.reach, search.radius, search.band, search.tick)
    low, high = model.box + np.array([[-1], [1]]) * (wider.reach + wider.radius)
    kept, step = take(far, np.flatnonzero(((far >= low) & (far <= high)).all(axis=1))), 0.0
    while len(kept) > _MOST_STRAYS:
        step = 1.4 * step or model.size / 2000
        kept = take(kept, thinned(kept, step))
    owner = verdicts(locate(model.surfaces, model.boxes, kept, wider), wider)
    return _by_surface(model, kept, np.arange(len(kept)), owner), step


def places_by_surface(model: Model, owner: Indices) -> dict[int, Indices]:
    """For each surface that owns points, where they are in `owner`."""
    groups = Runs.by_key(owner - NEAR_EDGE, len(model.surfaces) - NEAR_EDGE).groups()
    return {key + NEAR_EDGE: places for key, places in groups.items() if key + NEAR_EDGE >= 0}


def _by_surface(model: Model, points: Floats, order: Indices, owner: Indices) -> list[Floats]:
    places = places_by_surface(model, owner)

    def gather(index: int) -> Floats:
        own = take(points, order[places.get(index, slice(0))])
        # Sorted, so that the order of the file has no effect on any result. Of many points, only cells are used.
        return own if len(own) > 20_000 else take(own, np.argsort(own @ _UNRULY))

    return each(gather, range(len(model.surfaces)), large=len(points) > 100_000)
