"""What every task panel does: it opens, shows what is wrong, and changes the document only on OK."""

from typing import Any

import FreeCAD
import FreeCADGui

from ....document.editing import transaction
from ....errors import InputError, NotEvaluated
from ...icons import icon_path
from ...messages import sentence
from ...qt import QtGui, QtWidgets
from .widgets import Form, label

current: list["Task"] = []  # the open panel, if any


class Task:
    TITLE = ""
    ICON = "Workbench"

    def __init__(self, document: Any) -> None:
        self.document = document
        self.main = Form(self.TITLE)
        self.form = [self.main]
        self.problem = label()
        self.problem.setStyleSheet("background: #fff1e5; color: #8a3800; border: 1px solid #e0a370; padding: 4px")
        self.problem.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)

    def start(self) -> None:
        if FreeCADGui.Control.activeDialog():
            raise InputError("close the open task panel first")
        for form in self.form:
            form.setWindowIcon(QtGui.QIcon(icon_path(self.ICON)))
        self.say("")
        current.append(self)
        FreeCAD.addDocumentObserver(self)
        FreeCADGui.Control.showDialog(self)
        self.opened()

    def opened(self) -> None:
        """The panel is on the screen."""

    def apply(self) -> None:
        """Change the document, or raise `InputError`."""

    def closed(self) -> None:
        """Take away what the panel drew or listened to."""

    def say(self, problem: object) -> None:
        self.problem.setText(sentence(problem))
        self.problem.setVisible(bool(str(problem)))

    def accept(self) -> bool:
        try:
            with transaction(self.document, self.TITLE):
                self.apply()
        except (InputError, NotEvaluated) as error:
            self.say(error)
            return False
        return self.reject()

    def reject(self) -> bool:
        if self in current:
            current.remove(self)
            FreeCAD.removeDocumentObserver(self)
            self.closed()
            FreeCADGui.Control.closeDialog()
        return True

    def slotDeletedDocument(self, document: Any) -> None:
        if document == self.document:
            self.reject()

    slotUndoDocument = slotRedoDocument = slotDeletedDocument  # what the panel shows may no longer exist

    def isAllowedAlterDocument(self) -> bool:
        return False
