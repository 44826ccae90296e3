"""Keeps drawings in step with their parts. It imports little, since FreeCAD loads it at start."""

from typing import Any

import FreeCAD

from ..errors import InputError
from . import MARK


def refresh(document: Any) -> None:
    symbols = [obj for obj in document.Objects if obj.TypeId == "TechDraw::DrawViewSymbol" and hasattr(obj, MARK)]
    if symbols and not document.Restoring:
        from . import pages

        try:
            pages.refresh(symbols)
        except InputError as error:
            FreeCAD.Console.PrintWarning(f"GPS Workbench: {error}\n")


class _Observer:
    installed = False

    def slotRecomputedDocument(self, document: Any) -> None:
        refresh(document)


def install() -> None:
    if not _Observer.installed:
        _Observer.installed = True
        FreeCAD.addDocumentObserver(_Observer())
