"""The features, the datums and the characteristics of a QIF plan.

QIF describes each feature and each characteristic in three elements. Its *definition* says what it is, such as a
diameter or a tolerance. Its *nominal* says where it is on the part. Its *item* is what is measured, and what a result
refers to. Elements refer to each other by their ids, and those of one kind stand together in a list.

QIF's schema fixes the order of the children of an element, and so that of the calls that add them.
"""

import uuid
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ..language.annotations import Annotations, Convention, Specification
from ..language.frame import LOCATION, ORIENTATION, Datum, DatumFeature, Frame, Size, Symbol, Zone, material_of
from ..language.iso286 import limits
from ..language.modifiers import Flag, Material, SizeModifier, ZoneModifier
from ..nominal.arrays import unit
from ..nominal.tracking import Fingerprint
from .annotation_writer import annotation_tables
from .qif_xml import add, add_flags, add_ids, xml_text
from .standard import Plain, Standard

# The first id of a document is that of the standard that it follows.
STANDARD_ID = 1
# The kind of characteristic that holds its specification as text.
USER_DEFINED = "UserDefinedAttribute"

_UUID_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "GPS Workbench")
_FEATURE_KINDS = {"plane": "Plane", "cylinder": "Cylinder", "sphere": "Sphere"}
_MATERIALS = {Material.MAXIMUM: "MAXIMUM", Material.LEAST: "LEAST", None: "NONE"}
_BOUNDARY_SIZES = {"Ø": "DiametricalSize", "SØ": "SphericalSize", "": "LinearSize"}
_ROUND_ZONES = {"Ø": "DiametricalZone", "SØ": "SphericalZone"}
_PRECEDENCES = ("PRIMARY", "SECONDARY", "TERTIARY")


class Characteristic(NamedTuple):
    """What a result needs to know of its characteristic."""

    kind: str  # the start of its tags, such as "Flatness"
    item_id: int


class _Feature(NamedTuple):
    """The ids by which datums and characteristics refer to a surface."""

    nominal_id: int
    item_id: int


def stable_uuid(text: str) -> uuid.UUID:
    """Return a UUID that follows from a text alone, and so is the same in every export."""
    return uuid.uuid5(_UUID_NAMESPACE, xml_text(text))


