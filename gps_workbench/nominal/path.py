"""A path or a grid over surfaces through some stations, and where between them each point lies.

A *station* is a point at which a tolerance starts, ends or has a stated value. A row of stations makes a `Path`, whose
*legs* run from each station to the next. Several rows make a `Grid`. Both can interpolate values that are given at
the stations, and can say what lies between the outermost ones. Lengths are in mm.
"""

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

# The section or the edge that a leg is looked for on is cut into at least this many pieces.
_PIECES = 300
# The steps from node to node along each side of a cell of a grid.
_NODES = 40
# mm: stations that are nearer than this are at the same place.
_SAME_PLACE = 1e-3
# Two stations fix no plane of section if the sum of their normals has less than this across their chord.
_LEAST_NORMAL = 0.05
# mm: the plane of section is set off by this, so that it does not pass exactly through vertices of the mesh.
_OFF_VERTICES = 1e-7
# The largest share of its chord that a leg may jump, to get from a station to the mesh.
_LONGEST_JUMP = 0.1


@dataclass(frozen=True, eq=False)
class Path:
    """A polyline through stations."""

    points: Floats  # (m, 3)
    lengths: Floats  # (m,): along the path, from its start to each point
    stations: Floats  # the same, to each station

    @classmethod
    def over(cls, triangles: Floats, stations: Floats, drop: Drop) -> "Path":
        """Return the path through stations (k, 3), over the surfaces that have these triangles (t, 3, 3).

        Each leg follows the section of the surfaces by the plane that holds both its stations and their mean normal.
        Raises NotEvaluated if that plane is not clear, or if the section has a gap.
        """
        places, normals = drop(stations)
        legs = []
        for index, (start, end) in enumerate(pairwise(places)):
            section = _section(triangles, start, end, normals[index] + normals[index + 1], station_number=index + 1)
            on_surface, _ = drop(_leg(section, start, end, station_number=index + 1))
            legs.append(on_surface)
        return cls.of(legs)

    @classmethod
    def along(cls, segments: Floats, stations: Floats) -> "Path":
        """Return the path through stations (k, 3), by the shortest way along the segments (s, 2, 3) of an edge."""
        return cls.of([_leg(segments, start, end, number) for number, (start, end) in enumerate(pairwise(stations), 1)])

    @classmethod
    def of(cls, legs: list[Floats]) -> "Path":
        """Join legs, which are polylines (m, 3) that each start where the one before ends."""
        points = np.concatenate([legs[0][:1], *(leg[1:] for leg in legs)])
        lengths = np.concatenate([[0.0], np.cumsum(norm(np.diff(points, axis=0)))])
        station_points = np.cumsum([0, *(len(leg) - 1 for leg in legs)])
        return cls(points, lengths, lengths[station_points])

    @property
    def closed(self) -> bool:
        """Whether it ends where it starts."""
        return bool(norm(self.points[-1] - self.points[0]) < _SAME_PLACE)

    def abscissa(self, points: Floats) -> Floats:
        """Return for each of the points (n, 3) the length along the path to where it passes nearest.

        Beyond its ends, an open path goes straight on.
        """
        _, piece = self._tree.query(points)
        spans = self.points[piece + 1] - self.points[piece]
        along = self.lengths[piece] + dot(points - self.points[piece], unit(spans))
        return along % self.lengths[-1] if self.closed else along

    def footprint(self) -> Footprint:
        """Return what lies between the planes that are normal to the path at its ends, those planes included."""
        half_length = float(self.lengths[-1]) / 2

        def field(points: Floats) -> Floats:
            return np.abs(self.abscissa(points) - half_length) - half_length - 1e-9

        return Footprint(field, 2 * half_length)

    def interpolate(self, points: Floats, values: list[float]) -> Floats:
        """Return a value (n,) for each of the points (n, 3), linearly between those given for the stations."""
        return np.interp(self.abscissa(points), self.stations, values)

    def at(self, places: Floats) -> Floats:
        """Return its points (n, 3) at places (n,), which count the stations: 0.5 is halfway along the first leg."""
        lengths = np.interp(places, np.arange(len(self.stations)), self.stations)
        return np.column_stack([np.interp(lengths, self.lengths, coordinates) for coordinates in self.points.T])

    @cached_property
    def _tree(self) -> Tree:
        return tree_of((self.points[:-1] + self.points[1:]) / 2)


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells between rows and columns of stations. Each is the Coons patch of the four paths around it.

    It is stored as a fine net of *nodes*. A *place* is a row and a column of stations, as fractions.
    """

    nodes: Floats  # (m, 3)
    places: Floats  # (m, 2): of each node
    slopes: Floats  # (m, 2, 3): the gradients of the row and of the column there, in 1/mm
    shape: tuple[int, int]  # the rows and the columns of stations
    step: float  # the furthest that a point within the grid is from a node
    closed = False  # unlike a path, a grid never meets itself

    @classmethod
    def over(cls, triangles: Floats, stations: Floats, drop: Drop) -> "Grid":
        """Return the grid through stations (rows, columns, 3), over the surfaces that have these triangles.

        Raises NotEvaluated if it folds over itself, or as `Path.over` does.
        """
        row_count, column_count, _ = stations.shape
        # The places of the nodes: v counts the rows, and u the columns.
        v = np.linspace(0, row_count - 1, _NODES * (row_count - 1) + 1)
        u = np.linspace(0, column_count - 1, _NODES * (column_count - 1) + 1)
        rows = np.array([Path.over(triangles, row, drop).at(u) for row in stations])
        columns = np.array([Path.over(triangles, column, drop).at(v) for column in stations.swapaxes(0, 1)])

        # Coons: blend between the rows, add the blend between the columns, and take off the blend between the corners.
        row_weights = _linear_weights(v, row_count)
        column_weights = _linear_weights(u, column_count)
        net = np.einsum("vr,rux->vux", row_weights, rows) + np.einsum("uc,cvx->vux", column_weights, columns)
        net -= np.einsum("vr,uc,rcx->vux", row_weights, column_weights, stations)
        nodes, _ = drop(net.reshape(-1, 3))

        tangents = np.stack(np.gradient(nodes.reshape(net.shape), v, u, axis=(0, 1)), axis=-1).reshape(-1, 3, 2)
        _, normals = drop(nodes)
        handedness = dot(cross(tangents[..., 0], tangents[..., 1]), normals)
        if handedness.min() * handedness.max() <= 0:
            raise NotEvaluated("the grid of stations folds over itself; give every row in the same direction")
        places = np.stack(np.meshgrid(v, u, indexing="ij"), axis=-1).reshape(-1, 2)
        step = 1.5 * float(np.linalg.norm(tangents, axis=1).max()) / _NODES
        return cls(nodes, places, np.linalg.pinv(tangents), (row_count, column_count), step)

    def interpolate(self, points: Floats, values: list[float]) -> Floats:
        """Return a value (n,) for each of the points (n, 3), bilinearly between those of the stations, row by row."""
        places, _, _ = self._places_of(points)
        return map_coordinates(np.reshape(values, self.shape), places.T, order=1, mode="nearest")

    def footprint(self) -> Footprint:
        """Return what lies within the outermost rows and columns, those included."""
        middle = (np.array(self.shape) - 1) / 2

        def field(points: Floats) -> Floats:
            places, places_a_mm, to_node = self._places_of(points)
            outside = ((np.abs(places - middle) - middle) / places_a_mm).max(axis=1) - 1e-6
            # A point far from every node is outside whatever its place, as one on the back of the part is.
            return np.where(to_node > 2 * self.step, np.maximum(outside, to_node - self.step), outside)

        return Footprint(field, self.step * _NODES / 2)

    @cached_property
    def _tree(self) -> Tree:
        return tree_of(self.nodes)

    def _places_of(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each point's place (n, 2), how fast that changes (n, 2), and its distance (n,) from a node."""
        to_node, node = self._tree.query(points)
        slopes = self.slopes[node]
        places = self.places[node] + dot(slopes, (points - self.nodes[node])[:, None])
        return places, norm(slopes), to_node


