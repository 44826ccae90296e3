"""TechDraw pages of an annotated part.

TechDraw draws the part itself. Over each of its views lies a *symbol*, TechDraw's object for an SVG picture, which
holds the labels of that view. One more symbol holds the table of specifications. All are drawn again on changes.
"""

from pathlib import Path
from typing import NamedTuple

import FreeCAD
import numpy as np
import TechDraw

from ..document import objects
from ..document.faces import Faces
from ..document.geometry import geometry_of, placement_of
from ..document.meshes import vector
from ..document.protocols import DocumentObject, Unlisted
from ..document.reading import read_part
from ..drawing.font import lettering
from ..errors import InputError
from ..exchange.annotation_writer import annotation_text
from ..language.annotations import Annotations, Convention
from . import MARK, paper
from .sheets import SHEETS, lay_out
from .views import VIEWS, Views

# The views that a drawing has even if they hold no label.
_ALWAYS_SHOWN = ("Front", "Top")
# The ends of the names of FreeCAD's templates, which differ between its releases, in order of preference.
_TEMPLATE_STYLES = ("ISO5457_minimal", "ISO7200TD", "*")
# mm: from the right edge of the sheet to the table.
_TABLE_FROM_RIGHT = 14
# mm: from the top edge of the sheet to the table.
_TABLE_FROM_TOP = 16
# Characters: a longer notice is cut short, to stay on the sheet.
_LONGEST_NOTICE = 110
# FreeCAD's flag for a property that the user cannot edit.
_READ_ONLY = 1


class _PageKey(NamedTuple):
    """The internal names that identify a page."""

    document: str
    page: str


class _PageState(NamedTuple):
    """What a page was drawn from, and the pictures that came of it, which an undo may have put back since."""

    geometry: Faces
    annotations: Annotations
    scales: dict[str, float]  # of each view
    pictures: list[str]


_last_drawn: dict[_PageKey, _PageState] = {}


def add_page(part: DocumentObject) -> DocumentObject:
    """Add a drawing of a part with its annotations to the part's document, and return its page.

    Raises InputError if the part has no annotations, if any is lost or undefined, or if they fit on no sheet.
    """
    geometry = geometry_of(part)
    annotations = read_part(part).annotations
    annotation_text(annotations)  # refuses what is lost or undefined
    if objects.find_set(part) is None:
        raise InputError(f"{part.Label} has no annotations to draw")
    all_views = Views(geometry, annotations, list(VIEWS), numbered=True)
    names = [name for name in VIEWS if all_views.tags[name] or name in _ALWAYS_SHOWN]
    sheet, scale, centres = lay_out(Views(geometry, annotations, names, numbered=True), annotations)

    document = part.Document
    page = _add_blank_page(part, sheet, scale, annotations.convention)
    symbols = []
    for name, (x, y) in centres.items():
        view = document.addObject("TechDraw::DrawViewPart", name)
        page.addView(view)
        view.Source = [part]
        view.ScaleType = "Custom"
        view.Scale = scale
        view.X = float(x)
        view.Y = float(y)
        symbols.append(_add_symbol(page, part, f"{name}Labels", direction=name, view=view))

    table = _add_symbol(page, part, "Specifications", direction="", view=None)
    table_height = paper.LETTER * paper.table_figure(annotations, scale).height
    sheet_width, sheet_height = SHEETS[sheet]
    table.X = sheet_width - _TABLE_FROM_RIGHT - paper.TABLE_WIDTH / 2
    table.Y = sheet_height - _TABLE_FROM_TOP - table_height / 2

    _last_drawn.pop(_PageKey(document.Name, page.Name), None)  # a deleted page may have had the same name
    refresh([*symbols, table])
    document.recompute()
    return page


def refresh(symbols: list[DocumentObject]) -> None:
    """Bring our symbols up to date with their parts. A page that cannot be drawn shows the reason in their place."""
    symbols_of_page: dict[_PageKey, list[DocumentObject]] = {}
    for symbol in symbols:
        page_names = {parent.Name for parent in symbol.InList if parent.TypeId == "TechDraw::DrawPage"}
        for page_name in page_names:
            symbols_of_page.setdefault(_PageKey(symbol.Document.Name, page_name), []).append(symbol)
    for key in list(_last_drawn):
        if key.document not in FreeCAD.listDocuments():
            del _last_drawn[key]

    for key, page_symbols in symbols_of_page.items():
        try:
            _redraw(key, page_symbols)
        except InputError as error:
            # Labels that may be wrong must not stay on a drawing.
            notice = paper.figure_svg(lettering(f"The annotations cannot be drawn: {error}"[:_LONGEST_NOTICE]))
            _last_drawn.pop(key, None)
            for symbol in page_symbols:
                _update(symbol, Symbol=notice)


