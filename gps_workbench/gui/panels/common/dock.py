"""Windows that stay docked beside the 3D view while the model is edited."""

import threading
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

import FreeCAD
import FreeCADGui

from ....errors import Cancelled, InputError, NotEvaluated
from ...messages import complain
from ...qt import Qt, QtCore, QtWidgets
from ...scene.director import director
from ...translation import tr
from .widgets import button, side_by_side

T = TypeVar("T", bound="Dock")


class Handle:
    """Names a document object, which may be deleted at any time."""

    def __init__(self, obj: Any = None) -> None:
        self._names = obj and (obj.Document.Name, obj.Name)

    def get(self) -> Any:
        document = self._names and FreeCAD.listDocuments().get(self._names[0])
        return document.getObject(self._names[1]) if document else None


class Dock(QtWidgets.QDockWidget):
    TITLE = ""
    AREA = Qt.RightDockWidgetArea
    docks: ClassVar[dict[type, Any]] = {}

    def __init__(self) -> None:
        super().__init__(tr(self.TITLE))
        self.setObjectName(f"GPS_{type(self).__name__}")
        self.setWidget(QtWidgets.QWidget())
        self.column = QtWidgets.QVBoxLayout(self.widget())
        self.column.setContentsMargins(4, 4, 4, 4)
        director().listeners.append(lambda: None if self.isHidden() else self.document_changed())

    @classmethod
    def shown(cls: type[T]) -> T:
        window = FreeCADGui.getMainWindow()
        if cls not in Dock.docks:
            beside = [dock for dock in Dock.docks.values() if dock.AREA == cls.AREA]
            Dock.docks[cls] = cls()
            window.addDockWidget(cls.AREA, Dock.docks[cls])
            if beside:
                window.tabifyDockWidget(beside[0], Dock.docks[cls])
        dock: T = Dock.docks[cls]
        dock.show()
        dock.raise_()
        return dock

    def add(self, widget: Any, stretch: int = 0) -> Any:
        self.column.addWidget(widget, stretch)
        return widget

    def document_changed(self) -> None:
        """Bring the window up to date."""


class Work(QtWidgets.QWidget):
    """Runs a job off the GUI thread, with a progress bar and Cancel. The job must not touch FreeCAD."""

    def __init__(self, stopped: Callable[[], None]) -> None:
        super().__init__()
        self.bar = QtWidgets.QProgressBar(maximum=1000)
        self._cancelled = threading.Event()
        self.cancel = button("Cancel", self._cancelled.set)
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(side_by_side(self.bar, self.cancel))
        self._stopped, self._thread, self._progress = stopped, threading.Thread(), (0.0, "")
        self._finish: Callable[[], None] = stopped
        self._timer = QtCore.QTimer(self, interval=60)
        self._timer.timeout.connect(self._poll)
        QtWidgets.QApplication.instance().aboutToQuit.connect(self._quit)
        self.hide()

    @property
    def busy(self) -> bool:
        return bool(self._timer.isActive())

    def start(self, job: Callable[[Callable[[float, str], None]], Any], done: Callable[[Any], None]) -> None:
        def report(share: float, stage: str) -> None:
            self._progress = share, stage
            if self._cancelled.is_set():
                raise Cancelled

        def run() -> None:
            try:
                outcome = job(report)
                self._finish = lambda: None if self._cancelled.is_set() else done(outcome)
            except Cancelled:
                pass
            except (InputError, NotEvaluated) as error:
                self._finish = lambda message=str(error): complain(message)  # type: ignore[misc]
            except Exception as error:  # nobody else would hear of it
                message = f"internal error ({type(error).__name__}: {error}); please report it"
                self._finish = lambda: complain(message)

        self._cancelled.clear()
        self._finish, self._progress = lambda: None, (0.0, "")
        self._thread = threading.Thread(target=run, name="GPS Workbench", daemon=True)
        self._thread.start()
        self._timer.start()
        self._poll()

    def _poll(self) -> None:
        share, stage = self._progress
        self.bar.setValue(int(1000 * share))
        self.bar.setFormat(tr(stage).replace("%", "％"))
        alive = self._thread.is_alive()
        self.setVisible(alive)
        if not alive:
            self._timer.stop()
            self._finish()
            self._stopped()

    def _quit(self) -> None:
        self._cancelled.set()
        if self._thread.is_alive():
            self._thread.join()
