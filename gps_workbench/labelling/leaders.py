"""The lines and arrows that join a placed tag to the part."""

from dataclasses import dataclass

import numpy as np

from ..drawing.figure import Figure
from ..language.annotations import Offset
from ..nominal.arrays import Floats, across, dot, norm, unit
from .tags import Tag, leader_rings

STUB = 1.2  # letters: the level start of a leader


@dataclass(frozen=True, eq=False)
class Head:
    tip: Floats
    base: Floats
    radius: float
    seen: bool  # whether its surface faces the viewer


def elbow(tag: Tag, axes: Floats, letter: float) -> tuple[Floats, Floats, Figure]:
    """Where the leader bends, in the tag and in space, and its start as a figure. It never doubles back."""
    assert tag.centre is not None
    target = np.mean([point for point, _ in tag.ends] or [tag.centre], axis=0)
    target = axes[:2] @ (target - tag.centre) / letter + np.array(tag.size) / 2
    edges, ways = np.array(tag.ports, float).swapaxes(0, 1)
    bends = edges + STUB * ways
    ahead = dot(unit(target - bends), ways)
    best = (norm(target - bends) + 1e3 * np.maximum(0.2 - ahead, 0) + 6 * np.abs(ways[:, 1])).argmin()
    edge, flat = edges[best], edges[best] if tag.measured_along is not None else bends[best]
    rings = Figure(leader_rings(tag.rings)).placed(flat[0], flat[1])
    stub = Figure((((flat[0], flat[1]), (edge[0], edge[1])), *rings.strokes))
    return flat, tag.centre + letter * (flat - np.array(tag.size) / 2) @ axes[:2], stub


def leaders(tag: Tag, bend: Floats, view: Floats, letter: float) -> tuple[Floats, list[Head]]:
    """Segments (s, 2, 3), and their arrowheads or triangles."""
    lines, heads = [], []

    def head(tip: Floats, towards: Floats, seen: bool = True, length: float = 1.15, width: float = 0.22) -> None:
        heads.append(
            Head(tip, tip + length * letter * unit(across(towards - tip, view)), width * length * letter, seen)
        )

    if tag.measured_along is not None and len(tag.ends) == 2:
        first, second = (bend + tag.measured_along * ((point - bend) @ tag.measured_along) for point, _ in tag.ends)
        lines += [(first, second), (first, bend)]
        for (point, _), end, other in zip(tag.ends, (first, second), (second, first), strict=True):
            lines.append((point, end + 0.5 * letter * unit(end - point)))
            head(end, other if norm(other - end) > 2.5 * letter else 2 * end - other)
    else:
        for point, normal in tag.ends:
            seen = bool(normal @ view > -0.02)
            lines.append((point, bend))
            if tag.ending == "triangle":
                head(point + letter * unit(across(bend - point, view)), point, seen, 1.0, 0.55)
            else:
                head(point, bend, seen)
            if tag.offset is not None:
                way = 4 * letter * _way(tag.offset, point, normal)
                start = point if way @ normal > -1e-6 else point - way
                lines.append((start, start + way))
                head(start + way, start, seen, 1.4)
    return np.reshape(lines, (-1, 2, 3)), heads


def _way(offset: Offset, point: Floats, normal: Floats) -> Floats:
    """The direction in which an offset moves a point."""
    way = offset.uz * normal + offset.tr * unit(offset.direction or (0, 0, 0))
    if moved := offset.displacement:
        way = way + moved.translation + np.cross(moved.rotation, point - moved.point)
    return unit(way) if way.any() else normal
