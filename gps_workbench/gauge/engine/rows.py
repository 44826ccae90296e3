"""What every specification compiles to: points, the surface that they are measured from, and limits.

The gauge stays where the model is, and the points are moved onto it. `Rows` says what is measured, `Freedoms` says
what may move, and a `Placement` is one choice among those freedoms.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...nominal.arrays import Floats, Indices, dot, stride, take
from ...nominal.geometry import Geometry, dropped, measured
from ...nominal.motion import Twists, move, turn
from ...nominal.threads import chunks, each
from .crowd import MANY, Crowd

# Scalars that shift the points: the name of each, and the shift that one unit of it gives.
Slides = tuple[tuple[str, Floats], ...]
# One number for all the points, or an array (n,) with one for each. Whoever built the rows knows which.
NumberOrArray: TypeAlias = Any

# Points that the solver takes up at once, of the worst and again of the rest. It bounds the cost of one round.
_BATCH = 1000
# A singular value under this is rounding: the twist that it belongs to is a combination of the others.
_DEPENDENT = 1e-9


@dataclass(frozen=True, eq=False)
class Placement:
    """Where the gauge sits. The default leaves the points where the alignment put them."""

    pose: Floats = field(default_factory=lambda: np.eye(4))  # 4x4: it takes the points to the gauge
    scalars: dict[str, float] = field(default_factory=dict)  # sizes and shifts by name, in mm; any other is zero


class Measured(NamedTuple):
    """Points measured from a target, in the gauge's coordinates."""

    deviations: Floats  # (n,), in mm
    feet: Floats  # (n, 3): the nearest place on the target to each point
    normals: Floats  # (n, 3): of the target, at the feet


@dataclass(frozen=True, eq=False)
class Rows:
    """Points that are measured from one target, and the limits that their deviations must keep.

    deviation = gain * (distance(target, pose * (point + warps) + slides) - bias - offset)
    """

    points: Floats  # (n, 3), in mm, in the part's coordinates
    target: Geometry
    lower: NumberOrArray = -np.inf  # mm
    upper: NumberOrArray = np.inf  # mm
    bias: NumberOrArray = 0.0  # mm: a known part of the distance, such as the radius of the probe
    gain: NumberOrArray = 1.0  # for a measurement that is not along the normal; if not 1, always an array
    offset: str = ""  # the scalar that offsets the target, if any; rows that name the same one share it
    slides: Slides = ()  # each with one direction (3,), in the gauge's coordinates
    warps: Slides = ()  # each with a vector for every point (n, 3), in the part's coordinates; not for a crowd
    weights: Floats | None = None  # (n,), for least squares
    hard: bool = False  # whether they are a condition on the placement, and no part of the margin
    round_about: Floats | None = None  # for a distance to an axis: its direction; to a centre: the zero vector
    crowd: Crowd | None = None  # of these points on this target, if they are many

    @property
    def scalars(self) -> list[str]:
        """The names of the offset, the slides and the warps."""
        names = [self.offset, *(name for name, _ in self.slides + self.warps)]
        return [name for name in names if name]

    def measure(self, placement: Placement) -> Measured:
        """Measure every point at a placement."""
        points = self._placed_points(placement)
        distances, normals = measured(self.target, points)
        return Measured(self._to_deviations(distances, placement), dropped(points, distances, normals), normals)

    def deviations(self, placement: Placement) -> Floats:
        """Return the deviations (n,) alone. On many points this is faster than `measure`, as it uses every core."""

        def distances_of(chunk: slice) -> Floats:
            return measured(self.target, self.only(chunk)._placed_points(placement))[0]

        by_chunk = each(distances_of, chunks(len(self.points)))
        return self._to_deviations(np.concatenate([np.empty(0), *by_chunk]), placement)

    def margins(self, deviations: Floats) -> Floats:
        """Return how far each of the deviations (n,) is inside its nearer limit."""
        return np.minimum(self.upper - deviations, deviations - self.lower)

    def apart(self, owner: str) -> "Rows":
        """Rename the scalars after an owner, so that the rows of no other owner share them."""
        return replace(
            self,
            offset=f"{self.offset}#{owner}" if self.offset else "",
            slides=tuple((f"{name}#{owner}", direction) for name, direction in self.slides),
            warps=tuple((f"{name}#{owner}", vectors) for name, vectors in self.warps),
        )

    def only(self, chosen: Indices | slice) -> "Rows":
        """Return the rows of some points. They have no weights and no crowd, as those are of all the points."""
        return Rows(
            take(self.points, chosen),
            self.target,
            lower=_of_chosen(self.lower, chosen),
            upper=_of_chosen(self.upper, chosen),
            bias=_of_chosen(self.bias, chosen),
            gain=_of_chosen(self.gain, chosen),
            offset=self.offset,
            slides=self.slides,
            warps=tuple((name, take(vectors, chosen)) for name, vectors in self.warps),
            hard=self.hard,
            round_about=self.round_about,
        )

    def centred(self) -> "Rows":
        """Measure from the middle of the limits, so that least squares draws the points to the middle of the zone."""
        return replace(self, bias=self.bias + (self.lower + self.upper) / 2 / self.gain)

    def leading(self) -> Indices:
        """Choose the points that the solver starts on: few enough to optimise on, and likely to hold the worst."""
        if self.crowd is not None:
            return self.crowd.extremes
        if len(self.points) <= MANY:
            return np.arange(len(self.points))
        return stride(len(self.points), 2 * _BATCH)

    def worse_than(self, margin: float, placement: Placement) -> Indices:
        """Find points that have less than this margin, in mm.

        If there are many, only the worst and an even sample of the others are returned.
        """
        if self.crowd is None:
            suspects = np.arange(len(self.points))
            suspect_rows = self
        else:
            means = replace(self, points=self.crowd.means)
            suspects = self.crowd.suspects(
                means._placed_points(placement),
                means.deviations(placement),
                placement.pose,
                low=self.lower + margin,
                high=self.upper - margin,
            )
            suspect_rows = self.only(suspects)
        margins = suspect_rows.margins(suspect_rows.deviations(placement))
        worse = np.flatnonzero(margins < margin)
        if len(worse) > _BATCH:
            worst = worse[np.argpartition(margins[worse], _BATCH)[:_BATCH]]
            sample = worse[stride(len(worse), _BATCH)]
            worse = np.union1d(worst, sample)
        return suspects[worse]

    def _placed_points(self, placement: Placement) -> Floats:
        """Warp, move and slide the points into the gauge's coordinates."""
        pose = placement.pose.copy()
        for name, direction in self.slides:
            pose[:3, 3] += placement.scalars.get(name, 0.0) * direction
        points = self.points
        for name, vectors in self.warps:
            points = points + placement.scalars.get(name, 0.0) * vectors
        return move(pose, points)

    def _to_deviations(self, distances: Floats, placement: Placement) -> Floats:
        """Apply the bias, the offset and the gain to distances from the target."""
        deviations: Floats = distances - (self.bias + placement.scalars.get(self.offset, 0.0))
        if np.ndim(self.gain):
            return deviations * self.gain
        return deviations


