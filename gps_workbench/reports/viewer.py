"""What the 3D view of the HTML report draws. Places are 16-bit integers within a cube around the part."""

import json
from base64 import b64encode

import numpy as np

from ..drawing.colours import VERDICTS, Scale
from ..gauge.results import Verification
from ..nominal.arrays import Floats, norm, stride
from .pictures import Ghost

_MOST_TRIANGLES, _MOST_EDGES, _MOST_POINTS = 50_000, 60_000, 12_000


def _packed(ghost: Ghost, places: Floats) -> np.ndarray:
    low, high = ghost.triangles.min(axis=(0, 1)), ghost.triangles.max(axis=(0, 1))
    return np.clip(np.round((places - (low + high) / 2) / norm(high - low) * 40_000), -32767, 32767).astype("<i2")


def _text(array: np.ndarray) -> str:
    return b64encode(np.ascontiguousarray(array).tobytes()).decode()


def _fewer(pieces: np.ndarray, most: int) -> np.ndarray:
    """Corners are snapped to a coarser and coarser grid, and the pieces that collapse are dropped."""
    step = 32
    while len(pieces) > most:
        pieces, step = (np.round(pieces / step) * step).astype("<i2"), 2 * step
        pieces = pieces[(pieces != np.roll(pieces, 1, axis=1)).any(axis=2).all(axis=1)]
    return pieces


def part_data(ghost: Ghost) -> str:
    triangles, edges = _packed(ghost, ghost.triangles), _packed(ghost, ghost.edges)
    return json.dumps(
        {"triangles": _text(_fewer(triangles, _MOST_TRIANGLES)), "edges": _text(_fewer(edges, _MOST_EDGES))}
    )


def map_data(ghost: Ghost, verification: Verification) -> str:
    maps = []
    for number, result in enumerate(verification.results, 1):
        if (own := result.deviations) is not None and result.worst_point is not None:
            scale = Scale.of(own.values, own.lower, own.upper)
            shown = np.union1d(stride(len(own.values), _MOST_POINTS), [own.values.argmin(), own.values.argmax()])
            bar, ticks = scale.legend()
            maps.append(
                {
                    "number": number,
                    "name": result.name,
                    "colour": VERDICTS[result.verdict],
                    "margin": result.margin,
                    "worst": _packed(ghost, np.array(result.worst_point)).tolist(),
                    "points": _text(_packed(ghost, own.points[shown])),
                    "colours": _text(np.round(255 * scale.colours(own.values[shown])).astype(np.uint8)),
                    "bar": np.round(255 * bar).astype(int).tolist(),
                    "ticks": ticks,
                    "quantity": own.quantity,
                }
            )
    return json.dumps(maps)
