"""Twists in a designer's words: translations and rotations, along and about named directions."""

from dataclasses import dataclass

import numpy as np

from ..gauge.datums.systems import DatumSystem
from ..gauge.engine.rows import Freedoms
from ..language.frame import number
from ..nominal.arrays import Floats, norm, unit
from ..nominal.motion import split


@dataclass(frozen=True, eq=False)
class Motion:
    """A translation along `direction`, or with a `point` a rotation about that axis."""

    direction: Floats
    point: Floats | None = None

    def __str__(self) -> str:
        axis = int(np.abs(self.direction).argmax())
        aligned = abs(self.direction[axis]) > 1 - 1e-8
        name = "xyz"[axis] if aligned else "(" + ", ".join(number(round(x, 2)) for x in self.direction) + ")"
        return ("T" if self.point is None else "R") + name


def named(freedoms: Freedoms, near: Floats | None = None) -> list[Motion]:
    """One motion for each freedom. An axis that could be anywhere passes through `near`."""
    twists, motions = freedoms.twists, freedoms.motions
    found = [Motion(direction) for direction in _tidy(_translations(freedoms))]
    near = twists.centre if near is None else near
    turning = split(motions[:, :3].T)[0] @ motions if len(motions) else motions
    for direction in _tidy(_rotations(freedoms)):
        twist = np.linalg.lstsq(turning[:, :3].T, direction, rcond=None)[0] @ turning
        velocity = twist[3:] * twists.length + np.cross(direction, near - twists.centre)
        slides = _translations(freedoms)
        found.append(Motion(direction, near + np.cross(direction, velocity - velocity @ slides.T @ slides)))
    return found


def motion_table(system: DatumSystem) -> list[tuple[str, list[Motion]]]:
    """Each datum with the motions that it takes, or for a floating one limits."""
    table = []
    for step in system.steps:
        slides, turns = (_tidy(_without(part(step.before), part(step.after))) for part in (_translations, _rotations))
        table.append(
            (
                step.written if step.elements else step.feature.name,
                [*map(Motion, slides), *(Motion(turn, np.zeros(3)) for turn in turns)],
            )
        )
    return table


def _translations(freedoms: Freedoms) -> Floats:
    return (
        (split(freedoms.motions[:, :3].T)[1] @ freedoms.motions)[:, 3:] if len(freedoms.motions) else np.empty((0, 3))
    )


def _rotations(freedoms: Freedoms) -> Floats:
    return split(freedoms.motions[:, :3])[0]


def _without(directions: Floats, others: Floats) -> Floats:
    rest: Floats = directions - directions @ others.T @ others
    return split(rest / 100)[0]


def _tidy(directions: Floats) -> list[Floats]:
    """The same span, along the coordinate axes as far as it allows."""
    projector, found = directions.T @ directions, []
    for _ in directions:
        found.append(unit(projector[np.round(norm(projector), 6).argmax()]))
        projector = projector - np.outer(found[-1], found[-1])
    return sorted(found, key=lambda direction: int(np.abs(direction).argmax()))
