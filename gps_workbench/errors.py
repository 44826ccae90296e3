"""The ways in which work stops short."""

import importlib

UNIT_NAMES = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "um": "micrometres", "in": "inches"}


class InputError(ValueError):
    """Bad input. The message is one line that names the file, the place and the cause."""

    def __init__(self, message: str) -> None:
        super().__init__(" ".join(message.splitlines()))

    def at(self, place: object) -> "InputError":
        """The same error, with the place that holds it in front."""
        return InputError(f"{place}: {self}")


class NotEvaluated(Exception):
    """A specification can be given no verdict. The message is the reason that the user reads."""


class Unsupported(NotEvaluated):
    """It may be sound, but this release cannot judge it."""

    def __str__(self) -> str:
        return f"not supported yet: {self.args[0]}"


class WrongUnit(NotEvaluated):
    """The scan fits the part if it is read in another unit."""

    def __init__(self, used: str, proposed: str) -> None:
        super().__init__(used, proposed)
        self.proposed = proposed

    def __str__(self) -> str:
        used, proposed = (UNIT_NAMES[unit] for unit in self.args)
        return f"the scan was read in {used}, and fits the part if it is in {proposed} ({self.proposed})"


class IdleDatum(NotEvaluated):
    """A datum takes no motion."""


class Cancelled(Exception):
    """Raised by a progress callback to stop a verification."""


def require_module(name: str, purpose: str) -> None:
    """Say what to install, since annotating works without the libraries that evaluating and plotting need."""
    try:
        importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"{purpose} needs {name}, which this Python lacks. Install it: "
            f'"apt install python3-{name}" on Debian or Ubuntu, else "pip install {name}" with FreeCAD\'s Python.'
        ) from None
