"""What every specification compiles to: points, the surface that they are measured from, and limits."""

from dataclasses import dataclass, field

import numpy as np

from ..errors import NotEvaluated
from ..nominal.arrays import Floats
from ..nominal.geometry import Geometry
from ..nominal.motion import Twists, move


@dataclass(frozen=True, eq=False)
class Placement:
    """Where the gauge sits: the pose that takes the points to it, and its sizes and shifts by name."""

    pose: Floats = field(default_factory=lambda: np.eye(4))
    scalars: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Rows:
    """deviation = distance(target, pose * point + slides) - bias - offset, to be held between `lower` and `upper`."""

    points: Floats
    target: Geometry
    lower: float = -np.inf
    upper: float = np.inf
    bias: float = 0.0
    offset: str = ""  # the scalar that offsets the target, if any; rows that name the same one share it
    slides: tuple[tuple[str, Floats], ...] = ()  # scalars that shift the points, each with its direction
    weights: Floats | None = None  # for least squares
    hard: bool = False  # a condition on the placement, and no part of the margin
    round_about: Floats | None = None  # for a distance to an axis: its direction; to a centre: the zero vector

    @property
    def scalars(self) -> list[str]:
        return [name for name in (self.offset, *(name for name, _ in self.slides)) if name]

    def measure(self, placement: Placement) -> tuple[Floats, Floats, Floats]:
        """Deviations, feet on the target, and normals there."""
        points = move(placement.pose, self.points)
        for name, direction in self.slides:
            points = points + placement.scalars.get(name, 0.0) * direction
        distances, normals = self.target.project(points)
        if not np.isfinite(distances).all():
            raise NotEvaluated("the search for the closest point of a free-form surface did not converge")
        deviations = distances - self.bias - placement.scalars.get(self.offset, 0.0)
        return deviations, points - distances[:, None] * normals, normals

    def margins(self, deviations: Floats) -> Floats:
        return np.minimum(self.upper - deviations, deviations - self.lower)


@dataclass(frozen=True, eq=False)
class Freedoms:
    """The motions (k, 6) that the gauge may make, as orthonormal twists. The scalars that rows name are free too."""

    twists: Twists
    motions: Floats

    def only(self, motions: Floats) -> "Freedoms":
        """The freedoms that these twists span."""
        values, vectors = np.linalg.svd(np.reshape(motions, (-1, 6)), full_matrices=False)[1:]
        return Freedoms(self.twists, vectors[values > 1e-9])

    def slopes(self, rows: Rows, feet: Floats, normals: Floats, scalars: list[str]) -> Floats:
        """How each deviation changes with each motion, then with each of `scalars`."""
        slopes = np.zeros((len(feet), len(self.motions) + len(scalars)))
        slopes[:, : len(self.motions)] = self.twists.rows(feet, normals) @ self.motions.T
        columns = {name: len(self.motions) + index for index, name in enumerate(scalars)}
        if rows.offset:
            slopes[:, columns[rows.offset]] = -1.0
        for name, direction in rows.slides:
            slopes[:, columns[name]] = normals @ direction
        return slopes

    def advance(self, placement: Placement, step: Floats, scalars: list[str]) -> Placement:
        """The placement after a step, with the motion applied exactly."""
        count = len(self.motions)
        changed = {name: placement.scalars.get(name, 0.0) + float(step[count + i]) for i, name in enumerate(scalars)}
        return Placement(self.twists.pose(step[:count] @ self.motions) @ placement.pose, placement.scalars | changed)


def scalar_names(gauge: list[Rows]) -> list[str]:
    return list(dict.fromkeys(name for rows in gauge for name in rows.scalars))
