"""Angular sizes of cones and wedges (ISO 14405-3).

The feature is cut into sections: by planes through a cone's axis, or normal to a wedge's edge. Each section has a line
of points on each of two *sides*. Its local angle is that between the minimax lines of the two.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from ...errors import NotEvaluated
from ...language.frame import Size
from ...nominal.arrays import Floats, Indices, Mask, across, basis, cross, dot, norm, unit
from ...nominal.situation import Kind
from ..engine.rows import Placement
from ..features import association, evidence
from ..features.association import Bench
from ..features.named import Feature
from ..features.plausibility import require_like_model
from ..points.strips import strips
from ..zones.findings import Finding, between_limits

# Sections. More would be narrower, with fewer points to fix each line.
_MOST_SECTIONS = 36
# The share of a side's length that a line must span. A shorter one would magnify the scatter of its points.
_LEAST_REACH = 0.5
# mm. A side counts as at least this long, so that points which are all at one place never make a line.
_SHORTEST_SIDE = 1e-3
# The sine of the angle between two planes, below which they are parallel and have no edge.
_PARALLEL = 1e-4
# Degrees by which the supplement must be nearer to the stated angle, so that rounding never decides at 90°.
_NEARER = 1e-6
# The minimax slope is sought within this many times the residuals' range over the line's length, of the fitted slope.
_SLOPE_RANGE = 4
# A slope. It keeps that range from being empty on a perfect line.
_LEAST_SLOPE_RANGE = 1e-12
# The share of that range to which the slope is found, which is far finer than any report prints.
_SLOPE_PRECISION = 1e-8


@dataclass(frozen=True, eq=False)
class _Sides:
    """Where each point lies on a cone or a wedge. Each array is (n,)."""

    modelled_angle: float  # radians
    section_coordinates: Floats  # in mm: constant within one section
    on_second_side: Mask
    apex_distances: Floats  # in mm, along the side, from the apex or the edge
    opening_signs: Floats  # 1 where a positive deviation opens the angle, and -1 where it closes it

    def lines(self, section: Indices) -> tuple[Indices, Indices]:
        """Split the points of a section into those of each side."""
        on_second = self.on_second_side[section]
        return section[~on_second], section[on_second]

    def lengths(self) -> list[float]:
        """Give the length in mm over which each side has points."""
        sides = self.apex_distances[~self.on_second_side], self.apex_distances[self.on_second_side]
        return [float(np.ptp(distances)) if len(distances) else 0.0 for distances in sides]


def angle_finding(bench: Bench, feature: Feature, stated: Size) -> Finding:
    """Judge every local angle of a cone or a wedge.

    The value is in degrees. The margin is in millimetres, at the end of the shorter side.
    """
    placement = Placement(association.own_fit(bench, feature)[0].pose)
    measured = [association.surface_rows(patch).measure(placement) for patch in feature.patches]
    deviations, feet, normals = (np.concatenate(arrays) for arrays in zip(*measured, strict=True))
    is_cone = feature.situation.kind is Kind.CONE
    sides = _sides_of_cone(feature, feet, normals) if is_cone else _sides_of_wedge(feature, feet, normals)
    sections = _sections(feature, sides)
    angles = _local_angles(sides, sections, deviations)

    # Two planes make two angles, which add up to 180°. The frame means the one that is nearer to its figure.
    modelled = float(np.degrees(sides.modelled_angle))
    if not is_cone and abs(180 - modelled - stated.nominal) < abs(modelled - stated.nominal) - _NEARER:
        angles = 180 - angles
        modelled = 180 - modelled
    limits = stated.nominal + stated.lower, stated.nominal + stated.upper
    require_like_model(feature.name, modelled, limits)

    shorter_side = min(sides.lengths())
    method = f"angles from {angles.min():.4f}° to {angles.max():.4f}° in {len(sections)} sections"
    method += f", with the margin at the end of a side of {shorter_side:.4g} mm"
    points = np.concatenate([patch.points for patch in feature.patches])
    finding = between_limits(feature, points, angles, limits, "angle in degrees", placement, method)
    return replace(finding, margins=np.radians(finding.margins) * shorter_side)


def _sides_of_cone(feature: Feature, feet: Floats, normals: Floats) -> _Sides:
    """Sort the feet (n, 3) of a cone's points. The two sides of a section are opposite generatrices."""
    axis = feature.situation
    spokes = axis.spokes(feet)
    radial_parts = dot(normals, unit(spokes))
    half_angle = float(np.arccos(min(np.abs(radial_parts).mean(), 1.0)))

    # Bearings start in the middle of the widest gap between sections, so that no line is split.
    x, y = basis(axis.direction)
    bearings = np.arctan2(spokes @ y, spokes @ x)
    ordered = np.sort(bearings % np.pi)
    gaps = np.diff(ordered, append=ordered[0] + np.pi)
    bearings = (bearings - ordered[gaps.argmax()] - gaps.max() / 2) % (2 * np.pi)
    return _Sides(
        modelled_angle=2 * half_angle,
        section_coordinates=bearings % np.pi * norm(spokes).mean(),
        on_second_side=bearings >= np.pi,
        apex_distances=norm(spokes) / np.sin(half_angle),
        opening_signs=np.sign(radial_parts),
    )


