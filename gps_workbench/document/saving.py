"""Saving a document that holds a large scan without compressing it.

Measured coordinates hardly shrink, and trying takes several seconds for ten million points. FreeCAD has only a
preference for compression, so that is changed for the one save. The user's value is kept among our own preferences
meanwhile, so that it can be put back even if the save fails.
"""

import FreeCAD

from . import objects
from .protocols import Document

# From this many points, over all the scans of a document, the time that compression takes starts to be felt.
_LARGE_POINT_COUNT = 1_000_000

_DOCUMENT_PREFERENCES = "User parameter:BaseApp/Preferences/Document"
_LEVEL = "CompressionLevel"  # among FreeCAD's preferences
_KEPT_LEVEL = "KeptCompressionLevel"  # among ours

_NO_COMPRESSION = 0  # zlib's level for storing data as it is
# Two values that are no level of zlib's.
_USER_SET_NO_LEVEL = -2  # so FreeCAD's preference is to be removed again
_NOTHING_KEPT = -3  # so there is nothing to put back


def suspend_compression(document: Document) -> None:
    """Turn compression off for the save that is about to start, if the document's scans are large."""
    restore_compression()
    point_count = 0
    for group in objects.sets_in(document):
        point_count += sum(scan.Count for scan in objects.members(group, objects.Scan))
    if point_count >= _LARGE_POINT_COUNT:
        freecad_preferences = FreeCAD.ParamGet(_DOCUMENT_PREFERENCES)
        users_level = freecad_preferences.GetInt(_LEVEL, _USER_SET_NO_LEVEL)
        FreeCAD.ParamGet(objects.PREFERENCES).SetInt(_KEPT_LEVEL, users_level)
        freecad_preferences.SetInt(_LEVEL, _NO_COMPRESSION)


def restore_compression() -> None:
    """Put the user's compression level back, if it was changed."""
    our_preferences = FreeCAD.ParamGet(objects.PREFERENCES)
    freecad_preferences = FreeCAD.ParamGet(_DOCUMENT_PREFERENCES)
    users_level = our_preferences.GetInt(_KEPT_LEVEL, _NOTHING_KEPT)
    if users_level == _NOTHING_KEPT:
        return
    if users_level == _USER_SET_NO_LEVEL:
        freecad_preferences.RemInt(_LEVEL)
    else:
        freecad_preferences.SetInt(_LEVEL, users_level)
    our_preferences.RemInt(_KEPT_LEVEL)
