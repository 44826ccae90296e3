"""The members of a specification on fillets, chamfers or sharp edges.

A modelled blend is a surface of the model, and has its points already. A noted one has only a sharp edge in the model.
So a patch is made up for it, in the stated shape, from the points near that edge.
"""

from dataclasses import replace

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Specification
from ...nominal import mesh
from ...nominal.arrays import Floats, Mask, norm
from ...nominal.blends import Blend
from ...nominal.edge_notes import blends_of, extent
from ...nominal.edges import Edge
from ...nominal.path import Path
from ...nominal.trees import nearest
from ...scan.assignment import Assignment
from ..dimensions.blends import stated_at
from ..features.named import Feature, Features
from ..points.patch import Patch

# Places across the profile of a noted blend. The number is odd, so that one of them is the corner of a sharp edge.
_PROFILE_PLACES = 9


def edge_members(specification: Specification, features: Features) -> list[Feature]:
    """Give one member for each blend or edge, or for each partial zone on a modelled blend."""
    blends = blends_of(features.model, features.annotations, specification)
    partial_zones = []
    for name in specification.on:
        if features.is_zone(name):
            partial_zones += features.named(name)

    if isinstance(blends[0].where, Edge):
        if partial_zones or (specification.stations and len(blends) > 1):
            raise Unsupported("a noted edge on partial zones, or several between stations")
        return [_noted_member(features, specification, blend) for blend in blends]

    members = [member for blend in blends for member in _modelled_members(features, blend, partial_zones)]
    return features.between(members, specification.stations) if specification.stations else members


def _modelled_members(features: Features, blend: Blend, partial_zones: list[Feature]) -> list[Feature]:
    """Give a member for each of these partial zones that lies on a blend, or if none does, the whole blend."""
    assert isinstance(blend.where, int)
    (whole,) = features.surface(blend.where).patches
    on_blend = [patch for patch in Feature.of(partial_zones).patches if patch.surface is whole.surface]
    return [Feature(patch.name, (patch,), blend) for patch in on_blend or [whole]]


def _noted_member(features: Features, specification: Specification, blend: Blend) -> Feature:
    """Make up the patch of a noted blend: its stated profile swept along the edge, and the points that it may reach."""
    edge = blend.where
    assert isinstance(edge, Edge)
    first, second = (features.surface(index).patches[0] for index in blend.neighbours)
    name = f"the edge {first.name}/{second.name}"
    reach = extent(blend, specification, features.settings.edge_band)
    if first.radius or second.radius:
        raise Unsupported(f"{name} from the centres of a probing ball; export them compensated")
    path = _path_through_stations(specification, edge, name, features.settings.capture)

    pieces = edge.pieces[_is_judged(edge.pieces.mean(axis=1), edge, reach, path)]  # (n, 2, 3): the ends of each
    if not len(pieces):
        raise NotEvaluated(f"{name} is too short: it is judged only from {reach:.3g} mm off its ends")
    remarks = (f"Corners are not judged: {name} counts from {reach:.3g} mm off its ends.",) if len(edge.ends) else ()
    bare = Patch(name, first.surface, pieces, pieces[:, 0], np.empty((0, 3)), 0.0, path=path, treatment=remarks)

    places = pieces.reshape(-1, 3)
    sizes = stated_at(specification.frame, bare, places).nominal
    profiles = blend.profile(places, sizes, _PROFILE_PLACES).reshape(-1, 2, _PROFILE_PLACES, 3)
    triangles = np.concatenate([mesh.quads(pair) for pair in profiles])
    if features.assignment is None:  # a perfect part has just the stated profile
        points = profiles[:, 0].reshape(-1, 3)
    else:
        points = _points_near(features, features.assignment, blend, edge, reach)
        points = points[_is_judged(edge.nearest(points), edge, reach, path)]
    return Feature(name, (replace(bare, triangles=triangles, points=points, ideal=places, at_edge=True),), blend)


def _path_through_stations(specification: Specification, edge: Edge, name: str, capture: float) -> Path | None:
    """Give the path along an edge through the stations, if there are any. Each must be within `capture` mm of it."""
    if not specification.stations:
        return None
    stations = np.array(specification.stations, float)
    on_edge = edge.nearest(stations)
    for number, distance in enumerate(norm(stations - on_edge), start=1):
        if distance > capture:
            raise NotEvaluated(f"station {number} is not on {name}")
    return Path.along(edge.segments, on_edge)


def _is_judged(places: Floats, edge: Edge, reach: float, path: Path | None) -> Mask:
    """Tell which places (n, 3) of an edge count: those between its stations, and at least `reach` mm from its ends.

    At an end it meets other edges, and nothing says what shape that corner has.
    """
    is_judged = np.ones(len(places), bool)
    if len(edge.ends):
        is_judged &= nearest(places, edge.ends)[0] >= reach
    if path is not None and not path.closed:
        is_judged &= path.footprint().field(places) <= 0
    return is_judged


def _points_near(features: Features, assignment: Assignment, blend: Blend, edge: Edge, reach: float) -> Floats:
    """Gather the points (n, 3) within `reach` mm of an edge, wherever the scan's assignment has put them."""
    clouds = [assignment.counted[index] for index in blend.neighbours]
    clouds += [assignment.unexplained[index] for index in blend.neighbours]
    clouds.append(features.rim(edge))
    return np.concatenate([cloud[edge.within(cloud, reach)] for cloud in clouds])
