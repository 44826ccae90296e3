"""What a user sees of each flag: its check box in the frame panel, and its sentence in plain words."""

from collections.abc import Callable
from dataclasses import dataclass

from ..language.annotations import Convention
from ..language.frame import DIMENSION, FORM, ORIENTATION, PROFILE, Symbol
from ..language.modifiers import Flag


@dataclass(frozen=True)
class Draft:
    """What is known of a frame while it is being built."""

    symbol: Symbol
    convention: Convention
    several: bool  # whether it is on several features
    can_be_offset: bool  # whether its zone lies around a real surface, and may leave the nominal one
    has_angle: bool  # whether it is on a cone, or on two planes at an angle

    @property
    def locates(self) -> bool:
        """Whether it is a position or a surface profile."""
        return self.symbol in (Symbol.SURFACE_PROFILE, Symbol.POSITION)

    @property
    def has_several_zones(self) -> bool:
        """Whether it gives a zone to each of several features."""
        return self.several and self.symbol not in DIMENSION


@dataclass(frozen=True)
class CheckBox:
    """The label of a flag in the frame panel, and the frames for which it is offered."""

    label: str
    suits: Callable[[Draft], bool]


# In the order of the panel. [MS] has none: it is one of the things that a tolerance applies to (`offers.Mode`).
CHECK_BOXES = {
    Flag.OFFSET_ZONE: CheckBox("Free offset (OZ)", lambda draft: draft.can_be_offset),
    Flag.VARIABLE_ANGLE: CheckBox(
        "Free angle (VA)",
        lambda draft: draft.can_be_offset and draft.has_angle and draft.symbol is not Symbol.LINE_PROFILE,
    ),
    Flag.ORIENTATION_ONLY: CheckBox("Orientation only", lambda draft: draft.locates and draft.convention.has_bonus),
    Flag.COMBINED_ZONE: CheckBox(
        "Combined zone (CZ)",
        lambda draft: draft.has_several_zones and (draft.convention.has_bonus or draft.symbol in FORM | ORIENTATION),
    ),
    Flag.SEPARATE_REQUIREMENT: CheckBox(
        "Separate requirement (SEP REQT)", lambda draft: draft.locates and draft.convention is Convention.ASME
    ),
    Flag.SEPARATE_ZONES: CheckBox(
        "Separate zones (SZ)", lambda draft: draft.has_several_zones and draft.convention is Convention.ISO
    ),
    Flag.UNITED_FEATURE: CheckBox(
        "United feature (UF)",
        lambda draft: draft.has_several_zones and draft.convention is Convention.ISO and draft.symbol in PROFILE,
    ),
}

# A heading and a sentence. Other flags show in what is said of the feature, the collection, the zone or its freedom.
SENTENCES = {
    Flag.VARIABLE_ANGLE: ("Free angle", "The angle of the zone may change, about the middle of the feature."),
}
