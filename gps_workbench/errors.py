"""The three ways in which work stops short."""


class InputError(ValueError):
    """Bad input. The message is one line that names the file, the place and the cause."""

    def __init__(self, message: str) -> None:
        super().__init__(" ".join(message.splitlines()))

    def at(self, place: object) -> "InputError":
        """The same error, with the place that holds it in front."""
        return InputError(f"{place}: {self}")


class NotEvaluated(Exception):
    """A specification can be given no verdict. The message is the reason that the user reads."""


class Cancelled(Exception):
    """Raised by a progress callback to stop a verification."""