def _sides_of_wedge(feature: Feature, feet: Floats, normals: Floats) -> _Sides:
    """Sort the feet (n, 3) of a wedge's points, which come plane by plane. Each plane is one side."""
    planes = [patch.surface.situation for patch in feature.patches]
    is_two_planes = [plane.kind for plane in planes] == [Kind.PLANE, Kind.PLANE]
    if not is_two_planes or norm(cross(planes[0].direction, planes[1].direction)) < _PARALLEL:
        raise NotEvaluated("an angle is that of a cone, or between two planes that are not parallel")
    first, second = planes
    edge = unit(cross(first.direction, second.direction))
    levels = np.array([first.direction @ first.point, second.direction @ second.point, 0.0])
    apex = np.linalg.solve([first.direction, second.direction, edge], levels)  # a point of the edge
    first_leg, second_leg = (unit(across(plane.point - apex, edge)) for plane in planes)  # from the edge into each face

    on_second_side = np.arange(len(feet)) >= len(feature.patches[0].points)
    legs = np.where(on_second_side[:, None], second_leg, first_leg)
    opposite_legs = np.where(on_second_side[:, None], first_leg, second_leg)
    return _Sides(
        modelled_angle=float(np.arctan2(norm(cross(first_leg, second_leg)), first_leg @ second_leg)),
        section_coordinates=feet @ edge,
        on_second_side=on_second_side,
        apex_distances=dot(feet - apex, legs),
        opening_signs=-np.sign(dot(normals, opposite_legs)),
    )


def _sections(feature: Feature, sides: _Sides) -> list[Indices]:
    """Group the points into sections, each of which has a line of points on both sides."""
    shortest_lines = [_LEAST_REACH * max(length, _SHORTEST_SIDE) for length in sides.lengths()]

    def has_both_lines(section: Indices) -> bool:
        return all(
            len(line) > 1 and np.ptp(sides.apex_distances[line]) >= shortest
            for line, shortest in zip(sides.lines(section), shortest_lines, strict=True)
        )

    spacing = max(patch.spacing for patch in feature.patches)
    width = max(2 * spacing, float(np.ptp(sides.section_coordinates)) / _MOST_SECTIONS)
    sections = strips(sides.section_coordinates, width, has_both_lines)
    if not sections:
        raise evidence.too_few(feature.count, feature.name)
    return sections


def _local_angles(sides: _Sides, sections: list[Indices], deviations: Floats) -> Floats:
    """Give each point the angle of its section, in degrees: the modelled angle, plus the tilt of each side."""
    openings = sides.opening_signs * deviations
    angles = np.empty(len(deviations))
    for section in sections:
        tilts = [_minimax_tilt(sides.apex_distances[line], openings[line]) for line in sides.lines(section)]
        angles[section] = np.degrees(sides.modelled_angle + sum(tilts))
    return angles


def _minimax_tilt(distances: Floats, heights: Floats) -> float:
    """Give the tilt in radians of the narrowest band that holds some heights (n,) at distances (n,) along a line.

    The band's width is convex in its slope, so a bounded search about the least-squares slope finds the narrowest.
    """
    fitted_slope = np.polyfit(distances, heights, 1)[0]
    from_middle = distances - distances.mean()
    residuals = heights - fitted_slope * from_middle
    slope_range = _SLOPE_RANGE * np.ptp(residuals) / np.ptp(from_middle) + _LEAST_SLOPE_RANGE

    def band_width(share: float) -> float:
        return float(np.ptp(residuals - share * slope_range * from_middle))

    best = minimize_scalar(band_width, bounds=(-1, 1), method="bounded", options={"xatol": _SLOPE_PRECISION})
    return float(np.arctan(fitted_slope + best.x * slope_range))
