"""The coverage of each surface by a scan: a table, and colours on the part."""

from typing import Any

import numpy as np

from ....document.geometry import geometry_of
from ....drawing.colours import rgb
from ....gauge.results import WELL_COVERED, SurfaceCoverage, millimetres
from ....labelling.anchors import lifted
from ...qt import QtGui
from ...scene import nodes
from ..common.widgets import Table

_WELL, _PARTLY, _NOT, _CHOSEN = "#57c278", "#f2c14e", "#c9ced6", "#4d94ff"


class SurfacesTable(Table):
    def __init__(self) -> None:
        super().__init__(["Surface", "Points", "Coverage (%)", "Noise"])
        self.surfaces: tuple[SurfaceCoverage, ...] = ()

    def show_surfaces(self, surfaces: tuple[SurfaceCoverage, ...]) -> None:
        self.surfaces = surfaces
        rows = [[own.name, str(own.points), f"{100 * own.coverage:.0f}", millimetres(own.noise)] for own in surfaces]
        for own, cells in zip(surfaces, self.fill(rows, numeric=(1, 2, 3)), strict=True):
            cells[2].setBackground(QtGui.QColor(_colour(own)))
            cells[2].setForeground(QtGui.QColor("black"))

    def sheets(self, part: Any) -> list[Any]:
        geometry, chosen = geometry_of(part), self.chosen()
        triangles: dict[str, list[Any]] = {}
        for index, own in enumerate(self.surfaces):
            faces = [geometry.triangles(number) for number in own.faces if number in geometry.outward]
            triangles.setdefault(_CHOSEN if index == chosen else _colour(own), []).extend(faces)
        return [
            nodes.surface(lifted(np.concatenate(own), geometry.size, 0.5), rgb(colour), lit=True)
            for colour, own in triangles.items()
            if own
        ]


def _colour(surface: SurfaceCoverage) -> str:
    return _WELL if surface.coverage >= WELL_COVERED else _PARTLY if surface.points else _NOT
