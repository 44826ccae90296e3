"""Giving each tag its place in space, for one direction of view."""

from itertools import product

import numpy as np

from ..document.faces import Faces
from ..drawing.layout import Label, arrange
from ..nominal.arrays import Floats, stride
from .leaders import STUB
from .tags import Tag

_CORNERS = np.array(list(product((0, 1), repeat=3)))


def corners(boxes: Floats) -> Floats:
    """The points of boxes (b, 2, 3)."""
    return boxes[:, _CORNERS, [0, 1, 2]].reshape(-1, 3)


def place(
    tags: list[Tag],
    earlier: list[Floats | None],
    faces: Faces,
    axes: Floats,
    letter: float,
    turned: bool,
    standoff: float = 0.0,
) -> None:
    """Set each tag's centre and the ends of its leaders. `earlier` holds the centres that may be kept.

    A tag aims at a place `standoff` letters off its surface, so that its leader does not graze that.
    """
    middle, labels, starts = faces.box.mean(axis=0), [], []
    taken: list[Floats] = []
    for tag, centre in zip(tags, earlier, strict=True):
        if turned or not tag.ends:
            tag.ends = [anchor.choose(axes, middle, taken) for anchor in tag.anchors]
            if tag.measured_along is not None and len(tag.ends) == 2:
                tag.ends[1] = tag.anchors[1].opposite(tag.ends[0][0], tag.measured_along)
        taken += [point for point, _ in tag.ends]
        target = np.mean(
            [point + standoff * letter * normal for point, normal in tag.ends] or [middle + faces.size * axes[1]],
            axis=0,
        )
        pinned = next((obj for piece in tag.pieces if (obj := piece.item.obj) and obj.Pinned), None)
        starts.append(np.array(tuple(pinned.Position)) if pinned else centre)
        flat = None if starts[-1] is None else tuple(axes[:2] @ starts[-1])
        size = (letter * (tag.size[0] + 2 * STUB), letter * tag.size[1])
        labels.append(Label(size, tuple(axes[:2] @ target), flat, pinned is not None))
    outline = corners(np.array([(own.low, own.high) for own in faces.fingerprints]))
    centres = arrange(labels, outline[stride(len(outline), 8000)] @ axes[:2].T, 1.2 * letter)
    for tag, label, start, centre in zip(tags, labels, starts, centres, strict=True):
        tag.centre = start if label.centre == tuple(centre) else _in_depth(tag, centre, axes, faces.box)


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
