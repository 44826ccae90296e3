"""The part of an annotation set: its shape in its own coordinates, and where those lie in the document."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import FreeCAD
import Part

from ..errors import InputError, require_module
from .faces import Faces

if TYPE_CHECKING:
    from ..nominal.model import Model
    from .shapes import Surfaces


class PartGeometry(Faces):
    """Kept for as long as the part's shape stays the same."""

    followed = ""  # the numbering that is known to match this shape

    @cached_property
    def surfaces(self) -> "Surfaces":
        require_module("scipy", "Evaluating")
        from .shapes import Surfaces

        return Surfaces(self)

    @cached_property
    def model(self) -> "Model":
        return self.surfaces.model()


_known: dict[tuple[str, str], PartGeometry] = {}


def shape_of(part: Any) -> Any:
    return Part.Shape() if part is None else Part.getShape(part)


def geometry_of(part: Any) -> PartGeometry:
    if part is None:
        raise InputError("the annotated part was deleted")
    shape, key = shape_of(part), (part.Document.Name, part.Name)
    if shape.isNull():
        raise InputError(f"{part.Label} has no shape")
    if key not in _known or not _known[key].shape.isPartner(shape):
        _known[key] = PartGeometry(shape.transformed(shape.Placement.inverse().toMatrix()))
    return _known[key]


def require_recomputed(part: Any) -> None:
    """A part whose recompute failed keeps its old shape, and that is no longer the design."""
    for obj in (part, *part.OutListRecursive):
        if not obj.isValid():
            raise InputError(f"{obj.Label} failed to recompute; repair the part first")


def forget(document: Any) -> None:
    for key in [key for key in _known if key[0] == document.Name]:
        del _known[key]


def container_placement(obj: Any) -> Any:
    """The placement in the document of the Parts and Bodies that an object is in."""
    parent = obj.getParentGeoFeatureGroup()
    return FreeCAD.Placement() if parent is None else container_placement(parent).multiply(parent.Placement)


def placement_of(part: Any) -> Any:
    """From the part's own coordinates to the document's."""
    return container_placement(part).multiply(shape_of(part).Placement)
