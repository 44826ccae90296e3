"""An optical scanner for any FreeCAD solid, which knows each point's true face. It shares no code with the product."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import Part
from FreeCAD import Vector
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

TABLE, JAW = "table", "jaw"  # the true faces of points that are not on the part
SAG = 2e-4  # of the diagonal: how far the triangles that cast shadows may be from the surface
FREEFORM_SAG = 5e-6  # of the diagonal, where points stay on the triangles for want of a closed form
DARTS = 3  # thrown for each point that is kept, so that few gaps are wider than the spacing


def views_at(*elevations, around=8):
    """Directions from the part to the scanner, on rings at these degrees above the table."""
    up, turn = np.meshgrid(np.radians(elevations), (np.arange(around) + 0.17) * 2 * np.pi / around, indexing="ij")
    directions = np.stack([np.cos(up) * np.cos(turn), np.cos(up) * np.sin(turn), np.sin(up)], axis=-1)
    return tuple(map(tuple, directions.reshape(-1, 3)))


FROM_ABOVE = views_at(45, 70, 18)
ALL_ROUND = FROM_ABOVE + views_at(-45, -70, -18)


@dataclass(frozen=True)
class Scanner:
    """Lengths are millimetres at scale 1.

    views:    directions to the scanner, with z for `up`. Those from below stand for a second setting, whose table and
              jaws were trimmed away. None sees everything, even the table under the part
    up:       the direction of the part that points away from the table
    grazing:  degrees from the normal, beyond which a surface returns nothing
    noise:    a standard deviation, along the normal
    spikes:   the share of the points that are thrown off, by between a third of `spike_height` and all of it
    rounding: the radius over which the scanner blurs an edge
    jaws:     the direction, square to `up`, in which a vice grips the lowest third of the part
    dropouts: how many points are written as 0 0 0
    mesh:     give triangles too. Walls must be over twice as thick as the spacing
    askew:    give the scan in a random pose
    """

    spacing: float = 0.5
    views: tuple | None = ALL_ROUND
    up: tuple[float, float, float] = (0, 0, 1)
    grazing: float = 75.0
    noise: float = 0.0
    spikes: float = 0.0
    spike_height: float = 1.0
    rounding: float = 0.0
    table: bool = False
    jaws: tuple[float, float, float] | None = None
    dropouts: int = 0
    normals: bool = False
    mesh: bool = False
    askew: bool = False
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Cloud:
    """What the scanner gives (points, and perhaps normals and triangles), and the truth about each point.

    faces:  the name of the face on which it was measured; or TABLE, JAW or "dropout"
    spikes: whether it is one
    exact:  where on the real part it was measured, in the part's coordinates
    pose:   4x4, from the scan's coordinates to the part's
    """

    points: np.ndarray
    normals: np.ndarray | None
    triangles: np.ndarray | None
    faces: np.ndarray
    spikes: np.ndarray
    exact: np.ndarray
    pose: np.ndarray

    def scaled(self, factor):
        pose = self.pose.copy()
        pose[:3, 3] *= factor
        return replace(self, points=self.points * factor, exact=self.exact * factor, pose=pose)


class Skin:
    """One face of a solid: its name, its triangles (t, 3, 3) wound outward, and its exact surface."""

    def __init__(self, name, face, diagonal):
        self.name, self.surface = name, face.Surface
        self.kind = type(self.surface).__name__
        has_closed_form = self.kind in ("Plane", "Cylinder", "Sphere", "Cone", "Toroid")
        corners, triples = face.tessellate(diagonal * (SAG if has_closed_form else FREEFORM_SAG))
        triangles = np.array([tuple(corner) for corner in corners]).reshape(-1, 3)[np.array(triples, int)]
        triangles = triangles.reshape(-1, 3, 3)
        self.triangles = triangles[np.linalg.norm(_area_vectors(triangles), axis=1) > 0]

    def darts(self, spacing, random):
        """Points about `spacing` apart, and their normals."""
        vectors = _area_vectors(self.triangles)
        areas = np.linalg.norm(vectors, axis=1)
        count = int(np.ceil(DARTS * areas.sum() / spacing**2))
        if not count:
            return np.empty((0, 3)), np.empty((0, 3))
        hit = random.choice(len(areas), count, p=areas / areas.sum())
        points = np.einsum("nc,nck->nk", random.dirichlet(np.ones(3), count), self.triangles[hit])
        kept = _one_in_each_cell(points, spacing)[0]
        return self.onto_surface(points[kept], _unit(vectors[hit[kept]]))

    def onto_surface(self, points, rough_normals):
        """The feet of points on the exact surface, and the outward normals there."""
        if self.kind not in ("Cylinder", "Sphere", "Cone", "Toroid"):
            return points, rough_normals
        surface = self.surface
        centre, axis = np.array(tuple(surface.Center)), np.array(tuple(surface.Axis))
        heights = ((points - centre) @ axis)[:, None]
        spokes = _unit(points - centre - heights * axis)
        if self.kind == "Cone":
            normals = np.cos(surface.SemiAngle) * spokes - np.sin(surface.SemiAngle) * axis
            feet = points - np.sum((points - tuple(surface.Apex)) * normals, axis=1)[:, None] * normals
        else:
            if self.kind == "Cylinder":
                spine, radius = centre + heights * axis, surface.Radius
            elif self.kind == "Toroid":
                spine, radius = centre + surface.MajorRadius * spokes, surface.MinorRadius
            else:
                spine, radius = centre, surface.Radius
            normals = _unit(points - spine)
            feet = spine + radius * normals
        return feet, np.where(np.sum(normals * rough_normals, axis=1)[:, None] < 0, -normals, normals)


def scan_solid(solid, names, scanner, warp=None):
    """The `Cloud` of a solid, whose faces have `names` in their order.

    `warp` bends the part gently: it maps points (n, 3) to their new places, and leaves the shadows as they were.
    """
    diagonal = solid.BoundBox.DiagonalLength
    solid = solid.copy()
    solid.tessellate(diagonal * SAG)  # all at once, so that neighbouring faces share their corners
    part = [Skin(name, face, diagonal) for name, face in zip(names, solid.Faces, strict=True)]
    frame = _frame_of(scanner)
    fixtures = _fixtures(part, frame, scanner, diagonal, warp)
    if scanner.mesh:
        points, normals, faces, triangles = _meshed([part, fixtures], scanner.spacing)
    else:
        points, normals, faces = _scattered(part + fixtures, scanner)
        triangles = None
    on_part = ~np.isin(faces, (TABLE, JAW))
    seen = _seen(points, normals, on_part, part, fixtures, frame, scanner, diagonal)
    if triangles is not None:
        triangles = (np.cumsum(seen) - 1)[triangles[seen[triangles].all(axis=1)]]
    exact, normals, faces, on_part = points[seen], normals[seen], faces[seen], on_part[seen]
    if warp is not None:
        exact[on_part] = warp(exact[on_part])
    return _recorded(exact, normals, faces, triangles, scanner, diagonal)


def _recorded(exact, normals, faces, triangles, scanner, diagonal):
    """Adds the faults of the instrument, and goes over to its coordinates."""
    random = np.random.default_rng([scanner.seed, 1])
    pose = np.eye(4)
    turn, shift = Rotation.from_quat(random.normal(size=4)).as_matrix(), random.normal(size=3) * 2 * diagonal
    if scanner.askew:
        pose[:3, :3], pose[:3, 3] = turn, shift
    points, normals = _rounded(exact, normals, scanner.rounding) if scanner.rounding else (exact, normals)
    count = len(points)
    heights = scanner.noise * random.normal(size=count)
    spikes = random.random(count) < scanner.spikes
    thrown = scanner.spike_height * random.uniform(1 / 3, 1, count) * random.choice([-1, 1], count)
    points = points + np.where(spikes, thrown, heights)[:, None] * normals
    normals = _unit(normals + scanner.noise / scanner.spacing * random.normal(size=(count, 3)))
    nothing = np.zeros((scanner.dropouts, 3))
    return Cloud(
        np.concatenate([(points - pose[:3, 3]) @ pose[:3, :3], nothing]),
        np.concatenate([normals @ pose[:3, :3], nothing]) if scanner.normals else None,
        triangles,
        np.concatenate([faces, np.full(scanner.dropouts, "dropout")]),
        np.concatenate([spikes, np.zeros(scanner.dropouts, bool)]),
        np.concatenate([exact, nothing + np.nan]),
        pose,
    )


def _frame_of(scanner):
    """Rows: the direction of the grip, the one along the jaws, and up."""
    up = _unit(np.array(scanner.up, float))
    across = np.eye(3)[np.abs(up).argmin()] if scanner.jaws is None else np.array(scanner.jaws, float)
    across = _unit(across - (across @ up) * up)
    return np.array([across, np.cross(up, across), up])


def _fixtures(part, frame, scanner, diagonal, warp):
    corners = np.concatenate([skin.triangles.reshape(-1, 3) for skin in part])
    if warp is not None:
        corners = warp(np.concatenate([corners, *(skin.triangles.mean(axis=1) for skin in part)]))
    corners = corners @ frame.T
    low, high, reach = corners.min(axis=0), corners.max(axis=0), diagonal / 6
    boxes, floor = [], low[2]
    if scanner.jaws is not None:
        floor, lip = low[2] - reach / 2, low[2] + (high[2] - low[2]) / 3
        gripped = corners[corners[:, 2] <= lip, 0]
        for start in (gripped.min() - reach / 2, gripped.max()):
            boxes.append((JAW, (start, low[1] - reach / 2, floor), (start + reach / 2, high[1] + reach / 2, lip)))
    if scanner.table:
        boxes.append((TABLE, (low[0] - reach, low[1] - reach, floor - reach), (*high[:2] + reach, floor)))
    skins = []
    for name, start, end in boxes:
        sides = Part.makeBox(*np.subtract(end, start), Vector(*start)).Faces
        for side in sides if name == JAW else [max(sides, key=lambda side: side.CenterOfMass.z)]:
            skins.append(Skin(name, side, diagonal))
            skins[-1].triangles = skins[-1].triangles @ frame
    return skins


def _scattered(skins, scanner):
    """Each face has random numbers of its own, so that one which a flaw leaves alone keeps its points."""
    found = [
        skin.darts(scanner.spacing, np.random.default_rng([scanner.seed, zlib.crc32(skin.name.encode())]))
        for skin in skins
    ]
    points, normals = map(np.concatenate, zip(*found, strict=True))
    return points, normals, np.repeat([skin.name for skin in skins], [len(points) for points, _ in found])


def _meshed(bodies, spacing):
    """Fine triangles, whose corners are merged cell by cell: like a scanner's, they cut across the part's edges."""
    pieces, count = [], 0
    for skins in filter(None, bodies):
        fine = [_bisected(skin.triangles, spacing) for skin in skins]
        owners = np.repeat(np.arange(len(skins)), [3 * len(triangles) for triangles in fine])
        fine = np.concatenate(fine)
        corners = fine.reshape(-1, 3)
        kept, cell_of = _one_in_each_cell(corners, spacing)
        points, normals, owners = corners[kept], _unit(_area_vectors(fine[kept // 3])), owners[kept]
        for index, skin in enumerate(skins):
            here = owners == index
            points[here], normals[here] = skin.onto_surface(points[here], normals[here])
        triangles = cell_of.reshape(-1, 3)
        a, b, c = triangles.T
        triangles = triangles[(a != b) & (b != c) & (c != a)]
        keys = np.ravel_multi_index(np.sort(triangles, axis=1).T, (len(points),) * 3)
        triangles = triangles[np.unique(keys, return_index=True)[1]]
        pieces.append((points, normals, np.array([skin.name for skin in skins])[owners], triangles + count))
        count += len(points)
    return map(np.concatenate, zip(*pieces, strict=True))


def _bisected(triangles, longest):
    """Triangles (t, 3, 3), each cut in two across its longest side until no side is longer than `longest`."""
    done = [np.empty((3, 3, 0))]
    corners = np.ascontiguousarray(triangles.transpose(1, 2, 0))  # the triangle is the last axis, which is far faster
    while corners.size:
        a, b, c = corners
        opposite = np.sqrt([np.sum(side * side, axis=0) for side in (b - c, c - a, a - b)])
        small = opposite.max(axis=0) <= longest
        done.append(corners.compress(small, axis=2))
        a, b, c = corners.compress(~small, axis=2)
        apex = opposite.compress(~small, axis=1).argmax(axis=0)
        is_a, is_b = apex == 0, apex == 1
        a, b, c = (np.where(is_a, x, np.where(is_b, y, z)) for x, y, z in ((a, b, c), (b, c, a), (c, a, b)))
        middle = (b + c) / 2
        corners = np.concatenate([[a, b, middle], [a, middle, c]], axis=2)
    return np.concatenate(done, axis=2).transpose(2, 0, 1)


def _one_in_each_cell(points, spacing):
    """Which point is nearest to the middle of each cell of a skew grid, and the cell of every point."""
    side = 1.2 * spacing  # a skew plane cuts more cells than it would fill
    skew = Rotation.from_rotvec([0.3, 0.5, 0.2]).as_matrix() @ points.T
    keys, gaps = np.zeros(len(points), np.int64), np.zeros(len(points))
    for axis, places in enumerate(skew):  # in place, since a mesh has millions of corners
        places /= side
        cells = np.floor(places)
        places -= cells
        places -= 0.5
        gaps += np.square(places, out=places)
        cells -= cells.min()
        keys += cells.astype(np.int64) << (20 * axis)
    order = np.argsort(keys)
    starts_cell = np.diff(keys[order], prepend=-1) > 0
    cell, gaps = np.cumsum(starts_cell) - 1, gaps[order]
    nearest = gaps == np.minimum.reduceat(gaps, np.flatnonzero(starts_cell))[cell]
    kept, cell_of = np.empty(cell[-1] + 1, int), np.empty(len(points), int)
    kept[cell[nearest]], cell_of[order] = order[nearest], cell
    return kept, cell_of


def _seen(points, normals, on_part, part, fixtures, frame, scanner, diagonal):
    if scanner.views is None:
        return np.ones(len(points), bool)
    seen = np.zeros(len(points), bool)
    alone, held = (np.concatenate([skin.triangles for skin in skins]) for skins in (part, part + fixtures))
    # Rays start just under the surface, so that a jaw or a part which touches it hides it.
    starts = points - normals * diagonal * 1e-7
    for view in scanner.views:
        towards, from_above = _unit(np.array(view, float)) @ frame, view[2] > 0
        facing = normals @ towards > np.cos(np.radians(scanner.grazing))
        tried = np.flatnonzero(~seen & facing & (on_part | from_above))
        if len(tried):
            seen[tried] = ~_shadowed(starts[tried], held if from_above else alone, towards)
    return seen


def _shadowed(points, triangles, towards):
    """Whether the ray from each point enters a solid. It can only do so through a triangle that is turned away."""
    right = _unit(np.cross(towards, [0.36, 0.48, 0.8]))
    camera = np.array([right, np.cross(towards, right), towards])
    points, triangles = points @ camera.T, triangles[_area_vectors(triangles) @ towards < 0] @ camera.T
    # The picture is cut into rows. Each triangle is tried on the points between its ends in each row that it crosses.
    low, extent = points[:, :2].min(axis=0), np.ptp(points[:, :2], axis=0) + 1e-9
    rows = int(np.sqrt(len(points)) / 2) + 1
    picture = (points[:, :2] - low) / extent * (1, rows)
    outlines = (triangles[..., :2] - low) / extent * (1, rows)
    keys = 2 * np.floor(picture[:, 1]) + picture[:, 0]
    order = np.argsort(keys)
    first_row, last_row = (np.floor(end(outlines[..., 1], axis=1)).astype(int) for end in (np.min, np.max))
    triangle, row = _ranges(first_row.clip(0, rows), (last_row + 1).clip(0, rows))
    start, end = outlines[triangle], np.roll(outlines[triangle], 1, axis=1)
    bottom, top = np.minimum(start[..., 1], end[..., 1]), np.maximum(start[..., 1], end[..., 1])
    slope = (end[..., 0] - start[..., 0]) / np.where(top > bottom, end[..., 1] - start[..., 1], np.inf)
    crossings = np.stack(
        [start[..., 0] + slope * (np.clip(row[:, None] + side, bottom, top) - start[..., 1]) for side in (0, 1)]
    )
    in_row = (top >= row[:, None]) & (bottom <= row[:, None] + 1)
    leftmost = np.where(in_row, crossings, np.inf).min(axis=(0, 2)).clip(-0.1, 1.1)
    rightmost = np.where(in_row, crossings, -np.inf).max(axis=(0, 2)).clip(-0.1, 1.1)
    strip, rank = _ranges(*np.searchsorted(keys[order], [2 * row + leftmost - 1e-9, 2 * row + rightmost + 1e-9]))
    point = order[rank]
    corners = triangles[triangle[strip]] - points[point, None]
    following, last = corners[:, [1, 2, 0]], corners[:, [2, 0, 1]]
    weights = following[..., 1] * last[..., 0] - following[..., 0] * last[..., 1]
    hit = (weights >= 0).all(axis=1) & (np.sum(weights * corners[..., 2], axis=1) > 0)
    return np.bincount(point[hit], minlength=len(points)) > 0


def _ranges(starts, stops):
    """The number of the range and the value, for each value of each range(start, stop)."""
    counts = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - starts)[owner]


def _rounded(points, normals, radius):
    """Near an edge, each point sinks or rises to the mean of those within `radius`, but for the far side of a wall."""
    near, far = cKDTree(points).query_pairs(radius, output_type="ndarray").T
    near, far = np.concatenate([near, far]), np.concatenate([far, near])
    agreement = np.sum(normals[near] * normals[far], axis=1)
    at_edge = np.zeros(len(points), bool)
    at_edge[near[np.abs(agreement) < np.cos(np.radians(30))]] = True
    blurred = at_edge[near] & (agreement > -0.5)
    near, far = near[blurred], far[blurred]
    weights = 1 - np.sum((points[far] - points[near]) ** 2, axis=1) / radius**2
    pull, mean_normals = np.zeros_like(points), normals.copy()
    np.add.at(pull, near, weights[:, None] * (points[far] - points[near]))
    np.add.at(mean_normals, near, weights[:, None] * normals[far])
    mean_normals = _unit(mean_normals)
    heights = np.sum(pull * mean_normals, axis=1) / (1 + np.bincount(near, weights, len(points)))
    return points + heights[:, None] * mean_normals, mean_normals


def _area_vectors(triangles):
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def _unit(vectors):
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
