"""Annotations gathered into tags: the frames on one feature are stacked, with its datum indicator under them."""

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from ..analysis.offers import selection_of
from ..document.faces import Faces
from ..document.reading import face_numbers
from ..drawing import labels
from ..drawing.figure import Figure, Stroke, arc, overlay, row
from ..drawing.font import lettering
from ..errors import InputError
from ..language.annotations import (
    ALL,
    Annotations,
    Collection,
    Convention,
    DatumOptions,
    Dimension,
    Lost,
    Offset,
    PartialZone,
    Reference,
    Specification,
)
from ..language.frame import AT_EDGES, LENGTHS, Boundary, Symbol
from ..language.ideals import Ideal, IdealName
from ..language.modifiers import ONE_FOR_EACH_SURFACE, Flag, IdealKind
from ..nominal.arrays import Floats, unit
from ..nominal.exact import exact_dimension
from ..nominal.tracking import Fingerprint
from .anchors import Anchor, ZoneMarks, edge_anchor, frame_marks, surface_anchor, zone_marks
from .ideal_marks import ideal_marks, option_marks

Content = tuple[Reference, ...] | PartialZone | Offset | Specification | Dimension | Ideal  # first: a datum indicator
Port = tuple[tuple[float, float], tuple[float, float]]  # where a leader may leave a tag, and in which direction
_COUNTERS = {Collection.GROUP: "×", Collection.COMPOSED: "c", Collection.REPEATED: "r"}
_MOST_LEADERS = 4
_NAMED = ("surfaces", "zones", "features")


@dataclass(frozen=True, eq=False)
class Item:
    """One annotation to draw. A preview has no object."""

    obj: Any
    name: str
    content: Content
    options: DatumOptions | None = None
    balloon: int = 0

    @property
    def on(self) -> tuple[Reference, ...]:
        if isinstance(self.content, Ideal):
            name = IdealName.of(self.name)
            return (name.letter,) if name and not self.content.built_in else ()
        return self.content if isinstance(self.content, tuple) else self.content.on


@dataclass(eq=False)
class Piece:
    """An item's share of a tag, in the tag's coordinates."""

    item: Item
    figure: Figure
    box: tuple[float, float, float, float]  # left, bottom, right, top
    broken: bool = False
    solids: tuple[Stroke, ...] = ()
    marks: ZoneMarks | None = None


@dataclass(eq=False)
class Tag:
    pieces: list[Piece]
    anchors: list[Anchor]
    size: tuple[float, float]
    ports: list[Port]
    ending: str = "arrow"  # or "triangle"
    rings: int = 0  # on its leader: one for all around, two for all over
    measured_along: Floats | None = None  # a dimension line in place of leaders
    offset: Offset | None = None
    centre: Floats | None = None
    ends: list[tuple[Floats, Floats]] = field(default_factory=list)  # the chosen point and normal of each anchor


