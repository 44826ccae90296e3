"""QIF 3.0: the plan, and the same plan with its results. Identifiers follow from the annotations alone."""

import re
import uuid
from itertools import count
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..gauge.results import Result, Verdict
from ..language.annotations import Annotations, Convention, Place, Specification
from ..language.frame import (
    LOCATION,
    ORIENTATION,
    PROFILE,
    Datum,
    DatumFeature,
    Size,
    Symbol,
    Zone,
    material_of,
    number,
)
from ..language.iso286 import limits
from ..language.modifiers import GLOBAL_SIZES, DatumMark, DatumModifier, Flag, Material, SizeModifier, ZoneModifier
from ..nominal.arrays import unit
from ..nominal.tracking import Fingerprint
from ..reports.records import Inspection
from ..version import __version__
from .annotation_writer import annotation_tables
from .standard import Plain, Standard, Unsaid

_SPACE = uuid.uuid5(uuid.NAMESPACE_OID, "GPS Workbench")
_STANDARDS = {Convention.ISO: ("ISO", "1101"), Convention.ASME: ("ASME", "Y14.5")}
_MATERIAL = {Material.MAXIMUM: "MAXIMUM", Material.LEAST: "LEAST", None: "NONE"}

# What this writer has an element for. A frame with any other sign is written as text.
QIF_FLAGS = frozenset(
    {Flag.OFFSET_ZONE, Flag.COMBINED_ZONE, Flag.SEPARATE_ZONES, Flag.UNITED_FEATURE, Flag.ORIENTATION_ONLY}
)
QIF_ZONE_MODIFIERS = frozenset(
    {
        ZoneModifier.DERIVED,
        ZoneModifier.MAXIMUM_MATERIAL,
        ZoneModifier.LEAST_MATERIAL,
        ZoneModifier.FREE_STATE,
        ZoneModifier.TANGENT,
    }
)
QIF_SIZE_MODIFIERS = frozenset(
    {SizeModifier.ENVELOPE, SizeModifier.FREE_STATE, SizeModifier.INDEPENDENCY, SizeModifier.TWO_POINT}
)
QIF_DATUM_MARKS: frozenset[DatumMark] = frozenset({DatumModifier.MAXIMUM_MATERIAL, DatumModifier.LEAST_MATERIAL})

_STATUS = {
    Verdict.CONFORM: ("PASS", "PASS"),
    Verdict.NONCONFORM: ("FAIL", "FAIL"),
    Verdict.UNDECIDED: ("INDETERMINATE", "UNKNOWN"),
    Verdict.NOT_EVALUATED: ("NOT_ANALYZED", "NOT_CALCULATED"),
}
_OTHER = "UserDefinedAttribute"
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    return (
        str(value).lower()
        if isinstance(value, bool)
        else number(value)
        if isinstance(value, float)
        else _NOT_XML.sub("\ufffd", str(value))
    )


def _add(parent: Element, path: str, value: Any = None, /, **attributes: Any) -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text, parent.attrib = (
        None if value is None else _text(value),
        {key: _text(own) for key, own in attributes.items()},
    )
    return parent


def _ids(parent: Element, tag: str, ids: list[int]) -> None:
    if ids:
        holder = _add(parent, tag, n=len(ids))
        for own in ids:
            _add(holder, "Id", own)