class Plan:
    """A plan that is being written. Each feature and datum is added once, when a characteristic first needs it."""

    def __init__(self, part: str, standard: Standard) -> None:
        self.characteristics: list[Characteristic] = []
        self.last_id = STANDARD_ID
        self._part = part
        self._standard = standard
        self._lists: dict[str, Element] = {}  # by their tags
        self._features: dict[tuple[int, ...], _Feature] = {}  # by the faces of each surface
        self._datum_ids: dict[str, int] = {}  # by letter
        self._system_ids: dict[tuple[Datum, ...], int] = {}

    def new_id(self) -> int:
        """Return an id that no element of the document has yet."""
        self.last_id += 1
        return self.last_id

    def add_characteristic(self, stated: Specification, plain: Plain, kind: str) -> None:
        """Add a specification as a characteristic of this kind. `plain` is the same, as the standards write it."""
        frame = plain.frame
        features = [self._feature(surface) for surface in plain.surfaces or self._standard.prints]
        system_id = self._datum_system(frame.datums) if frame.datums else None
        definition, nominal = self._add_characteristic_elements(stated, kind, features)
        if isinstance(frame.tolerance, Size):
            _define_size(definition, frame.tolerance)
            add(nominal, "TargetValue", frame.tolerance.nominal)
            return
        assert isinstance(frame.tolerance, Zone)
        _define_zone(definition, frame, frame.tolerance, system_id, self._standard.annotations.convention)
        if stated.section_normal:  # only a line profile has one here
            add(nominal, "Vector", tuple(unit(stated.section_normal).tolist()))

    def add_as_text(self, stated: Specification) -> None:
        """Add a specification as a user-defined characteristic, which holds its keys as the annotation file does."""
        features = [self._feature(surface) for surface in self._standard.surfaces(stated.on)]
        definition, _ = self._add_characteristic_elements(stated, USER_DEFINED, features)
        file_text = annotation_tables(Annotations(specifications=(stated,)))
        _, _, keys = file_text.partition("[[specifications]]\n")
        add(definition, "WhatToMeasure", keys.strip())

    def add_to(self, root: Element, plan_uuid: uuid.UUID) -> None:
        """Put every list into a document, and then the plan's one step, which is to measure all characteristics."""
        self._put_lists(root, "DatumDefinitions", "DatumReferenceFrames")
        if self._features:
            self._put_lists(add(root, "Features"), "FeatureDefinitions", "FeatureNominals", "FeatureItems")
        characteristics = add(root, "Characteristics")
        add(characteristics, "FormalStandardId", STANDARD_ID)
        self._put_lists(characteristics, "CharacteristicDefinitions", "CharacteristicNominals", "CharacteristicItems")
        plan = add(root, "Plan")
        add(plan, "Version/ThisInstanceQPId", plan_uuid)
        steps = add(plan, "UnorderedPlanRoot/Steps", n=1)
        item_ids = [characteristic.item_id for characteristic in self.characteristics]
        add_ids(add(steps, "MeasureEvaluateSpecified"), "CharacteristicItemIds", item_ids)

    def _put_lists(self, parent: Element, *tags: str) -> None:
        for tag in tags:
            if tag in self._lists:
                elements = self._lists[tag]
                elements.set("n", str(len(elements)))
                parent.append(elements)

    def _add_to_list(self, list_tag: str, tag: str) -> tuple[Element, int]:
        """Add an empty element to a list, and return it with its id."""
        elements = self._lists.setdefault(list_tag, Element(list_tag))
        element_id = self.new_id()
        return add(elements, tag, id=element_id), element_id

    def _add_characteristic_elements(
        self, stated: Specification, kind: str, features: list[_Feature]
    ) -> tuple[Element, Element]:
        """Add what characteristics of all kinds have. Return the definition and the nominal, to be completed."""
        definition, definition_id = self._add_to_list("CharacteristicDefinitions", f"{kind}CharacteristicDefinition")
        add(definition, "Description", str(stated.frame))

        nominal, nominal_id = self._add_to_list("CharacteristicNominals", f"{kind}CharacteristicNominal")
        add(nominal, "CharacteristicDefinitionId", definition_id)
        add_ids(nominal, "FeatureNominalIds", [feature.nominal_id for feature in features])
        add(nominal, "Name", stated.name)

        measured, item_id = self._add_to_list("CharacteristicItems", f"{kind}CharacteristicItem")
        add(measured, "Name", stated.name)
        balloon = add(measured, "CharacteristicDesignator")
        add(balloon, "Designator", len(self.characteristics) + 1)
        add(balloon, "UUID", stable_uuid(f"{self._part}\n{stated.name}"))
        add_ids(measured, "FeatureItemIds", [feature.item_id for feature in features])
        add(measured, "CharacteristicNominalId", nominal_id)

        self.characteristics.append(Characteristic(kind, item_id))
        return definition, nominal

    def _feature(self, surface: Fingerprint) -> _Feature:
        """Return the feature of a surface, and add it if it is new."""
        if surface.faces in self._features:
            return self._features[surface.faces]
        kind = _FEATURE_KINDS.get(surface.kind, "OtherSurface")
        name = "+".join(f"Face{face}" for face in surface.faces)

        definition, definition_id = self._add_to_list("FeatureDefinitions", f"{kind}FeatureDefinition")
        if surface.kind in ("cylinder", "sphere"):
            add(definition, "InternalExternal", "INTERNAL" if surface.side < 0 else "EXTERNAL")
            add(definition, "Diameter", round(2 * surface.radius, 9))

        nominal, nominal_id = self._add_to_list("FeatureNominals", f"{kind}FeatureNominal")
        add(nominal, "Name", name)
        add(nominal, "FeatureDefinitionId", definition_id)
        _add_place(nominal, surface)

        measured, item_id = self._add_to_list("FeatureItems", f"{kind}FeatureItem")
        add(measured, "FeatureNominalId", nominal_id)
        add(measured, "FeatureName", name)
        add(measured, "DeterminationMode/Checked/CheckDetails/Measured")

        self._features[surface.faces] = _Feature(nominal_id, item_id)
        return self._features[surface.faces]

    def _datum_system(self, datums: tuple[Datum, ...]) -> int:
        """Return the id of a datum system, which QIF calls a datum reference frame, and add it if it is new."""
        if datums in self._system_ids:
            return self._system_ids[datums]
        system, system_id = self._add_to_list("DatumReferenceFrames", "DatumReferenceFrame")
        compartments = add(system, "Datums", n=len(datums))
        for datum, precedence in zip(datums, _PRECEDENCES, strict=False):
            compartment = add(compartments, "Datum")
            if len(datum.features) == 1:
                self._add_datum_feature(compartment, datum, datum.features[0])
            else:
                common_datum = add(compartment, "CompoundDatum", n=len(datum.features))
                for number, feature in enumerate(datum.features, 1):
                    member = add(common_datum, "Datum")
                    self._add_datum_feature(member, datum, feature)
                    add(member, "SequenceNumber", number)
            add(compartment, "Precedence/PrecedenceEnum", precedence)
        self._system_ids[datums] = system_id
        return system_id

    def _add_datum_feature(self, parent: Element, datum: Datum, feature: DatumFeature) -> None:
        """Add one letter of a datum, with its (M) or (L) and the size of its boundary."""
        boundary = feature.boundary or datum.boundary
        material = boundary.material if boundary else datum.material_of(feature)
        reference = add(parent, "SimpleDatum")
        add(reference, "DatumDefinitionId", self._datum_definition(feature.name))
        add(reference, "MaterialModifier", _MATERIALS[material])
        add(reference, "ReferencedComponent", "ACTUAL")
        if boundary:
            add(reference, f"DatumFeatureSimulatorModifier/{_BOUNDARY_SIZES[boundary.shape]}", boundary.value)

    def _datum_definition(self, letter: str) -> int:
        """Return the id of the element that ties a datum letter to its features, and add it if it is new."""
        if letter not in self._datum_ids:
            features = [self._feature(surface) for surface in self._standard.surfaces((letter,))]
            definition, definition_id = self._add_to_list("DatumDefinitions", "DatumDefinition")
            add(definition, "DatumLabel", letter)
            add_ids(definition, "FeatureNominalIds", [feature.nominal_id for feature in features])
            self._datum_ids[letter] = definition_id
        return self._datum_ids[letter]


