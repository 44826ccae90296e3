"""From FreeCAD's selection to a part and its faces."""

import re
from dataclasses import dataclass
from typing import Any

import FreeCAD
import FreeCADGui

from ..document import objects
from ..document.geometry import placement_of
from ..document.part_files import parts_in
from ..errors import InputError
from ..language.regions import Vector


@dataclass(frozen=True)
class Pick:
    """A face, or the name of an annotation that stands for some. `point` is the click, in the part's coordinates."""

    part: Any
    reference: str
    point: Vector | None = None


def picks() -> list[Pick]:
    found = []
    for selected in FreeCADGui.Selection.getSelectionEx("", 0):
        points = list(selected.PickedPoints)
        for index, name in enumerate(selected.SubElementNames or [""]):
            chain = selected.Object.getSubObjectList(name) or [selected.Object]
            face = re.search(r"(?:^|\.)(Face[0-9]+)$", name)
            if objects.kind_of(chain[-1]) in (objects.Datum, objects.Zone, objects.Ideal) and objects.set_of(chain[-1]):
                found.append(Pick(objects.set_of(chain[-1]).Part, chain[-1].Identifier))
            elif face:
                part, point = _part_of(chain, face=True), None
                if len(points) == len(selected.SubElementNames) and points[index].Length:
                    x, y, z = placement_of(part).inverse().multVec(points[index])
                    point = (x, y, z)
                found.append(Pick(part, face[1], point))
    return found


def _part_of(chain: list[Any], face: bool = False) -> Any:
    """A feature of a Body stands for the Body, and what is seen through a link for the link."""
    part = leaf = chain[-1]
    body = leaf.getParentGeoFeatureGroup()
    if body is not None and body.isDerivedFrom("Part::BodyBase"):
        if face and body.Tip != leaf:
            raise InputError(f"{leaf.Label} is not the last feature of {body.Label}; pick faces of the finished part")
        part = body
    return next((obj for obj in chain if obj.isDerivedFrom("App::Link") and obj.getLinkedObject(True) == part), part)


def selected(*kinds: type[objects.Proxy]) -> list[Any]:
    return [obj for obj in FreeCADGui.Selection.getSelection() if objects.kind_of(obj) in kinds]


def current_part() -> Any:
    """The part that the selection is about; else the document's only annotated part, or its only part; else None."""
    for item in FreeCADGui.Selection.getSelectionEx("", 0):
        chain = item.Object.getSubObjectList((item.SubElementNames or [""])[0]) or [item.Object]
        if objects.kind_of(chain[-1]) and objects.set_of(chain[-1]):
            return objects.set_of(chain[-1]).Part
        part = _part_of(chain)
        if objects.find_set(part) or part in parts_in(part.Document, finished=False):
            return part
    document = FreeCAD.ActiveDocument
    parts = document and ([group.Part for group in objects.sets_in(document)] or parts_in(document))
    return parts[0] if parts and len(parts) == 1 else None


def require_part() -> Any:
    part = current_part()
    if part is None:
        raise InputError("select the part first, or one of its faces")
    return part


def select_faces(part: Any, numbers: tuple[int, ...]) -> None:
    shown = getattr(part, "Tip", None) if part.isDerivedFrom("Part::BodyBase") else part
    for number in numbers:
        FreeCADGui.Selection.addSelection(part.Document.Name, (shown or part).Name, f"Face{number}")


def select(*objs: Any) -> None:
    FreeCADGui.Selection.clearSelection()
    for obj in objs:
        FreeCADGui.Selection.addSelection(obj.Document.Name, obj.Name)
