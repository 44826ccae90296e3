"""Everything that is drawn for one part."""

from typing import Any

import FreeCAD
import numpy as np

from ...document import objects, scans
from ...document.faces import Faces
from ...document.geometry import container_placement, geometry_of, placement_of
from ...document.meshes import pose_of
from ...document.reading import Reading, read_part
from ...errors import InputError
from ...labelling import following
from ...labelling.placing import corners, place
from ...labelling.tags import Composer, Item, Piece, Tag
from ...language.annotations import Annotations, Reference, Specification
from ...nominal.arrays import Floats
from ...nominal.motion import move
from .. import preferences
from . import nodes
from .camera import Ray, axes_of, pixels_a_millimetre, views_of
from .highlight import highlight
from .painter import Style, paint

_LETTERS_A_DIAGONAL = 44
_ROOMY = 25  # annotations; with more, labels shrink


class Stage:
    """Annotations are drawn in their own view providers. Previews and overlays hang from the views themselves."""

    def __init__(self, part: Any) -> None:
        self.part = part
        self.reading = Reading(Annotations(), {}, [])
        self.tags: list[Tag] = []
        self.preview: Item | None = None  # its object, if it has one, is being edited
        self.alone = ""  # the name of the only object to draw, if any
        self.picked: tuple[Reference, ...] = ()
        self.selected: set[str] = set()
        self.scan = ""  # the name of the scan whose verdicts colour the frames
        self.verdicts: dict[str, str] = {}
        self.axes, self.placement = np.eye(3), FreeCAD.Placement()
        self.style = Style(1.0, False)
        self._pen = nodes.node_with(nodes.coin.SoDrawStyle, lineWidth=1.5)
        self._turn, self._facing, self._camera = nodes.coin.SoRotation(), nodes.group(kind=nodes.coin.SoGroup), 0
        self._repainted = False
        self._faces: Faces | None = None
        self._composer: Composer | None = None
        self._centres: dict[str, Floats | None] = {}
        self._painted: dict[str, object] = {}
        self._layers: dict[str, Any] = {}
        self._frame = nodes.group(kind=nodes.coin.SoGroup)
        self._root = nodes.group(nodes.flat_style(), self._frame)

    def layer(self, name: str, *children: Any) -> None:
        """Replace one overlay, given in the part's coordinates."""
        if name not in self._layers:
            self._layers[name] = nodes.group()
            self._root.addChild(self._layers[name])
        nodes.refill(self._layers[name], *children)

    def close(self) -> None:
        self._root.removeAllChildren()

    def refresh(self) -> None:
        """Read the document again, and draw."""
        group = objects.find_set(self.part)
        try:
            faces, self.reading = geometry_of(self.part), read_part(self.part)
        except InputError:
            self.tags, self._composer, self._faces = [], None, None
            self._paint()
            return
        self.placement = placement_of(self.part)
        nodes.refill(self._frame, nodes.placement(self.placement))
        crowding = float(np.clip(round((_ROOMY / max(len(self.reading.objects), 1)) ** 0.5, 1), 0.5, 1))
        letter = crowding * faces.size / _LETTERS_A_DIAGONAL * max(preferences.get("LabelScale"), 10.0) / 100
        upright = nodes.placement(FreeCAD.Placement(FreeCAD.Vector(), self.placement.Rotation.inverted()))
        scale = nodes.node_with(nodes.coin.SoScale, scaleFactor=(letter, letter, letter))
        nodes.refill(self._facing, upright, self._turn, scale)
        self.style = Style(letter, preferences.dark(), self._pen, self._facing)
        self.verdicts = self._verdicts(group) if group else {}
        self._faces = faces
        following.refresh(self.part.Document)
        self.redraw()

    def redraw(self) -> None:
        """Draw what was last read, with the present preview."""
        faces = self._faces
        if faces is None:
            return
        annotations, items = self.reading.annotations, self._items()
        if self.preview is not None:
            items = [item for item in items if item.obj != self.preview.obj] + [self.preview]
        if self._composer is None or not self._composer.suits(faces, annotations, preferences.get("ShowNames")):
            self._composer = Composer(faces, annotations, preferences.get("ShowNames"))
        shown = [
            item
            for item in items
            if item.obj is None or (item.obj.Name == self.alone if self.alone else item.obj.Visibility)
        ]
        self.tags = self._composer.tags(shown)
        self.arrange()

    def _items(self) -> list[Item]:
        annotations, items = self.reading.annotations, []
        for (table, key), obj in self.reading.objects.items():
            if objects.kind_of(obj) in objects.ANNOTATIONS and not objects.is_stray(obj):
                if table == "features" and key not in annotations.features:
                    continue  # it cannot be read, and the checker says so
                content = getattr(annotations, table)[key]
                options = annotations.datums.get(str(key)) if table == "surfaces" else None
                items.append(Item(obj, getattr(content, "name", str(key)), content, options))
        return items

    def _verdicts(self, group: Any) -> dict[str, str]:
        verified = [scan for scan in objects.members(group, objects.Scan) if scan.Verified]
        scan = next((scan for scan in verified if scan.Name == self.scan), verified[-1] if verified else None)
        try:
            verification = None if scan is None or scans.is_stale(scan) else scans.load_results(scan, maps=False)
        except InputError:
            return {}
        return {result.name: result.verdict.value for result in verification.results} if verification else {}

    def follow_camera(self) -> None:
        views = views_of(self.part.Document)
        for view in views:
            if view.getSceneGraph().findChild(self._root) < 0:
                view.getSceneGraph().addChild(self._root)
        if views:
            camera = views[0].getCameraNode()
            if not self._turn.rotation.isConnected() or self._camera != int(camera.this):
                self._camera = int(camera.this)
                self._turn.rotation.connectFrom(camera.orientation)
            if self._repainted:  # Coin may draw once before it moves its clipping planes out to the new labels
                self._repainted = False
                camera.touch()
            # Lettering is a tenth as thick as it is high, at any zoom.
            width = float(np.clip(round(pixels_a_millimetre(views[0]) * self.style.letter / 10, 1), 1, 4))
            if abs(self._pen.lineWidth.getValue() - width) > 0.05:
                self._pen.lineWidth.setValue(width)
        if views and np.abs(axes_of(views[0], self.placement) - self.axes).max() > 1e-4:
            self.arrange()

    def arrange(self, afresh: bool = False) -> None:
        """Place the tags for the present view."""
        views = views_of(self.part.Document)
        before_turning = self.axes
        if views:
            self.axes = axes_of(views[0], self.placement)
        turned = afresh or not np.array_equal(before_turning, self.axes)
        if self._faces is not None:
            earlier = [None if afresh else self._centres.get(_key(tag.pieces[0])) for tag in self.tags]
            place(self.tags, earlier, self._faces, self.axes, self.style.letter, turned)
            self._centres = {_key(piece): tag.centre for tag in self.tags for piece in tag.pieces}
        self._paint()

    def extent(self) -> Floats:
        """Corners of the part and of its labels, in the document's coordinates."""
        points = [np.empty((0, 3)) if self._faces is None else corners(self._faces.box[None])]
        for tag in self.tags:
            half = self.style.letter * np.array(tag.size) / 2
            points.append(tag.centre + (np.array([[-1, -1], [1, 1]]) * half) @ self.axes[:2])
        return move(pose_of(self.placement), np.concatenate(points))

    def move(self, tag: Tag, centre: Floats) -> None:
        tag.centre = centre
        self._paint(highlights=False)

    def hit(self, ray: Ray) -> tuple[Tag, Piece] | None:
        for tag in reversed(self.tags):
            if tag.centre is not None:
                x, y = (
                    self.axes[:2] @ (ray.meets(tag.centre, self.axes[2]) - tag.centre) / self.style.letter
                    + np.array(tag.size) / 2
                )
                for piece in tag.pieces:
                    if piece.item.obj and piece.box[0] <= x <= piece.box[2] and piece.box[1] <= y <= piece.box[3]:
                        return tag, piece
        return None

    def select(self, names: set[str]) -> None:
        if names != self.selected:
            self.selected = names
            self._paint()

    def state_of(self, piece: Piece) -> str:
        item = piece.item
        if item.obj is None or item.obj.Name in self.selected or (self.preview and self.preview.obj == item.obj):
            return "selected"
        return (
            "broken"
            if piece.broken
            else self.verdicts.get(item.name, "")
            if isinstance(item.content, Specification)
            else ""
        )

    def _paint(self, highlights: bool = True) -> None:
        group, drawn = objects.find_set(self.part), set()
        # If the set was put in a Part container, FreeCAD applies that placement already.
        within = container_placement(group).inverse().multiply(self.placement) if group else self.placement
        for tag, piece in [(own, piece) for own in self.tags for piece in own.pieces]:
            key, state = _key(piece), self.state_of(piece)
            drawn.add(key)
            node = piece.item.obj and getattr(piece.item.obj.ViewObject.Proxy, "node", None)
            places = np.concatenate([tag.centre, *self.axes, *(point for point, _ in tag.ends)]).tobytes()
            look = (piece, state, places, self.style.letter, self.style.dark, tuple(within.toMatrix().A), id(node))
            if self._painted.get(key) != look:
                self._painted[key], self._repainted = look, True
                self._fill(piece.item.obj, within, paint(tag, piece, self.axes, self.style, state))
        for obj in [None, *(objects.members(group, *objects.ANNOTATIONS) if group else ())]:
            if (obj.Name if obj else "") not in drawn:
                self._painted.pop(obj.Name if obj else "", None)
                self._fill(obj, within, [])
        if highlights:
            self._highlight()

    def _fill(self, obj: Any, within: Any, children: list[Any]) -> None:
        if obj is None:
            self.layer("preview", nodes.unfitted(*children))
        elif (node := getattr(obj.ViewObject.Proxy, "node", None)) is not None:
            nodes.refill(
                node, *([nodes.flat_style(), nodes.placement(within), nodes.unfitted(*children)] if children else [])
            )

    def _highlight(self) -> None:
        items = [self.preview] if self.preview else [item for item in self._items() if item.obj.Name in self.selected]
        picked = () if self.preview else self.picked
        self.layer(
            "highlight", *(highlight(self._composer, self.reading.annotations, items, picked) if self._composer else ())
        )


def _key(piece: Piece) -> str:
    return "" if piece.item.obj is None else str(piece.item.obj.Name)
