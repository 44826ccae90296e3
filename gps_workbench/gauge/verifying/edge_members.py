"""The members of a specification on fillets, chamfers or edges."""

from dataclasses import replace

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Specification
from ...nominal import mesh
from ...nominal.arrays import Floats, norm
from ...nominal.blends import Blend
from ...nominal.edge_notes import blends_of, extent
from ...nominal.edges import Edge
from ...nominal.path import Path
from ...nominal.trees import nearest
from ..dimensions.blends import stated_at
from ..features.named import Feature, Features
from ..points.patch import Patch

ACROSS = 9  # places in the profile of a noted blend


def edge_members(specification: Specification, features: Features) -> list[Feature]:
    blends = blends_of(features.model, features.annotations, specification)
    zones = [own for name in specification.on if features.is_zone(name) for own in features.named(name)]
    if isinstance(blends[0].where, Edge):
        if zones or (specification.stations and len(blends) > 1):
            raise Unsupported("a noted edge on partial zones, or several between stations")
        return [_noted(features, specification, blend) for blend in blends]
    members = []
    for blend in blends:
        assert isinstance(blend.where, int)
        whole = features.surface(blend.where).patches
        parts = [patch for patch in Feature.of(zones).patches if patch.surface is whole[0].surface]
        members += [Feature(patch.name, (patch,), blend) for patch in parts or whole]
    return features.between(members, specification.stations) if specification.stations else members


def _noted(features: Features, specification: Specification, blend: Blend) -> Feature:
    edge = blend.where
    assert isinstance(edge, Edge)
    first, second = (features.surface(index).patches[0] for index in blend.neighbours)
    name, reach = f"the edge {first.name}/{second.name}", extent(blend, specification, features.settings.edge_band)
    if first.radius or second.radius:
        raise Unsupported(f"{name} from the centres of a probing ball; export them compensated")
    path = None
    if specification.stations:
        stations = np.array(specification.stations, float)
        for number in np.flatnonzero(norm(stations - edge.nearest(stations)) > features.settings.capture):
            raise NotEvaluated(f"station {number + 1} is not on {name}")
        path = Path.along(edge.segments, edge.nearest(stations))

    def judged(places: Floats) -> Floats:
        """Not where it meets other edges, since nothing says what shape the corner has."""
        kept = nearest(places, edge.ends)[0] >= reach if len(edge.ends) else np.ones(len(places), bool)
        return kept if path is None or path.closed else kept & (path.footprint().field(places) <= 0)

    pieces = edge.pieces[judged(edge.pieces.mean(axis=1))]
    if not len(pieces):
        raise NotEvaluated(f"{name} is too short: it is judged only from {reach:.3g} mm off its ends")
    ends = [f"Corners are not judged: {name} counts from {reach:.3g} mm off its ends."] * bool(len(edge.ends))
    patch = Patch(name, first.surface, pieces, pieces[:, 0], np.empty((0, 3)), 0.0, path=path, treatment=tuple(ends))
    places = pieces.reshape(-1, 3)
    profile = blend.profile(places, stated_at(specification.frame, patch, places)[0], ACROSS).reshape(-1, 2, ACROSS, 3)
    points = profile[:, 0].reshape(-1, 3)
    if (own := features.assignment) is not None:
        beside = [some[index] for some in (own.counted, own.unexplained) for index in blend.neighbours]
        points = np.concatenate([some[edge.within(some, reach)] for some in (*beside, features.rim(edge))])
        points = points[judged(edge.nearest(points))]
    triangles = np.concatenate([mesh.quads(own) for own in profile])
    return Feature(name, (replace(patch, triangles=triangles, points=points, ideal=places, at_edge=True),), blend)
