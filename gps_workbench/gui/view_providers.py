"""The view provider of every object. Users' files hold this module's path and the class name, so neither changes."""

from collections.abc import Callable
from typing import Any, ClassVar

import FreeCADGui

from ..document import objects
from ..errors import InputError
from .icons import icon_path
from .qt import later
from .translation import tr

_MODE = "Annotation"


class ViewProvider:
    """Holds a node that the stage fills, and nothing that needs saving."""

    view_object: Any = None
    open_editor: ClassVar[Callable[[Any], None]]  # `startup` sets it, since the panels import this module

    def attach(self, view_object: Any) -> None:
        from pivy import coin

        self.view_object, self.node = view_object, coin.SoSeparator()
        if self.getDisplayModes(view_object):
            view_object.addDisplayMode(self.node, _MODE)

    def getDisplayModes(self, view_object: Any) -> list[str]:
        # A folder that has a mode shows all its children again whenever one of them changes.
        return [] if view_object.Object.TypeId == objects.AnnotationSet.TYPE_ID else [_MODE]

    def getDefaultDisplayMode(self) -> str:
        return _MODE if self.view_object and self.getDisplayModes(self.view_object) else ""

    def getIcon(self) -> str:
        obj = self.view_object and self.view_object.Object
        kind = objects.kind_of(obj)
        if kind in objects.ANNOTATIONS and any(
            entry.startswith("?") for name in kind.FACE_LISTS for entry in getattr(obj, name, ())
        ):
            return icon_path("Repair")
        return icon_path(kind.__name__ if kind and kind is not objects.AnnotationSet else "Workbench")

    def updateData(self, obj: Any, name: str) -> None:
        if name in (*objects.Frame.FACE_LISTS, "GpsType"):
            obj.ViewObject.signalChangeIcon()

    def doubleClicked(self, view_object: Any) -> bool:
        obj = view_object.Object
        # Later, once the tree has closed the transaction that it opens for a double click.
        later(lambda: ViewProvider.open_editor(obj))
        return True

    def setEdit(self, view_object: Any, mode: int) -> bool | None:
        if mode == 0:
            self.doubleClicked(view_object)
        return False

    def setupContextMenu(self, view_object: Any, menu: Any) -> None:
        menu.addAction(tr("Edit")).triggered.connect(lambda: self.doubleClicked(view_object))

    def onDelete(self, view_object: Any, elements: Any) -> bool:
        from ..document.naming import users_of
        from .messages import confirm

        obj = view_object.Object
        if objects.kind_of(obj) is objects.AnnotationSet:
            for member in objects.members(obj, *objects.KINDS.values()):
                obj.Document.removeObject(member.Name)
            return True
        going = FreeCADGui.Selection.getSelection(obj.Document.Name)
        try:
            users = [user.Label for user in users_of(obj) if user not in going and objects.set_of(obj) not in going]
        except InputError:
            return True
        return not users or confirm(
            f'"{obj.Label}" is used by {", ".join(users)}, which could then not be evaluated. Delete it?'
        )

    def dumps(self) -> None:
        return None

    def loads(self, state: object) -> None:
        return None

    __getstate__ = dumps
    __setstate__ = loads


def dress(document: Any) -> None:
    """Give a view provider to objects that are new, or were saved without a GUI or without the add-on."""
    for obj in document.Objects:
        dress_one(obj)


def dress_one(obj: Any) -> None:
    if objects.kind_of(obj) and not isinstance(getattr(obj.ViewObject, "Proxy", None), ViewProvider):
        view_object, provider = obj.ViewObject, ViewProvider()
        view_object.Proxy = provider
        if not hasattr(provider, "node"):  # FreeCAD attaches once only, and did so to nothing when the file was opened
            provider.attach(view_object)
            view_object.signalChangeIcon()
        if provider.getDisplayModes(view_object):
            view_object.DisplayMode = [_MODE]
            view_object.DisplayMode = _MODE