class _Plan:
    def __init__(self, part: str, standard: Standard) -> None:
        self.part, self.standard, self.next = part, standard, count(2).__next__
        self.lists: dict[str, Element] = {}
        self.unsaid: dict[Place, str] = {}
        self._features: dict[tuple[int, ...], tuple[int, int]] = {}  # each nominal and item
        self._datums: dict[str, int] = {}
        self._frames: dict[tuple[Datum, ...], int] = {}
        self.items = [self._characteristic(*own) for own in enumerate(standard.annotations.specifications)]

    def _new(self, holder: str, tag: str) -> tuple[Element, int]:
        own = self.next()
        return _add(self.lists.setdefault(holder, Element(holder)), tag, id=own), own

    def _feature(self, surface: Fingerprint) -> tuple[int, int]:
        if surface.faces not in self._features:
            kind = surface.kind.title() if surface.kind in ("plane", "cylinder", "sphere") else "OtherSurface"
            name = "+".join(f"Face{own}" for own in surface.faces)
            definition, defined = self._new("FeatureDefinitions", f"{kind}FeatureDefinition")
            nominal, placed = self._new("FeatureNominals", f"{kind}FeatureNominal")
            item, listed = self._new("FeatureItems", f"{kind}FeatureItem")
            _add(nominal, "Name", name)
            _add(nominal, "FeatureDefinitionId", defined)
            if kind in ("Cylinder", "Sphere"):
                _add(definition, "InternalExternal", "INTERNAL" if surface.side < 0 else "EXTERNAL")
                _add(definition, "Diameter", round(2 * surface.radius, 9))
            if kind == "Cylinder":
                axis = _add(nominal, "Axis")
                _add(axis, "AxisPoint", surface.point)
                _add(axis, "Direction", surface.direction)
            elif kind != "OtherSurface":
                _add(nominal, "Location", surface.centroid if kind == "Plane" else surface.point)
            if kind == "Plane":
                _add(nominal, "Normal", surface.direction)
            _add(item, "FeatureNominalId", placed)
            _add(item, "FeatureName", name)
            _add(item, "DeterminationMode/Checked/CheckDetails/Measured")
            self._features[surface.faces] = placed, listed
        return self._features[surface.faces]

    def _datum(self, parent: Element, datum: Datum, feature: DatumFeature) -> None:
        if feature.name not in self._datums:
            nominals = [self._feature(own)[0] for own in self.standard.surfaces((feature.name,))]
            definition, self._datums[feature.name] = self._new("DatumDefinitions", "DatumDefinition")
            _add(definition, "DatumLabel", feature.name)
            _ids(definition, "FeatureNominalIds", nominals)
        own, boundary = _add(parent, "SimpleDatum"), feature.boundary or datum.boundary
        material = boundary.material if boundary else datum.material_of(feature)
        _add(own, "DatumDefinitionId", self._datums[feature.name])
        _add(own, "MaterialModifier", _MATERIAL[material])
        _add(own, "ReferencedComponent", "ACTUAL")
        if boundary:
            kind = {"Ø": "Diametrical", "SØ": "Spherical", "": "Linear"}[boundary.shape]
            _add(own, f"DatumFeatureSimulatorModifier/{kind}Size", boundary.value)

    def _frame(self, datums: tuple[Datum, ...]) -> int:
        if datums not in self._frames:
            frame, self._frames[datums] = self._new("DatumReferenceFrames", "DatumReferenceFrame")
            holder = _add(frame, "Datums", n=len(datums))
            for datum, rank in zip(datums, ("PRIMARY", "SECONDARY", "TERTIARY"), strict=False):
                own = _add(holder, "Datum")
                if len(datum.features) == 1:
                    self._datum(own, datum, datum.features[0])
                else:
                    common = _add(own, "CompoundDatum", n=len(datum.features))
                    for index, feature in enumerate(datum.features, 1):
                        self._datum(member := _add(common, "Datum"), datum, feature)
                        _add(member, "SequenceNumber", index)
                _add(own, "Precedence/PrecedenceEnum", rank)
        return self._frames[datums]

    def _characteristic(self, index: int, stated: Specification) -> tuple[str, int]:
        plain: Plain | None
        try:
            plain = self.standard.plain(stated)
            kind = _kind(plain, self.standard.annotations)
        except Unsaid as error:
            plain, kind, self.unsaid["specifications", index] = None, _OTHER, str(error)
        surfaces = (plain.surfaces or self.standard.prints) if plain else self.standard.surfaces(stated.on)
        features, tolerance = list(map(self._feature, surfaces)), plain and plain.frame.tolerance
        frame = self._frame(plain.frame.datums) if plain and plain.frame.datums else None
        definition, defined = self._new("CharacteristicDefinitions", f"{kind}CharacteristicDefinition")
        _add(definition, "Description", str(stated.frame))
        if plain and isinstance(tolerance, Zone):
            _zone(definition, plain, tolerance, frame, self.standard.annotations.convention)
        elif isinstance(tolerance, Size):
            _size(definition, tolerance)
        else:
            whole = annotation_tables(Annotations(specifications=(stated,))).partition("]]\n")[2]
            _add(definition, "WhatToMeasure", whole.strip())
        nominal, placed = self._new("CharacteristicNominals", f"{kind}CharacteristicNominal")
        _add(nominal, "CharacteristicDefinitionId", defined)
        _ids(nominal, "FeatureNominalIds", [own for own, _ in features])
        _add(nominal, "Name", stated.name)
        if isinstance(tolerance, Size):
            _add(nominal, "TargetValue", tolerance.nominal)
        if kind == "LineProfile":
            _add(nominal, "Vector", tuple(map(float, unit(stated.section_normal or ()))))
        item, listed = self._new("CharacteristicItems", f"{kind}CharacteristicItem")
        _add(item, "Name", stated.name)
        designator = _add(item, "CharacteristicDesignator")
        _add(designator, "Designator", index + 1)
        _add(designator, "UUID", uuid.uuid5(_SPACE, _text(f"{self.part}\n{stated.name}")))
        _ids(item, "FeatureItemIds", [own for _, own in features])
        _add(item, "CharacteristicNominalId", placed)
        return kind, listed

    def put(self, parent: Element, *names: str) -> None:
        for own in filter(lambda one: one is not None, map(self.lists.get, names)):
            assert own is not None
            own.set("n", str(len(own)))
            parent.append(own)


