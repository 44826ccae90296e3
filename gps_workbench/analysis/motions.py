"""Freedoms in a designer's words: translations and rotations along and about named directions, such as Tx and Rz.

The solver holds freedoms as twists. A twist is a small rigid motion as six numbers: its rotation, then the velocity of
one point. Any mixture of some twists spans the same freedoms, so this module picks the mixture that is easiest to read.
"""

from dataclasses import dataclass

import numpy as np

from ..gauge.datums.systems import DatumSystem
from ..gauge.engine.rows import Freedoms
from ..language.frame import number
from ..nominal.arrays import Floats, norm, unit
from ..nominal.motion import split

# A direction is called x, y or z if its cosine with that axis is over this, which is within about 0.01°.
_ALIGNED_COSINE = 1 - 1e-8
# `split` keeps what is over 1e-5. Directions are divided by this first, so that it drops remnants under about 1e-3.
_REMNANT_SCALE = 100


@dataclass(frozen=True, eq=False)
class Motion:
    """A translation along a unit `direction`, or with a `point` (mm), a rotation about the axis through that point.

    >>> str(Motion(np.array([0.0, 0.0, 1.0]))), str(Motion(np.array([0.6, 0.8, 0.0]), np.zeros(3)))
    ('Tz', 'R(0.6, 0.8, 0)')
    """

    direction: Floats
    point: Floats | None = None

    def __str__(self) -> str:
        letter = "T" if self.point is None else "R"
        nearest_axis = int(np.abs(self.direction).argmax())
        if abs(self.direction[nearest_axis]) > _ALIGNED_COSINE:
            return letter + "xyz"[nearest_axis]
        components = ", ".join(number(round(component, 2)) for component in self.direction)
        return f"{letter}({components})"


def named(freedoms: Freedoms, near: Floats | None = None) -> list[Motion]:
    """Return one motion for each freedom, the translations first.

    An axis of rotation that could be anywhere passes through the point `near`, by default the centre of the twists.
    """
    if near is None:
        near = freedoms.twists.centre
    motions = [Motion(direction) for direction in _along_coordinate_axes(_translations(freedoms))]
    for direction in _along_coordinate_axes(_rotations(freedoms)):
        motions.append(Motion(direction, _point_on_axis(freedoms, direction, near)))
    return motions


def motion_table(system: DatumSystem) -> list[tuple[str, list[Motion]]]:
    """Return the name of each datum, with the motions that it takes, or for a floating one limits.

    The rotations are for naming only: their axes are not placed.
    """
    table = []
    for step in system.steps:
        translations = _lost_directions(_translations(step.before), _translations(step.after))
        rotations = _lost_directions(_rotations(step.before), _rotations(step.after))
        taken = [Motion(direction) for direction in _along_coordinate_axes(translations)]
        taken += [Motion(direction, np.zeros(3)) for direction in _along_coordinate_axes(rotations)]
        name = step.written if step.elements else step.feature.name
        table.append((name, taken))
    return table


def _point_on_axis(freedoms: Freedoms, direction: Floats, near: Floats) -> Floats:
    """Return the point nearest to `near` of an axis along `direction` that the freedoms allow a rotation about."""
    rotating_mixtures, _ = split(freedoms.motions[:, :3].T)
    rotating_twists = rotating_mixtures @ freedoms.motions
    shares = np.linalg.lstsq(rotating_twists[:, :3].T, direction, rcond=None)[0]
    twist = shares @ rotating_twists  # a unit rotation about `direction`

    # The velocity that this rotation gives to `near` tells how far off the axis is. Free translations can cancel
    # some of it, and so bring the axis nearer.
    velocity = twist[3:] * freedoms.twists.length + np.cross(direction, near - freedoms.twists.centre)
    translations = _translations(freedoms)
    velocity = velocity - velocity @ translations.T @ translations
    point: Floats = near + np.cross(direction, velocity)
    return point


def _translations(freedoms: Freedoms) -> Floats:
    """Return orthonormal directions (k, 3) that span the pure translations among the freedoms."""
    if not len(freedoms.motions):
        return np.empty((0, 3))
    _, mixtures_without_rotation = split(freedoms.motions[:, :3].T)
    return (mixtures_without_rotation @ freedoms.motions)[:, 3:]


def _rotations(freedoms: Freedoms) -> Floats:
    """Return orthonormal directions (k, 3) that span the rotations among the freedoms, wherever their axes are."""
    return split(freedoms.motions[:, :3])[0]


def _lost_directions(before: Floats, after: Floats) -> Floats:
    """Return orthonormal directions (k, 3) that span what `before` spans and `after` does not."""
    remnants: Floats = before - before @ after.T @ after
    return split(remnants / _REMNANT_SCALE)[0]


def _along_coordinate_axes(directions: Floats) -> list[Floats]:
    """Return directions with the same span as these orthonormal ones (k, 3), as near to x, y and z as it allows.

    Each round projects the three coordinate axes onto what is left of the span, and takes the longest projection.
    """
    projector = directions.T @ directions
    chosen = []
    for _ in directions:
        lengths = np.round(norm(projector), 6)  # rounded, so that a tie goes to the earlier axis
        direction = unit(projector[lengths.argmax()])
        chosen.append(direction)
        projector = projector - np.outer(direction, direction)
    return sorted(chosen, key=lambda direction: int(np.abs(direction).argmax()))
