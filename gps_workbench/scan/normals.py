"""Which way a scan's normals point. Scanners write them out of the material, CMMs often into it, and some at random."""

from ..nominal.arrays import Floats, stride, take
from ..nominal.locating import Search, locate
from ..nominal.model import Model

_AGREEMENT = 0.85


def orientation(model: Model, points: Floats, normals: Floats, search: Search) -> int:
    """1 for outwards, -1 for inwards, 0 for neither. A point on a thin wall suits both, so it has no vote."""
    some = stride(len(points), 3000)
    outwards, inwards = (
        locate(model.surfaces, model.boxes, take(points, some), search, side * take(normals, some)).surface >= 0
        for side in (1, -1)
    )
    votes = int((outwards & ~inwards).sum()), int((inwards & ~outwards).sum())
    return 1 if votes[0] >= _AGREEMENT * sum(votes) else -1 if votes[1] >= _AGREEMENT * sum(votes) else 0
