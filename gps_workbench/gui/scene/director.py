"""Keeps the stages in step with the documents, the selection and the cameras."""

from collections.abc import Callable
from typing import Any

import FreeCAD
import FreeCADGui

from ...document import objects
from ...drawing import font
from .. import preferences
from ..icons import system_glyph
from ..qt import QtCore, later
from ..view_providers import dress
from .camera import views_of
from .pointer import Pointer
from .stage import Stage

_SETTLE = 200  # ms between looks at the camera


class Director:
    def __init__(self) -> None:
        self.stages: dict[tuple[str, str], Stage] = {}
        self.listeners: list[Callable[[], None]] = []  # told after the stages are redrawn
        self._changed: set[str] = set()
        self._cameras: dict[str, object] = {}
        self._pointer = Pointer(self.stages_of)
        self._timer = QtCore.QTimer()
        self._timer.timeout.connect(self._tick)
        self._timer.start(_SETTLE)
        font.fallback.append(system_glyph)
        objects.mid_edit.append(_mid_edit)

    def stage(self, part: Any) -> Stage:
        key = (part.Document.Name, part.Name)
        if key not in self.stages:
            self.stages[key] = Stage(part)
            self.stages[key].refresh()
            self.stages[key].follow_camera()
        return self.stages[key]

    def stages_of(self, document: Any) -> list[Stage]:
        return [stage for (name, _), stage in self.stages.items() if name == document.Name]

    def changed(self, document: Any) -> None:
        if not self._changed:
            later(self.flush)
        self._changed.add(document.Name)

    def gone(self, document: Any, part: Any = None) -> None:
        for key in [key for key in self.stages if key[0] == document.Name and (part is None or key[1] == part.Name)]:
            self.stages.pop(key).close()
        self.changed(document)

    def flush(self) -> None:
        """Redraw what has changed. A document that is loading, or has a feature's dialog open, waits."""
        documents = FreeCAD.listDocuments()
        waiting = {
            name
            for name in self._changed
            if name in documents and (documents[name].Restoring or _mid_edit(documents[name]))
        }
        names, self._changed = self._changed - waiting, waiting
        for document in (documents[name] for name in names if name in documents):
            objects.reattach(document)
            dress(document)
            known = self.stages_of(document)
            for group in objects.sets_in(document):
                if group.Part is not None:
                    self.stage(group.Part)
                else:
                    for obj in objects.members(group, *objects.ANNOTATIONS):  # their part was deleted
                        obj.ViewObject.Proxy.node.removeAllChildren()
            for stage in known:
                stage.refresh()
            self._changed.discard(document.Name)  # drawing changes nothing that needs drawing again
        if names:
            self.selection_changed()
            for listener in list(self.listeners):
                listener()

    def selection_changed(self) -> None:
        for (name, _), stage in self.stages.items():
            if name not in self._changed:
                stage.select({obj.Name for obj in FreeCADGui.Selection.getSelection(name) if objects.kind_of(obj)})

    def _tick(self) -> None:
        document = FreeCAD.ActiveDocument
        if document and any(
            stage.tags and stage.style.dark != preferences.dark() for stage in self.stages_of(document)
        ):
            self.changed(document)
        if self._changed:
            self.flush()
        views = (
            views_of(document) if document and self.stages_of(document) and document.Name not in self._changed else []
        )
        if views:
            self._pointer.watch(views[0])
            camera = views[0].getCameraOrientation().Q
            if self._cameras.get(document.Name) == camera:  # labels wait until the view has come to rest
                for stage in self.stages_of(document):
                    stage.follow_camera()
            self._cameras[document.Name] = camera


def _mid_edit(document: Any) -> bool:
    editing = FreeCADGui.getDocument(document.Name).getInEdit()
    return editing is not None and objects.kind_of(editing.Object) is None


_director: list[Director] = []


def director() -> Director:
    if not _director:
        _director.append(Director())
    return _director[0]
