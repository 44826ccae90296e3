"""Which way a scan's normals point. Scanners write them out of the material, CMMs often into it, and some at random."""

import numpy as np

from ..nominal.arrays import Floats, Mask, stride, take
from ..nominal.locating import Search, locate
from ..nominal.model import Model

_MOST_TRIED = 3000  # points
_AGREEMENT = 0.85  # of the votes
_FEW_VOTERS = 0.1  # of the points: so few may all be on one face that is out of place


def orientation(model: Model, points: Floats, normals: Floats, search: Search) -> int:
    """1 for outwards, -1 for inwards, 0 for neither.

    A point votes if it is over a face for one sense of its normal alone. On a thin wall there is one for both, and the
    table beside a part is over none.
    """
    some = stride(len(points), _MOST_TRIED)
    outwards, inwards = (
        locate(model.surfaces, model.boxes, take(points, some), search, side * take(normals, some)) for side in (1, -1)
    )
    suits_outwards, suits_inwards = ((found.surface >= 0) & (found.clearance >= 0) for found in (outwards, inwards))
    is_voter, suits_both = suits_outwards != suits_inwards, suits_outwards & suits_inwards
    voted = _elected(suits_outwards[is_voter])
    if is_voter.any() and is_voter.mean() < _FEW_VOTERS and suits_both.any():
        by_nearness = _elected(np.abs(outwards.distance[suits_both]) < np.abs(inwards.distance[suits_both]))
        if by_nearness == -voted:
            return 0
    return voted


def _elected(for_outwards: Mask) -> int:
    """With no votes at all, it is outwards."""
    if for_outwards.sum() >= _AGREEMENT * len(for_outwards):
        return 1
    return -1 if (~for_outwards).sum() >= _AGREEMENT * len(for_outwards) else 0