@dataclass(frozen=True, eq=False)
class Freedoms:
    """The motions that a gauge may make. Every scalar that its rows name is free as well.

    The solver's unknowns, and so the entries of a step, are these motions and then those scalars.
    """

    twists: Twists  # the coordinates that the motions are written in
    motions: Floats  # (k, 6): orthonormal twists, with k from 0 to 6

    def only(self, motions: Floats) -> "Freedoms":
        """Return the freedoms that some twists (m, 6) span. They need be neither independent nor among these."""
        _, singular_values, spanning = np.linalg.svd(np.reshape(motions, (-1, 6)), full_matrices=False)
        return Freedoms(self.twists, spanning[singular_values > _DEPENDENT])

    def translations(self) -> "Freedoms":
        """Return all three translations and no rotation, in the same coordinates."""
        return self.only(np.eye(6)[3:])

    def locked(self) -> "Freedoms":
        """Return no motion at all, in the same coordinates. Only scalars are then free."""
        return self.only(np.empty((0, 6)))

    def motion_slopes(self, places: Floats, directions: Floats) -> Floats:
        """Return (n, k): how far each motion carries each of some places (n, 3) along its direction (n, 3)."""
        return self.twists.rows(places, directions) @ self.motions.T

    def slopes(self, rows: Rows, feet: Floats, normals: Floats, scalars: list[str], pose: Floats) -> Floats:
        """Return (n, k + s): how each deviation changes with each motion, and then with each of `scalars`.

        `feet` and `normals`, both (n, 3), are those of the rows when they are measured at `pose`.
        """
        motion_count = len(self.motions)
        column_of = {name: motion_count + index for index, name in enumerate(scalars)}
        slopes = np.zeros((len(feet), motion_count + len(scalars)))
        slopes[:, :motion_count] = self.motion_slopes(feet, normals)
        if rows.offset:
            slopes[:, column_of[rows.offset]] = -1.0
        for name, direction in rows.slides:
            slopes[:, column_of[name]] = normals @ direction
        for name, vectors in rows.warps:
            slopes[:, column_of[name]] = dot(normals, turn(pose, vectors))
        if np.ndim(rows.gain):
            return slopes * rows.gain[:, None]
        return slopes

    def advance(self, placement: Placement, step: Floats, scalars: list[str]) -> Placement:
        """Return the placement after a step (k + s,). Its motion is applied exactly, so the pose stays rigid."""
        motion_count = len(self.motions)
        pose = self.twists.pose(step[:motion_count] @ self.motions) @ placement.pose
        values = dict(placement.scalars)
        for column, name in enumerate(scalars, motion_count):
            values[name] = placement.scalars.get(name, 0.0) + float(step[column])
        return Placement(pose, values)


def scalar_names(gauge: list[Rows]) -> list[str]:
    """List each scalar of a gauge once, in the order in which its rows name them."""
    return list(dict.fromkeys(name for rows in gauge for name in rows.scalars))


def _of_chosen(values: NumberOrArray, chosen: Indices | slice) -> NumberOrArray:
    return values[chosen] if np.ndim(values) else values
