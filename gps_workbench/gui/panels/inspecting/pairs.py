"""Alignment by point pairs: the scan is drawn beside the part, and the user clicks the same places on both."""

from typing import Any

import numpy as np

from ....document import objects, scans
from ....document.geometry import geometry_of
from ....document.meshes import pose_of
from ....document.scan_points import load_scan
from ....drawing.labels import caption
from ....errors import InputError
from ....nominal.arrays import Floats, across, norm
from ....nominal.motion import move
from ...messages import waiting
from ...qt import Qt, QtCore, position_of
from ...scene import camera, clouds, nodes
from ...scene.director import director
from ...scene.pointer import viewport_of
from ...translation import tr
from ..common.task import Task
from ..common.widgets import Table, button, label, side_by_side
from .results import show_results

_NEAR = 8  # pixels


class _Clicks(QtCore.QObject):
    def __init__(self, clicked: Any) -> None:
        super().__init__()
        self.clicked = clicked

    def eventFilter(self, widget: Any, event: Any) -> bool:
        pressed = event.type() == QtCore.QEvent.MouseButtonPress and event.buttons() == Qt.LeftButton
        return bool(pressed and self.clicked(position_of(event), (widget.width(), widget.height())))


class PairsPanel(Task):
    TITLE, ICON = "Align by points", "Pairs"

    def __init__(self, obj: Any) -> None:
        super().__init__(obj.Document)
        self.obj, self.pairs = obj, [np.array(pair) for pair in scans.settings_of(obj, aligned=True).pairs]
        self.part, self.pending = objects.set_of(obj).Part, np.full((2, 3), np.nan)
        geometry = geometry_of(self.part)
        geometry.surfaces  # noqa: B018 - says what to install if scipy is missing
        views = camera.views_of(self.document)
        if not views:
            raise InputError("open a 3D view first")
        self.view, self.stage = views[0], director().stage(self.part)
        self.points = clouds.shown_points(load_scan(obj).points)
        middle = np.median(self.points, axis=0)
        reach = float(np.quantile(norm(self.points - middle), 0.99)) + 0.55 * geometry.size
        self.shift = geometry.box.mean(axis=0) + reach * self.stage.axes[0] - middle
        self.hint = self.main.add("", label())
        self.table = self.main.add("", Table(["On the scan", "On the part"]))
        self.main.add("", side_by_side(button("Remove the last", self._remove), button("Remove all", self._clear)))
        self.main.add("", self.problem)
        self._clicks, self._viewport = _Clicks(self._click), viewport_of(self.view)

    def opened(self) -> None:
        with waiting():
            self.stage.layer("scan", clouds.shaded(self.points + self.shift))
        self.stage.alone = self.obj.Name
        self.stage.redraw()
        placement = pose_of(self.stage.placement)
        camera.fit(self.view, [self.stage.extent(), move(placement, self.points + self.shift)])
        if self._viewport is not None:
            self._viewport.installEventFilter(self._clicks)
        self._show()

    def closed(self) -> None:
        self._clicks.clicked = lambda *_: False
        self._clicks.deleteLater()
        self.stage.layer("scan")
        self.stage.layer("pairs")
        self.stage.alone = ""
        director().changed(self.document)

    def apply(self) -> None:
        if self.pairs:
            from ....scan.alignment.starts import from_pairs

            if len(self.pairs) < 3:
                raise InputError("pick three pairs or more")
            from_pairs(np.array(self.pairs), geometry_of(self.part).size)
        scans.set_pairs(self.obj, np.array(self.pairs))
        show_results(self.obj)

    def _click(self, pixel: tuple[float, float], size: tuple[int, int]) -> bool:
        """Takes whichever of the scan and the part is in front."""
        ray, beside = (
            camera.Ray.through(self.view, self.stage.placement, (pixel[0] + step, pixel[1]), size)
            for step in (0, _NEAR)
        )
        hits = [self._on_scan(ray, beside), self._on_part(ray)]
        depths = [np.inf if hit is None else (hit - ray.origin) @ ray.direction for hit in hits]
        side = int(np.argmin(depths))
        if (hit := hits[side]) is None:
            return False
        self.pending[side] = hit if side else hit - self.shift
        if np.isfinite(self.pending).all():
            self.pairs.append(self.pending)
            self.pending = np.full((2, 3), np.nan)
        self._show()
        return True

    def _on_scan(self, ray: camera.Ray, beside: camera.Ray) -> Floats | None:
        points = self.points + self.shift
        depths, gaps = (points - ray.origin) @ ray.direction, norm(across(points - ray.origin, ray.direction))
        reach = norm(beside.origin - ray.origin + depths[:, None] * (beside.direction - ray.direction))
        near = np.flatnonzero(gaps <= reach)
        return points[near[(depths[near] + 4 * gaps[near]).argmin()]] if len(near) else None

    def _on_part(self, ray: camera.Ray) -> Floats | None:
        a, b, c = geometry_of(self.part).mesh[0].swapaxes(0, 1) - ray.origin
        shares = np.array([np.cross(p, q) @ ray.direction for p, q in ((b, c), (c, a), (a, b))])
        met = np.flatnonzero((shares > 0).all(axis=0) | (shares < 0).all(axis=0))
        depths = (shares[:, met] * (np.array([a[met], b[met], c[met]]) @ ray.direction)).sum(axis=0)
        return ray.origin + (depths / shares[:, met].sum(axis=0)).min() * ray.direction if len(met) else None

    def _remove(self) -> None:
        if np.isnan(self.pending).all():
            del self.pairs[-1:]
        self.pending = np.full((2, 3), np.nan)
        self._show()

    def _clear(self) -> None:
        self.pairs = []
        self._remove()

    def _show(self) -> None:
        known = np.isfinite(self.pending).all(axis=1)
        hint = "Click a place on the scan, and the same place on the part. Pick three pairs or more, far apart."
        hint = (
            "Now click that place on the part."
            if known[0]
            else "Now click that place on the scan."
            if known[1]
            else hint
        )
        self.hint.setText(tr(hint))
        self.table.fill([[", ".join(f"{value:.1f}" for value in point) for point in pair] for pair in self.pairs])
        self.say("")
        ink, plate = self.stage.style.colours("selected")
        marks = []
        for number, pair in enumerate([*self.pairs, self.pending], 1):
            text = caption(str(number), 1.4).placed(0.5, 0.5)
            for point in (own for own in (pair[0] + self.shift, pair[1]) if np.isfinite(own).all()):
                flat = nodes.plates(text.plates, plate), nodes.strokes(text.strokes, ink, self.stage.style.pen)
                marks.append(nodes.billboard(point, self.stage.style.facing, *flat))
                marks.append(nodes.on_top(nodes.LEADERS, nodes.cloud(point[None], np.array([[0.9, 0.1, 0.1]]), 9)))
        self.stage.layer("pairs", *marks)
