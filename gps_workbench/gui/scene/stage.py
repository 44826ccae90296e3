"""Everything that is drawn for one part."""

from itertools import product
from typing import Any

import FreeCAD
import numpy as np

from ...document import objects, scans
from ...document.geometry import container_placement, geometry_of, placement_of
from ...document.reading import Reading, read_part
from ...drawing.layout import Label, arrange
from ...errors import InputError
from ...language.annotations import ALL, Annotations, PartialZone, Reference, Specification
from ...nominal.arrays import Floats, stride
from ...nominal.motion import move
from .. import preferences
from . import nodes
from .anchors import lifted
from .camera import Ray, axes_of, pixels_a_millimetre, views_of
from .painter import SELECTED, STUB, Style, paint
from .tags import Composer, Item, Piece, Tag

DATUM_COLOUR = (0.95, 0.6, 0.05)
_LETTERS_A_DIAGONAL = 44
_CORNERS = np.array(list(product((0, 1), repeat=3)))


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
        self._composer: Composer | None = None
        self._centres: dict[str, Floats] = {}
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
            self.tags, self._composer = [], None
            self._paint()
            return
        self.placement = placement_of(self.part)
        nodes.refill(self._frame, nodes.placement(self.placement))
        letter = faces.size / _LETTERS_A_DIAGONAL * max(preferences.get("LabelScale"), 10.0) / 100
        upright = nodes.placement(FreeCAD.Placement(FreeCAD.Vector(), self.placement.Rotation.inverted()))
        scale = nodes.node_with(nodes.coin.SoScale, scaleFactor=(letter, letter, letter))
        nodes.refill(self._facing, upright, self._turn, scale)
        self.style = Style(letter, preferences.dark(), self._pen, self._facing)
        annotations, items = self.reading.annotations, self._items()
        if self.preview is not None:
            items = [item for item in items if item.obj != self.preview.obj] + [self.preview]
        self._composer = Composer(faces, annotations, preferences.get("ShowNames"))
        shown = [
            item
            for item in items
            if item.obj is None or (item.obj.Name == self.alone if self.alone else item.obj.Visibility)
        ]
        self.tags = self._composer.tags(shown)
        self.verdicts = self._verdicts(group) if group else {}
        self._painted.clear()
        self.arrange()

    def _items(self) -> list[Item]:
        annotations, items = self.reading.annotations, []
        for (table, key), obj in self.reading.objects.items():
            if table in ("surfaces", "zones", "offsets", "specifications", "dimensions"):
                content = getattr(annotations, table)[key]
                items.append(Item(obj, getattr(content, "name", str(key)), content))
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
            # Lettering is a tenth as thick as it is high, at any zoom.
            width = float(np.clip(round(pixels_a_millimetre(views[0]) * self.style.letter / 10, 1), 1, 4))
            if abs(self._pen.lineWidth.getValue() - width) > 0.05:
                self._pen.lineWidth.setValue(width)
        if views and np.abs(axes_of(views[0], self.placement) - self.axes).max() > 1e-4:
            self.arrange()

    def arrange(self, afresh: bool = False) -> None:
        """Place the tags for the present view."""
        views = views_of(self.part.Document)
        if views:
            self.axes = axes_of(views[0], self.placement)
        if self._composer is not None:
            faces, axes, letter = self._composer.faces, self.axes, self.style.letter
            middle = faces.box.mean(axis=0)
            taken: list[Floats] = []
            boxes = np.array([(own.low, own.high) for own in faces.fingerprints])
            outline = boxes[:, _CORNERS, [0, 1, 2]].reshape(-1, 3)
            labels, earlier = [], []
            for tag in self.tags:
                tag.ends = [anchor.choose(axes, middle, taken) for anchor in tag.anchors]
                if tag.measured_along is not None and len(tag.ends) == 2:
                    tag.ends[1] = tag.anchors[1].opposite(tag.ends[0][0], tag.measured_along)
                taken += [point for point, _ in tag.ends]
                target = np.mean([point for point, _ in tag.ends] or [middle + faces.size * axes[1]], axis=0)
                pinned = next((obj for piece in tag.pieces if (obj := piece.item.obj) and obj.Pinned), None)
                centre = (
                    np.array(tuple(pinned.Position))
                    if pinned
                    else None
                    if afresh
                    else self._centres.get(_key(tag.pieces[0]))
                )
                size = (letter * (tag.size[0] + 2 * STUB), letter * tag.size[1])
                flat = None if centre is None else tuple(axes[:2] @ centre)
                labels.append(Label(size, tuple(axes[:2] @ target), flat, pinned is not None))
                earlier.append(centre)
            centres = arrange(labels, outline[stride(len(outline), 8000)] @ axes[:2].T, 1.2 * letter)
            for tag, flat_centre, before in zip(self.tags, centres, earlier, strict=True):
                stayed = before is not None and np.allclose(axes[:2] @ before, flat_centre)
                tag.centre = before if stayed else _in_depth(tag, flat_centre, axes, faces.box)
            self._centres = {
                _key(piece): tag.centre for tag in self.tags for piece in tag.pieces if tag.centre is not None
            }
        self._painted.clear()
        self._paint()

    def extent(self) -> Floats:
        """Corners of the part and of its labels, in the document's coordinates."""
        points = [np.empty((0, 3)) if self._composer is None else self._composer.faces.box[_CORNERS, [0, 1, 2]]]
        for tag in self.tags:
            half = self.style.letter * np.array(tag.size) / 2
            points.append(tag.centre + (np.array([[-1, -1], [1, 1]]) * half) @ self.axes[:2])
        return move(np.array(self.placement.toMatrix().A).reshape(4, 4), np.concatenate(points))

    def move(self, tag: Tag, centre: Floats) -> None:
        tag.centre = centre
        for piece in tag.pieces:
            self._painted.pop(_key(piece), None)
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
        if item is self.preview or item.obj.Name in self.selected:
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
        for tag, piece in [(own, piece) for own in self.tags for piece in own.pieces]:
            key, state = _key(piece), self.state_of(piece)
            drawn.add(key)
            if self._painted.get(key) != state:
                self._painted[key] = state
                self._fill(piece.item.obj, paint(tag, piece, self.axes, self.style, state))
        for obj in [None, *(objects.members(group, *objects.ANNOTATIONS) if group else ())]:
            if (obj.Name if obj else "") not in drawn:
                self._fill(obj, [])
        if highlights:
            self._highlight()

    def _fill(self, obj: Any, children: list[Any]) -> None:
        if obj is None:
            self.layer("preview", nodes.unfitted(*children))
        elif (node := getattr(obj.ViewObject.Proxy, "node", None)) is not None:
            # If the set was put in a Part container, FreeCAD applies that placement already.
            own = container_placement(objects.set_of(obj)).inverse().multiply(self.placement)
            nodes.refill(node, *([nodes.flat_style(), nodes.placement(own), nodes.unfitted(*children)] if children else []))

    def _highlight(self) -> None:
        """The faces of what is selected or being edited, and in another colour its datums."""
        items = [self.preview] if self.preview else [item for item in self._items() if item.obj.Name in self.selected]
        own = self.triangles(self.picked) if self.picked and not self.preview else np.empty((0, 3, 3))
        datums = [np.empty((0, 3, 3))]
        for item in items:
            is_frame = isinstance(item.content, Specification)
            marks = (
                self._composer.marks(item.content) if self._composer and isinstance(item.content, PartialZone) else None
            )
            own = np.concatenate([own, marks.area if marks else self.triangles(item.on, zones=is_frame)])
            if isinstance(item.content, Specification):
                frame = self.reading.annotations.written_out(item.content).frame
                datums.append(
                    self.triangles(tuple(feature.name for datum in frame.datums for feature in datum.features))
                )
        sheets = ((np.concatenate(datums), DATUM_COLOUR), (own, SELECTED))
        seen = [nodes.surface(triangles, colour, 0.45) for triangles, colour in sheets]
        self.layer(
            "highlight",
            *seen,
            nodes.on_top(nodes.VEILS, *(nodes.surface(triangles, colour, 0.82) for triangles, colour in sheets)),
        )

    def triangles(self, on: tuple[Reference, ...], zones: bool = True) -> Floats:
        """What some references cover, lifted off the part."""
        composer, found = self._composer, [np.empty((0, 3, 3))]
        if composer is None:
            return found[0]
        for reference in on:
            if zones and (names := composer.zones((reference,))):
                found += [marks.area for name in names if (marks := composer.marks(composer.annotations.zones[name]))]
            else:
                surfaces = (
                    composer.faces.fingerprints if reference == ALL else composer.surfaces((reference,), zones=False)
                )
                found += [
                    lifted(composer.faces.triangles(n), composer.faces.size, 0.8) for own in surfaces for n in own.faces
                ]
        return np.concatenate(found)


