"""Motions that may take a part nearly onto itself.

They are only candidates: turns about the part's principal axes, and about the directions of its largest features.
The points of a scan tell which of them fit.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...nominal.arrays import Floats, across, basis, norm, unit
from ...nominal.model import Model
from ...nominal.motion import rigid
from .coarse import CoarseModel

# The 24 rotations (24, 3, 3) that take three square axes onto each other.
CUBE_ROTATIONS = Rotation.create_group("O").as_matrix()
# Turns that are tried about an axis: one every 15°.
SPINS = 24

# Surfaces that are asked for the part's main directions, counted from the largest.
_LARGEST_SURFACES = 12
# A second direction must have a greater sine than this to the first, which is 6°.
_ASKEW = 0.1
# Directions are parallel if their cosine is above this, which is within 2.6°.
_PARALLEL = 0.999


class _MainFrame(NamedTuple):
    """The directions of a part's largest features."""

    axes: Floats  # (3, 3), as columns, with z along the direction of the largest surface
    middle: Floats  # of the part's box in those axes
    pivot: Floats  # that middle, moved onto the axis of a large round surface if there is one along z


def symmetries(model: Model, coarse: CoarseModel) -> Floats:
    """Return the motions (k, 4, 4) that may take the model nearly onto itself."""
    return _candidates(model, coarse, hand=1.0)


def reflections(model: Model, coarse: CoarseModel) -> Floats:
    """Do as `symmetries` does, with a change of hand in each motion."""
    return _candidates(model, coarse, hand=-1.0)


def spins(model: Model, coarse: CoarseModel, steps: int, hand: float = 1.0) -> Floats:
    """Return even turns about the part's main direction, upright and then upside down, as (2, steps, 4, 4).

    There are none if the part has no such direction. With a `hand` of -1, each one mirrors too.
    """
    frame = _main_frame(model, coarse)
    if frame is None:
        return np.empty((0, steps, 4, 4))
    x, _, z = frame.axes.T
    turns = turns_about(z, steps)
    half_turn_about_x = 2 * np.outer(x, x) - np.eye(3)
    motions = []
    for flip in (np.eye(3), half_turn_about_x):
        motions.append([rigid(hand * turn @ flip, frame.pivot, frame.pivot) for turn in turns])
    return np.array(motions)


def turns_about(direction: Floats, steps: int) -> Floats:
    """Return the rotations (steps, 3, 3) that divide a full turn about a unit direction evenly."""
    return Rotation.from_rotvec(np.outer(np.arange(steps) * 2 * np.pi / steps, direction)).as_matrix()


def principal_axes(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the centroid of weighted points (n, 3), and their right-handed principal axes as columns."""
    centre = np.average(points, axis=0, weights=weights)
    axes = np.linalg.eigh((points - centre).T * weights @ (points - centre))[1]
    return centre, axes * np.sign(np.linalg.det(axes))


def _candidates(model: Model, coarse: CoarseModel, hand: float) -> Floats:
    centre, axes = principal_axes(coarse.points, coarse.areas)
    motions = _cube_motions(axes, centre, hand)
    frame = _main_frame(model, coarse)
    if frame is not None:
        motions += _cube_motions(frame.axes, frame.middle, hand)
        motions.extend(spins(model, coarse, SPINS, hand).swapaxes(0, 1).reshape(-1, 4, 4))
    return np.array(motions)


def _cube_motions(axes: Floats, centre: Floats, hand: float) -> list[Floats]:
    return [rigid(hand * axes @ rotation @ axes.T, centre, centre) for rotation in CUBE_ROTATIONS]


def _main_frame(model: Model, coarse: CoarseModel) -> _MainFrame | None:
    """Return the frame of the part's largest surfaces, or None if none of them has a direction."""
    largest = sorted(model.surfaces, key=lambda surface: -surface.area)[:_LARGEST_SURFACES]
    situations = [surface.situation for surface in largest if surface.situation.direction.any()]
    if not situations:
        return None
    z = situations[0].direction
    sideways = [across(situation.direction, z) for situation in situations]
    x = unit(next((vector for vector in sideways if norm(vector) > _ASKEW), basis(z)[0]))
    axes = np.stack([x, np.cross(z, x), z], axis=1)

    in_frame = coarse.points @ axes
    middle = axes @ (in_frame.min(axis=0) + in_frame.max(axis=0)) / 2
    for situation in situations:
        if situation.has_axis and abs(situation.direction @ z) > _PARALLEL:
            return _MainFrame(axes, middle, middle - situation.spokes(middle))
    return _MainFrame(axes, middle, middle)
