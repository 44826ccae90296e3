"""TechDraw pages. Each view of the part has a symbol over it, which holds its labels and is drawn again on changes."""

from pathlib import Path
from typing import Any

import FreeCAD
import numpy as np
import TechDraw

from ..document import objects
from ..document.geometry import geometry_of, placement_of
from ..document.meshes import vector
from ..document.reading import read_part
from ..drawing.font import lettering
from ..errors import InputError
from ..exchange.annotation_writer import annotation_text
from ..language.annotations import Annotations, Convention
from ..nominal.arrays import Floats
from . import MARK, paper
from .views import VIEWS, Views

_SHEETS = {"A3": (420, 297), "A2": (594, 420), "A1": (841, 594), "A0": (1189, 841)}
_SCALES = [step * 10.0**power for power in (2, 1, 0, -1, -2, -3) for step in (5, 2, 1)]
# Columns and rows in the third angle of projection. The first angle mirrors them.
_CELLS = {"Front": (0, 0), "Top": (0, 1), "Right": (1, 0), "Left": (-1, 0), "Bottom": (0, -1), "Rear": (2, 0)}
_BORDER, _TITLE_BLOCK, _GAP = 22.0, 75.0, 6.0
_SMALLEST = 0.4  # of the width that the views have: the diagonal of the part
_shown: dict[tuple[str, str], object] = {}  # what each page was last drawn from


def add_page(part: Any) -> Any:
    geometry, annotations, document = geometry_of(part), read_part(part).annotations, part.Document
    annotation_text(annotations)  # refuses what is lost or undefined
    if objects.find_set(part) is None:
        raise InputError(f"{part.Label} has no annotations to draw")
    views = Views(geometry, annotations, list(VIEWS), numbered=True)
    names = [name for index, name in enumerate(VIEWS) if views.tags[name] or index < 2]
    sheet, scale, centres = _layout(Views(geometry, annotations, names, numbered=True), annotations)
    page, template = (
        document.addObject("TechDraw::DrawPage", "Page"),
        document.addObject("TechDraw::DrawSVGTemplate", "Template"),
    )
    folder = Path(FreeCAD.getResourceDir(), "Mod", "TechDraw", "Templates")
    files = [
        own
        for end in ("ISO5457_minimal", "ISO7200TD", "*")
        for own in sorted(folder.rglob(f"{sheet}_Landscape_{end}.svg"))
    ]
    if not files:
        raise InputError("FreeCAD has no TechDraw template; install its TechDraw workbench")
    template.Template, page.Label = str(files[0]), f"Drawing of {part.Label}"
    page.Template, page.ProjectionType = template, int(annotations.convention is Convention.ASME)
    template.EditableTexts = {key: _entry(key, part.Label, sheet, scale) for key in template.EditableTexts}
    symbols = []
    for name, (x, y) in centres.items():
        view = document.addObject("TechDraw::DrawViewPart", name)
        page.addView(view)
        view.Source, view.ScaleType, view.Scale, view.X, view.Y = [part], "Custom", scale, float(x), float(y)
        symbols.append(_symbol(page, part, f"{name}Labels", name, view))
    table = _symbol(page, part, "Specifications", "", None)
    height = paper.LETTER * paper.table_figure(annotations, scale).height
    table.X, table.Y = _SHEETS[sheet][0] - 14 - paper.TABLE_WIDTH / 2, _SHEETS[sheet][1] - 16 - height / 2
    _shown.pop((document.Name, page.Name), None)
    refresh([*symbols, table])
    document.recompute()
    return page


def _entry(key: str, title: str, sheet: str, scale: float) -> str:
    """Of the title block. A template's own examples, such as a material or a general tolerance, would mislead."""
    known = {
        "title": title,
        "drawing_title": title,
        "size": sheet,
        "scale": paper.ratio(scale),
        "sc": paper.ratio(scale),
    }
    return known.get(key.lower().removeprefix("fc-"), "")


