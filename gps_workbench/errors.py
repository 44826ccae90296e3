"""The ways in which work stops short.

`InputError` stops a whole command. `NotEvaluated` and its subclasses cost one specification its verdict, and the other
specifications are still judged. `Cancelled` is the user's own wish to stop.
"""

import importlib

# The units that a scan may be in, as sentences spell them.
UNIT_NAMES = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "um": "micrometres", "in": "inches"}


class InputError(ValueError):
    """A file, an argument or an annotation cannot be used.

    The message is one line that names the file, the place and the cause. A function that raises it leaves the FreeCAD
    document as it was.
    """

    def __init__(self, message: str) -> None:
        super().__init__(" ".join(message.splitlines()))

    def at(self, place: object) -> "InputError":
        """Return the same error with a place, such as the name of a file, in front of its message.

        >>> print(InputError("it holds no part").at("empty.FCStd"))
        empty.FCStd: it holds no part
        """
        return InputError(f"{place}: {self}")


class NotEvaluated(Exception):
    """A specification can be given no verdict. The message is the reason that the user reads."""


class Unsupported(NotEvaluated):
    """The specification may be sound, but this release cannot judge it. The argument says what is not supported."""

    def __str__(self) -> str:
        return f"not supported yet: {self.args[0]}"


class WrongUnit(NotEvaluated):
    """The scan does not fit the part in the unit that was `used`, but does in the `proposed` one.

    Both are keys of `UNIT_NAMES`.
    """

    def __init__(self, used: str, proposed: str) -> None:
        super().__init__(used, proposed)
        self.used = used
        self.proposed = proposed

    def __str__(self) -> str:
        used_name = UNIT_NAMES[self.used]
        proposed_name = UNIT_NAMES[self.proposed]
        return f"the scan was read in {used_name}, and fits the part if it is in {proposed_name} ({self.proposed})"


class IdleDatum(NotEvaluated):
    """A datum stops none of the motions that the datums before it leave free."""


class Cancelled(Exception):
    """Raise this in the `progress` function of `verify` or `verify_lot` to stop the work. The caller then gets it."""


def require_module(name: str, purpose: str) -> None:
    """Raise an `InputError` that says what to install, unless the library `name` can be imported.

    Annotating works without the libraries that evaluating and plotting need, so they may well be missing. `purpose`
    opens the message, as in "Evaluating needs scipy".
    """
    try:
        importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"{purpose} needs {name}, which this Python lacks. Install it: "
            f'"apt install python3-{name}" on Debian or Ubuntu, else "pip install {name}" with FreeCAD\'s Python.'
        ) from None
