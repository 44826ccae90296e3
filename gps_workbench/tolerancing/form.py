"""How far form errors let an associated feature leave a zone that the real feature is in.

An association that can magnify deviations by a factor k leaves a zone of width t by at most (k - 1) t / 2. It is also
within (k + 1) f / 2 of a feature whose form error is f.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ..analysis.perfect import PerfectPart
from ..errors import InputError, NotEvaluated
from ..gauge.datums.systems import Criterion, DatumStep
from ..gauge.verifying.members import members_of
from ..language.annotations import Specification
from ..language.frame import Symbol, Zone
from ..language.modifiers import Flag, ZoneModifier
from ..language.rules import LINES
from ..nominal.arrays import across
from ..nominal.surface import Surface
from .limits import Limit

_ON_A_SURFACE, _ON_AN_AXIS = 3.0, 5 / 3  # a step under a plane that rests on it; a step along a least-squares line


class Form:
    def __init__(self, part: PerfectPart, items: Iterable[Specification], steps: Iterable[DatumStep]) -> None:
        self._steps = defaultdict[Surface, list[DatumStep]](list)
        for step in steps:
            for patch in step.feature.patches:
                self._steps[patch.surface].append(step)
        self._errors = defaultdict[tuple[Surface, bool], float](lambda: np.inf)  # of its skin, or else of its axis
        for item in items:
            zone, symbol = item.frame.tolerance, item.frame.symbol
            whole = not (item.frame.joiner or item.stations or item.unread or Flag.VARIABLE_ANGLE in item.frame.flags)
            if not whole or not isinstance(zone, Zone) or zone.extent or zone.projected is not None:
                continue
            axis = symbol is Symbol.STRAIGHTNESS and zone.shape == "Ø" and set(zone.modifiers) == {ZoneModifier.DERIVED}
            skin = not (
                zone.derived or ZoneModifier.TANGENT in zone.modifiers or symbol in (*LINES, Symbol.CIRCULAR_RUNOUT)
            )
            with suppress(NotEvaluated, InputError):  # it then limits nothing
                for member in members_of(item, part.bench.features)[0] if axis or skin else ():
                    for key in [(own.surface, skin) for own in member.patches if not own.is_zone]:
                        self._errors[key] = min(self._errors[key], zone.width)

    def allowance(self, limit: Limit) -> float:
        """Infinite where nothing limits a form error that matters."""
        steps = [step for patch in limit.patches for step in self._steps[patch.surface]]
        return max((self._allowance(limit, step) for step in steps), default=0.0)

    def _allowance(self, limit: Limit, step: DatumStep) -> float:
        width = 2 * limit.upper if limit.round else limit.upper - limit.lower
        error = max(self._errors[patch.surface, True] for patch in limit.patches)

        def beyond(factor: float, error: float) -> float:
            return min((factor - 1) * width / 2, (factor + 1) * error / 2)

        if limit.skin:
            touches = step.criterion is Criterion.MINIMAX and step.seat is not None and bool(step.seat.touching)
            if touches or step.criterion is Criterion.FLOATING:
                return 0.0
            if step.criterion is Criterion.MINIMAX and len(step.before.motions) == 6:  # it is the feature's own plane
                return min(width, error)
            return beyond(_ON_A_SURFACE, error)
        where, turns = (
            limit.patches[0].surface.situation,
            (step.seat.taken if step.seat else step.before).motions[:, :3],
        )
        tilts = bool((np.abs(across(turns, where.direction)) > 1e-6).any()) and len(limit.places) > 1
        if where.has_axis:
            centre = beyond(_ON_AN_AXIS, min(2 * error, self._errors[limit.patches[0].surface, False]))
        else:
            centre = beyond(_ON_A_SURFACE, error)
        # Any other criterion follows the high points, of which a zone on the axis says nothing.
        return centre * tilts + (0.0 if step.criterion in (Criterion.LEAST_SQUARES, Criterion.FIXTURE) else 2 * error)
