"""From annotations to the properties of document objects."""

from typing import Any

import FreeCAD

from ..language import regions
from ..language.annotations import Condition, DatumOptions, Displacement, Lost, Offset, PartialZone, Specification
from ..language.ideals import Ideal
from ..language.regions import Vector


def vectors(*points: Vector) -> list[Any]:
    return [FreeCAD.Vector(*point) for point in points]


def _or_zero(vector: Vector | None) -> Any:
    return FreeCAD.Vector(*(vector or (0, 0, 0)))


def _displacement(moved: Displacement | None) -> list[Any]:
    return vectors(moved.point, moved.translation, moved.rotation) if moved else []


def store_zone(obj: Any, zone: PartialZone, sketch: Any = None) -> None:
    assert not isinstance(zone.region, Lost)
    _store_region(obj, zone.region, sketch)
    obj.Mobile, obj.BothSides, obj.Extreme = zone.mobile, zone.both_sides, zone.extreme
    obj.LocatedBy, obj.Slide = " | ".join(map(str, zone.located_by)), _displacement(zone.slide)


def _store_region(obj: Any, region: regions.Region, sketch: Any) -> None:
    form = next(name for name, kind in regions.REGIONS.items() if isinstance(region, kind))
    loops = region.loops if isinstance(region, regions.Outline) and sketch is None else ()
    points = [point for loop in loops for point in loop] or list(getattr(region, "points", []))
    obj.Form, obj.Sketch = form if sketch is None else "sketch", sketch
    obj.Points = vectors(region.centre) if hasattr(region, "centre") else vectors(*points)
    obj.Loops = [len(loop) for loop in loops]
    lengths = getattr(region, "size", None) or [
        getattr(region, key) for key in ("diameter", "width", "distance") if hasattr(region, key)
    ]
    obj.Lengths = [float(length) for length in lengths]
    obj.Direction = _or_zero(getattr(region, "direction", None) or getattr(region, "x_direction", None))


def store_offset(obj: Any, offset: Offset) -> None:
    obj.Uz, obj.Tr, obj.Direction = offset.uz, offset.tr, _or_zero(offset.direction)
    obj.Displacement = _displacement(offset.displacement)


def store_condition(obj: Any, condition: Condition) -> None:
    obj.Description, obj.TurnedOver = condition.description, condition.turned_over
    obj.Offsets, obj.Uz, own = condition.offsets, condition.uz, condition.straighten
    obj.StraightenOn, obj.Twist, obj.Sag = (list(own.on), own.twist, own.sag) if own else ([], False, False)
    obj.Along = _or_zero(own.along if own else None)


def store_specification(obj: Any, item: Specification) -> None:
    obj.Notation, obj.Collection = str(item.frame), item.collection.value if item.collection else ""
    obj.ProjectedFrom, obj.ProjectedOffset = list(item.projected_from), list(map(float, item.projected_offset))
    obj.ProjectedRange, obj.Axis = vectors(*item.projected_range), vectors(*item.axis)
    obj.Through, obj.Around = [item.through] if item.through else [], _or_zero(item.around)
    obj.Columns, obj.Angle = item.columns, [] if item.angle is None else [float(item.angle)]
    obj.EdgeRule, obj.Propagate, obj.Conditions = item.edge_rule, item.propagate, list(item.conditions)
    obj.SectionNormal, obj.ZoneNormal = _or_zero(item.section_normal), _or_zero(item.zone_normal)
    obj.Stations, obj.ZoneSlides = vectors(*item.stations), vectors(*item.zone_slides)
    obj.TranslateAlong = vectors(*item.translate.along) if item.translate else []
    obj.TranslateOnto = item.translate.onto if item.translate else ""
    obj.Criticality, obj.Comment, obj.Unread = item.criticality or 0, item.comment, item.unread
    obj.Outliers, obj.Cutoff, obj.Uncertainty = (
        -1.0 if own is None else own for own in (item.outliers, item.cutoff, item.uncertainty)
    )


def store_options(obj: Any, options: DatumOptions) -> None:
    obj.GaugePlane, obj.Shift = vectors(options.gauge_plane) if options.gauge_plane else [], _or_zero(options.shift)
    obj.ProjectedFrom, obj.Plug = [options.projected_from] if options.projected_from else [], options.plug
    obj.ProjectedLength, obj.ProjectedOffset = options.projected_length, options.projected_offset


def store_ideal(obj: Any, ideal: Ideal) -> None:
    parts = (ideal, ideal.joint, ideal.pattern)
    obj.Points = [_or_zero(own.point if own else None) for own in parts]
    obj.Directions = [_or_zero(own.direction if own else None) for own in parts]
    obj.Length, obj.Diameter, obj.BuiltIn = ideal.length, ideal.diameter, " | ".join(map(str, ideal.built_in))
    obj.Joint, obj.JointElsewhere = (ideal.joint.kind.value, bool(ideal.joint.point)) if ideal.joint else ("", False)
    obj.Together, obj.Copies = ideal.together, ideal.pattern.count if ideal.pattern else 0
