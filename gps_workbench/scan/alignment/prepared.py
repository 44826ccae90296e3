"""What an alignment works out from the model alone. It is kept, since the next scan is usually of the same part."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from ...nominal.arrays import Floats, stride
from ...nominal.model import Model
from . import symmetry
from .coarse import CoarseModel
from .voting import PairTable

# Models that are kept. The table of pairs of each takes about 20 MB.
_MOST_KEPT = 2
# Samples of the part that are mirrored, to see whether it has a hand.
_MIRRORED_SAMPLES = 2000
# One in so many of them tries every reflection. All of them try only the shortlist.
_SHORTLIST_STRIDE = 20
# Reflections on that shortlist.
_SHORTLIST = 12


@lru_cache(maxsize=_MOST_KEPT)
def prepared_model(model: Model, radius: float) -> "PreparedModel":
    """Return a model, prepared for the centres of a probing ball of `radius` mm. A scanner's is zero."""
    return PreparedModel(model, radius)


@dataclass(frozen=True, eq=False)
class PreparedModel:
    """Each member is made when it is first needed. Alignments share them, so none may be changed."""

    model: Model
    radius: float

    @cached_property
    def coarse(self) -> CoarseModel:
        """The samples that stand in for the model while poses are rough."""
        return CoarseModel(self.model, self.radius)

    @cached_property
    def pair_table(self) -> PairTable:
        """The pairs of samples that pairs of a scan's points are looked up in."""
        return PairTable(self.coarse)

    @cached_property
    def symmetries(self) -> Floats:
        """The motions (k, 4, 4) that may take the part nearly onto itself."""
        return symmetry.symmetries(self.model, self.coarse)

    @cached_property
    def reflection(self) -> Floats:
        """The reflection (4, 4) that takes the part most nearly onto itself."""
        points = self.samples_to_mirror
        reflections = symmetry.reflections(self.model, self.coarse)
        shortlist = self.coarse.least_misfits(reflections, points[::_SHORTLIST_STRIDE], _SHORTLIST)
        return shortlist[self.coarse.misfits(shortlist, points).argmin()]

    @property
    def samples_to_mirror(self) -> Floats:
        """The samples (n, 3) that tell how nearly a reflection takes the part onto itself."""
        return self.coarse.points[stride(len(self.coarse.points), _MIRRORED_SAMPLES)]
