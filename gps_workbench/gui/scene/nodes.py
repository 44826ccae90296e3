"""Coin nodes from arrays.

Coin is FreeCAD's 3D library. It draws a tree of nodes, in which a node that sets a colour, a pen or a transformation
acts on the shapes that come after it. A separator is a group that keeps such settings to itself.

Points are in mm, and widths in pixels. Flat content, such as the strokes of a label, is in heights of a capital letter,
and is put in space by `billboard`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from pivy import coin

from ...document.protocols import Placement
from ...drawing.figure import Stroke
from ...nominal.arrays import Floats, basis, unit

Node: TypeAlias = coin.SoNode
Colour = tuple[float, float, float]  # red, green and blue, from 0 to 1


class Level(NamedTuple):
    """A range of the depth buffer, in which 0 is at the viewer and 1 is as far as can be seen."""

    near: float
    far: float


# The levels of what is drawn over the part, from the front to the back.
LABELS = Level(0.0, 0.0)
LEADERS = Level(0.001, 0.001)
POINTS = Level(0.002, 0.012)  # has some thickness, so that nearer points still hide further ones
VEILS = Level(0.013, 0.013)  # surfaces that are seen through

# Patterns of lines. Each of the 16 bits says whether a pixel is drawn.
SOLID = 0xFFFF
DASHED = 0x0F0F
CHAIN = 0xFE48  # a long dash and two dots

# In radians: facets that meet at less than this are shaded as one smooth surface.
_CREASE_ANGLE = 0.6
# An arrowhead is small on the screen, so that this many sides look round.
_CONE_SIDES = 10


# Groups and settings


def separator(*children: Node) -> Node:
    """Group nodes so that their settings do not reach the nodes after the group."""
    return _with_children(coin.SoSeparator(), children)


def open_group(*children: Node) -> Node:
    """Group nodes so that their settings also act on the nodes after the group."""
    return _with_children(coin.SoGroup(), children)


def left_out_of_fit(*children: Node) -> Node:
    """Hide nodes from Fit all, which would otherwise shrink the part to make room for a sphere around its labels."""
    return _with_children(coin.SoType.fromName("SoSkipBoundingGroup").createInstance(), children)


def refill(node: Node, *children: Node) -> None:
    """Replace the children of a group."""
    node.removeAllChildren()
    _with_children(node, children)


def node_with(kind: Callable[[], Node], **fields: object) -> Node:
    """Make a node of one of Coin's classes, and set its fields by name."""
    node = kind()
    for name, value in fields.items():
        getattr(node, name).setValue(value)
    return node


@cache
def base_style() -> Node:
    """Return the settings that all our drawing starts from: unlit, and not to be picked, so the part behind can be."""
    return open_group(
        node_with(coin.SoPickStyle, style=coin.SoPickStyle.UNPICKABLE),
        node_with(coin.SoLightModel, model=coin.SoLightModel.BASE_COLOR),
        coin.SoShapeHints(),
    )


def on_top(level: Level, *children: Node) -> Node:
    """Draw nodes over the part, and under any nearer level, by squeezing their depths into the level's range."""
    return separator(_depth_setting(f"function LEQUAL range {level.near} {level.far}"), *children)


def hiding_nothing(*children: Node) -> Node:
    """Draw nodes that the part can hide, but that hide nothing which is drawn after them."""
    return separator(_depth_setting("write FALSE"), *children)


def transform(placement: Placement) -> Node:
    """Return a node that moves what follows it by a placement."""
    rotation = coin.SbRotation(*placement.Rotation.Q)
    return node_with(coin.SoTransform, translation=tuple(placement.Base), rotation=rotation)


def translation(x: float, y: float, z: float = 0.0) -> Node:
    """Return a node that shifts what follows it."""
    return node_with(coin.SoTranslation, translation=(float(x), float(y), float(z)))


# Flat content


def billboard(at: Floats, facing: Node, *children: Node) -> Node:
    """Put flat content at a point (3,), in front of all else. The shared node `facing` turns and scales it.

    Coin's own billboard is not used: FreeCAD's selection actions crash in it.
    """
    return on_top(LABELS, translation(*at), facing, *children)


def strokes(lines: tuple[Stroke, ...], colour: Colour, pen: float | Node) -> Node:
    """Draw flat polylines. `pen` is a width, or a draw style that many share so that their width changes at once."""
    if not lines:
        return separator()
    draw_style = _shared_node(coin.SoDrawStyle, lineWidth=pen) if isinstance(pen, float | int) else pen
    line_set = _shape(coin.SoLineSet, [len(line) for line in lines])
    return separator(_material(colour), draw_style, _flat_coordinates(lines), line_set)