def _linear_weights(places: Floats, station_count: int) -> Floats:
    """Return (places, stations): the weight of each station at each place, from 1 at itself to 0 at the next."""
    return np.maximum(1 - np.abs(places[:, None] - np.arange(station_count)), 0)


def _section(triangles: Floats, start: Floats, end: Floats, up: Floats, station_number: int) -> Floats:
    """Return the segments in which the plane through two stations, and along the vector `up`, cuts the triangles."""
    chord = float(norm(end - start))
    plane_normal = cross(end - start, up)
    if chord < _SAME_PLACE or norm(plane_normal) < _LEAST_NORMAL * chord:
        raise NotEvaluated(f"the way on from station {station_number} is not clear; add a station after it")
    _, segments = mesh.clip(triangles, lambda points: (points - start) @ unit(plane_normal) - _OFF_VERTICES)
    return segments


def _leg(segments: Floats, start: Floats, end: Floats, station_number: int) -> Floats:
    """Return the polyline (m, 3) from one station to the next, by the shortest way along segments in any order.

    A mesh is a little inside a curved surface, and those of two faces do not quite meet. So the segments are not
    joined end to end. They are cut into short pieces, near pieces are linked, and Dijkstra's algorithm finds the way.
    """
    chord = float(norm(end - start))
    if chord < _SAME_PLACE:
        raise NotEvaluated(f"the way on from station {station_number} is not clear; add a station after it")
    step = max(float(norm(segments[:, 1] - segments[:, 0]).sum()) / _PIECES, 1e-6)
    pieces, _ = mesh.subdivide(segments, step)
    nodes = np.concatenate([[start, end], pieces.mean(axis=1)])
    start_node = 0
    end_node = 1

    # Links must be long enough to join each station to the node that is nearest to it, after itself.
    tree = tree_of(nodes)
    to_nearest, _ = tree.query(nodes[:2], k=[min(2, len(nodes))])
    jump = float(np.minimum(to_nearest.max(), _LONGEST_JUMP * chord))
    links = tree.sparse_distance_matrix(tree, max(3 * step, 1.01 * jump)).tocsr()
    # With squared lengths, many short links cost less than one long one, so the way cuts no corner.
    _, predecessor = dijkstra(links.power(2), indices=start_node, return_predecessors=True)
    if predecessor[end_node] < 0:
        raise NotEvaluated(f"the surface does not lead on from station {station_number} without a gap")

    way_back = []
    node = int(predecessor[end_node])
    while node != start_node:
        way_back.append(node)
        node = int(predecessor[node])
    between = nodes[way_back[::-1]]
    clear_of_stations = np.minimum(norm(between - start), norm(between - end)) > step / 2
    return np.concatenate([[start], between[clear_of_stations], [end]])
