"""Whether a stated size can be that of its feature.

Limits need not hold the model: Ø25 k6 does not, and a thread is drawn at its core. But a figure that is nothing like
the model's is about something else, such as a diameter that was written for a radius. Every part would fail it, so
the frame is refused and the part is not blamed.
"""

from ...errors import NotEvaluated
from ...language.frame import number

_UNLIKE = 0.25  # of the larger of the two figures. The core of a coarse thread is within a fifth of its size


def require_like_model(name: str, modelled: float, limits: tuple[float, float], hint: str = "") -> None:
    """Refuse limits that are far from the figure that the named feature has in the model."""
    lower, upper = limits
    nearest = min(max(modelled, lower), upper)
    if abs(modelled - nearest) > max(_UNLIKE * max(abs(modelled), abs(nearest)), upper - lower):
        stated = number(round((lower + upper) / 2, 4))
        reason = (
            f"in the model {name} measures {number(round(modelled, 4))}, so a frame for {stated} cannot be meant for it"
        )
        raise NotEvaluated(f"{reason}; {hint}" if hint else reason)
