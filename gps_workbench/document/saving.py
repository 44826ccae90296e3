"""Saving a document that holds a large scan without compressing it.

Measured coordinates hardly shrink, and trying takes several seconds for ten million points. FreeCAD has only a
preference for that, so it is changed for the one save. Its value is kept in ours meanwhile, in case the save fails.
"""

from typing import Any

import FreeCAD

from . import objects

LARGE = 1_000_000  # points
_DOCUMENTS, _LEVEL, _KEPT = "User parameter:BaseApp/Preferences/Document", "CompressionLevel", "KeptCompressionLevel"
_UNSET, _NONE = -2, -3


def before(document: Any) -> None:
    after()
    scans = (obj for group in objects.sets_in(document) for obj in objects.members(group, objects.Scan))
    if sum(obj.Count for obj in scans) >= LARGE:
        theirs = FreeCAD.ParamGet(_DOCUMENTS)
        FreeCAD.ParamGet(objects.PREFERENCES).SetInt(_KEPT, theirs.GetInt(_LEVEL, _UNSET))
        theirs.SetInt(_LEVEL, 0)


def after() -> None:
    ours, theirs = FreeCAD.ParamGet(objects.PREFERENCES), FreeCAD.ParamGet(_DOCUMENTS)
    if (kept := ours.GetInt(_KEPT, _NONE)) != _NONE:
        theirs.RemInt(_LEVEL) if kept == _UNSET else theirs.SetInt(_LEVEL, kept)
        ours.RemInt(_KEPT)
