"""Which fillets, chamfers or edges a specification is on, and how much of the faces beside them they alter."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import numpy as np

from ..errors import InputError, NotEvaluated
from ..language.annotations import ALL, Annotations, Specification
from ..language.frame import AT_EDGES, Size, Symbol
from .arrays import norm
from .blends import Blend, modelled
from .edges import Edge, edge_between, edges_of
from .model import Model


def blends_of(model: Model, annotations: Annotations, item: Specification) -> list[Blend]:
    """Propagation stops at what another specification of the same kind names."""
    found = _named(model, annotations, item)
    if not item.propagate:
        return found
    taken = {blend.key for blend in found}
    for other in _notes(annotations):
        if (other.frame.symbol is Symbol.EDGE) == (item.frame.symbol is Symbol.EDGE):
            with suppress(NotEvaluated, InputError):  # that specification reports it
                taken |= {blend.key for blend in _named(model, annotations, other)}
    for blend in found:
        for following in _following(blend, item):
            if following.key not in taken and following.side == blend.side:
                taken.add(following.key)
                found.append(following)
    return found


def extent(blend: Blend, item: Specification, band: float) -> float:
    """How far from its sharp edge a noted blend may alter the faces, with the edge band that lies beyond it."""
    assert isinstance(blend.where, Edge)
    if blend.symbol is Symbol.EDGE:
        return max(own.nominal for own in _sizes(item))
    largest = max(own.nominal + own.upper for own in _sizes(item))
    return largest * float(blend.legs(blend.under(blend.where.pieces[:, 0])).max()) + band


def altered(model: Model, annotations: Annotations, band: float) -> dict[int, list[tuple[Edge, float]]]:
    """For each surface, the noted edges that touch it, each with its extent."""
    found: dict[int, list[tuple[Edge, float]]] = {}
    for item in _notes(annotations):
        with suppress(NotEvaluated, InputError):  # that specification reports it
            for blend in blends_of(model, annotations, item):
                if isinstance(edge := blend.where, Edge):
                    for index in edge.pair.union(*(own.pair for own in _meeting(model, edge))):
                        found.setdefault(index, []).append((edge, extent(blend, item, band)))
    return found


def _notes(annotations: Annotations) -> list[Specification]:
    return [item for item in annotations.specifications if item.frame.symbol in AT_EDGES and _sizes(item)]


def _sizes(item: Specification) -> list[Size]:
    return [own for own in item.frame.tolerances if isinstance(own, Size)]


def _named(model: Model, annotations: Annotations, item: Specification) -> list[Blend]:
    """Its faces, if each is a blend of about its size; else the sharp edges between them."""
    on = [
        face
        for own in item.on
        for zones in [annotations.zones_named(own) if isinstance(own, str) else []]
        for face in [face for zone in zones for face in annotations.zones[zone].on] or [own]
    ]
    indices = list(range(len((model.drawn or model).surfaces))) if ALL in on else model.named(annotations, tuple(on))
    symbol, sizes = item.frame.symbol, [own.nominal for own in _sizes(item)]
    if not sizes or not indices:
        raise NotEvaluated(f"the {symbol} takes faces, and plain limits as in 3 ±0.2")
    edges = [edge for pair in combinations(indices, 2) if (edge := edge_between(model, *pair)) and edge.side]
    if symbol is not Symbol.EDGE:
        try:
            found = [modelled(model, index, symbol, sizes[0]) for index in indices]
            if not edges or all(min(sizes) / 2 < blend.size < 2 * max(sizes) for blend in found):
                return found
        except NotEvaluated:
            if not edges:
                raise
    for index in set(indices).difference(*(edge.pair for edge in edges)) if ALL not in on else ():
        raise NotEvaluated(f"{model.surfaces[index].name} shares no sharp edge with its other faces")
    if not edges:
        raise NotEvaluated("its faces share no sharp edge")
    return [_noted(model, edge, item) for edge in edges]


def _noted(model: Model, edge: Edge, item: Specification) -> Blend:
    blend = Blend(model, item.frame.symbol, (edge.first, edge.second), edge.side, edge)
    if item.angle is None:
        return blend
    turns, angle = np.arccos(blend.under(edge.pieces[:, 0]).cosines), np.radians(item.angle)
    if np.ptp(turns) > 1e-3 or not 0.01 < angle < turns[0] - 0.01:
        raise NotEvaluated(f"a chamfer at {item.angle:g}° needs faces that meet at one angle, and a larger one")
    return Blend(model, blend.symbol, blend.neighbours, edge.side, edge, np.sin(angle) / np.sin(turns[0] - angle))


def _meeting(model: Model, edge: Edge) -> list[Edge]:
    """The other edges at its ends."""
    return [
        other
        for index in (edge.first, edge.second)
        for other in edges_of(model, index)
        if other.pair != edge.pair and (norm(other.ends[:, None] - edge.ends) < 0.01).any()
    ]


def _following(blend: Blend, item: Specification) -> Iterator[Blend]:
    model = blend.model
    if isinstance(blend.where, Edge):
        yield from (_noted(model, edge, item) for edge in _meeting(model, blend.where) if edge.side)
        return
    for edge in edges_of(model, blend.where):
        with suppress(NotEvaluated):
            if abs((other := modelled(model, edge.second, blend.symbol, blend.size)).size - blend.size) < 0.01:
                yield other
