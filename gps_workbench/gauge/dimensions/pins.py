"""Sizes over pins or balls, and distances between ideal features."""

import numpy as np

from ...errors import NotEvaluated
from ...language.frame import Size, Symbol
from ...language.iso286 import limits
from ...language.modifiers import IdealKind, SizeModifier
from ...nominal.arrays import Floats, across, norm, unit
from ..datums.members import carrier
from ..datums.situations import Found
from ..datums.systems import DatumSystem
from ..engine.rows import Placement
from ..features.association import Bench
from ..features.named import Feature
from ..zones.findings import Finding, between_limits
from ..zones.ideal import found_on_part


def over_pins(bench: Bench, feature: Feature, symbol: Symbol, stated: Size, system: DatumSystem) -> Finding:
    """From the first pin to the second, or from the line through those to the third; for each copy of a pattern."""
    sets = [found_on_part(bench, name, system, along=False) for name in feature.ideals]
    sets = [[own] for own in sets[0]] if len(sets) == 1 else sets
    if (
        len(sets) not in (2, 3)
        or len(set(map(len, sets))) > 1
        or any(own.kind is IdealKind.PLANE for some in sets for own in some)
    ):
        raise NotEvaluated("a size or a distance is between two or three points, lines, balls or pins")
    if (
        symbol not in (Symbol.SIZE, Symbol.DISTANCE)
        or stated.angular
        or set(stated.modifiers) - {SizeModifier.FREE_STATE}
    ):
        raise NotEvaluated(f"{feature.name} takes a size or a distance with plain limits")
    points, values = [], []
    for group in zip(*sets, strict=True):
        *others, last = group
        for end in last.real[:2]:
            near = [_nearest(own, end) for own in others]
            span = end - near[0] if len(near) == 1 else across(end - near[0], unit(near[1] - near[0]))
            for own in group:
                if norm(unit(span) - unit(span) @ own.ways.T @ own.ways) > 0.05:
                    raise NotEvaluated(f"the part does not fix {own.name} in the direction that is measured")
            radii = last.element.radius + others[0].element.radius
            outside = _is_outside(carrier(bench.features, feature.ideals[-1]), last, span)
            values.append(norm(span) + (radii if outside else -radii) * (symbol is Symbol.SIZE))
            points.append(end)
    what = "between their centres" if symbol is Symbol.DISTANCE else "over the pins" if outside else "between the pins"
    method = f"from {min(values):.4f} to {max(values):.4f} mm {what}"
    return between_limits(
        feature, np.array(points), np.array(values), limits(stated), "local size", Placement(), method
    )


def _is_outside(feature: Feature, pin: Found, span: Floats) -> bool:
    """Whether the surface under a pin faces away from the other pins."""
    points, normals = feature.whole
    gaps = norm(pin.situation.spokes(points))
    return bool(normals[gaps <= 1.1 * gaps.min() + 0.1].mean(axis=0) @ span >= 0)


def _nearest(found: Found, point: Floats) -> Floats:
    if len(found.real) == 1:
        return found.real[0]
    way = unit(found.real[1] - found.real[0])
    return found.real[0] + ((point - found.real[0]) @ way) * way