class Composer:
    def __init__(self, faces: Faces, annotations: Annotations, show_names: bool) -> None:
        self.faces, self.annotations, self.show_names = faces, annotations, show_names
        self.plain = replace(annotations, zones={})
        self._made: dict[object, Tag] = {}
        self.surface_of = {number: own for own in faces.fingerprints for number in own.faces}

    def surfaces(self, on: tuple[Reference, ...], zones: bool = True) -> list[Fingerprint]:
        numbers = face_numbers(self.annotations if zones else self.plain, on)
        return list({own.faces: own for number in numbers if (own := self.surface_of.get(number))}.values())

    def zones(self, on: tuple[Reference, ...]) -> list[str]:
        return [
            zone for reference in on if isinstance(reference, str) for zone in self.annotations.zones_named(reference)
        ]

    def marks(self, zone: PartialZone) -> ZoneMarks | None:
        numbers = [number for own in self.surfaces(zone.on, zones=False) for number in own.faces]
        try:
            return zone_marks(self.faces, numbers, zone) if numbers else None
        except InputError:
            return None

    def tags(self, items: list[Item]) -> list[Tag]:
        stacks: dict[tuple[object, str], list[Item]] = {}
        for item in items:
            if isinstance(item.content, Specification):
                stacks.setdefault((self._feature(item), self._counter(item.content)), []).append(item)
        alone: list[Item] = []
        for item in items:
            if isinstance(item.content, tuple):
                feature = self._feature(item)
                fitting = (stack for (own, _), stack in stacks.items() if own == feature)
                next((stack for stack in fitting if not isinstance(stack[-1].content, tuple)), alone).append(item)
            elif not isinstance(item.content, Specification):
                alone.append(item)
        made: dict[object, Tag] = {}
        for make, own in [
            *((self._stack, stack) for stack in stacks.values()),
            *((self._single, [item]) for item in alone),
        ]:
            key = tuple((item.obj and item.obj.ID, item.name, item.content, item.options, item.balloon) for item in own)
            made[key] = self._made.get(key) or make(own)
        self._made = made
        return list(made.values())

    def suits(self, faces: Faces, annotations: Annotations, show_names: bool) -> bool:
        """Whether the tags that it has made would come out the same."""
        named = all(getattr(self.annotations, key) == getattr(annotations, key) for key in _NAMED)
        return named and (self.faces, self.show_names) == (faces, show_names)

    def ideal_marks(self, name: str, ideal: Ideal | None = None) -> ZoneMarks | None:
        """Of this one, or of the first that has the name."""
        named = IdealName.of(name)
        ideal = ideal or next(iter(self.annotations.ideals_named(named) if named else ()), None)
        if named is None or ideal is None:
            return None
        corners = [corner for own in self.surfaces((named.letter,)) for corner in (own.low, own.high)]
        corners = corners if corners and not ideal.built_in else list(self.faces.box)
        along = (
            named.kind is not IdealKind.PLANE
            and ideal.direction
            and (ideal.diameter or named.kind is not IdealKind.CONTACT)
        )
        span = np.ptp(corners, axis=0) @ np.abs(unit(ideal.direction or (0, 0, 0))) if along else 0.0
        return ideal_marks(named, ideal, 1.2 * float(span) or 0.6 * float(np.ptp(corners, axis=0).max()))

    def _datum(self, item: Item) -> tuple[Figure, ZoneMarks | None]:
        """Its boxed letter, with what its options say beside it and draw."""
        box, options = labels.datum_figure(item.name), item.options
        if options is None:
            return box, None
        planes = self.surfaces((options.projected_from,), zones=False) if options.projected_from else []
        marks = option_marks(options, self.surfaces(item.on, zones=False), planes)
        return _beside(box, labels.datum_notes(options)), marks

    def _feature(self, item: Item) -> object:
        zones = self.zones(item.on) if isinstance(item.content, Specification) else []
        faces = frozenset(own.faces for own in self.surfaces(item.on))
        zones += _ideal_names(item.on)
        extent = *getattr(item.content, "stations", ()), getattr(item.content, "around", None)
        extent += (bool(isinstance(item.content, Specification) and self._edges(item.content)),)
        return (faces, (*zones, *extent)) if faces else ALL if ALL in item.on else item

    def _counter(self, item: Specification) -> str:
        return f"{self._count(item)} {'↔' * bool(item.stations)}".strip()

    def _count(self, item: Specification) -> str:
        if item.frame.joiner in ONE_FOR_EACH_SURFACE:  # in the order of their tolerances
            return f" {item.frame.joiner} ".join(own if isinstance(own, str) else "?" for own in item.on)
        if ideals := _ideal_names(item.on):
            return ", ".join(ideals)
        if zones := self.zones(item.on):
            return (
                ", ".join(zones)
                if item.collection in (None, Collection.COMPOSED)
                else f"{len(zones)}{_COUNTERS[item.collection]} {', '.join(zones)}"
            )
        surfaces = self.surfaces(item.on)
        tolerance, symbol = item.frame.tolerance, item.frame.symbol
        one = tolerance.angular and surfaces and surfaces[0].kind == "plane"
        if one or symbol in LENGTHS or self._edges(item) or item.axis or Flag.MEDIAN_SURFACE in item.frame.flags:
            return ""
        sized = (
            item.frame.symbol is Symbol.SIZE
            or tolerance.derived
            or (isinstance(tolerance, Boundary) and tolerance.by_size)
            or (self.annotations.convention is Convention.ASME and symbol in (Symbol.POSITION, Symbol.SYMMETRY))
        )
        paired = (
            selection_of(surfaces).kind == "width"
            and (sized or len(item.on) == 1)
            and item.collection is not Collection.COMPOSED
        )
        count = 1 if item.frame.joiner or Flag.UNITED_FEATURE in item.frame.flags else len(surfaces) // (1 + paired)
        united = (
            item.stations or item.around or (symbol is Symbol.LINE_PROFILE and sized)
        ) and Flag.SEPARATE_ZONES not in item.frame.flags
        default = Collection.COMPOSED if united else Collection.REPEATED
        default = Collection.GROUP if Flag.COMBINED_ZONE in item.frame.flags else default
        return f"{count}{_COUNTERS[item.collection or default]}" if count > 1 else ""

    def _broken(self, item: Item) -> bool:
        names = [reference for reference in item.on if isinstance(reference, str)]
        behind = [face for name in names for face in self.annotations.surfaces.get(name, ())]
        missing = any(name != ALL and not self.surfaces((name,)) for name in names)
        missing |= bool(getattr(item.content, "unread", ""))
        return missing or any(isinstance(reference, Lost) for reference in (*item.on, *behind))

    def _edges(self, item: Specification) -> list[Anchor]:
        """The sharp edges that a specification is on, in place of its faces."""
        surfaces, symbol = self.surfaces(item.on)[:8], item.frame.symbol
        pairs = list(combinations(surfaces, 2))[: 2 if symbol is Symbol.DISTANCE else None]
        wanted = symbol in AT_EDGES or (symbol is Symbol.DISTANCE and len(surfaces) == 3)
        return [anchor for pair in pairs if wanted and (anchor := edge_anchor(self.faces, *pair))]

    def _anchors(self, item: Item, distinct: bool = True) -> list[Anchor]:
        if isinstance(item.content, Specification):
            if ALL in item.on:
                return [surface_anchor(self.faces, max(self.faces.fingerprints, key=lambda own: own.area))]
            if drawn := [marks.anchor for name in _ideal_names(item.on) if (marks := self.ideal_marks(name))]:
                return drawn
            if zones := self.zones(item.on):
                return [
                    marks.anchor
                    for zone in zones[:_MOST_LEADERS]
                    if (marks := self.marks(self.annotations.zones[zone]))
                ]
            if edges := self._edges(item.content):
                return edges[:_MOST_LEADERS]
            distinct = distinct and item.content.frame.symbol is not Symbol.DISTANCE  # it points at both its holes
        kinds: list[list[Fingerprint]] = []
        for own in self.surfaces(item.on, zones=False):
            like = next((kind for kind in kinds if distinct and own.kind != "plane" and own.is_like(kind[0])), None)
            kinds.append([own]) if like is None else like.append(own)
        # One arrow does for identical features, and it may end on any of them.
        anchors = [[surface_anchor(self.faces, own) for own in kind[:8]] for kind in kinds[:_MOST_LEADERS]]
        return [
            Anchor(np.concatenate([a.points for a in own]), np.concatenate([a.normals for a in own]), own[0].hollow)
            for own in anchors
        ]

    def _stack(self, items: list[Item]) -> Tag:
        first = items[0].content
        assert isinstance(first, Specification)
        pieces: list[Piece] = []
        ports: list[Port] = []
        top, counter = 0.0, self._counter(first)
        for item in sorted(
            items,
            key=lambda own: (
                isinstance(own.content, tuple),
                getattr(getattr(own.content, "frame", None), "symbol", None) is not Symbol.SIZE,
            ),
        ):
            if isinstance(item.content, Specification):
                frame = labels.frame_figure(item.content.frame)
                beside = [labels.criticality_figure(item.content.criticality)] if item.content.criticality else []
                beside += [labels.caption(note).placed(y=0.3) for note in labels.notes_beside(item.content)]
                beside += [labels.caption(item.name).placed(y=0.3)] * self.show_names
                beside += [labels.balloon(item.balloon)] if item.balloon else []
                figure, bottom = row([frame, *beside], 0.3), top - frame.height
                pieces.append(
                    Piece(
                        item,
                        figure.placed(y=bottom),
                        (0.0, bottom, figure.width, top),
                        self._broken(item),
                        marks=frame_marks(item.content, self.faces.size),
                    )
                )
                middle, last = top - labels.HEIGHT / 2, frame.width - 1.0
                ports = [port for port in ports if port[1] != (0, -1)] + [((last, bottom), (0, -1))]
                ports += [((0.0, middle), (-1, 0)), ((figure.width, middle), (1, 0))] + [((last, top), (0, 1))] * (
                    not top
                )
                top = bottom
            else:
                (stem, triangle), box = labels.datum_foot(), labels.datum_figure(item.name)
                bottom = top - 1.5 - box.height
                noted, marks = self._datum(item)
                figure = overlay(stem.placed(box.width / 2, top), noted.placed(y=bottom))
                solid = tuple((x + box.width / 2, y + top) for x, y in triangle)
                pieces.append(Piece(item, figure, (0.0, bottom, noted.width, top), self._broken(item), (solid,), marks))
                top = bottom
        above = labels.caption(counter, 1.0) if counter else Figure()
        pieces[0].figure = overlay(above.placed(y=0.06), pieces[0].figure)
        for piece in pieces:
            left, bottom, edge, upper = piece.box
            piece.figure, piece.box = piece.figure.placed(y=-top), (left, bottom - top, edge, upper - top)
            piece.solids = tuple(tuple((x, y - top) for x, y in solid) for solid in piece.solids)
        size = (max(above.width, *(piece.box[2] for piece in pieces)), above.height - top)
        tag = Tag(
            pieces,
            self._anchors(items[0]),
            size,
            [((x, y - top), way) for (x, y), way in ports],
            rings=2 if ALL in first.on else int(bool(first.around)),
        )
        surfaces = self.surfaces(first.on)
        if len(surfaces) == 2 and not counter and selection_of(surfaces).kind == "width":
            tag.measured_along = np.array(surfaces[0].direction)
        return tag

    def _single(self, items: list[Item]) -> Tag:
        (item,) = items
        content, broken, marks, along = item.content, self._broken(item), None, None
        anchors = self._anchors(item, distinct=not isinstance(content, Dimension))
        if isinstance(content, PartialZone):
            figure, marks = labels.zone_figure(item.name, content.region), self.marks(content)
            anchors, broken = [marks.anchor] if marks else anchors, broken or marks is None
        elif isinstance(content, Offset):
            figure = labels.offset_figure(content)
        elif isinstance(content, Dimension):
            surfaces = self.surfaces(item.on, zones=False)
            try:
                exact = exact_dimension(surfaces if not broken else [])
                figure, along = labels.boxed(lettering(exact.text)), exact.direction
            except InputError:
                figure, broken = labels.boxed(lettering("?")), True
            if along is not None:
                anchors = [_situated(own, anchor) for own, anchor in zip(surfaces, anchors, strict=True)]
        elif isinstance(content, Ideal):
            figure = _beside(labels.boxed(labels.notation(item.name)), labels.ideal_notes(content))
            marks = self.ideal_marks(item.name, content)
            anchors, broken = [marks.anchor] if marks else anchors, broken or marks is None
        else:
            figure, marks = self._datum(item)
        piece = Piece(item, figure, (0.0, 0.0, figure.width, figure.height), broken, marks=marks)
        ways = ((-1, 0), (1, 0), (0, -1), (0, 1))
        ports: list[Port] = [(((1 + x) * figure.width / 2, (1 + y) * figure.height / 2), (x, y)) for x, y in ways]
        if isinstance(content, PartialZone) and (notes := labels.zone_notes(content)):
            piece.figure = overlay(
                figure, labels.caption(" ".join(notes)).placed(0.85 * figure.width, 0.8 * figure.height)
            )
        tag = Tag([piece], anchors, (piece.figure.width, piece.figure.height), ports, measured_along=along)
        tag.ending, tag.offset = (
            "triangle" if isinstance(content, tuple) else "arrow",
            content if isinstance(content, Offset) else None,
        )
        return tag


def _ideal_names(on: tuple[Reference, ...]) -> list[str]:
    return [str(name) for name in map(IdealName.of, on) if name]


def _beside(figure: Figure, notes: list[str]) -> Figure:
    return row([figure, *(labels.caption(note).placed(y=0.3) for note in notes)], 0.3) if notes else figure


def _situated(surface: Fingerprint, anchor: Anchor) -> Anchor:
    """A distance is taken to an axis or a centre, not to the surface around it."""
    if surface.kind == "plane":
        return anchor
    direction = np.array(surface.direction)
    heights = (anchor.points - surface.point) @ direction
    ends = surface.point + np.array([[heights.min()], [heights.max()]]) * direction
    return Anchor(ends, unit(np.array([-direction, direction])))


def leader_rings(count: int) -> tuple[Stroke, ...]:
    return (arc(0, 0, 0.65, 0.65), arc(0, 0, 0.35, 0.35))[:count]
