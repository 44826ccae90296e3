"""The document objects. Users' files hold this module's path and these class names, so neither ever changes.

All state is in properties. A proxy holds none, so a file that lost its proxies is whole again once they are reattached.
"""

from collections.abc import Callable
from typing import Any, ClassVar

from ..errors import InputError

# Each format only adds properties, which earlier objects get empty. So a scan from before format 3 is not denoised, and
# is verified with the settings that it was stored with.
FORMAT = 3
PREFERENCES = "User parameter:BaseApp/Preferences/Mod/GPSWorkbench"

_HIDDEN, _READ_ONLY, _NO_RECOMPUTE = 4, 1, 16
_FIXED = _READ_ONLY | _NO_RECOMPUTE
_STORED = _HIDDEN | _NO_RECOMPUTE

# Whether a feature's own dialog is open. The shapes that it tries meanwhile are no edits to follow.
mid_edit: list[Callable[[Any], bool]] = []

Schema = dict[str, tuple[str, str, int]]  # a property's type, its description and its flags


class Proxy:
    """`GpsType` holds the name of the class."""

    TYPE_ID = "App::FeaturePython"
    PROPERTIES: ClassVar[Schema] = {}
    CHOICES: ClassVar[dict[str, list[str]]] = {}

    @classmethod
    def create(cls, document: Any) -> Any:
        obj = document.addObject(cls.TYPE_ID, f"GPS_{cls.__name__}")
        obj.addProperty("App::PropertyString", "GpsType", "GPS", "What kind of object this is", _STORED)
        obj.addProperty("App::PropertyInteger", "GpsFormat", "GPS", "The version of its properties", _STORED)
        cls.complete(obj)
        obj.Proxy = cls()
        obj.GpsType = cls.__name__
        return obj

    @classmethod
    def complete(cls, obj: Any) -> None:
        """Add the properties that it lacks."""
        for name, (kind, description, flags) in cls.PROPERTIES.items():
            if not hasattr(obj, name):
                obj.addProperty(f"App::Property{kind}", name, "GPS", description, flags)
        for name, choices in cls.CHOICES.items():
            chosen = getattr(obj, name)
            setattr(obj, name, choices)
            setattr(obj, name, chosen if chosen in choices else choices[0])
        obj.GpsFormat = FORMAT

    def execute(self, obj: Any) -> None:
        """Nothing is computed from an annotation alone."""

    def dumps(self) -> None:
        return None

    def loads(self, state: object) -> None:
        return None

    __getstate__ = dumps
    __setstate__ = loads


class AnnotationSet(Proxy):
    """The folder that holds everything about one part."""

    TYPE_ID = "App::DocumentObjectGroupPython"
    PROPERTIES: ClassVar[Schema] = {
        "Part": ("LinkGlobal", "The annotated part", 0),
        "Convention": (
            "Enumeration",
            "The rules by which frames are read; see the table of specifications",
            _READ_ONLY,
        ),
        "Notes": (
            "StringList",
            "What the source of the annotations says beyond them; reports repeat it",
            _NO_RECOMPUTE,
        ),
        "EdgeBand": ("Float", "In mm: points nearer than this to an edge do not count", 0),
        "Capture": ("Float", "In mm: points this near to a face count on it, and further ones if they continue it", 0),
        "Fingerprints": ("String", "The part's surfaces as the annotations last knew them", _STORED),
        "Numbering": ("String", "Identifies the fingerprints", _STORED),
    }
    CHOICES: ClassVar[dict[str, list[str]]] = {"Convention": ["easy-gps", "iso", "asme"]}

    def execute(self, obj: Any) -> None:
        from .binding import follow_part

        if not any(busy(obj.Document) for busy in mid_edit):
            follow_part(obj)


class Annotation(Proxy):
    """What is drawn with a leader. Each entry of a list of faces is a name, "Face7", or "?" and what was lost."""

    FACE_LISTS: ClassVar[tuple[str, ...]] = ("On",)
    PROPERTIES: ClassVar[Schema] = {
        "Identifier": ("String", "Its name in frames and reports", _FIXED),
        "On": ("StringList", "The faces, surfaces or partial zones that it is on", _STORED),
        "Numbering": ("String", "The fingerprints that its face numbers belong to", _STORED),
        "Pinned": ("Bool", "Stays where it was dragged; if false, it is placed automatically", _NO_RECOMPUTE),
        "Position": ("Vector", "Where it was dragged, in the part's coordinates", _STORED),
    }


