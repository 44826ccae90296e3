"""Each annotation in the one of the six principal views that suits it, as strokes."""

from dataclasses import dataclass, replace

import numpy as np

from ..document.faces import Faces
from ..drawing.figure import Stroke
from ..language.annotations import Annotations, Place
from ..nominal.arrays import Floats, unit
from ..nominal.fingerprints import SurfaceKind
from .anchors import NO_SEGMENTS, Anchor
from .items import Content, Item, Tag
from .leaders import Head, elbow, leaders
from .placing import place
from .tags import Composer


def _view_axes(right: tuple[int, int, int], towards_viewer: tuple[int, int, int]) -> Floats:
    return np.array([right, np.cross(towards_viewer, right), towards_viewer], float)


# The axes of each view, as rows: to the right, up, and towards the viewer. The usual three come first.
VIEWS = {
    "Front": _view_axes(right=(1, 0, 0), towards_viewer=(0, -1, 0)),
    "Top": _view_axes(right=(1, 0, 0), towards_viewer=(0, 0, 1)),
    "Right": _view_axes(right=(0, 1, 0), towards_viewer=(1, 0, 0)),
    "Left": _view_axes(right=(0, -1, 0), towards_viewer=(-1, 0, 0)),
    "Bottom": _view_axes(right=(1, 0, 0), towards_viewer=(0, 0, -1)),
    "Rear": _view_axes(right=(-1, 0, 0), towards_viewer=(0, 1, 0)),
}
# The fields of `Annotations` that are drawn.
_DRAWN_TABLES = ("surfaces", "zones", "offsets", "features", "specifications", "dimensions")
# Letters: how far off its surface a tag aims, so that its leader does not run along a surface that is seen on edge.
_STANDOFF = 4.0

# A view gains merit for a tag by these. For showing the ends of all its leaders, which outweighs the next three:
_VISIBLE_MERIT = 4
# For having tags already, so that a drawing needs few views:
_IN_USE_MERIT = 0.6
# For being among the first three:
_USUAL_VIEW_MERIT = 0.5
# It loses this for each tag that it has, so that none gets crowded:
_CROWDING_COST = 0.04
# And this for looking along a dimension line, which could not be read:
_FORESHORTENING_COST = 10

# Cosines between a normal and the view. Below this (84°), a surface is seen on edge:
_ON_EDGE = 0.1
# Above this (26°), it is seen from the front:
_FACE_ON = 0.9
# Below this (81°), a point is on the outline of its surface:
_ON_OUTLINE = 0.15

# Of each anchor, this many evenly spread points are tested for being hidden, and half as many nearest to its outline.
_POINTS_TRIED = 16
# As a share of the size of the part: a point is tested this far off its surface, whose own triangles would hide it.
_LIFT = 0.002
# mm²: a triangle that shows less than this, doubled, is seen on edge and hides nothing.
_NO_AREA = 1e-9


@dataclass(frozen=True, eq=False)
class Drawn:
    """One annotation as it is drawn, in the part's coordinates."""

    place: Place  # which annotation it is
    view: str  # a key of VIEWS
    origin: Floats  # the bottom left corner of its tag
    strokes: list[Floats]  # polylines (n, 3)
    solids: list[Floats]  # outlines (n, 3) that are filled
    marks: Floats  # segments (s, 2, 3) that lie on the part


class Views:
    """The tags of a part, shared out between some of the principal views. `tags` holds those of each, by its name."""

    def __init__(self, faces: Faces, annotations: Annotations, names: list[str], numbered: bool = False) -> None:
        """Give each tag to the best of the views named. With `numbered`, each frame has a balloon with its number."""
        self.faces = faces
        self.tags: dict[str, list[Tag]] = {name: [] for name in names}
        self._place_of = _items_to_draw(annotations, numbered)
        composer = Composer(faces, annotations, show_names=False)
        sights = {name: _Sight(faces, VIEWS[name]) for name in names}
        for tag in composer.tags(list(self._place_of)):
            kinds = {surface.kind for surface in composer.surfaces(tag.pieces[0].item.on)}
            self._give_to_best_view(tag, sights, on_planes=kinds == {SurfaceKind.PLANE})

    def drawn(self, letter: float) -> list[Drawn]:
        """Lay out each view with capitals that are `letter` mm high on the part, and return all its annotations."""
        drawn = []
        for name, tags in self.tags.items():
            axes = VIEWS[name]
            place(tags, [None] * len(tags), self.faces, axes, letter, turned=True, standoff=_STANDOFF)
            for tag in tags:
                assert tag.centre is not None
                if tag.ends:  # bring it into one plane with the end of its first leader
                    leader_end, _ = tag.ends[0]
                    tag.centre = tag.centre + ((leader_end - tag.centre) @ axes[2]) * axes[2]
                drawn += self._drawn_pieces(tag, name, letter)
        return drawn

    def _give_to_best_view(self, tag: Tag, sights: dict[str, "_Sight"], on_planes: bool) -> None:
        """Add a tag to the view of most merit, and narrow its anchors to what that view shows of them."""
        visible = {name: [sight.visible_part(anchor) for anchor in tag.anchors] for name, sight in sights.items()}
        merits = {}
        for rank, (name, tags) in enumerate(self.tags.items()):
            preference = _IN_USE_MERIT if tags else 0.0
            if rank < 3:
                preference += _USUAL_VIEW_MERIT
            preference -= _CROWDING_COST * len(tags)
            merits[name] = _merit(tag, visible[name], on_planes, VIEWS[name][2]) + preference
        best = max(merits, key=lambda name: merits[name])
        tag.anchors = [part or whole for part, whole in zip(visible[best], tag.anchors, strict=True)]
        self.tags[best].append(tag)

    def _drawn_pieces(self, tag: Tag, view: str, letter: float) -> list[Drawn]:
        """Return each annotation of a placed tag. The leaders go with the first."""
        axes = VIEWS[view]
        origin = tag.centre - letter * np.array(tag.size) / 2 @ axes[:2]

        def in_space(strokes: tuple[Stroke, ...]) -> list[Floats]:
            return [origin + letter * np.array(stroke) @ axes[:2] for stroke in strokes if len(stroke) > 1]

        drawn = []
        for piece in tag.pieces:
            strokes = in_space(piece.figure.strokes)
            solids = in_space(piece.solids)
            if piece is tag.pieces[0] and tag.ends:
                _, bend, stub = elbow(tag, axes, letter)
                segments, heads = leaders(tag, bend, axes[2], letter)
                strokes += [*in_space(stub.strokes), *segments]
                solids += [_flat_head(head, axes[2]) for head in heads]
            marks = np.concatenate([piece.marks.outline, piece.marks.hatching]) if piece.marks else NO_SEGMENTS
            drawn.append(Drawn(self._place_of[piece.item], view, origin, strokes, solids, marks))
        return drawn


