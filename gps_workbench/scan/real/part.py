"""The real part, as far as it has been followed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask
from ...nominal.locating import TOO_FAR
from ...nominal.model import Model
from ...nominal.runs import Runs
from ...nominal.surface import Surface
from ...nominal.trees import Tree, tree_of
from .seeding import Seeds, firmest, is_narrow
from .sites import Sites

STEEPEST = float(np.cos(np.radians(60)))  # of a slope that a face is followed on; what is steeper is a cluster
_FEWEST_COMPANIONS = 2  # neighbours of a site on its own face. Spikes seldom come in threes
_WELL_SEEN = 0.25  # of the area of a face
NEARBY = 1.2  # spacings: 99% of a seen face is so near to a site, even if they lie at random
RIGHT_THERE = 0.7  # the same for 80%. The sites around a gap are further than this from what fills it


@dataclass(frozen=True, eq=False)
class RealPart:
    """The real faces, in the order of the model's, and the face that each site lies on, or TOO_FAR."""

    model: Model
    sites: Sites
    surfaces: list[Surface]
    face: Indices

    @cached_property
    def boxes(self) -> Floats:
        return np.array([surface.box for surface in self.surfaces])

    @cached_property
    def sites_of(self) -> Seeds:
        """The sites on each face that has some."""
        groups = Runs.by_key(self.face - TOO_FAR, len(self.surfaces) - TOO_FAR).groups()
        return {key + TOO_FAR: members for key, members in groups.items() if key}

    @cached_property
    def on_faces(self) -> Indices:
        return np.flatnonzero(self.face >= 0)

    @cached_property
    def tree(self) -> Tree:
        """Of the sites `on_faces`."""
        return tree_of(self.sites.points[self.on_faces])

    @cached_property
    def grazed(self) -> list[int]:
        """The faces whose only sites are no surface: spikes, the rounding of an edge, or a line across a jaw."""
        grazed = []
        for face, members in self.sites_of.items():
            surface = self.model.surfaces[face]
            companions = (self.face[self.sites.neighbours[members]] == face).sum(axis=1)
            are_spikes = companions.max() < _FEWEST_COMPANIONS and not is_narrow(surface, self.sites.usual_spacing)
            if are_spikes or not len(firmest(self.sites, members, surface)):
                grazed.append(face)
        return grazed

    @cached_property
    def well_seen(self) -> list[int]:
        """The faces of which so much is seen that a gap in one means something."""
        return [face for face, members in self.sites_of.items() if self.share_seen(face, members) >= _WELL_SEEN]

    @property
    def has_moved(self) -> bool:
        return any(real is not nominal for real, nominal in zip(self.surfaces, self.model.surfaces, strict=True))

    def is_seen_at(self, faces: int | Indices, feet: Floats, within: float = NEARBY) -> Mask:
        """Whether there are sites on a face `within` so many spacings of each of these places of it."""
        gaps, nearest = self.tree.query(feet)
        nearest = self.on_faces[nearest]
        return (gaps <= within * self.sites.spacing[nearest]) & (self.face[nearest] == faces)

    def share_seen(self, face: int, members: Indices) -> float:
        """About how much of a face these sites cover."""
        if not len(members):
            return 0.0
        return float(len(members) * np.median(self.sites.spacing[members]) ** 2 / self.model.surfaces[face].area)