class Datum(Annotation):
    FACE_LISTS = ("On", "ProjectedFrom")
    PROPERTIES: ClassVar[Schema] = Annotation.PROPERTIES | {
        "GaugePlane": ("VectorList", "A point of the gauge plane, for [GA]", _STORED),
        "Shift": ("Vector", "The direction of ▷ or of [DV]", _STORED),
        "ProjectedFrom": ("StringList", "The plane at which its projected range, or its plug, starts", _STORED),
        "ProjectedLength": ("Float", "In mm: the length of that range", _FIXED),
        "ProjectedOffset": ("Float", "In mm: from that plane to the start of the range", _FIXED),
        "Plug": ("Float", "In mm: the diameter of the gauge plug that stands for its thread", _FIXED),
    }


class Zone(Annotation):
    PROPERTIES: ClassVar[Schema] = Annotation.PROPERTIES | {
        "Form": ("String", "disc, rectangle, band, line, point, outline, inset or sketch", _FIXED),
        "Points": ("VectorList", "Its centre, or the points of its line or outline", _STORED),
        "Loops": ("IntegerList", "How many points each loop of an outline has", _STORED),
        "Lengths": ("FloatList", "Its diameter, width or sides", _STORED),
        "Direction": ("Vector", "Its x direction, or the direction of a band or a projection", _STORED),
        "Sketch": ("LinkGlobal", "The sketch that is projected on the faces", _READ_ONLY),
        "Mobile": ("Bool", "Whether it is a mobile datum target", _FIXED),
        "BothSides": ("Bool", "Whether it is mirrored on the opposite side", _FIXED),
        "Extreme": ("Bool", "Whether it is the real summit or crest", _FIXED),
        "LocatedBy": ("String", "The datums that place it on the real part", _FIXED),
        "Slide": ("VectorList", "Its travel: a point, a translation and a rotation vector in radians", _STORED),
    }


class Offset(Annotation):
    PROPERTIES: ClassVar[Schema] = Annotation.PROPERTIES | {
        "Uz": ("Float", "In mm, along the normal and away from the material", _FIXED),
        "Tr": ("Float", "In mm, along the direction", _FIXED),
        "Direction": ("Vector", "The direction of Tr", _STORED),
        "Displacement": ("VectorList", "A point, a translation and a rotation vector in radians", _STORED),
    }


class Frame(Annotation):
    FACE_LISTS = ("On", "ProjectedFrom", "Through")
    PROPERTIES: ClassVar[Schema] = Annotation.PROPERTIES | {
        "Notation": ("String", "The frame as text; double-click the object to edit it", _FIXED),
        "Collection": ("String", "composed, group or repeated; empty for the default", _FIXED),
        "ProjectedFrom": ("StringList", "The plane at which a projected zone starts", _STORED),
        "SectionNormal": ("Vector", "The normal of the planes of the toleranced lines", _STORED),
        "ZoneNormal": ("Vector", "The normal of the two planes that hold an axis", _STORED),
        "Stations": ("VectorList", "The points between which it holds, or evolves", _STORED),
        "ZoneSlides": ("VectorList", "Directions along which the zone may translate", _STORED),
        "TranslateAlong": ("VectorList", "Directions along which the model is translated", _STORED),
        "TranslateOnto": ("String", "The surface that the model is translated onto", _STORED),
        "Unread": ("String", "What its source says beyond this frame, which is then not evaluated", _FIXED),
        "Criticality": ("Integer", "1 (gravest) to 4, or 0 for none", _FIXED),
        "Outliers": ("Float", "Its own outlier limit, in multiples of the noise; -1 takes the scan's", _FIXED),
        "Cutoff": ("Float", "In mm: the cut-off of its own Gaussian filter; -1 takes the scan's", _FIXED),
        "Uncertainty": ("Float", "In mm: its own measurement uncertainty; -1 takes the scan's", _FIXED),
        "Comment": ("String", "Free text", _NO_RECOMPUTE),
        "ProjectedOffset": ("FloatList", "In mm: from each plane to the start of its projected zone", _STORED),
        "ProjectedRange": ("VectorList", "The outline over which a surface is projected", _STORED),
        "Through": ("StringList", "The surface whose axis is in the planes of the zone or of the lines", _STORED),
        "Axis": ("VectorList", "The nominal axis of its surface", _STORED),
        "Around": ("Vector", "The normal of the plane in which it goes all around", _STORED),
        "Columns": ("Integer", "How many stations each row of their grid has; 0 for a path", _STORED),
        "Angle": ("FloatList", "In degrees: that of a run-out, or of a noted chamfer", _STORED),
        "EdgeRule": ("Bool", "Whether the points near its edges count too", _FIXED),
        "Propagate": ("Bool", "Whether it holds on the like edges that follow on", _FIXED),
        "Conditions": ("StringList", "The measuring conditions in which it must hold", _FIXED),
    }