def _add_blank_page(part: DocumentObject, sheet: str, scale: float, convention: Convention) -> DocumentObject:
    """Add a page with its frame and its title block, and no views."""
    page = part.Document.addObject("TechDraw::DrawPage", "Page")
    template = part.Document.addObject("TechDraw::DrawSVGTemplate", "Template")
    template.Template = str(_template_file(sheet))
    page.Label = f"Drawing of {part.Label}"
    page.Template = template
    page.ProjectionType = 1 if convention is Convention.ASME else 0  # third angle, or first

    # Other entries are blanked. A template's own examples, such as a material or a general tolerance, would mislead.
    entries = {
        "title": part.Label,
        "drawing_title": part.Label,
        "size": sheet,
        "scale": paper.ratio(scale),
        "sc": paper.ratio(scale),
    }
    template.EditableTexts = {key: entries.get(key.lower().removeprefix("fc-"), "") for key in template.EditableTexts}
    return page


def _template_file(sheet: str) -> Path:
    folder = Path(FreeCAD.getResourceDir(), "Mod", "TechDraw", "Templates")
    for style in _TEMPLATE_STYLES:
        files = sorted(folder.rglob(f"{sheet}_Landscape_{style}.svg"))
        if files:
            return files[0]
    raise InputError("FreeCAD has no TechDraw template; install its TechDraw workbench")


def _add_symbol(
    page: DocumentObject, part: DocumentObject, name: str, direction: str, view: DocumentObject | None
) -> DocumentObject:
    """Add an empty symbol of ours to a page: for the labels over a view, or without a view for the table."""
    symbol = page.Document.addObject("TechDraw::DrawViewSymbol", name)
    for property_type, key, description, value in (
        ("App::PropertyLinkGlobal", MARK, "The annotated part", part),
        ("App::PropertyLink", "GpsView", "The view that it lies over", view),
        (
            "App::PropertyString",
            "GpsDirection",
            "Which of the part's six views that is; empty for the table",
            direction,
        ),
    ):
        symbol.addProperty(property_type, key, "GPS", description, _READ_ONLY)
        setattr(symbol, key, value)
    page.addView(symbol)
    symbol.ScaleType = "Custom"
    symbol.Scale = 1.0
    symbol.LockPosition = view is not None
    return symbol


def _redraw(key: _PageKey, symbols: list[DocumentObject]) -> None:
    """Keep the symbols of one page over their views, and draw their pictures again if anything has changed."""
    part = getattr(symbols[0], MARK)
    geometry = geometry_of(part)
    annotations = read_part(part).annotations
    annotation_text(annotations)  # refuses what is lost or undefined
    over_views = {
        symbol.GpsDirection: symbol for symbol in symbols if symbol.GpsView is not None and symbol.GpsDirection in VIEWS
    }
    scales = {name: float(symbol.GpsView.Scale) for name, symbol in over_views.items()}
    _align_views(part, over_views)

    def state() -> _PageState:
        return _PageState(geometry, annotations, scales, [symbol.Symbol for symbol in symbols])

    if _last_drawn.get(key) == state():
        return
    pictures = _view_pictures(geometry, annotations, scales)
    for symbol in symbols:
        if symbol.GpsDirection in pictures:
            picture = pictures[symbol.GpsDirection]
        elif symbol.GpsDirection:  # its view is deleted
            picture = paper.figure_svg(lettering(" "))
        else:
            first_scale = next(iter(scales.values()), 1.0)
            picture = paper.figure_svg(paper.table_figure(annotations, first_scale))
        _update(symbol, Symbol=picture)
    _last_drawn[key] = state()


def _align_views(part: DocumentObject, over_views: dict[str, DocumentObject]) -> None:
    """Turn each view with the part, and move its symbol to wherever the user has put the view."""
    rotation = placement_of(part).Rotation
    for name, symbol in over_views.items():
        view = symbol.GpsView
        right, _, towards_viewer = (rotation.multVec(FreeCAD.Vector(*axis)) for axis in VIEWS[name])
        _update(view, Direction=towards_viewer, XDirection=right)
        _update(symbol, X=view.X, Y=view.Y, Rotation=view.Rotation)


def _view_pictures(geometry: Faces, annotations: Annotations, scales: dict[str, float]) -> dict[str, str]:
    """Return the SVG of the labels of each view that `scales` names."""
    if not scales:
        return {}
    views = Views(geometry, annotations, [name for name in VIEWS if name in scales], numbered=True)
    drawn_at = {scale: views.drawn(paper.LETTER / scale) for scale in set(scales.values())}
    # A view is centred on a box of TechDraw's own, which may be looser than the part.
    middle = vector(TechDraw.findCentroid(geometry.shape.copy(), FreeCAD.Vector(0, 0, 1)))
    half_sides = np.abs(geometry.box - middle).max(axis=0)
    box = np.array([middle - half_sides, middle + half_sides])
    return {name: paper.view_svg(drawn_at[scale], name, box, scale) for name, scale in scales.items()}


def _update(view: DocumentObject, **properties: Unlisted) -> None:
    """Set those properties of a view or a symbol that differ. Setting any other would ask for one more recompute."""
    changed = {key: value for key, value in properties.items() if getattr(view, key) != value}
    for key, value in changed.items():
        setattr(view, key, value)
    if changed and view.TypeId == "TechDraw::DrawViewSymbol":
        view.recompute()
        view.purgeTouched()
