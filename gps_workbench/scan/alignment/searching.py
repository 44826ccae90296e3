"""The search for the poses in which a scan fits a model.

Each search has two stages. `proposing` finds rough poses on the coarse model, where a pose is cheap to try.
`comparing` then refines the few that are left on the exact surfaces, and chooses among them.

All poses here start from the coordinates of the `Sample`, whose origin is the middle of the scan.
"""

from ...nominal.arrays import Floats
from . import comparing, proposing
from .refining import Fit
from .sample import Sample
from .target import Target


def find(target: Target, sample: Sample) -> list[Fit]:
    """Return the best fit of a cloud, and after it every other that is as good."""
    return comparing.best_fits(target, sample, proposing.for_cloud(target, sample), with_twins=True)


def find_probed(target: Target, sample: Sample, hits: Floats) -> list[Fit]:
    """Do as `find` does for a few hits (n, 3), in the order of their probing and about the sample's origin."""
    return comparing.best_fits_of_hits(target, sample, proposing.for_hits(target, sample, hits))


def find_near(target: Target, sample: Sample, pose: Floats, doubt: float) -> Fit:
    """Return the best fit near a pose that is right to within `doubt` mm."""
    return comparing.best_fits(target, sample, proposing.near(target, sample, pose, doubt), with_twins=False)[0]


def find_among_twins(target: Target, sample: Sample, pose: Floats) -> Fit:
    """Return the best fit near a pose or near one of its twins. This is far quicker than `find`."""
    return comparing.best_fits(target, sample, proposing.best_twins(target, sample, pose), with_twins=False)[0]
