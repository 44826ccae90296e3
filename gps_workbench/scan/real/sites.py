"""Sites: an even sample of a scan, one point a cube, each with its neighbours and the plane through them.

The real faces are followed on the sites alone, so that this costs the same for any number of points.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...nominal.arrays import Floats, Indices, Mask, cross, dot, norm, stride, take, unit
from ...nominal.model import Model
from ...nominal.runs import Runs
from ...nominal.threads import CORES
from ...nominal.trees import Tree, tree_of
from .thin_walls import neighbours_on_own_side, thin_walls

NEAR = 0.02  # of the size of the part: how far from a face its seeds may be
FAR = 0.3  # the same for a face that has none so near. Beyond this, nothing is over a face
_SITES = (30_000, 120_000)  # on a wholly scanned part: at least and at most
_SITES_A_FACE = 150
_NEIGHBOURS, _FEW_NEIGHBOURS = 10, 5
_FEWEST_FOR_NORMALS = 1000  # points; among fewer, neighbours lie on different faces or in one probed ring
_THIN = 0.1  # of the points in a usual cube; such a cube beside full ones holds only spikes
_FLAT = 0.12  # thickness over width of a neighbourhood that is clear of edges
_NOISY_FLAT = 0.4  # the same, where noise explains the thickness
_IN_LINE = 0.25  # width over length, below which neighbours lie along one scan line and give no plane
_SMOOTH_SLOPE = 0.3  # by how much the step to a neighbour may leave their tangent plane
_SMOOTH_TURN = float(np.cos(np.radians(35)))


@dataclass(frozen=True, eq=False)
class Sites:
    """Lengths are millimetres, in the part's coordinates.

    cubes:      the points of the scan, by cube
    cube:       of each site; cubes of spikes have none
    neighbours: (n, k) the nearest other sites, and `gaps` their distances
    normals:    of the plane through the neighbours, to either side; zero at edges and on sparse scans
    given:      the scan's own normals, out of the material, if it has any that can be used
    noise:      the standard deviation of the points about those planes
    size:       the diagonal of the part
    wall:       the usual thickness of its thin walls; infinite if it has none
    """

    points: Floats
    cubes: Runs
    cube: Indices
    cube_size: float
    neighbours: Indices
    gaps: Floats
    normals: Floats
    given: Floats | None
    noise: float
    size: float
    wall: float = np.inf

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def counts(self) -> Indices:
        """How many points of the scan each site stands for."""
        return self.cubes.counts[self.cube]

    @cached_property
    def tree(self) -> Tree:
        return tree_of(self.points)

    @cached_property
    def planar(self) -> Mask:
        """Whether a site has a normal."""
        return self.normals.any(axis=1)

    @cached_property
    def spacing(self) -> Floats:
        """The distance between the sites around each one."""
        if not self.gaps.shape[1]:
            return np.full(len(self), self.size)
        return self.gaps[:, -1] * np.sqrt(np.pi / self.gaps.shape[1])

    @cached_property
    def usual_spacing(self) -> float:
        return float(np.median(self.spacing))

    @cached_property
    def closeness(self) -> float:
        """How near to a real face a point must be to lie on it: clear of the noise, and of the steps between sites."""
        return max(5 * self.noise, min(0.3 * self.usual_spacing, 0.003 * self.size, self.wall / 4))

    def continues(self, first: Indices, second: Indices, first_normals: Floats, second_normals: Floats) -> Mask:
        """Whether each two sites, with these normals on the same side, are on one smooth sheet."""
        steps = take(self.points, second) - take(self.points, first)
        rise = np.abs(dot(steps, first_normals + second_normals)) / 2
        turned_little = dot(first_normals, second_normals) > _SMOOTH_TURN
        return turned_little & (rise <= _SMOOTH_SLOPE * norm(steps) + 4 * self.noise)

    def links(self, among: Indices) -> tuple[Indices, Indices]:
        """Each of these sites with each of its neighbours, but not a lone site with a surface far from it."""
        first, second = np.repeat(among, self.neighbours.shape[1]), self.neighbours[among].ravel()
        near = self.gaps[among].ravel() <= 2.5 * self.spacing[second]
        return first[near], second[near]


def groups_of(count: int, first: Indices, second: Indices) -> Indices:
    """A number for each of `count` items, which those that are linked, directly or not, have in common."""
    graph = coo_matrix((np.ones(len(first), bool), (first, second)), (count, count))
    return connected_components(graph, directed=False)[1]


def sites_of(model: Model, points: Floats, given: Floats | None, probed: bool) -> Sites:
    """The sites of points that lie around a model. Those that a ball `probed` get no normals."""
    wanted = np.clip(_SITES_A_FACE * len(model.surfaces), *_SITES)
    cube_size = float(np.sqrt(sum(surface.area for surface in model.surfaces) / wanted))
    cubes = Runs.by_cube(points, cube_size)
    while len(cubes) > 2 * _SITES[1]:  # most of the scan is of something else
        cube_size *= 1.5
        cubes = Runs.by_cube(points, cube_size)
    chosen = cubes.one_of_each()
    cube = np.flatnonzero(~_of_spikes(take(points, chosen), cubes.counts, cube_size))
    chosen = chosen[cube]
    places = take(points, chosen)
    ranks = list(range(1, min(_NEIGHBOURS + 1, len(places)) + 1))
    tree = tree_of(places)
    gaps, neighbours = tree.query(places, k=ranks, workers=CORES)
    normals, noise, wall = np.zeros(places.shape), 0.0, np.inf
    if len(places) >= _FEWEST_FOR_NORMALS and not probed:
        spacing = float(np.median(gaps[:, -1])) * np.sqrt(np.pi / _NEIGHBOURS)
        walls = thin_walls(model, places, spacing, NEAR * model.size)
        if len(walls.sites):
            gaps[walls.sites], neighbours[walls.sites] = neighbours_on_own_side(tree, walls, len(ranks), spacing)
            wall = float(np.median(walls.thickness))
        normals, noise = _planes(places, neighbours, _most_noise(model, places, neighbours))
    given = None if given is None else take(given, chosen)
    return Sites(
        places, cubes, cube, cube_size, neighbours[:, 1:], gaps[:, 1:], normals, given, noise, model.size, wall
    )


def _of_spikes(places: Floats, counts: Indices, cube_size: float) -> Mask:
    """In a scan of millions, spikes fill as many cubes as the surface does, and would spoil its normals."""
    usual = float(np.sqrt((counts.astype(float) ** 2).sum() / len(counts)))
    thin = counts <= _THIN * usual
    if thin.any():
        full = tree_of(places[counts > 3 * _THIN * usual])
        thin[thin] = np.isfinite(full.query(places[thin], distance_upper_bound=4 * cube_size)[0])
    return thin


def _most_noise(model: Model, places: Floats, neighbours: Indices) -> float:
    """A bound on the noise that holds on a thin sheet too, where half of the neighbours are on its other side."""
    some = stride(len(places), 1000)
    face = model.locate(places[some], NEAR * model.size).surface
    steps = [np.empty(0)]
    for index in np.unique(face[face >= 0]):
        around = neighbours[some[face == index]]
        heights = model.surfaces[index].geometry.project(places[around.ravel()])[0].reshape(around.shape)
        steps.append(np.abs(heights[:, 1:] - heights[:, :1]).ravel())
    known = np.concatenate(steps)
    known = known[np.isfinite(known)]
    # A fifth of the steps between noisy points are below 0.36 of the noise.
    return 1.2 * float(np.quantile(known, 0.2)) / 0.36 if len(known) else np.inf


def _planes(places: Floats, neighbours: Indices, most_noise: float) -> tuple[Floats, float]:
    """The normal of each flat neighbourhood, and the noise."""
    normals, thickness, width = _fitted_planes(places, neighbours)
    # Edges and curvature only add thickness. Noise alone gives a lower quartile of 0.68 of its standard deviation.
    spread = thickness[width > 0]
    noise = min(float(np.quantile(spread, 0.25)) / 0.68, most_noise) if len(spread) else 0.0
    flat = (thickness < _FLAT * width) | ((thickness <= 1.5 * noise) & (thickness < _NOISY_FLAT * width))
    # On a thin sheet or a narrow face only the nearest few are in one plane. So few must agree better.
    rest = np.flatnonzero(~flat)
    normals[rest], thickness, width = _fitted_planes(places, neighbours[rest, : _FEW_NEIGHBOURS + 1])
    normals[rest[thickness >= _FLAT / 4 * width]] = 0
    return normals, noise


def _fitted_planes(places: Floats, neighbours: Indices) -> tuple[Floats, Floats, Floats]:
    """The normal, the thickness and the width of each neighbourhood. One that lies along a line has no width."""
    offsets = [column[neighbours] for column in places.T]
    offsets = [offset - offset.mean(axis=1, keepdims=True) for offset in offsets]
    moments = np.empty((len(neighbours), 3, 3))
    for row in range(3):
        for column in range(row, 3):
            moments[:, row, column] = moments[:, column, row] = dot(offsets[row], offsets[column])
    variances, normals = _principal(moments / neighbours.shape[1])
    thickness, width, length = np.sqrt(np.maximum(variances, 0))
    return normals, thickness, np.where(width > _IN_LINE * length, width, 0.0)


def _principal(moments: Floats) -> tuple[Floats, Floats]:
    """Of symmetric (n, 3, 3) matrices: the eigenvalues (3, n), rising, and the direction of the smallest.

    By the trigonometric solution of the cubic, which is several times faster than `np.linalg.eigh`.
    """
    mean = np.trace(moments, axis1=1, axis2=2) / 3
    rest = moments - mean[:, None, None] * np.eye(3)
    scale = np.sqrt((rest**2).sum(axis=(1, 2)) / 6) + 1e-100
    cosine = dot(rest[:, 0], cross(rest[:, 1], rest[:, 2])) / (2 * scale**3)
    angle = np.arccos(np.clip(cosine, -1, 1)) / 3
    values = mean + 2 * scale * np.cos(angle + 2 * np.pi / 3 * np.array([[1], [2], [0]]))
    rows = moments - values[0][:, None, None] * np.eye(3)
    products = np.stack([cross(rows[:, i], rows[:, j]) for i, j in ((0, 1), (1, 2), (2, 0))])
    return values, unit(products[norm(products).argmax(axis=0), np.arange(len(moments))])