def _kind(plain: Plain, annotations: Annotations) -> str:
    """Raises for what this writer leaves to AP242."""
    item, frame, tolerance = plain.item, plain.frame, plain.frame.tolerance
    for datum in frame.datums:
        if datum.all_marks - QIF_DATUM_MARKS or any(annotations.zones_named(own.name) for own in datum.features):
            raise Unsaid(f"the datum {datum}")
    if isinstance(tolerance, Size):
        for modifier in tolerance.modifiers:
            if modifier not in QIF_SIZE_MODIFIERS:
                raise Unsaid("a global size" if modifier in GLOBAL_SIZES else f"({modifier})")
        round_one = {"Ø": "Diameter", "SØ": "SphericalDiameter"}.get(tolerance.shape, "Width")
        return "Angle" if tolerance.angular else round_one if frame.symbol is Symbol.SIZE else frame.symbol.title()
    assert isinstance(tolerance, Zone)
    symbol, zoned = frame.symbol, frame.symbol in ORIENTATION | {Symbol.POSITION}
    if tolerance.extent:
        raise Unsaid("a local zone")
    if item.projected_offset or (tolerance.projected and not zoned):
        raise Unsaid("this projected zone")
    if bool(item.section_normal) != (symbol is Symbol.LINE_PROFILE):
        raise Unsaid("the planes of these lines")
    if item.angle is not None:
        raise Unsaid("the direction of a run-out")
    for flag in frame.flags:
        if flag not in QIF_FLAGS:
            raise Unsaid(flag)
    for letter in tolerance.modifiers:
        if letter not in QIF_ZONE_MODIFIERS or (letter is ZoneModifier.TANGENT and symbol not in ORIENTATION):
            raise Unsaid(f"({letter})")
    if {ZoneModifier.MAXIMUM_MATERIAL, ZoneModifier.LEAST_MATERIAL} <= set(tolerance.modifiers):
        raise Unsaid("(M) with (L)")
    if (tolerance.uz is not None or Flag.OFFSET_ZONE in frame.flags) and symbol not in PROFILE:
        raise Unsaid("UZ or OZ here")
    if Flag.ORIENTATION_ONLY in frame.flags and symbol not in PROFILE | {Symbol.POSITION}:
        raise Unsaid(Flag.ORIENTATION_ONLY)
    return symbol.title().replace("-", "")