def _add_place(nominal: Element, surface: Fingerprint) -> None:
    """Add where a plane, a cylinder or a sphere is. Any other surface is known by its name alone."""
    if surface.kind == "plane":
        add(nominal, "Location", surface.centroid)
        add(nominal, "Normal", surface.direction)
    elif surface.kind == "cylinder":
        axis = add(nominal, "Axis")
        add(axis, "AxisPoint", surface.point)
        add(axis, "Direction", surface.direction)
    elif surface.kind == "sphere":
        add(nominal, "Location", surface.point)


def _define_size(definition: Element, size: Size) -> None:
    """Complete the definition of a size with its modifiers and its two limits."""
    add_flags(
        definition,
        FreeState=SizeModifier.FREE_STATE in size.modifiers,
        EnvelopeRequirement=SizeModifier.ENVELOPE in size.modifiers,
        Independency=SizeModifier.INDEPENDENCY in size.modifiers,
    )
    lower, upper = limits(size)
    tolerance = add(definition, "Tolerance")
    add(tolerance, "MaxValue", float(upper))
    add(tolerance, "MinValue", float(lower))
    add_flags(tolerance, DefinedAsLimit=True)


def _define_zone(definition: Element, frame: Frame, zone: Zone, system_id: int | None, convention: Convention) -> None:
    """Complete the definition of a geometrical tolerance with its zone, its modifiers and its datum system."""
    symbol = frame.symbol
    material = material_of(zone)
    add_flags(
        definition,
        FreeState=ZoneModifier.FREE_STATE in zone.modifiers,
        CommonZone=Flag.COMBINED_ZONE in frame.flags,
        MedianFeature=zone.derived,
        UnitedOrContinuousFeature=Flag.UNITED_FEATURE in frame.flags,
        SeparateZone=Flag.SEPARATE_ZONES in frame.flags,
    )
    add(definition, "ToleranceValue", float(zone.width))
    if zone.uz is not None:
        if convention is Convention.ASME:  # it states how much of the zone is outside the material
            add(definition, "OuterDisposition", zone.uz + zone.width / 2)
        else:  # ISO states the offset of the zone's middle
            add(definition, "UnequallyDisposedZone", zone.uz)
    add_flags(definition, OffsetZone=Flag.OFFSET_ZONE in frame.flags)
    if system_id is not None:
        add(definition, "DatumReferenceFrameId", system_id)
    always_states_material = symbol in ORIENTATION | {Symbol.POSITION}
    if always_states_material or (material and symbol not in LOCATION):
        add(definition, "MaterialCondition", _MATERIALS[material])
    if symbol in ORIENTATION | (LOCATION - {Symbol.SYMMETRY}) | {Symbol.STRAIGHTNESS}:
        flat_zone = "PlanarZone" if symbol in ORIENTATION else "NonDiametricalZone"
        add(definition, f"ZoneShape/{_ROUND_ZONES.get(zone.shape, flat_zone)}")
    add_flags(definition, TangentPlane=ZoneModifier.TANGENT in zone.modifiers)
    if zone.projected:
        add(definition, "ProjectedToleranceZoneValue", zone.projected)
    add_flags(definition, OrientationOnly=Flag.ORIENTATION_ONLY in frame.flags)
