"""Angular sizes of cones and wedges: in each section, the angle between two minimax lines (ISO 14405-3)."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from ...errors import NotEvaluated
from ...language.frame import Size
from ...nominal.arrays import Floats, across, basis, cross, dot, norm, unit
from ...nominal.situation import Kind
from ..engine.rows import Placement
from ..features import association, evidence
from ..features.association import Bench
from ..features.named import Feature
from ..features.plausibility import require_like_model
from ..points.strips import strips
from ..zones.findings import Finding, between_limits

_MOST_SECTIONS = 36
_LEAST_REACH = 0.5  # the share of a side's length that a line must span


def angle_finding(bench: Bench, feature: Feature, stated: Size) -> Finding:
    """The value is in degrees. The margin is in millimetres, at the end of the shorter side."""
    placement = Placement(association.own_fit(bench, feature)[0].pose)
    found = [association.surface_rows(patch).measure(placement) for patch in feature.patches]
    deviations, feet, normals = (np.concatenate(own) for own in zip(*found, strict=True))
    cone = feature.situation.kind is Kind.CONE
    nominal, section, side, along, outwards = (_cone if cone else _wedge)(feature, feet, normals)
    lengths = [float(np.ptp(along[side == own])) if (side == own).any() else 0.0 for own in (False, True)]

    def enough(chosen: Floats) -> bool:
        lines = [along[chosen[side[chosen] == own]] for own in (False, True)]
        return all(
            len(own) > 1 and np.ptp(own) >= _LEAST_REACH * max(length, 1e-3)
            for own, length in zip(lines, lengths, strict=True)
        )

    spacing = max(patch.spacing for patch in feature.patches)
    sections = strips(section, max(2 * spacing, float(np.ptp(section)) / _MOST_SECTIONS), enough)
    if not sections:
        raise evidence.too_few(feature.count, feature.name)
    values = np.empty(len(feet))
    for chosen in sections:
        lines = [chosen[side[chosen] == own] for own in (False, True)]
        values[chosen] = np.degrees(nominal + sum(_tilt(along[own], (outwards * deviations)[own]) for own in lines))
    modelled = float(np.degrees(nominal))
    if not cone and abs(180 - modelled - stated.nominal) < abs(modelled - stated.nominal) - 1e-6:
        values, modelled = 180 - values, 180 - modelled
    method = f"angles from {values.min():.4f}° to {values.max():.4f}° in {len(sections)} sections"
    method += f", with the margin at the end of a side of {min(lengths):.4g} mm"
    points = np.concatenate([patch.points for patch in feature.patches])
    limits = stated.nominal + stated.lower, stated.nominal + stated.upper
    require_like_model(feature.name, modelled, limits)
    finding = between_limits(feature, points, values, limits, "angle in degrees", placement, method)
    return replace(finding, margins=np.radians(finding.margins) * min(lengths))


def _tilt(along: Floats, heights: Floats) -> float:
    """Of the narrowest band that holds the points."""
    fitted, own = np.polyfit(along, heights, 1)[0], along - along.mean()
    left = heights - fitted * own
    reach = 4 * np.ptp(left) / np.ptp(own) + 1e-12
    best = minimize_scalar(
        lambda x: np.ptp(left - x * reach * own), bounds=(-1, 1), method="bounded", options={"xatol": 1e-8}
    )
    return float(np.arctan(fitted + best.x * reach))


def _cone(feature: Feature, feet: Floats, normals: Floats) -> tuple[float, Floats, Floats, Floats, Floats]:
    """The nominal angle. For each point: its section, its side, its distance from the apex, and which way opens."""
    where = feature.situation
    spokes = where.spokes(feet)
    radial, (x, y) = dot(normals, unit(spokes)), basis(where.direction)
    half = float(np.arccos(min(np.abs(radial).mean(), 1.0)))
    angles = np.arctan2(spokes @ y, spokes @ x)
    ordered = np.sort(angles % np.pi)
    gaps = np.diff(ordered, append=ordered[0] + np.pi)
    angles = (angles - ordered[gaps.argmax()] - gaps.max() / 2) % (2 * np.pi)  # so that no line is split
    return 2 * half, angles % np.pi * norm(spokes).mean(), angles >= np.pi, norm(spokes) / np.sin(half), np.sign(radial)


def _wedge(feature: Feature, feet: Floats, normals: Floats) -> tuple[float, Floats, Floats, Floats, Floats]:
    planes = [patch.surface.situation for patch in feature.patches]
    if [own.kind for own in planes] != [Kind.PLANE] * 2 or norm(
        edge := cross(*(own.direction for own in planes))
    ) < 1e-4:
        raise NotEvaluated("an angle is that of a cone, or between two planes that are not parallel")
    levels = [own.direction @ own.point for own in planes]
    apex = np.linalg.solve([*(own.direction for own in planes), unit(edge)], np.array([*levels, 0.0]))
    ways = np.array([unit(across(own.point - apex, unit(edge))) for own in planes])
    side = np.arange(len(feet)) >= len(feature.patches[0].points)
    own, other = ways[side.astype(int)], ways[1 - side]
    nominal = float(np.arctan2(norm(cross(*ways)), ways[0] @ ways[1]))
    return nominal, feet @ unit(edge), side, dot(feet - apex, own), -np.sign(dot(normals, other))