class Ideal(Annotation):
    """A situation or a contact feature. Its name says what it is on, so its own list of faces is empty."""

    PROPERTIES: ClassVar[Schema] = Annotation.PROPERTIES | {
        "Points": ("VectorList", "Its point; then that of its joint, and that of its pattern", _STORED),
        "Directions": ("VectorList", "Likewise its three directions", _STORED),
        "Length": ("Float", "In mm: its extent; 0 takes that of its surface", _FIXED),
        "Diameter": ("Float", "In mm, of a ball or a cylinder", _FIXED),
        "BuiltIn": ("String", "The datum system that carries it", _FIXED),
        "Joint": ("String", "slide, pivot, sliding-pivot, planar or ball; empty for none", _FIXED),
        "JointElsewhere": ("Bool", "Whether its joint has a point of its own", _STORED),
        "Together": ("Bool", "Whether it moves as far as the others of its letter", _FIXED),
        "Copies": ("Integer", "How many its pattern has; 0 for none", _FIXED),
    }


class Dimension(Annotation):
    """A theoretically exact dimension. Its value is always the model's."""


class DatumSystem(Proxy):
    PROPERTIES: ClassVar[Schema] = {
        "Identifier": ("String", "Its name in frames", _FIXED),
        "Notation": ("String", "Its datums, as in a frame", _FIXED),
    }


class Condition(Proxy):
    PROPERTIES: ClassVar[Schema] = {
        "Identifier": ("String", "Its name in frames and scans", _FIXED),
        "Description": ("String", "How the part is held and measured", _NO_RECOMPUTE),
        "Offsets": ("Bool", "Whether offset indicators count", _FIXED),
        "Uz": ("Bool", "Whether UZ counts", _FIXED),
        "TurnedOver": ("Bool", "Whether the mean of two scans cancels gravity", _FIXED),
        "StraightenOn": ("StringList", "The datum indicators whose surfaces are straightened", _FIXED),
        "Along": ("Vector", "The length of the part, for straightening", _STORED),
        "Twist": ("Bool", "Whether straightening takes out twist", _FIXED),
        "Sag": ("Bool", "Whether straightening takes out sag", _FIXED),
    }


class SavedView(Proxy):
    PROPERTIES: ClassVar[Schema] = {
        "Members": ("LinkListHidden", "The annotations that it shows", _NO_RECOMPUTE),
        "Camera": ("FloatList", "The rotation from the camera to the part, as a quaternion", _STORED),
    }


