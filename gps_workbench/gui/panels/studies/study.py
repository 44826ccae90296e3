"""What the panels of a transfer and of a stack-up share: an answer that is worked out off the GUI thread."""

from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path

from ....document.protocols import Document
from ....drawing.colours import VERDICTS
from ....errors import InputError, NotEvaluated
from ....files import write_text
from ...messages import choose_file, reporting, sentence, waiting
from ..common.dock import Outcome, Progress, Work
from ..common.task import Task
from ..common.widgets import facts_text

# What a study calls as it goes, for each linear program that it solves. It raises Cancelled if the user has given up.
Tick = Callable[[], None]

# Nothing tells how many ticks a study will take. So its bar is half full after this many, and then slows down.
_TICKS_TO_HALF_WAY = 300


class StudyPanel(Task):
    """The base of a panel whose fields put a question that takes a while to answer.

    A subclass puts `work` in its form, starts a study with `ask`, and overrides `show`.
    """

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.work = Work(stopped=self._show_if_open)

    def show(self) -> None:
        """Bring the panel and the 3D view up to date. This is called when a study starts, and when it stops."""

    def ask(self, prepare: Callable[[], Callable[[Tick], Outcome]], done: Callable[[Outcome], None]) -> None:
        """Start a study, unless one is running. If it is refused, the panel says why.

        prepare: reads the fields and the document on the GUI thread, and returns the study, which must touch neither
        done:    takes the answer, on the GUI thread
        """
        if self.work.busy:
            return
        self.say("")
        try:
            with waiting():
                study = prepare()
        except (InputError, NotEvaluated) as error:
            self.say(error)
            return

        def job(progress: Progress) -> Outcome | Exception:
            try:
                return study(_ticker(progress, self.TITLE))
            except (InputError, NotEvaluated) as error:
                return error  # if it were raised, it would be shown in a message box

        def finish(outcome: Outcome | Exception) -> None:
            if isinstance(outcome, Exception):
                self.say(outcome)
            else:
                done(outcome)

        self.work.start(job, finish)
        self.show()

    def abandon(self) -> None:
        """Drop an answer that is on its way, and any problem that is shown, because the question has changed."""
        self.work.cancel.click()
        self.say("")

    def write_report(self, name: str, html: Callable[[], str], json: Callable[[], str]) -> None:
        """Ask for a file, proposing this name, and write the text that its extension calls for."""
        with reporting():
            path = choose_file("Write report", "HTML (*.html);;JSON (*.json)", save_as=f"{name}.html")
            if not path:
                return
            with waiting():
                text = json() if Path(path).suffix.lower() == ".json" else html()
                write_text(path, text)

    def closed(self) -> None:
        """Stop a study that is still running."""
        self.work.cancel.click()

    def _show_if_open(self) -> None:
        if self.is_open:
            self.show()


def answer_text(title: str, good: bool | None, facts: dict[str, str], lines: Iterable[str], frame: str = "") -> str:
    """Write the answer of a study as rich text.

    title: the conclusion, in green if it is `good` and in red if not; it is left out if `good` is None
    facts: figures by their titles, for a table
    lines: sentences to follow the table
    frame: the notation of a frame, to stand under the title
    """
    text = ""
    if good is not None:
        colour = VERDICTS["conform" if good else "nonconform"]
        text += f'<b style="color: {colour}">{escape(sentence(title))}.</b>'
    if frame:
        text += f"<br><b>{escape(frame)}</b>"
    sentences = [escape(sentence(line).rstrip(".")) + "." for line in lines]
    return text + facts_text(facts) + "<br>".join(sentences)


def _ticker(progress: Progress, title: str) -> Tick:
    """Return a tick that moves a progress bar ever nearer to its end."""
    count = 0

    def tick() -> None:
        nonlocal count
        count += 1
        progress(count / (count + _TICKS_TO_HALF_WAY), title)

    return tick
