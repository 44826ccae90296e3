"""Each annotation in the one of the six principal views that suits it, as strokes."""

from dataclasses import dataclass, replace

import numpy as np

from ..document.faces import Faces
from ..drawing.figure import overlay
from ..language.annotations import Annotations, Place
from ..nominal.arrays import Floats, unit
from .anchors import Anchor
from .leaders import elbow, leaders
from .placing import place
from .tags import Composer, Item, Tag

# Rows: to the right, up, and towards the viewer.
VIEWS = {
    name: np.array([right, np.cross(towards, right), towards], float)
    for name, right, towards in (
        ("Front", (1, 0, 0), (0, -1, 0)),
        ("Top", (1, 0, 0), (0, 0, 1)),
        ("Right", (0, 1, 0), (1, 0, 0)),
        ("Left", (0, -1, 0), (-1, 0, 0)),
        ("Bottom", (1, 0, 0), (0, 0, -1)),
        ("Rear", (-1, 0, 0), (0, 1, 0)),
    )
}
_DRAWN = ("surfaces", "zones", "offsets", "features", "specifications", "dimensions")
_TRIED = 16  # places of each anchor


@dataclass(frozen=True, eq=False)
class Drawn:
    """One annotation, in the part's coordinates. `solids` are filled outlines, and `marks` lie on the part."""

    place: Place
    view: str
    origin: Floats
    strokes: list[Floats]
    solids: list[Floats]
    marks: Floats


class Views:
    """With `numbered`, each frame has the number of its balloon beside it."""

    def __init__(self, faces: Faces, annotations: Annotations, names: list[str], numbered: bool = False) -> None:
        self.faces, self._places = faces, {}
        items = []
        for table in _DRAWN:
            own = getattr(annotations, table)
            for key, content in own.items() if isinstance(own, dict) else enumerate(own):
                options = annotations.datums.get(str(key)) if table == "surfaces" else None
                balloon = key + 1 if numbered and table == "specifications" else 0
                items.append(Item(None, getattr(content, "name", str(key)), content, options, balloon))
                self._places[items[-1]] = table, key
        composer, sights = Composer(faces, annotations, False), {name: _Sight(faces, VIEWS[name]) for name in names}
        self.tags: dict[str, list[Tag]] = {name: [] for name in names}
        for tag in composer.tags(items):
            kinds = {own.kind for own in composer.surfaces(tag.pieces[0].item.on)}
            seen = {name: [sight.of(own) for own in tag.anchors] for name, sight in sights.items()}

            def merit(name: str, tag: Tag = tag, seen: dict = seen, kinds: set = kinds) -> float:
                used = 0.6 * bool(self.tags[name]) + 0.5 * (names.index(name) < 3) - 0.04 * len(self.tags[name])
                return _merit(tag, seen[name], kinds, VIEWS[name][2]) + used

            best = max(names, key=merit)
            tag.anchors = [own or hidden for own, hidden in zip(seen[best], tag.anchors, strict=True)]
            self.tags[best].append(tag)

    def drawn(self, letter: float) -> list[Drawn]:
        """With capitals of this height."""
        found = []
        for name, tags in self.tags.items():
            axes = VIEWS[name]
            place(tags, [None] * len(tags), self.faces, axes, letter, True, standoff=4.0)
            for tag in tags:
                assert tag.centre is not None
                if tag.ends:  # in one plane with the end of its leader
                    tag.centre = tag.centre + ((tag.ends[0][0] - tag.centre) @ axes[2]) * axes[2]
                found += self._pieces(tag, name, letter)
        return found

    def _pieces(self, tag: Tag, view: str, letter: float) -> list[Drawn]:
        axes, found = VIEWS[view], []
        origin = tag.centre - letter * np.array(tag.size) / 2 @ axes[:2]
        for piece in tag.pieces:
            figure, lines = piece.figure, np.empty((0, 2, 3))
            solids = [origin + letter * np.array(own) @ axes[:2] for own in piece.solids]
            if piece is tag.pieces[0] and tag.ends:
                _, bend, stub = elbow(tag, axes, letter)
                figure, (lines, heads) = overlay(figure, stub), leaders(tag, bend, axes[2], letter)
                for head in heads:
                    side = head.radius * unit(np.cross(head.base - head.tip, axes[2]))
                    solids.append(np.array([head.tip, head.base + side, head.base - side]))
            strokes = [origin + letter * np.array(own) @ axes[:2] for own in figure.strokes if len(own) > 1]
            marks = np.concatenate([piece.marks.outline, piece.marks.hatching]) if piece.marks else lines[:0]
            found.append(Drawn(self._places[piece.item], view, origin, [*strokes, *lines], solids, marks))
        return found


def _merit(tag: Tag, seen: list[Anchor | None], kinds: set[str], towards: Floats) -> float:
    """A plane is best seen on edge, a hole along its axis, a shaft across it, and a partial zone from the front."""
    if not tag.anchors:
        return 0.0
    facing = np.abs(tag.anchors[0].normals @ towards)
    marks = tag.pieces[0].marks
    if marks and len(marks.area) and not marks.floating:
        merit = 2 * facing.mean()
    elif tag.anchors[0].hollow or kinds == {"plane"}:
        merit = 1.5 * (facing.max() < 0.1) + 0.5 * (facing.min() > 0.9)
    else:
        merit = facing.max()
    askew = 0.0 if tag.measured_along is None else abs(tag.measured_along @ towards)
    return float(merit + 4 * np.mean([own is not None for own in seen]) - 10 * askew)


class _Sight:
    """What the part hides from one direction."""

    def __init__(self, faces: Faces, axes: Floats) -> None:
        triangles = np.concatenate([faces.triangles(number, as_shown=True) for number in faces.outward]) @ axes.T
        sides = triangles[:, 1:, :2] - triangles[:, :1, :2]
        areas = sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]
        self.axes, self.gap, self.triangles = axes, 0.002 * faces.size, triangles[np.abs(areas) > 1e-9]
        self.low, self.high = self.triangles.min(axis=1).T.copy(), self.triangles.max(axis=1).T.copy()

    def of(self, anchor: Anchor) -> Anchor | None:
        """Those of its places that are seen, if any; and of those, the ones on its outline, if any."""
        facing = np.abs(anchor.normals @ self.axes[2])
        tried = np.union1d(np.linspace(0, len(facing) - 1, _TRIED).astype(int), np.argsort(facing)[: _TRIED // 2])
        places = (anchor.points[tried] + self.gap * anchor.normals[tried]) @ self.axes.T
        kept = tried[[not self._hides(*own) for own in places]]
        kept = kept[facing[kept] < 0.15] if (facing[kept] < 0.15).any() else kept
        if len(anchor.points) == 2:  # the ends of an axis
            return anchor
        return replace(anchor, points=anchor.points[kept], normals=anchor.normals[kept]) if len(kept) else None

    def _hides(self, x: float, y: float, z: float) -> bool:
        low, high = self.low, self.high
        near = self.triangles[(low[0] <= x) & (high[0] >= x) & (low[1] <= y) & (high[1] >= y) & (high[2] > z)] - (
            x,
            y,
            z,
        )
        after, last = np.roll(near, -1, axis=1), np.roll(near, -2, axis=1)
        shares = after[..., 0] * last[..., 1] - after[..., 1] * last[..., 0]
        shares = shares / shares.sum(axis=1, keepdims=True)
        return bool(((shares >= 0).all(axis=1) & ((shares * near[..., 2]).sum(axis=1) > 0)).any())
