"""What every specification compiles to: points, the surface that they are measured from, and limits."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...nominal.arrays import Floats, Indices, dot, stride, take
from ...nominal.geometry import Geometry, dropped, measured
from ...nominal.motion import Twists, move, turn
from ...nominal.threads import chunks, each
from .crowd import MANY, Crowd

Slides = tuple[tuple[str, Floats], ...]  # scalars that shift the points, each with its direction

_WORST = 1000  # points that are taken up at once


@dataclass(frozen=True, eq=False)
class Placement:
    """Where the gauge sits: the pose that takes the points to it, and its sizes and shifts by name."""

    pose: Floats = field(default_factory=lambda: np.eye(4))
    scalars: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Rows:
    """deviation = gain * (distance(target, pose * (point + warps) + slides) - bias - offset), within limits."""

    points: Floats
    target: Geometry
    lower: Any = -np.inf  # like the next three: one number, or one for each point
    upper: Any = np.inf
    bias: Any = 0.0
    gain: Any = 1.0  # if not 1, always one for each point
    offset: str = ""  # the scalar that offsets the target, if any; rows that name the same one share it
    slides: Slides = ()
    warps: Slides = ()  # as slides, with a vector (n, 3) for each point; not for a crowd
    weights: Floats | None = None  # for least squares
    hard: bool = False  # a condition on the placement, and no part of the margin
    round_about: Floats | None = None  # for a distance to an axis: its direction; to a centre: the zero vector
    crowd: Crowd | None = None  # of these points on this target

    @property
    def scalars(self) -> list[str]:
        return [name for name in (self.offset, *(name for name, _ in self.slides + self.warps)) if name]

    def measure(self, placement: Placement) -> tuple[Floats, Floats, Floats]:
        """Deviations, feet on the target, and normals there."""
        points = self._placed(placement)
        distances, normals = measured(self.target, points)
        return self._levelled(distances, placement), dropped(points, distances, normals), normals

    def deviations(self, placement: Placement) -> Floats:
        def some(own: slice) -> Floats:
            return measured(self.target, self.only(own)._placed(placement))[0]

        return self._levelled(np.concatenate([np.empty(0), *each(some, chunks(len(self.points)))]), placement)

    def apart(self, owner: str) -> "Rows":
        """With scalars that no other owner's rows share."""
        slides, warps = (tuple((f"{name}#{owner}", way) for name, way in own) for own in (self.slides, self.warps))
        return replace(self, offset=self.offset and f"{self.offset}#{owner}", slides=slides, warps=warps)

    def only(self, chosen: Indices | slice) -> "Rows":
        lower, upper, bias, gain = (
            own[chosen] if np.ndim(own) else own for own in (self.lower, self.upper, self.bias, self.gain)
        )
        warps = tuple((name, take(own, chosen)) for name, own in self.warps)
        points = take(self.points, chosen)
        return Rows(
            points,
            self.target,
            lower,
            upper,
            bias,
            gain,
            self.offset,
            self.slides,
            warps,
            None,
            self.hard,
            self.round_about,
        )

    def centred(self) -> "Rows":
        """For least squares: measured from the middle of the limits."""
        return replace(self, bias=self.bias + (self.lower + self.upper) / 2 / self.gain)

    def leading(self) -> Indices:
        """Few enough points to optimise on, and likely to hold the worst."""
        if self.crowd is not None:
            return self.crowd.extremes
        return stride(len(self.points), MANY if len(self.points) <= MANY else 2 * _WORST)

    def worse_than(self, margin: float, placement: Placement) -> Indices:
        """Points that have less than this margin, the worst of all among them."""
        if self.crowd is None:
            suspects, own = np.arange(len(self.points)), self
        else:
            means = replace(self, points=self.crowd.means)
            limits = self.lower + margin, self.upper - margin
            suspects = self.crowd.suspects(
                means._placed(placement), means.deviations(placement), placement.pose, *limits
            )
            own = self.only(suspects)
        margins = own.margins(own.deviations(placement))
        worse = np.flatnonzero(margins < margin)
        if len(worse) > _WORST:
            worse = np.union1d(
                worse[np.argpartition(margins[worse], _WORST)[:_WORST]], worse[stride(len(worse), _WORST)]
            )
        return suspects[worse]

    def _placed(self, placement: Placement) -> Floats:
        pose = placement.pose.copy()
        for name, direction in self.slides:
            pose[:3, 3] += placement.scalars.get(name, 0.0) * direction
        points = self.points
        for name, vectors in self.warps:
            points = points + placement.scalars.get(name, 0.0) * vectors
        return move(pose, points)

    def _levelled(self, distances: Floats, placement: Placement) -> Floats:
        deviations: Floats = distances - (self.bias + placement.scalars.get(self.offset, 0.0))
        return deviations * self.gain if np.ndim(self.gain) else deviations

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

    def slopes(self, rows: Rows, feet: Floats, normals: Floats, scalars: list[str], pose: Floats) -> Floats:
        """How each deviation changes with each motion, then with each of `scalars`."""
        slopes = np.zeros((len(feet), len(self.motions) + len(scalars)))
        slopes[:, : len(self.motions)] = self.twists.rows(feet, normals) @ self.motions.T
        columns = {name: len(self.motions) + index for index, name in enumerate(scalars)}
        if rows.offset:
            slopes[:, columns[rows.offset]] = -1.0
        for name, direction in rows.slides:
            slopes[:, columns[name]] = normals @ direction
        for name, vectors in rows.warps:
            slopes[:, columns[name]] = dot(normals, turn(pose, vectors))
        return slopes * rows.gain[:, None] if np.ndim(rows.gain) else slopes

    def advance(self, placement: Placement, step: Floats, scalars: list[str]) -> Placement:
        """The placement after a step, with the motion applied exactly."""
        count = len(self.motions)
        changed = {name: placement.scalars.get(name, 0.0) + float(step[count + i]) for i, name in enumerate(scalars)}
        return Placement(self.twists.pose(step[:count] @ self.motions) @ placement.pose, placement.scalars | changed)


def scalar_names(gauge: list[Rows]) -> list[str]:
    return list(dict.fromkeys(name for rows in gauge for name in rows.scalars))
