"""What noise does to a specification: how far it must be averaged, and the uncertainty that it then leaves."""

from collections.abc import Sequence

import numpy as np

from ...language.annotations import Specification
from ...language.frame import Size, Zone
from ...language.iso286 import limits
from .denoising import AVERAGES
from .noise import band
from .patch import Patch

_ALLOWED = 0.15  # of a tolerance may be taken by noise
_SLICES = 10  # of an axis, each of which has its centre from its own points
_SURE = 4.0  # standard deviations of such a centre, which the worst of them does not pass


def share_taken(specification: Specification, noise: float, count: int) -> float:
    """The share of a tolerance that noise would take on a perfect part. An axis or a centre averages it away."""
    width, shares = band(noise, count), [0.0]
    for tolerance in specification.frame.tolerances:
        if isinstance(tolerance, Size) and "GG" not in tolerance.modifiers and not tolerance.angular:
            lower, upper = limits(tolerance)
            shares.append(np.sqrt(2) * width / max(upper - lower, 1e-9))
        elif isinstance(tolerance, Zone) and not (tolerance.derived and tolerance.shape) and tolerance.width:
            shares.append(width / (np.sqrt(2) if tolerance.derived else 1) / tolerance.width)
    return float(max(shares))


def average_needed(specification: Specification, noise: float, count: int) -> int:
    """The fewest points whose mean brings noise down to its share of the tolerance.

    An axis needs none itself, but its datums do. A boundary, a zero tolerance or an angle has no width to go by.
    """
    widths = []
    for tolerance in specification.frame.tolerances:
        if isinstance(tolerance, Size) and not tolerance.angular:
            lower, upper = limits(tolerance)
            widths.append((upper - lower) / np.sqrt(2))
        else:
            widths.append(tolerance.width if isinstance(tolerance, Zone) else 0.0)
    enough = (size for size in AVERAGES if band(noise / size**0.5, count) <= _ALLOWED * min(widths))
    return next(enough, AVERAGES[-1])


def uncertainty_left(specification: Specification, toleranced: Sequence[Patch], datums: Sequence[Patch]) -> float:
    """By how much the noise that is left in these patches may have changed a margin.

    An outer datum rests on the peaks of its noise, so its error is no random one, and is added in full.
    """
    of_datums = max(map(_peak, datums), default=0.0)
    found = [0.0]
    for tolerance in specification.frame.tolerances:
        for patch in toleranced:
            if isinstance(tolerance, Size):
                found.append(np.sqrt(2) * _peak(patch))
            elif isinstance(tolerance, Zone) and tolerance.derived and tolerance.shape and patch.noise_left:
                in_a_slice = max(patch.count / _SLICES, 2)
                found.append(_SURE * (patch.noise or 0.0) * np.sqrt(2 / in_a_slice))
            else:
                found.append(_peak(patch))
    return float(f"{max(found) + of_datums:.2g}")


def _peak(patch: Patch) -> float:
    """How far the worst point of a perfect surface is off."""
    return band(patch.noise_left, len(patch.points)) / 2
