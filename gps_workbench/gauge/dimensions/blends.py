"""Fillets, chamfers and edges, measured against the real faces beside them."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Specification
from ...language.frame import Frame, Size, Symbol
from ...nominal import mesh
from ...nominal.arrays import Floats, norm
from ...nominal.blends import Blend, Sections
from ...nominal.edges import Edge
from ...nominal.geometry import feet
from ...nominal.motion import move
from ...nominal.trees import nearest
from ..engine.rows import Placement
from ..features import association, evidence
from ..features.association import Bench
from ..features.heights import heights
from ..features.named import Feature
from ..points.patch import Patch
from ..zones.findings import Finding, between_limits

_AWAY = 1.5  # times the upper limit: how far from the sharp edge each neighbour is looked at
_ENDS = 0.2  # the share of a noted blend, at each face, where it cannot be told from that face
_SEEN = 0.8  # the share of a noted edge that must have points


def stated_at(frame: Frame, patch: Patch, points: Floats) -> tuple[Any, Any, Any]:
    """The nominal size and its two deviations; where they evolve, for each point."""
    sizes = [(own.nominal, own.lower, own.upper) for own in frame.tolerances if isinstance(own, Size)]
    if len(sizes) == 1 or patch.path is None:
        return sizes[0]
    nominal, lower, upper = (patch.path.interpolate(points, list(own)) for own in zip(*sizes, strict=True))
    return nominal, lower, upper


def blend_finding(bench: Bench, feature: Feature, specification: Specification) -> Finding:
    blend, (patch,) = feature.blend, feature.patches
    assert blend is not None
    if specification.angle is not None and not patch.at_edge:
        raise NotEvaluated(f"{patch.name} is modelled, so its angle is the model's")
    faces = Feature.of([bench.features.surface(index) for index in blend.neighbours])
    for face in faces.patches:
        if not len(face.points):
            raise NotEvaluated(f"no points on {face.name}, which is the neighbour of {patch.name}")
    placement, directed = association.own_fit(bench, faces)
    if not directed:
        raise evidence.too_few(faces.count, faces.name)
    placement = Placement(placement.pose)
    points = move(placement.pose, patch.points)
    points = points - patch.radius * feet(patch.surface.geometry, points)[1]
    nominal, lower, upper = stated_at(specification.frame, patch, points)
    sharp = blend.symbol is Symbol.EDGE
    sections = _real(blend, patch, faces, placement, points, float(np.max(nominal if sharp else nominal + upper)))
    if sharp:
        values, limits, quantity = -blend.side * sections.depths.min(axis=1), (lower, upper), "burr or undercut"
        telling = np.ones(len(values), bool)
    else:
        values, limits = blend.sizes(sections), (nominal + lower, nominal + upper)
        quantity = "local radius" if blend.rounded else "local leg"
        telling = np.abs(blend.across(sections, values) - 0.5) <= 0.5 - _ENDS if patch.at_edge else np.isfinite(values)
        if patch.at_edge:
            values = np.where(telling, values, _at_the_ends(blend, sections, *limits))
    shown = values[telling] if telling.any() else values
    method = f"{quantity} from {shown.min():.4f} to {shown.max():.4f} mm, against the real faces {faces.name}"
    finding = between_limits(feature, patch.points, values, limits, quantity, placement, method)
    doubts = _unseen(blend.where, patch, points[telling], sharp) if isinstance(blend.where, Edge) else ()
    return replace(finding, supports=faces.patches, doubts=doubts)


def _real(blend: Blend, patch: Patch, faces: Feature, placement: Placement, points: Floats, size: float) -> Sections:
    """The depths under the real faces, each taken clear of the largest blend."""
    sections, away = blend.sections(points), _AWAY * size
    depths = sections.depths.copy()
    clear = away * np.maximum(blend.legs(sections).max(axis=1), 1) * sections.sines
    for index, face in enumerate(faces.patches):
        places = blend.at_depths(points, clear[:, None] * (np.arange(len(faces.patches)) != index))
        curved = norm(blend.under(places).normals[:, index] - sections.normals[:, index]).max() > 0.02
        if curved and blend.symbol is Symbol.CHAMFER:
            raise Unsupported(f"the chamfer {patch.name} beside {face.name}, which is curved across it")
        reach = max(away, 2 * face.spacing, face.spacing + 2 * face.edge_band)
        levels, found = heights(face, placement, places, reach, fitted=True)
        if not found.all():
            raise NotEvaluated(f"{face.name} has no points beside some of {patch.name}")
        depths[:, index] += blend.side * levels
    return Sections(depths, sections.normals)


def _at_the_ends(blend: Blend, sections: Sections, lower: Any, upper: Any) -> Floats:
    """Near a face the zone has no width. There a point counts as a middle one that is as far from the mean size."""
    out = np.maximum(blend.beyond(sections, lower), 0) - np.maximum(-blend.beyond(sections, upper), 0)
    values: Floats = (lower + upper) / 2 - out / blend.rates(sections)
    return values


def _unseen(edge: Edge, patch: Patch, points: Floats, sharp: bool) -> tuple[str, ...]:
    """A burr or a blend can hide between points that are as far apart as it is wide."""
    width = patch.area / edge.length
    if len(points) and patch.spacing <= width / (4 if sharp else 2):
        wanted = edge.nearest(mesh.scatter(patch.triangles, 300))
        near = points[norm(points - edge.nearest(points)) <= (width / 4 if sharp else np.inf)]
        if len(near) and np.mean(nearest(wanted, edge.nearest(near))[0] <= 1.5 * width) >= _SEEN:
            return ()
    return (f"the points on {patch.name} are too few, or too far apart, to show its shape",)
