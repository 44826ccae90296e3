"""A picture of one specification's deviations on the part, made without any display."""

from dataclasses import dataclass

import numpy as np

from ..drawing.colours import Scale
from ..gauge.results import DeviationMap
from ..language.regions import Vector
from ..nominal.arrays import Floats, across, norm, stride, unit
from ..nominal.mesh import area_vectors
from .charts import new_figure, png

_MOST_POINTS = 30_000


@dataclass(frozen=True, eq=False)
class Ghost:
    """The part as triangles (t, 3, 3) and edges (s, 2, 3)."""

    triangles: Floats
    edges: Floats


def viewpoint(points: Floats, centre: Floats, worst: Floats) -> Floats:
    """The direction from which some points are best seen, with the worst one on the near side."""
    towards = unit(np.where(worst - centre < 0, -1.0, 1.0) * [0.55, 0.7, 0.6])
    if len(points) > 3:
        values, axes = np.linalg.eigh(np.cov(points.T))
        if values[0] < 0.02 * values[1]:  # nearly flat: look at its outer side
            normal = axes[:, 0] * (1 if (points.mean(axis=0) - centre) @ axes[:, 0] >= 0 else -1)
            return unit(normal + 0.75 * unit(across(unit([0.45, -0.8, 0.55]), normal)))
    return unit(towards * [1, 1, np.sign(towards[2])])


def picture(ghost: Ghost, own: DeviationMap, circled: Vector) -> bytes:
    """A PNG."""
    figure = new_figure(7.2, 4.0)
    from matplotlib.collections import LineCollection, PolyCollection

    worst, vertices = np.array(circled), ghost.triangles.reshape(-1, 3)
    towards = viewpoint(own.points, (vertices.min(axis=0) + vertices.max(axis=0)) / 2, worst)
    up = across(np.array([0.0, 0.0, 1.0]), towards)
    up = unit(up if norm(up) > 0.1 else across(np.array([0.0, 1.0, 0.0]), towards))
    screen = np.stack([np.cross(up, towards), up], axis=1)

    axes = figure.add_axes((0.01, 0.02, 0.78, 0.96))
    axes.set_axis_off()
    normals = unit(area_vectors(ghost.triangles))
    front = np.flatnonzero(normals @ towards > 0)
    front = front[np.argsort(ghost.triangles[front].mean(axis=1) @ towards)]
    shades = (0.9 + 0.07 * normals[front] @ unit(towards + up))[:, None] * [0.98, 0.99, 1.0]
    axes.add_collection(
        PolyCollection(list(ghost.triangles[front] @ screen), facecolors=shades, edgecolors="none", antialiased=False)
    )
    axes.add_collection(LineCollection(list(ghost.edges @ screen), colors="#8b949e", linewidths=0.5))

    scale = Scale.of(own.values, own.lower, own.upper)
    shown = np.union1d(stride(len(own.values), _MOST_POINTS), [own.values.argmin(), own.values.argmax()])
    beyond = (own.values[shown] < own.lower) | (own.values[shown] > own.upper)
    shown = shown[np.lexsort((own.points[shown] @ towards, beyond))]  # a point beyond its limit is never hidden
    flat, everything = own.points[shown] @ screen, vertices @ screen
    low, high = (
        np.minimum(everything.min(axis=0), flat.min(axis=0)),
        np.maximum(everything.max(axis=0), flat.max(axis=0)),
    )
    size = float(np.ptp(flat, axis=0).prod() / (high - low).prod()) * 70_000 / len(shown)
    axes.scatter(*flat.T, s=float(np.clip(size, 4, 36)), c=scale.colours(own.values[shown]), linewidths=0, zorder=3)
    for colour, width in (("white", 3.5), ("black", 1.5)):
        axes.scatter(*(worst @ screen), s=190, facecolors="none", edgecolors=colour, linewidths=width, zorder=4)
    margin = 0.04 * (high - low).max()
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect="equal")

    colours, ticks = scale.legend()
    bar = figure.add_axes((0.84, 0.1, 0.028, 0.8))
    bar.imshow(colours[:, None], origin="lower", aspect="auto", extent=(0, 1, 0, 1))
    bar.set_xticks([])
    bar.set_yticks([share for share, _ in ticks], [text for _, text in ticks], fontsize=8)
    bar.set_ylabel(f"{own.quantity}, mm", fontsize=8, parse_math=False)
    bar.yaxis.tick_right()
    return png(figure)
