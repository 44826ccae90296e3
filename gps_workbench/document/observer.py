"""What happens to every document, whether or not the workbench was ever activated."""

from typing import Any

import FreeCAD

from ..errors import InputError
from . import objects, saving


class _Observer:
    """Imports little until a document holds an annotation, so that FreeCAD starts as fast as ever."""

    def slotActivateDocument(self, document: Any) -> None:
        objects.reattach(document)

    slotBeforeRecomputeDocument = slotActivateDocument

    def slotDeletedDocument(self, document: Any) -> None:
        if objects.sets_in(document):
            from . import geometry, scan_points

            geometry.forget(document)
            scan_points.forget()

    def slotStartSaveDocument(self, document: Any, path: str) -> None:
        saving.before(document)

    def slotFinishSaveDocument(self, document: Any, path: str) -> None:
        saving.after()

    def slotChangedObject(self, obj: Any, name: str) -> None:
        """A new label in the tree renames the annotation, if it is a possible name."""
        if name != "Label" or objects.kind_of(obj) in (None, objects.Dimension) or not getattr(obj, "Identifier", ""):
            return
        from . import editing, naming

        document = obj.Document
        busy = document.Restoring or document.Transacting or document.Importing or "Restore" in obj.State
        if busy or naming.labelling or objects.set_of(obj) is None:
            return
        try:
            editing.rename(obj, naming.name_in_label(obj))
        except InputError as error:
            FreeCAD.Console.PrintError(f"{error}\n")
            naming.relabel(obj)


_installed: list[_Observer] = []


def install() -> None:
    if not _installed:
        saving.after()
        _installed.append(_Observer())
        FreeCAD.addDocumentObserver(_installed[0])
