"""The real part as far as it has been followed: where its faces are, and how much of each was seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask
from ...nominal.locating import TOO_FAR
from ...nominal.model import Model
from ...nominal.runs import Runs
from ...nominal.surface import Surface
from ...nominal.trees import Tree, tree_of
from .seeding import SitesByFace, is_narrow, trusted_sites
from .sites import Sites

# A cosine: the steepest slope that a face is followed on. What is steeper, such as the wall of a pit, is a cluster.
STEEPEST = float(np.cos(np.radians(60)))
# Spacings: 99% of a seen face is so near to a site, even if the sites lie at random.
NEARBY = 1.2
# The same for 80%. The sites around a gap are further than this from what fills it.
RIGHT_THERE = 0.7
# Some site of a seen face has this many neighbours on the same face. Spikes seldom come in threes.
_FEWEST_COMPANIONS = 2
# As a share of the area of a face. Where less is seen, a gap says nothing, and the face may really be elsewhere.
_WELL_SEEN = 0.25


@dataclass(frozen=True, eq=False)
class RealPart:
    """The real faces, and the sites that lie on them."""

    model: Model
    sites: Sites
    surfaces: list[Surface]  # the real faces, in the order of the model's. One that has not moved is the model's own
    face: Indices  # for each site, the face that it lies on, or TOO_FAR

    @cached_property
    def boxes(self) -> Floats:
        """The bounding box (s, 2, 3) of each real face."""
        return np.array([surface.box for surface in self.surfaces])

    @cached_property
    def sites_by_face(self) -> SitesByFace:
        """The sites on each face that has any."""
        # Keys must not be negative, so TOO_FAR is shifted to zero.
        groups = Runs.by_key(self.face - TOO_FAR, len(self.surfaces) - TOO_FAR).groups()
        return {key + TOO_FAR: members for key, members in groups.items() if key > 0}

    @cached_property
    def on_faces(self) -> Indices:
        """The sites that lie on a face."""
        return np.flatnonzero(self.face >= 0)

    @cached_property
    def tree(self) -> Tree:
        """A search tree of the sites `on_faces`. Its answers are indices into that array."""
        return tree_of(self.sites.points[self.on_faces])

    @cached_property
    def grazed(self) -> list[int]:
        """The unseen faces that have sites by accident: spikes, the rounding of an edge, or a line across a jaw."""
        grazed = []
        for face, members in self.sites_by_face.items():
            nominal = self.model.surfaces[face]
            companions = (self.face[self.sites.neighbours[members]] == face).sum(axis=1)
            are_spikes = companions.max() < _FEWEST_COMPANIONS and not is_narrow(nominal, self.sites.usual_spacing)
            if are_spikes or not len(trusted_sites(self.sites, members, nominal)):
                grazed.append(face)
        return grazed

    @cached_property
    def well_seen(self) -> list[int]:
        """The faces of which so much is seen that a gap in one means something."""
        return [face for face, members in self.sites_by_face.items() if self.share_seen(face, members) >= _WELL_SEEN]

    @property
    def has_moved(self) -> bool:
        """Whether any face or edge differs from the model's."""
        return any(real is not nominal for real, nominal in zip(self.surfaces, self.model.surfaces, strict=True))

    def loose_among(self, members: Indices) -> Indices:
        """Return those of these sites that lie on no face."""
        return members[self.face[members] < 0]

    def is_seen_at(self, faces: int | Indices, feet: Floats, within: float = NEARBY) -> Mask:
        """Tell whether a face has a site `within` so many spacings of each of these places (n, 3) on it.

        `faces` is one face for all the places, or one for each.
        """
        gaps, nearest = self.tree.query(feet)
        nearest_site = self.on_faces[nearest]
        return (gaps <= within * self.sites.spacing[nearest_site]) & (self.face[nearest_site] == faces)

    def share_seen(self, face: int, members: Indices) -> float:
        """Estimate the share of a face's area that these sites cover."""
        if not len(members):
            return 0.0
        area_seen = len(members) * np.median(self.sites.spacing[members]) ** 2
        return float(area_seen / self.model.surfaces[face].area)
