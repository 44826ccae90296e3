"""What the panels of a transfer and of a stack-up share: an answer that is worked out off the GUI thread."""

from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from typing import Any

from ....drawing.colours import VERDICTS
from ....errors import InputError, NotEvaluated
from ....files import write_text
from ...messages import choose_file, reporting, sentence, waiting
from ..common.dock import Work
from ..common.task import Task, current
from ..common.widgets import facts_text

Tick = Callable[[], None]


class StudyPanel(Task):
    def __init__(self, document: Any) -> None:
        super().__init__(document)
        self.work = Work(self._stopped)

    def show(self) -> None:
        """Bring the panel and the 3D view up to date."""

    def _stopped(self) -> None:
        if self in current:
            self.show()

    def forget(self) -> None:
        """The question has changed, so an answer that is on its way no longer counts."""
        self.work.cancel.click()
        self.say("")

    def ask(self, prepare: Callable[[], Callable[[Tick], Any]], done: Callable[[Any], None]) -> None:
        """`prepare` reads the document, and returns the work."""
        if self.work.busy:
            return
        self.say("")
        try:
            with waiting():
                job = prepare()
        except (InputError, NotEvaluated) as error:
            self.say(error)
            return
        steps = 0

        def run(progress: Callable[[float, str], None]) -> Any:
            def tick() -> None:
                nonlocal steps
                steps += 1
                progress(steps / (steps + 300), self.TITLE)  # nothing tells how many programs it will take

            try:
                return job(tick)
            except (InputError, NotEvaluated) as error:
                return error

        def finish(outcome: Any) -> None:
            self.say(outcome) if isinstance(outcome, Exception) else done(outcome)

        self.work.start(run, finish)
        self.show()

    def write(self, name: str, html: Callable[[], str], json: Callable[[], str]) -> None:
        with reporting():
            if path := choose_file("Write report", "HTML (*.html);;JSON (*.json)", f"{name}.html"):
                with waiting():
                    write_text(path, json() if Path(path).suffix.lower() == ".json" else html())

    def closed(self) -> None:
        self.work.cancel.click()


def answer_text(title: str, good: bool | None, facts: dict[str, str], lines: Iterable[str], frame: str = "") -> str:
    colour = VERDICTS["conform" if good else "nonconform"]
    heading = f'<b style="color: {colour}">{escape(sentence(title))}.</b>' * (good is not None)
    heading += f"<br><b>{escape(frame)}</b>" * bool(frame)
    return heading + facts_text(facts) + "<br>".join(f"{escape(sentence(own).rstrip('.'))}." for own in lines)
