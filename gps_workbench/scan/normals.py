"""Which way a scan's normals point. Scanners write them out of the material, CMMs often into it, and some at random."""

import numpy as np

from ..nominal.arrays import Floats, Mask, stride, take
from ..nominal.locating import Located, Search, locate
from ..nominal.model import Model

# What `orientation` returns. The first two are the factors that make the normals point outwards.
_OUTWARDS = 1
_INWARDS = -1
_NEITHER = 0  # they cannot be used

# Points that are enough for a vote.
_MOST_TRIED = 3000
# The share of the votes that one sense needs. The rest allows for points on a fixture, or on a face out of place.
_MAJORITY = 0.85
# As a share of the points: so few voters may all be on one face that is out of place.
_FEW_VOTERS = 0.1


def orientation(model: Model, points: Floats, normals: Floats, search: Search) -> int:
    """Return 1 if the normals (n, 3) of aligned points (n, 3) point outwards, -1 if inwards, and 0 for neither.

    A point votes if it is over a face for only one sense of its normal. On a thin wall there is a face for both
    senses, and the table beside a part is over none, so those do not vote.
    """
    tried = stride(len(points), _MOST_TRIED)
    points = take(points, tried)
    normals = take(normals, tried)
    if_outwards = locate(model.surfaces, model.boxes, points, search, normals)
    if_inwards = locate(model.surfaces, model.boxes, points, search, -normals)
    suits_outwards = _is_over_a_face(if_outwards)
    suits_inwards = _is_over_a_face(if_inwards)
    is_voter = suits_outwards != suits_inwards
    sense = _count_votes(suits_outwards[is_voter])

    # On sheet metal hardly any point votes. The others can then veto, by the side of the wall that they are nearer to.
    suits_both = suits_outwards & suits_inwards
    if is_voter.any() and is_voter.mean() < _FEW_VOTERS and suits_both.any():
        is_nearer_outwards = np.abs(if_outwards.distance[suits_both]) < np.abs(if_inwards.distance[suits_both])
        sense_by_nearness = _count_votes(is_nearer_outwards)
        if sense == _NEITHER and sense_by_nearness == _OUTWARDS:
            return _OUTWARDS  # as scanners write them. The few against are on jaws, which face the part
        if sense_by_nearness == -sense:
            return _NEITHER
    return sense


def _is_over_a_face(located: Located) -> Mask:
    return (located.surface >= 0) & (located.clearance >= 0)


def _count_votes(is_for_outwards: Mask) -> int:
    """Return the sense that has a clear majority. With no votes at all, it is outwards."""
    needed = _MAJORITY * len(is_for_outwards)
    if is_for_outwards.sum() >= needed:
        return _OUTWARDS
    if (~is_for_outwards).sum() >= needed:
        return _INWARDS
    return _NEITHER
