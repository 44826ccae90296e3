"""Telling the user, and asking."""

from collections.abc import Iterator
from contextlib import contextmanager

import FreeCAD
import FreeCADGui

from ..errors import InputError, NotEvaluated
from .qt import Qt, QtWidgets
from .translation import tr


def sentence(text: object) -> str:
    own = tr(str(text))
    return own[:1].upper() + own[1:] if own.split(" ")[0].isalpha() else own


def _box(icon: object, text: str) -> QtWidgets.QMessageBox:
    box = QtWidgets.QMessageBox(icon, "GPS Workbench", text, parent=FreeCADGui.getMainWindow())
    box.setTextFormat(Qt.PlainText)
    box.setAttribute(Qt.WA_DeleteOnClose)
    return box


def complain(error: object) -> None:
    FreeCAD.Console.PrintLog(f"GPS Workbench: {error}\n")
    _box(QtWidgets.QMessageBox.Warning, sentence(error)).open()


def inform(text: str, lines: list[str]) -> None:
    box, lines = _box(QtWidgets.QMessageBox.Information, sentence(text)), list(map(sentence, lines))
    box.setInformativeText(
        "\n".join(f"• {own[:160]}" for own in lines[:6]).replace("<", "‹") + "\n…" * (len(lines) > 6)
    )
    box.setDetailedText("\n".join(lines))
    box.open()


def confirm(question: str, details: str = "") -> bool:
    box = _box(QtWidgets.QMessageBox.Question, sentence(question))
    box.setDetailedText(details)
    box.setStandardButtons(QtWidgets.QMessageBox.Yes | QtWidgets.QMessageBox.No)
    box.setDefaultButton(QtWidgets.QMessageBox.No)
    run = box.exec if hasattr(box, "exec") else box.exec_
    return bool(run() == QtWidgets.QMessageBox.Yes)


@contextmanager
def reporting() -> Iterator[None]:
    """Bad input ends the block with a message, and no traceback."""
    try:
        yield
    except (InputError, NotEvaluated) as error:
        complain(error)


@contextmanager
def waiting() -> Iterator[None]:
    QtWidgets.QApplication.setOverrideCursor(Qt.WaitCursor)
    try:
        yield
    finally:
        QtWidgets.QApplication.restoreOverrideCursor()


def choose_files(title: str, filters: str) -> list[str]:
    return list(QtWidgets.QFileDialog.getOpenFileNames(FreeCADGui.getMainWindow(), tr(title), "", filters)[0])


def choose_folder(title: str) -> str:
    return str(QtWidgets.QFileDialog.getExistingDirectory(FreeCADGui.getMainWindow(), tr(title)))


def choose_file(title: str, filters: str, save_as: str | None = None) -> str:
    """A path to open, or with `save_as` one to write; empty if the user gave up."""
    window = FreeCADGui.getMainWindow()
    if save_as is None:
        return str(QtWidgets.QFileDialog.getOpenFileName(window, tr(title), "", filters)[0])
    return str(QtWidgets.QFileDialog.getSaveFileName(window, tr(title), save_as, filters)[0])
