"""The colours of verdicts and of deviations."""

from dataclasses import dataclass

import numpy as np

from ..nominal.arrays import Floats

VERDICTS = {"conform": "#1a7f37", "nonconform": "#cf222e", "not-evaluated": "#9a6700", "undecided": "#57606a"}
ZONES = {"union": "#e8830c", "original": "#57606a", "neutral": "#1a9f4b", "standard": "#0a73f2"}  # of a transfer
_INSIDE = np.array([[0.15, 0.45, 0.95], [0.1, 0.78, 0.85], [0.2, 0.75, 0.3], [0.93, 0.87, 0.15], [0.98, 0.6, 0.1]])
_BELOW, _ABOVE = np.array([0.45, 0.1, 0.7]), np.array([0.85, 0.05, 0.1])


@dataclass(frozen=True)
class Scale:
    """Blue to orange from `low` to `high`. Violet and red are kept for values beyond a limit."""

    low: float
    high: float
    lower: float
    upper: float

    @classmethod
    def of(cls, values: Floats, lower: float, upper: float) -> "Scale":
        """Where a limit is missing, the values give that end."""
        span = max(float(np.ptp(values)), 1e-3)
        if not np.isfinite([lower, upper]).any():
            return cls(float(values.min()), float(values.min()) + span, lower, upper)
        low = lower if np.isfinite(lower) else min(float(values.min()), upper - span, 0.0 if upper > 0 else upper)
        high = upper if np.isfinite(upper) else max(float(values.max()), lower + span)
        return cls(low, high, lower, upper)

    def colours(self, values: Floats) -> Floats:
        """(n, 3), from 0 to 1."""
        stops = np.linspace(self.low, self.high, len(_INSIDE))
        colours = np.stack([np.interp(values, stops, channel) for channel in _INSIDE.T], axis=1)
        colours[values < self.lower - 5e-8], colours[values > self.upper + 5e-8] = _BELOW, _ABOVE
        return colours

    def legend(self, steps: int = 64) -> tuple[Floats, list[tuple[float, str]]]:
        """The colours of a bar from its low end, and its ticks as shares of its length with their texts."""
        beyond = 0.12 * (self.high - self.low)
        start, end = self.low - beyond * np.isfinite(self.lower), self.high + beyond * np.isfinite(self.upper)
        ticks = [
            ((value - start) / (end - start), f"{round(value, 4) + 0.0:.4f}")
            for value in np.linspace(self.low, self.high, 5)
        ]
        return self.colours(start + (np.arange(steps) + 0.5) / steps * (end - start)), ticks


def rgb(colour: str) -> tuple[float, float, float]:
    red, green, blue = (int(colour[index : index + 2], 16) / 255 for index in (1, 3, 5))
    return red, green, blue
