"""Coin nodes from arrays. Nothing made here can be picked, so the part behind always can."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

import numpy as np
from pivy import coin

from ...drawing.figure import Stroke
from ...nominal.arrays import Floats, basis, unit

Colour = tuple[float, float, float]
LABELS, LEADERS, POINTS, VEILS = (0.0, 0.0), (0.001, 0.001), (0.002, 0.012), (0.013, 0.013)
DASHED, CHAIN = 0x0F0F, 0xFE48


def group(*children: Any, kind: Any = None) -> Any:
    node = (kind or coin.SoSeparator)()
    for child in children:
        node.addChild(child)
    return node


def refill(node: Any, *children: Any) -> None:
    node.removeAllChildren()
    for child in children:
        node.addChild(child)


def node_with(kind: Any, **fields: Any) -> Any:
    node = kind()
    for name, value in fields.items():
        getattr(node, name).setValue(value)
    return node


@lru_cache(maxsize=256)
def _shared(kind: Any, **fields: Any) -> Any:
    return node_with(kind, **fields)


@cache
def flat_style() -> Any:
    return group(
        node_with(coin.SoPickStyle, style=coin.SoPickStyle.UNPICKABLE),
        node_with(coin.SoLightModel, model=coin.SoLightModel.BASE_COLOR),
        coin.SoShapeHints(),
        kind=coin.SoGroup,
    )


def unfitted(*children: Any) -> Any:
    """Left out of Fit all, which would otherwise shrink the part to make room for a sphere around its labels."""
    return group(*children, kind=coin.SoType.fromName("SoSkipBoundingGroup").createInstance)


def on_top(level: tuple[float, float], *children: Any) -> Any:
    """Over the part, and under any lower level: depths are squeezed into a thin range near the viewer."""
    return group(depth(f"function LEQUAL range {level[0]} {level[1]}"), *children)


@cache
def depth(fields: str) -> Any:
    node = coin.SoDepthBuffer()
    node.set(fields)
    return node


def placement(value: Any) -> Any:
    return node_with(coin.SoTransform, translation=tuple(value.Base), rotation=coin.SbRotation(*value.Rotation.Q))


def shift(x: float, y: float, z: float = 0.0) -> Any:
    return node_with(coin.SoTranslation, translation=(float(x), float(y), float(z)))


def billboard(at: Floats, facing: Any, *children: Any) -> Any:
    """Flat content, turned and scaled by the shared node `facing`.

    Coin's own billboard is not used: FreeCAD's selection actions crash in it.
    """
    return on_top(LABELS, shift(*at), facing, *children)


def _material(colour: Colour, transparency: float = 0.0) -> Any:
    return _shared(coin.SoMaterial, diffuseColor=colour, transparency=transparency)


def _coordinates(points: Floats | list[tuple[float, float, float]]) -> Any:
    node = coin.SoCoordinate3()
    node.point.setValues(
        0,
        len(points),
        points if isinstance(points, list) else list(zip(*np.asarray(points, float).T.tolist(), strict=True)),
    )
    return node


def _shape(kind: Any, counts: list[int]) -> Any:
    node = kind()
    node.numVertices.setValues(0, len(counts), counts)
    return node


def _flat(strokes: Iterable[Stroke]) -> tuple[Any, list[int]]:
    strokes = list(strokes)
    return _coordinates([(float(x), float(y), 0.0) for stroke in strokes for x, y in stroke]), [
        len(stroke) for stroke in strokes
    ]


def strokes(lines: tuple[Stroke, ...], colour: Colour, pen: Any) -> Any:
    """`pen` is a width, or a draw style that many share."""
    if not lines:
        return group()
    points, counts = _flat(lines)
    return group(
        _material(colour),
        _shared(coin.SoDrawStyle, lineWidth=pen) if isinstance(pen, float | int) else pen,
        points,
        _shape(coin.SoLineSet, counts),
    )


def plates(outlines: tuple[Stroke, ...], colour: Colour) -> Any:
    if not outlines:
        return group()
    points, counts = _flat(outline[:-1] if outline[0] == outline[-1] else outline for outline in outlines)
    return group(_material(colour), points, _shape(coin.SoFaceSet, counts))


def segments(ends: Floats, colour: Colour, width: float, pattern: int = 0xFFFF) -> Any:
    """`ends` is (s, k, 3): polylines of k points."""
    if not len(ends):
        return group()
    style = _shared(coin.SoDrawStyle, lineWidth=width, linePattern=pattern)
    return group(
        _material(colour), style, _coordinates(ends.reshape(-1, 3)), _shape(coin.SoLineSet, [ends.shape[1]] * len(ends))
    )


def mesh(triangles: Floats) -> Any:
    return group(_coordinates(triangles.reshape(-1, 3)), _shape(coin.SoFaceSet, [3] * len(triangles)))


def coloured(shape: Any, colour: Colour, transparency: float) -> Any:
    return group(_material(colour, transparency), shape)


def surface(triangles: Floats, colour: Colour, transparency: float = 0.0, lit: bool = False) -> Any:
    if not len(triangles):
        return group()
    light = [
        _shared(coin.SoLightModel, model=coin.SoLightModel.PHONG),
        _shared(coin.SoShapeHints, vertexOrdering=coin.SoShapeHints.COUNTERCLOCKWISE, creaseAngle=0.6),
    ]
    return group(*light * lit, _material(colour, transparency), mesh(triangles))


def cloud(points: Floats, colours: Floats, size: float) -> Any:
    material = coin.SoMaterial()
    material.diffuseColor.setValues(0, len(colours), colours.tolist())
    binding = coin.SoMaterialBinding.PER_VERTEX if len(colours) > 1 else coin.SoMaterialBinding.OVERALL
    style = node_with(coin.SoDrawStyle, pointSize=size)
    return group(
        material, node_with(coin.SoMaterialBinding, value=binding), style, _coordinates(points), coin.SoPointSet()
    )


def cone(tip: Floats, base: Floats, radius: float) -> Floats:
    """Triangles of an arrowhead, which looks right from any side."""
    x, y = basis(unit(base - tip))
    angles = np.linspace(0, 2 * np.pi, 11)[:, None]
    rim = base + radius * (np.cos(angles) * x + np.sin(angles) * y)
    return np.concatenate(
        [np.stack([np.broadcast_to(end, rim[1:].shape), rim[:-1], rim[1:]], axis=1) for end in (tip, base)]
    )