def _in_depth(tag: Tag, flat: Floats, axes: Floats, box: Floats) -> Floats:
    """As near to the viewer, or as far, as lets the leader come to its surface from outside the part."""
    if not tag.ends:
        return np.append(flat, axes[2] @ box.mean(axis=0)) @ axes
    if tag.measured_along is not None:
        # In the plane of its extension lines, which run along the axis that it is taken to, or along the model's axes.
        ways = [anchor.normals[0] for anchor in tag.anchors if len(anchor.points) == 2] or list(np.eye(3))
        sheet = max((np.cross(tag.measured_along, way) for way in ways), key=lambda own: abs(own @ axes[2]))
        if abs(sheet @ axes[2]) > 0.2:
            return flat @ axes[:2] + axes[2] * ((tag.ends[0][0] - flat @ axes[:2]) @ sheet) / (sheet @ axes[2])
    point, normal = (axes @ vector for vector in tag.ends[0])
    sideways, size = flat - point[:2], float(np.linalg.norm(box[1] - box[0]))
    lacking = max(0.6 * float(np.hypot(*sideways)) - sideways @ normal[:2], 0.0)
    return (
        np.append(flat, point[2] + np.clip(lacking * normal[2] / max(normal[2] ** 2, 0.05), -size / 2, size / 2)) @ axes
    )


def _key(piece: Piece) -> str:
    return "" if piece.item.obj is None else str(piece.item.obj.Name)
