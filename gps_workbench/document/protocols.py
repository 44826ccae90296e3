"""What the project expects of FreeCAD's objects, as types for annotations.

FreeCAD ships no type hints, and its objects gain properties as the program runs. So each protocol lists the members
that the project uses most, and lets any other through. Nothing here imports FreeCAD, and nothing here is instantiated.
Lengths are in mm.
"""

from collections.abc import Iterator
from typing import Any, Protocol, TypeAlias

# A member of a FreeCAD object that no protocol describes, or the value of a property that is chosen by its name.
Unlisted: TypeAlias = Any

# `X | MaybeNone` marks a result that can be None, but that most callers know to be there. Unlike `X | None`, it does
# not make the type checker ask each of them for a test.
MaybeNone: TypeAlias = Any


class FreeCadObject(Protocol):
    """Any object of FreeCAD's, such as a view provider or a surface. All its members may be read and set."""

    def __getattr__(self, name: str) -> Unlisted: ...

    def __setattr__(self, name: str, value: Unlisted) -> None: ...


class CadVector(FreeCadObject, Protocol):
    """A `FreeCAD.Vector`: a point or a direction. The project's own `Vector` is a plain tuple."""

    x: float
    y: float
    z: float
    Length: float

    def __iter__(self) -> Iterator[float]: ...

    def __getitem__(self, index: int) -> float: ...

    def __len__(self) -> int: ...

    def __add__(self, other: "CadVector") -> "CadVector": ...

    def __sub__(self, other: "CadVector") -> "CadVector": ...

    def __neg__(self) -> "CadVector": ...

    def __mul__(self, factor: float) -> "CadVector": ...

    def __truediv__(self, divisor: float) -> "CadVector": ...


class Rotation(FreeCadObject, Protocol):
    """A `FreeCAD.Rotation`."""

    Q: tuple[float, float, float, float]  # its quaternion, as x, y, z, w

    def multVec(self, vector: CadVector) -> CadVector:
        """Return the vector after this rotation."""


class Placement(FreeCadObject, Protocol):
    """A `FreeCAD.Placement`: a rotation about the origin, followed by a translation."""

    Base: CadVector  # the translation
    Rotation: Rotation

    def inverse(self) -> "Placement":
        """Return the placement that undoes this one."""

    def multiply(self, other: "Placement") -> "Placement":
        """Return the placement that applies `other` first, and then this one."""

    def multVec(self, point: CadVector) -> CadVector:
        """Return where this placement puts a point."""


class Shape(FreeCadObject, Protocol):
    """A `Part.Shape`: anything from a vertex to a compound of solids."""

    Placement: Placement
    Solids: list["Shape"]
    Shells: list["Shape"]
    Faces: list["Face"]  # "Face1" is the first
    Wires: list["Shape"]
    Edges: list["Edge"]

    def isNull(self) -> bool:
        """Tell whether the shape is empty."""

    def hashCode(self) -> int:
        """Return a number that all uses of one face or edge share."""


class Face(Shape, Protocol):
    """A `Part.Face`: a bounded piece of a surface, whose points have the parameters u and v."""

    Area: float  # in mm²
    CenterOfMass: CadVector
    ParameterRange: tuple[float, float, float, float]  # the least and the greatest u, and then those of v

    def valueAt(self, u: float, v: float) -> CadVector:
        """Return the point that has these parameters."""

    def normalAt(self, u: float, v: float) -> CadVector:
        """Return the unit normal at these parameters."""


class Edge(Shape, Protocol):
    """A `Part.Edge`: a bounded piece of a curve."""

    Length: float
    Degenerated: bool  # true where it has shrunk to a point, as at the pole of a sphere
    Orientation: str  # "Reversed" if it runs against its curve


class Document(FreeCadObject, Protocol):
    """A FreeCAD document."""

    Name: str  # unique among the open documents
    Label: str
    FileName: str  # empty until the document is saved
    Objects: list["DocumentObject"]

    def addObject(self, type_id: str, name: str) -> "DocumentObject":
        """Add an object of a FreeCAD type. FreeCAD numbers the name if it is taken."""

    def getObject(self, name: str) -> "DocumentObject | MaybeNone":
        """Return the object that has this internal name, or None."""


class DocumentObject(FreeCadObject, Protocol):
    """An object in a document's tree: a part, a sketch, a drawing page, or one of ours."""

    Name: str  # the internal name, which never changes
    Label: str  # the name in the tree, which the user may change
    TypeId: str  # its FreeCAD type, such as "Part::Feature"
    Document: Document
    State: list[str]  # holds "Touched" while the object waits for a recompute
    InList: list["DocumentObject"]  # the objects that link to it

    def isDerivedFrom(self, type_id: str) -> bool:
        """Tell whether the object is of this FreeCAD type, or of a subtype."""

    def purgeTouched(self) -> None:
        """Mark the object as needing no recompute."""


# The next three tell the reader which kind of object is meant. They add no members, so the type checker takes any
# document object for them: the kind is known only as the program runs, from `objects.kind_of`.


class AnnotationSetObject(DocumentObject, Protocol):
    """The folder that holds everything about one part. `objects.AnnotationSet` lists its properties."""


class AnnotationObject(DocumentObject, Protocol):
    """An annotation, such as a tolerance frame or a datum indicator. Its class in `objects` lists its properties."""


class ScanObject(DocumentObject, Protocol):
    """A scan, with its settings and its last results. `objects.Scan` lists its properties."""