def _flags(parent: Element, **flags: Any) -> None:
    for tag in (tag for tag, stated in flags.items() if stated):
        _add(parent, tag, True)


def _zone(own: Element, plain: Plain, zone: Zone, frame: int | None, convention: Convention) -> None:
    symbol, flags, material = plain.frame.symbol, plain.frame.flags, _MATERIAL[material_of(zone)]
    _flags(
        own,
        FreeState=ZoneModifier.FREE_STATE in zone.modifiers,
        CommonZone=Flag.COMBINED_ZONE in flags,
        MedianFeature=zone.derived,
    )
    _flags(own, UnitedOrContinuousFeature=Flag.UNITED_FEATURE in flags, SeparateZone=Flag.SEPARATE_ZONES in flags)
    _add(own, "ToleranceValue", float(zone.width))
    if zone.uz is not None and convention is Convention.ASME:
        _add(own, "OuterDisposition", zone.uz + zone.width / 2)
    elif zone.uz is not None:
        _add(own, "UnequallyDisposedZone", zone.uz)
    _flags(own, OffsetZone=Flag.OFFSET_ZONE in flags)
    if frame:
        _add(own, "DatumReferenceFrameId", frame)
    if symbol in ORIENTATION | {Symbol.POSITION} or (material_of(zone) and symbol not in LOCATION):
        _add(own, "MaterialCondition", material)
    if symbol in ORIENTATION | LOCATION - {Symbol.SYMMETRY} | {Symbol.STRAIGHTNESS}:
        flat = "Planar" if symbol in ORIENTATION else "NonDiametrical"
        _add(own, f"ZoneShape/{ {'Ø': 'Diametrical', 'SØ': 'Spherical'}.get(zone.shape, flat) }Zone")
    _flags(own, TangentPlane=ZoneModifier.TANGENT in zone.modifiers)
    if zone.projected:
        _add(own, "ProjectedToleranceZoneValue", zone.projected)
    _flags(own, OrientationOnly=Flag.ORIENTATION_ONLY in flags)


def _size(own: Element, size: Size) -> None:
    stated = size.modifiers
    _flags(
        own,
        FreeState=SizeModifier.FREE_STATE in stated,
        EnvelopeRequirement=SizeModifier.ENVELOPE in stated,
        Independency=SizeModifier.INDEPENDENCY in stated,
    )
    tolerance, (lower, upper) = _add(own, "Tolerance"), limits(size)
    _add(tolerance, "MaxValue", float(upper))
    _add(tolerance, "MinValue", float(lower))
    _add(tolerance, "DefinedAsLimit", True)