def plates(outlines: tuple[Stroke, ...], colour: Colour) -> Node:
    """Fill flat outlines, such as the background of a label. An outline may repeat its first corner at its end."""
    if not outlines:
        return separator()
    polygons = [outline[:-1] if outline[0] == outline[-1] else outline for outline in outlines]
    face_set = _shape(coin.SoFaceSet, [len(polygon) for polygon in polygons])
    return separator(_material(colour), _flat_coordinates(polygons), face_set)


# Shapes in space


def segments(ends: Floats, colour: Colour, width: float, pattern: int = SOLID) -> Node:
    """Draw s polylines of k points each, given as (s, k, 3)."""
    if not len(ends):
        return separator()
    draw_style = _shared_node(coin.SoDrawStyle, lineWidth=width, linePattern=pattern)
    line_set = _shape(coin.SoLineSet, [ends.shape[1]] * len(ends))
    return separator(_material(colour), draw_style, _coordinates(ends.reshape(-1, 3)), line_set)


def mesh(triangles: Floats) -> Node:
    """Return triangles (t, 3, 3) without a colour, so that `coloured` can draw them more than once."""
    return separator(_coordinates(triangles.reshape(-1, 3)), _shape(coin.SoFaceSet, [3] * len(triangles)))


def coloured(shape: Node, colour: Colour, transparency: float) -> Node:
    """Draw a shape in a colour. Transparency runs from 0, which is opaque, to 1."""
    return separator(_material(colour, transparency), shape)


def surface(triangles: Floats, colour: Colour, transparency: float = 0.0, lit: bool = False) -> Node:
    """Draw triangles (t, 3, 3) in one flat colour, or if `lit` shaded by the light of the view."""
    if not len(triangles):
        return separator()
    lighting = []
    if lit:
        counterclockwise = coin.SoShapeHints.COUNTERCLOCKWISE
        lighting = [
            _shared_node(coin.SoLightModel, model=coin.SoLightModel.PHONG),
            _shared_node(coin.SoShapeHints, vertexOrdering=counterclockwise, creaseAngle=_CREASE_ANGLE),
        ]
    return separator(*lighting, _material(colour, transparency), mesh(triangles))


def cloud(points: Floats, colours: Floats, size: float) -> Node:
    """Draw points (n, 3) as dots of `size` pixels. `colours` is (n, 3), or (1, 3) for all alike."""
    material = coin.SoMaterial()
    material.diffuseColor.setValues(0, len(colours), colours.tolist())
    binding = coin.SoMaterialBinding.PER_VERTEX if len(colours) > 1 else coin.SoMaterialBinding.OVERALL
    return separator(
        material,
        node_with(coin.SoMaterialBinding, value=binding),
        node_with(coin.SoDrawStyle, pointSize=size),
        _coordinates(points),
        coin.SoPointSet(),
    )


def cone_triangles(tip: Floats, base: Floats, radius: float) -> Floats:
    """Return the triangles (t, 3, 3) of a closed cone: an arrowhead that looks right from any side."""
    x, y = basis(unit(base - tip))
    angles = np.linspace(0, 2 * np.pi, _CONE_SIDES + 1)[:, None]
    rim = base + radius * (np.cos(angles) * x + np.sin(angles) * y)

    def fan(hub: Floats) -> Floats:
        return np.stack([np.broadcast_to(hub, (_CONE_SIDES, 3)), rim[:-1], rim[1:]], axis=1)

    return np.concatenate([fan(tip), fan(base)])


# Building blocks


def _with_children(node: Node, children: Iterable[Node]) -> Node:
    for child in children:
        node.addChild(child)
    return node


@lru_cache(maxsize=256)
def _shared_node(kind: Callable[[], Node], **fields: object) -> Node:
    """Return one node for all who ask for the same settings. It must not be changed."""
    return node_with(kind, **fields)


@cache
def _depth_setting(fields: str) -> Node:
    """Return a shared setting of the depth buffer, from its fields as Coin's file format writes them."""
    node = coin.SoDepthBuffer()
    node.set(fields)
    return node


def _material(colour: Colour, transparency: float = 0.0) -> Node:
    return _shared_node(coin.SoMaterial, diffuseColor=colour, transparency=transparency)


def _coordinates(points: Floats) -> Node:
    """Return the node that gives points (n, 3) to the shape after it."""
    columns = np.asarray(points, float).T.tolist()
    return _coordinates_from_tuples(list(zip(*columns, strict=True)))


def _flat_coordinates(lines: Iterable[Stroke]) -> Node:
    return _coordinates_from_tuples([(float(x), float(y), 0.0) for line in lines for x, y in line])


def _coordinates_from_tuples(points: list[tuple[float, ...]]) -> Node:
    node = coin.SoCoordinate3()
    node.point.setValues(0, len(points), points)
    return node


def _shape(kind: Callable[[], Node], vertex_counts: list[int]) -> Node:
    """Return a set of polylines or polygons, each of which takes so many of the coordinates before it."""
    node = kind()
    node.numVertices.setValues(0, len(vertex_counts), vertex_counts)
    return node