class Scan(Proxy):
    PROPERTIES: ClassVar[Schema] = {
        "Source": ("String", "The name of the file that it came from", _FIXED),
        "Points": ("FileIncluded", "Its points in mm, with any normals and probe radii", _STORED),
        "Count": ("Integer", "How many points it has", _FIXED),
        "Invalid": ("Integer", "How many points the file marked as not measured", _FIXED),
        "Digest": ("String", "Identifies its points", _STORED),
        "FileDigests": ("StringList", "The SHA-256 of each file that it came from", _FIXED),
        "Serial": ("String", "The serial number of the real part, for reports", _NO_RECOMPUTE),
        "Operator": ("String", "Who measured it, for reports", _NO_RECOMPUTE),
        "Align": ("Bool", "Find its pose; if false, it already lies in the part's coordinates", _NO_RECOMPUTE),
        "ProbeRadius": ("Float", "In mm: the points are centres of a probing ball of this radius", _NO_RECOMPUTE),
        "Outliers": (
            "Float",
            "Remove points this many times the noise from their neighbours; 0 for none",
            _NO_RECOMPUTE,
        ),
        "Cutoff": ("Float", "In mm: the cut-off of a Gaussian filter; 0 for none", _NO_RECOMPUTE),
        "Ball": ("Float", "In mm: the radius of a ball filter, which bridges narrower dips; 0 for none", _NO_RECOMPUTE),
        "Denoise": ("Bool", "Remove spikes and average noise as needed, unless a filter is stated", _NO_RECOMPUTE),
        "Fixtures": ("VectorList", "Points of the scan, each on a cluster that was marked as a fixture", _STORED),
        "Uncertainty": ("Float", "In mm: a margin within this of zero is undecided", _NO_RECOMPUTE),
        "Pairs": ("VectorList", "Points of the scan, each followed by its place on the part, to align from", _STORED),
        "Unit": ("String", "The unit that its file was read in", _FIXED),
        "Notes": ("StringList", "What was noticed in reading it", _FIXED),
        "Condition": ("String", "The measuring condition that it was taken in; empty for the free state", _FIXED),
        "Joins": ("LinkHidden", "The first scan of the same real part", _READ_ONLY),
        "Results": ("FileIncluded", "The last verification", _STORED),
        "Fits": ("StringList", "Fits, deviation torsors and plays, for the report", _FIXED),
        "Fitted": ("String", "Identifies the model, the names and the scan that those are of", _STORED),
        "Verified": ("String", "Identifies the model, the annotations and the scan that were verified", _STORED),
    }


class Stack(Proxy):
    """It is in no annotation set, since it spans several parts."""

    PROPERTIES: ClassVar[Schema] = {
        "Parts": ("LinkListGlobal", "The parts that it goes through", _FIXED),
        "Definition": ("String", "As in a stack-up file, with each part by its internal name", _STORED),
    }


ANNOTATIONS = (Datum, Zone, Offset, Frame, Dimension, Ideal)
KINDS: dict[str, type[Proxy]] = {
    kind.__name__: kind for kind in (AnnotationSet, *ANNOTATIONS, DatumSystem, Condition, SavedView, Scan, Stack)
}


def kind_of(obj: Any) -> type[Proxy] | None:
    """Read from the object's own tag: a link to one of ours shows our properties, and is not one."""
    own = obj is not None and obj.TypeId in (Proxy.TYPE_ID, AnnotationSet.TYPE_ID)
    return KINDS.get(getattr(obj, "GpsType", "")) if own else None


def sets_in(document: Any) -> list[Any]:
    return [obj for obj in document.findObjects(AnnotationSet.TYPE_ID) if kind_of(obj) is AnnotationSet]


def find_set(part: Any) -> Any:
    """The annotation set of a part, or None."""
    return next((group for group in sets_in(part.Document) if group.Part == part), None)


def members(group: Any, *kinds: type[Proxy]) -> list[Any]:
    """The objects of these kinds in an annotation set, and in any folders that the user made in it."""
    found = []
    for obj in group.Group:
        if kind_of(obj) in kinds:
            found.append(obj)
        elif obj.TypeId == "App::DocumentObjectGroup":
            found += members(obj, *kinds)
    return found


def set_of(obj: Any) -> Any:
    """The annotation set that an object is in, or None."""
    while obj is not None and kind_of(obj) is not AnnotationSet:
        obj = obj.getParentGroup()
    return obj


def is_stray(obj: Any) -> bool:
    return kind_of(obj) is Frame and set_of(obj) is None


def require_readable(group: Any) -> None:
    """Refuse what a later release wrote, since part of its meaning would be missed. Upgrade an earlier one's."""
    for obj in group.Document.Objects:
        if hasattr(obj, "GpsType") and (written := getattr(obj, "GpsFormat", FORMAT)) != FORMAT:
            if written > FORMAT:
                raise InputError(f"{obj.Label} was made by a later release; update GPS Workbench")
            _restore(obj)


def reattach(document: Any) -> None:
    """Give back the proxies that saving without the add-on dropped, and upgrade objects of an earlier format."""
    for obj in document.Objects:
        _restore(obj)


def _restore(obj: Any) -> None:
    kind = kind_of(obj)
    if kind is None:
        return
    touched, old, bare = (
        "Touched" in obj.State,
        obj.GpsFormat < FORMAT,
        not isinstance(getattr(obj, "Proxy", None), kind),
    )
    if old:
        kind.complete(obj)
    if bare:
        obj.Proxy = kind()
    if (old or bare) and not touched:
        obj.purgeTouched()