def _layout(views: Views, annotations: Annotations) -> tuple[str, float, dict[str, Floats]]:
    """The smallest sheet on which the part can be drawn large enough, the scale, and the middle of each view."""
    faces, side = views.faces, 1 if annotations.convention is Convention.ASME else -1
    table = paper.LETTER * paper.table_figure(annotations, 1).height
    cells = {name: side * np.array(_CELLS[name]) for name in views.tags}
    reaches: dict[float, dict[str, Floats]] = {}
    for sheet, (width, height) in _SHEETS.items():
        room, last = np.array([width - paper.TABLE_WIDTH, height]) - 2 * _BORDER, sheet == "A0"
        fitting = [
            own for own in _SCALES if (last or own * faces.size > _SMALLEST * room[0]) and own * faces.size < width
        ]
        for scale in fitting * (last or table < height - _TITLE_BLOCK - _BORDER):
            if scale not in reaches:
                drawn = views.drawn(paper.LETTER / scale)
                reaches[scale] = {name: paper.reach(drawn, name, faces.box, scale) + _GAP / 2 for name in cells}
            centres, fits = {name: np.zeros(2) for name in cells}, True
            for axis in (0, 1):
                lines = sorted({cell[axis] for cell in cells.values()})
                halves = np.array(
                    [max(reaches[scale][name][axis] for name in cells if cells[name][axis] == own) for own in lines]
                )
                spare = room[axis] - 2 * halves.sum()
                middles = _BORDER + np.cumsum(2 * halves) - halves + spare * (np.arange(len(lines)) + 0.5) / len(lines)
                fits &= spare >= 0
                for name, cell in cells.items():
                    centres[name][axis] = middles[lines.index(cell[axis])]
            if fits:
                return sheet, scale, centres
    raise InputError("its annotations do not fit on a sheet of A0")


def _symbol(page: Any, part: Any, name: str, direction: str, view: Any) -> Any:
    symbol = page.Document.addObject("TechDraw::DrawViewSymbol", name)
    for kind, key, about, value in (
        ("LinkGlobal", MARK, "The annotated part", part),
        ("Link", "GpsView", "The view that it lies over", view),
        ("String", "GpsDirection", "Which of the part's six views that is; empty for the table", direction),
    ):
        symbol.addProperty(f"App::Property{kind}", key, "GPS", about, 1)
        setattr(symbol, key, value)
    page.addView(symbol)
    symbol.ScaleType, symbol.Scale, symbol.LockPosition = "Custom", 1.0, view is not None
    return symbol


def refresh(symbols: list[Any]) -> None:
    pages: dict[tuple[str, str], list[Any]] = {}
    for symbol in symbols:
        for page in {own.Name for own in symbol.InList if own.TypeId == "TechDraw::DrawPage"}:
            pages.setdefault((symbol.Document.Name, page), []).append(symbol)
    for key in [key for key in _shown if key[0] not in FreeCAD.listDocuments()]:
        del _shown[key]
    for key, own in pages.items():
        try:
            _redraw(key, own)
        except InputError as error:
            # Labels that may be wrong must not stay on a drawing.
            notice = paper.figure_svg(lettering(f"The annotations cannot be drawn: {error}"[:110]))
            _shown.pop(key, None)
            for symbol in own:
                _set(symbol, Symbol=notice)


def _redraw(key: tuple[str, str], symbols: list[Any]) -> None:
    part = getattr(symbols[0], MARK)
    geometry, annotations = geometry_of(part), read_part(part).annotations
    annotation_text(annotations)
    over = {own.GpsDirection: own for own in symbols if own.GpsView is not None and own.GpsDirection in VIEWS}
    rotation, scales = placement_of(part).Rotation, {name: float(own.GpsView.Scale) for name, own in over.items()}
    for name, symbol in over.items():
        right, _, towards = (rotation.multVec(FreeCAD.Vector(*own)) for own in VIEWS[name])
        _set(symbol.GpsView, Direction=towards, XDirection=right)
        _set(symbol, X=symbol.GpsView.X, Y=symbol.GpsView.Y, Rotation=symbol.GpsView.Rotation)
    state = geometry, annotations, scales, [own.Symbol for own in symbols]
    if _shown.get(key) == state:
        return
    if over:
        views = Views(geometry, annotations, [name for name in VIEWS if name in over], numbered=True)
        drawn = {scale: views.drawn(paper.LETTER / scale) for scale in set(scales.values())}
        # A view is centred on a box of TechDraw's own, which may be looser than the part.
        middle = vector(TechDraw.findCentroid(geometry.shape.copy(), FreeCAD.Vector(0, 0, 1)))
        corners = middle + np.abs(geometry.box - middle).max(axis=0) * [[-1], [1]]
    for symbol in symbols:
        if (name := symbol.GpsDirection) in over:
            _set(symbol, Symbol=paper.view_svg(drawn[scales[name]], name, corners, scales[name]))
        else:
            table = paper.table_figure(annotations, next(iter(scales.values()), 1.0))
            _set(symbol, Symbol=paper.figure_svg(lettering(" ") if name else table))
    _shown[key] = geometry, annotations, scales, [own.Symbol for own in symbols]


def _set(obj: Any, **values: Any) -> None:
    changed = {key: value for key, value in values.items() if getattr(obj, key) != value}
    for key, value in changed.items():
        setattr(obj, key, value)
    if changed and obj.TypeId == "TechDraw::DrawViewSymbol":
        obj.recompute()
        obj.purgeTouched()
