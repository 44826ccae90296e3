"""Writing the instances that annotations of every kind are made of: measures, and aspects of the part's faces."""

import math
from dataclasses import dataclass

from ...nominal.tracking import Fingerprint
from .attributes import Attribute, Ref, Typed, Word
from .instances import DERIVED, NO, YES, Instances

# A unit states its power of each SI base unit, of which there are seven. For an angle all are zero.
_SI_BASE_UNIT_COUNT = 7


@dataclass(frozen=True)
class Product:
    """The instances in a file of geometry that PMI is tied to."""

    definition: Ref  # of the part
    shape: Ref  # of the whole part, which each aspect is an aspect of
    representation: Ref  # which holds the part's geometry
    context: Ref  # which gives the units of that geometry
    faces: dict[int, tuple[Ref, Ref]]  # the instance of each face and the representation that holds it, by its number


class AnnotationInstances(Instances):
    """The new instances that annotate one product. The first of them are its units, the millimetre and the degree."""

    def __init__(self, last: int, product: Product) -> None:
        super().__init__(last)
        self.product = product
        self._millimetre = self.complex(LENGTH_UNIT=[], NAMED_UNIT=[DERIVED], SI_UNIT=[Word("milli"), Word("metre")])
        radian = self.complex(NAMED_UNIT=[DERIVED], PLANE_ANGLE_UNIT=[], SI_UNIT=[None, Word("radian")])
        in_radians = self.add("PLANE_ANGLE_MEASURE_WITH_UNIT", Typed("PLANE_ANGLE_MEASURE", math.pi / 180), radian)
        exponents = self.add("DIMENSIONAL_EXPONENTS", *[0.0] * _SI_BASE_UNIT_COUNT)
        self._degree = self.complex(
            CONVERSION_BASED_UNIT=["DEGREE", in_radians], NAMED_UNIT=[exponents], PLANE_ANGLE_UNIT=[]
        )

    def measure(self, value: float, *, angular: bool = False, name: str | None = None) -> Ref:
        """Add a length in mm, or an angle in degrees. With a name, it can be an item of a representation."""
        quantity = "PLANE_ANGLE" if angular else "LENGTH"
        unit = self._degree if angular else self._millimetre
        attributes = [Typed(f"{quantity}_MEASURE", float(value)), unit]
        if name is None:
            return self.add(f"{quantity}_MEASURE_WITH_UNIT", *attributes)
        parts: dict[str, list[Attribute]] = {
            f"{quantity}_MEASURE_WITH_UNIT": [],
            "MEASURE_REPRESENTATION_ITEM": [],
            "MEASURE_WITH_UNIT": attributes,
            "REPRESENTATION_ITEM": [name],
        }
        return self.complex(**parts)

    def aspect(
        self, kind: str, *attributes: Attribute, on_the_part: bool, name: str = "", description: str = ""
    ) -> Ref:
        """Add a shape aspect of some kind, with the attributes that this kind has besides those of any aspect.

        `on_the_part` is true for what lies on the part's surface, and false for what is derived from that or is ideal.
        """
        return self.add(kind, name, description, self.product.shape, YES if on_the_part else NO, *attributes)

    def face_aspect(self, face: int, name: str = "") -> Ref:
        """Add an aspect that stands for the face which has this number."""
        aspect = self.aspect("SHAPE_ASPECT", on_the_part=True, name=name)
        self.tie_to_face(aspect, face)
        return aspect

    def surfaces_aspect(self, surfaces: list[Fingerprint], *, all_around: bool = False) -> Ref:
        """Add an aspect that stands for some surfaces: that of their one face, or one with a member for each face."""
        faces = [face for surface in surfaces for face in surface.faces]
        if len(faces) == 1 and not all_around:
            return self.face_aspect(faces[0])
        kind = "ALL_AROUND_SHAPE_ASPECT" if all_around else "COMPOSITE_GROUP_SHAPE_ASPECT"
        group = self.aspect(kind, on_the_part=True, description="multiple elements")
        for face in faces:
            self.relate(group, self.face_aspect(face))
        return group

    def tie_to_face(self, aspect: Ref, face: int) -> None:
        """Say that an aspect stands for the face which has this number."""
        instance, representation = self.product.faces[face]
        self.add("GEOMETRIC_ITEM_SPECIFIC_USAGE", "", "", aspect, representation, instance)

    def relate(self, aspect: Ref, related: Ref, name: str = "") -> None:
        """Tie one aspect to another: a group to its member, or a datum feature to its datum."""
        self.add("SHAPE_ASPECT_RELATIONSHIP", name, "", aspect, related)