def qif_text(part: str, standard: Standard, inspection: Inspection | None = None) -> tuple[str, dict[Place, str]]:
    """The document, and why some specifications are only text in it."""
    plan, annotations = _Plan(part, standard), standard.annotations
    plan_id = uuid.uuid5(_SPACE, _text(part + annotation_tables(annotations)))
    root = Element("QIFDocument", xmlns="http://qifstandards.org/xsd/qif3", versionQIF="3.0.0")
    _add(root, "QPId", uuid.uuid4() if inspection else plan_id)
    header = _add(root, "Header")
    _add(header, "Application/Name", f"GPS Workbench {__version__}")
    _add(header, "Description", part)
    named = _add(_add(root, "StandardsDefinitions", n=1), "Standard", id=1)
    body, designator = _STANDARDS.get(annotations.convention, ("", annotations.convention.label))
    _add(
        named,
        "Organization/" + ("StandardsOrganizationEnum" if body else "OtherStandardsOrganization"),
        body or "B. Anselmetti",
    )
    _add(named, "Designator", designator)
    units = _add(root, "FileUnits/PrimaryUnits")
    for tag, base, name, factor in (
        ("Angular", "radian", "degree", "0.017453292519943295"),
        ("Linear", "meter", "mm", "0.001"),
    ):
        own = _add(units, f"{tag}Unit")
        for path, value in (("SIUnitName", base), ("UnitName", name), ("UnitConversion/Factor", factor)):
            _add(own, path, value)
    plan.put(root, "DatumDefinitions", "DatumReferenceFrames")
    if "FeatureItems" in plan.lists:
        plan.put(_add(root, "Features"), "FeatureDefinitions", "FeatureNominals", "FeatureItems")
    characteristics = _add(root, "Characteristics")
    _add(characteristics, "FormalStandardId", 1)
    plan.put(characteristics, "CharacteristicDefinitions", "CharacteristicNominals", "CharacteristicItems")
    _add(steps := _add(root, "Plan"), "Version/ThisInstanceQPId", uuid.uuid5(plan_id, "plan"))
    action = _add(_add(steps, "UnorderedPlanRoot/Steps", n=1), "MeasureEvaluateSpecified")
    _ids(action, "CharacteristicItemIds", [own for _, own in plan.items])
    if inspection:
        _results(_add(root, "Results"), plan, inspection, plan_id)
    root.set("idMax", str(plan.next() - 1))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n', plan.unsaid


def _results(parent: Element, plan: _Plan, inspection: Inspection, plan_id: uuid.UUID) -> None:
    total = len(inspection.verifications)
    runs = _add(parent, "MeasurementResultsSet", n=total)
    parts = _add(_add(parent, "ActualComponentSets", n=1), "ActualComponentSet", n=total)
    for index, verification in enumerate(inspection.verifications):
        run, status = _add(runs, "MeasurementResults", id=plan.next()), _STATUS[verification.verdict][1]
        _attributes(run, Scan=verification.scan, SHA256=verification.sha256)
        measured = _add(run, "MeasuredCharacteristics/CharacteristicMeasurements", n=len(plan.items))
        for (kind, item), result in zip(plan.items, verification.results, strict=True):
            _measurement(_add(measured, f"{kind}CharacteristicMeasurement", id=plan.next()), kind, item, result)
        _add(run, "InspectionStatus/InspectionStatusEnum", status)
        actual = _add(parts, "ActualComponent", id=(own := plan.next()))
        _ids(run, "ActualComponentIds", [own])
        if inspection.serial(index):
            _add(actual, "SerialNumber", inspection.serial(index))
        _add(actual, "Status/InspectionStatusEnum", status)
    trace = _add(parent, "InspectionTraceability")
    if inspection.operator:
        _add(trace, "InspectionOperator/Name", inspection.operator)
    _add(trace, "ReportPreparationDate", inspection.date.isoformat())
    _add(trace, "ReferencedQIFPlanInstance/ItemQPId", uuid.uuid5(plan_id, "plan"))


def _attributes(parent: Element, **values: str | float | None) -> None:
    if stated := {name: own for name, own in values.items() if own not in (None, "")}:
        holder = _add(parent, "Attributes", n=len(stated))
        for name, own in stated.items():
            _add(holder, "AttributeStr" if isinstance(own, str) else "AttributeD1", name=name, value=own)


def _measurement(own: Element, kind: str, item: int, result: Result) -> None:
    _attributes(own, Margin=result.margin, Reason=result.reason)
    _add(own, "Status/CharacteristicStatusEnum", _STATUS[result.verdict][0])
    _add(own, "CharacteristicItemId", item)
    # The value of a boundary is its size, where QIF expects that of a zone.
    if result.value is not None and (kind == _OTHER or not result.tolerance.startswith("[")):
        _add(own, "Value", result.value)
