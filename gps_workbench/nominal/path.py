"""A path over surfaces through some stations, and how far along it each point lies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..errors import NotEvaluated
from . import mesh
from .arrays import Floats, cross, dot, norm, unit
from .footprint import Drop, Footprint
from .trees import Tree, tree_of

_PIECES = 300  # between two stations


@dataclass(frozen=True, eq=False)
class Path:
    points: Floats
    lengths: Floats  # from the start to each point
    stations: Floats  # from the start to each station

    @classmethod
    def over(cls, triangles: Floats, stations: Floats, drop: Drop) -> "Path":
        """From each station to the next, along the section by the plane that holds both and their mean normal."""
        places, normals = drop(stations)
        legs = [
            _leg(triangles, places[i], places[i + 1], normals[i] + normals[i + 1], i + 1)
            for i in range(len(places) - 1)
        ]
        points = drop(np.concatenate([places[:1], *(leg[1:] for leg in legs)]))[0]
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


def _leg(triangles: Floats, start: Floats, end: Floats, up: Floats, first: int) -> Floats:
    side, chord = cross(end - start, up), float(norm(end - start))
    if chord < 1e-3 or norm(side) < 0.05 * chord:
        raise NotEvaluated(f"the way on from station {first} is not clear; add a station after it")
    segments = mesh.clip(triangles, lambda points: (points - start) @ unit(side) - 1e-7)[1]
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
