"""A path or a grid over surfaces through some stations, and where between them each point lies."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.sparse.csgraph import dijkstra

from ..errors import NotEvaluated
from . import mesh
from .arrays import Floats, cross, dot, norm, unit
from .footprint import Footprint
from .outlines import Drop
from .trees import Tree, tree_of

_PIECES = 300  # between two stations
_NODES = 40  # along each side of a cell of a grid


@dataclass(frozen=True, eq=False)
class Path:
    points: Floats
    lengths: Floats  # from the start to each point
    stations: Floats  # from the start to each station

    @classmethod
    def over(cls, triangles: Floats, stations: Floats, drop: Drop) -> "Path":
        """From each station to the next, along the section by the plane that holds both and their mean normal."""
        places, normals = drop(stations)
        legs = []
        for number, ((start, end), up) in enumerate(zip(pairwise(places), normals[:-1] + normals[1:], strict=True), 1):
            legs.append(drop(_leg(_section(triangles, start, end, up, number), start, end, number))[0])
        return cls.of(legs)

    @classmethod
    def along(cls, segments: Floats, stations: Floats) -> "Path":
        """By the shortest way along an edge."""
        return cls.of([_leg(segments, *ends, number) for number, ends in enumerate(pairwise(stations), 1)])

    @classmethod
    def of(cls, legs: list[Floats]) -> "Path":
        points = np.concatenate([legs[0][:1], *(leg[1:] for leg in legs)])
        lengths = np.concatenate([[0.0], np.cumsum(norm(np.diff(points, axis=0)))])
        return cls(points, lengths, lengths[np.cumsum([0, *(len(leg) - 1 for leg in legs)])])

    @property
    def closed(self) -> bool:
        return bool(norm(self.points[-1] - self.points[0]) < 1e-3)

    @cached_property
    def _tree(self) -> Tree:
        return tree_of((self.points[:-1] + self.points[1:]) / 2)

    def abscissa(self, points: Floats) -> Floats:
        """The length of the path up to its point that is nearest. Beyond its ends it goes straight on."""
        piece = self._tree.query(points)[1]
        spans = self.points[piece + 1] - self.points[piece]
        along = self.lengths[piece] + dot(points - self.points[piece], unit(spans))
        return along % self.lengths[-1] if self.closed else along

    def footprint(self) -> Footprint:
        """What lies between the planes that are normal to it at its ends."""
        half = float(self.lengths[-1]) / 2
        return Footprint(lambda points: np.abs(self.abscissa(points) - half) - half - 1e-9, 2 * half)

    def interpolate(self, points: Floats, values: list[float]) -> Floats:
        """From one value for each station."""
        return np.interp(self.abscissa(points), self.stations, values)

    def at(self, places: Floats) -> Floats:
        """Its points, where the stations are at 0, 1, 2 and so on."""
        lengths = np.interp(places, np.arange(len(self.stations)), self.stations)
        return np.column_stack([np.interp(lengths, self.lengths, own) for own in self.points.T])


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells between rows and columns of stations. Each is the Coons patch of the four paths around it."""

    nodes: Floats
    places: Floats  # (n, 2): the row and the column of each node, as fractions
    slopes: Floats  # (n, 2, 3): how they change there
    shape: tuple[int, int]
    step: float  # the furthest that a place within the grid is from a node
    closed = False

    @classmethod
    def over(cls, triangles: Floats, stations: Floats, drop: Drop) -> "Grid":
        """`stations` are (rows, columns, 3)."""
        shape = stations.shape[0], stations.shape[1]
        v, u = (np.linspace(0, count - 1, _NODES * (count - 1) + 1) for count in shape)
        down, along = (np.maximum(1 - np.abs(own[:, None] - np.arange(own[-1] + 1)), 0) for own in (v, u))
        rows = np.array([Path.over(triangles, own, drop).at(u) for own in stations])
        columns = np.array([Path.over(triangles, own, drop).at(v) for own in stations.swapaxes(0, 1)])
        nodes = np.einsum("vr,rux->vux", down, rows) + np.einsum("uc,cvx->vux", along, columns)
        nodes -= np.einsum("vr,uc,rcx->vux", down, along, stations)
        nodes = drop(nodes.reshape(-1, 3))[0].reshape(nodes.shape)
        tangents = np.stack(np.gradient(nodes, v, u, axis=(0, 1)), axis=-1).reshape(-1, 3, 2)
        turning = dot(cross(tangents[..., 0], tangents[..., 1]), drop(nodes.reshape(-1, 3))[1])
        if turning.min() * turning.max() <= 0:
            raise NotEvaluated("the grid of stations folds over itself; give every row in the same direction")
        places = np.stack(np.meshgrid(v, u, indexing="ij"), axis=-1).reshape(-1, 2)
        step = 1.5 * float(np.linalg.norm(tangents, axis=1).max()) / _NODES
        return cls(nodes.reshape(-1, 3), places, np.linalg.pinv(tangents), shape, step)

    @cached_property
    def _tree(self) -> Tree:
        return tree_of(self.nodes)

    def _placed(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        gaps, near = self._tree.query(points)
        slopes = self.slopes[near]
        return self.places[near] + dot(slopes, (points - self.nodes[near])[:, None]), norm(slopes), gaps

    def interpolate(self, points: Floats, values: list[float]) -> Floats:
        return map_coordinates(np.reshape(values, self.shape), self._placed(points)[0].T, order=1, mode="nearest")

    def footprint(self) -> Footprint:
        halves = (np.array(self.shape) - 1) / 2

        def field(points: Floats) -> Floats:
            places, rates, gaps = self._placed(points)
            beside = ((np.abs(places - halves) - halves) / rates).max(axis=1) - 1e-6
            return np.where(gaps > 2 * self.step, np.maximum(beside, gaps - self.step), beside)

        return Footprint(field, self.step * _NODES / 2)


def _section(triangles: Floats, start: Floats, end: Floats, up: Floats, first: int) -> Floats:
    side, chord = cross(end - start, up), float(norm(end - start))
    if chord < 1e-3 or norm(side) < 0.05 * chord:
        raise NotEvaluated(f"the way on from station {first} is not clear; add a station after it")
    return mesh.clip(triangles, lambda points: (points - start) @ unit(side) - 1e-7)[1]


def _leg(segments: Floats, start: Floats, end: Floats, first: int) -> Floats:
    if (chord := float(norm(end - start))) < 1e-3:
        raise NotEvaluated(f"the way on from station {first} is not clear; add a station after it")
    # A mesh is a little inside a curved surface, and those of two faces do not quite meet.
    step = max(float(norm(segments[:, 1] - segments[:, 0]).sum()) / _PIECES, 1e-6)
    nodes = np.concatenate([[start, end], mesh.subdivide(segments, step)[0].mean(axis=1)])
    tree = tree_of(nodes)
    gaps = np.minimum(tree.query(nodes[:2], k=[min(2, len(nodes))])[0].max(), 0.1 * chord)
    links = tree.sparse_distance_matrix(tree, max(3 * step, 1.01 * float(gaps))).tocsr()
    before = dijkstra(links.power(2), indices=0, return_predecessors=True)[1]  # squared, so that it cuts no corner
    if before[1] < 0:
        raise NotEvaluated(f"the surface does not lead on from station {first} without a gap")
    way = [1]
    while way[-1]:
        way.append(int(before[way[-1]]))
    inner = nodes[way[-2:0:-1]]
    clear = np.minimum(norm(inner - start), norm(inner - end)) > step / 2
    return np.concatenate([[start], inner[clear], [end]])