def _items_to_draw(annotations: Annotations, numbered: bool) -> dict[Item, Place]:
    """Return an item for each annotation that is drawn, with its place among the annotations."""
    places: dict[Item, Place] = {}
    for table in _DRAWN_TABLES:
        contents: dict[str, Content] | tuple[Content, ...] = getattr(annotations, table)
        for key, content in contents.items() if isinstance(contents, dict) else enumerate(contents):
            options = annotations.datums.get(str(key)) if table == "surfaces" else None
            balloon = int(key) + 1 if numbered and table == "specifications" else 0
            item = Item(None, getattr(content, "name", str(key)), content, options, balloon)
            places[item] = table, key
    return places


def _flat_head(head: Head, view: Floats) -> Floats:
    """Return the triangle (3, 3) that the cone of an arrowhead looks like from one direction."""
    sideways = head.radius * unit(np.cross(head.base - head.tip, view))
    return np.array([head.tip, head.base + sideways, head.base - sideways])


def _merit(tag: Tag, visible: list[Anchor | None], on_planes: bool, view: Floats) -> float:
    """Return how well a view shows what a tag points at. `visible` is what it shows of each anchor.

    A plane is best seen on edge, a hole along its axis, a shaft across it, and a partial zone from the front.
    """
    if not tag.anchors:
        return 0.0
    facing = np.abs(tag.anchors[0].normals @ view)
    marks = tag.pieces[0].marks
    if marks and len(marks.area) and not marks.floating:
        merit = 2 * facing.mean()
    elif not (tag.anchors[0].hollow or on_planes):
        merit = facing.max()
    elif facing.max() < _ON_EDGE:
        merit = 1.5
    elif facing.min() > _FACE_ON:
        merit = 0.5
    else:
        merit = 0.0
    visible_share = np.mean([anchor is not None for anchor in visible])
    foreshortening = 0.0 if tag.measured_along is None else abs(tag.measured_along @ view)
    return float(merit + _VISIBLE_MERIT * visible_share - _FORESHORTENING_COST * foreshortening)


class _Sight:
    """What the part hides from one direction. Its triangles are kept in the axes of that view."""

    def __init__(self, faces: Faces, axes: Floats) -> None:
        self.axes = axes
        self.lift = _LIFT * faces.size
        triangles = np.concatenate([faces.triangles(number, as_shown=True) for number in faces.outward]) @ axes.T
        sides = triangles[:, 1:] - triangles[:, :1]
        self.triangles = triangles[np.abs(_cross_in_view(sides[:, 0], sides[:, 1])) > _NO_AREA]
        # (3, t): the box of each triangle, stored so that each coordinate is quick to compare.
        self.low = self.triangles.min(axis=1).T.copy()
        self.high = self.triangles.max(axis=1).T.copy()

    def visible_part(self, anchor: Anchor) -> Anchor | None:
        """Return some points of an anchor that can be seen, or None. If any of them are on its outline, only those."""
        if len(anchor.points) == 2:  # the ends of an axis, which is drawn through the material
            return anchor
        facing = np.abs(anchor.normals @ self.axes[2])
        evenly_spread = np.linspace(0, len(facing) - 1, _POINTS_TRIED).astype(int)
        tried = np.union1d(evenly_spread, np.argsort(facing)[: _POINTS_TRIED // 2])
        in_view = (anchor.points[tried] + self.lift * anchor.normals[tried]) @ self.axes.T
        seen = tried[[not self._hides(point) for point in in_view]]
        if not len(seen):
            return None
        on_outline = seen[facing[seen] < _ON_OUTLINE]
        kept = on_outline if len(on_outline) else seen
        return replace(anchor, points=anchor.points[kept], normals=anchor.normals[kept])

    def _hides(self, point: Floats) -> bool:
        """Return whether a triangle lies between a point (3,), in the axes of the view, and the viewer."""
        x, y, z = point
        low = self.low
        high = self.high
        box_covers = (low[0] <= x) & (high[0] >= x) & (low[1] <= y) & (high[1] >= y) & (high[2] > z)
        corners = self.triangles[box_covers] - point
        # The barycentric weight of each corner: the area that the point makes with the other two, as a share.
        weights = _cross_in_view(np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1))
        weights = weights / weights.sum(axis=1, keepdims=True)
        covers = (weights >= 0).all(axis=1)
        is_in_front = (weights * corners[..., 2]).sum(axis=1) > 0
        return bool((covers & is_in_front).any())


def _cross_in_view(first: Floats, second: Floats) -> Floats:
    """Return the signed area of the parallelogram of two vectors, as the view shows it."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
