"""An inspection as every report sees it: who measured what, and its results as rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ..gauge.results import Result, Verification, millimetres
from ..scan.left_out import Cause, LeftOut
from ..scan.settings import Settings

MARGINS = (
    "Lengths are millimetres. The margin is the distance from the worst point to its limit, and is negative beyond it."
)
Cell = str | float | None


@dataclass(frozen=True, eq=False)
class Row:
    """The result of one specification on one scan."""

    result: Result
    number: int  # from 1, as on its balloon
    verification: Verification
    part: str = ""
    serial: str = ""


def rows_of(verification: Verification, part: str = "", serial: str = "") -> list[Row]:
    """One for each specification."""
    return [Row(result, number, verification, part, serial) for number, result in enumerate(verification.results, 1)]


@dataclass(frozen=True, eq=False)
class Column:
    """A column of results. To add one, define it below and put it in the lists of the outputs that show it."""

    title: str
    text_of: Callable[[Row], str]
    number_of: Callable[[Row], float | None] | None = None  # unrounded, where a spreadsheet holds a number
    is_figure: bool = False  # it is aligned to the right; figures follow the names and the verdict
    only_if_filled: bool = False  # a table for people leaves it out if every cell is empty

    def cell_of(self, row: Row) -> Cell:
        """What a spreadsheet holds."""
        return self.number_of(row) if self.number_of else self.text_of(row)


PART = Column("Part", lambda row: row.part)
SERIAL = Column("Serial number", lambda row: row.serial)
SCAN = Column("Scan", lambda row: row.verification.scan)
NUMBER = Column("No.", lambda row: str(row.number), lambda row: row.number)
SPECIFICATION = Column("Specification", lambda row: row.result.name)
FRAME = Column("Frame", lambda row: row.result.frame)
VERDICT = Column("Verdict", lambda row: row.result.verdict.label)
VALUE = Column("Value", lambda row: millimetres(row.result.value), lambda row: row.result.value, is_figure=True)
TOLERANCE = Column("Tolerance", lambda row: row.result.tolerance, is_figure=True)
MARGIN = Column(
    "Margin", lambda row: millimetres(row.result.margin, signed=True), lambda row: row.result.margin, is_figure=True
)
POINTS = Column("Points", lambda row: str(row.result.points), lambda row: row.result.points, is_figure=True)
REMARKS = Column("Remarks", lambda row: "; ".join(filter(None, (row.result.reason, *row.result.warnings))))
UNCERTAINTY = Column(
    "Uncertainty",
    lambda row: millimetres(row.result.uncertainty or None),
    lambda row: None if row.result.margin is None else float(row.result.uncertainty),
    is_figure=True,
    only_if_filled=True,
)
NOISE_HANDLING = Column("Noise handling", lambda row: noise_handling(row.verification.settings))
LEFT_OUT = Column("Left out", lambda row: left_out_counts(row.verification))

# Other programs read the CSV file by position, so a new column goes at its end. FreeCAD's spreadsheet has the same.
CSV_COLUMNS = (
    PART,
    SERIAL,
    SCAN,
    NUMBER,
    SPECIFICATION,
    FRAME,
    VERDICT,
    VALUE,
    TOLERANCE,
    MARGIN,
    POINTS,
    REMARKS,
    UNCERTAINTY,
    NOISE_HANDLING,
    LEFT_OUT,
)
HTML_COLUMNS = (NUMBER, SPECIFICATION, FRAME, VERDICT, VALUE, TOLERANCE, MARGIN, UNCERTAINTY)
TERMINAL_COLUMNS = (SPECIFICATION, VERDICT, VALUE, TOLERANCE, MARGIN, UNCERTAINTY, REMARKS)
WINDOW_COLUMNS = (SPECIFICATION, VERDICT, VALUE, TOLERANCE, MARGIN)
# Each with its place, in mm from the left of the page: where a text starts, or where a figure ends.
PDF_COLUMNS = {NUMBER: 15, SPECIFICATION: 23, FRAME: 66, VERDICT: 131, VALUE: 176, MARGIN: 195}


def shown_columns(columns: Sequence[Column], rows: Sequence[Row]) -> list[Column]:
    """Those that a table of these rows shows."""
    return [column for column in columns if not column.only_if_filled or any(map(column.text_of, rows))]


@dataclass(frozen=True, eq=False)
class Inspection:
    part: str
    verifications: Sequence[Verification]
    serials: Sequence[str] = ()  # one for each verification
    operator: str = ""
    date: datetime = field(default_factory=lambda: datetime.now().astimezone().replace(microsecond=0))

    def serial(self, index: int) -> str:
        return self.serials[index] if index < len(self.serials) else ""

    def header(self, index: int) -> dict[str, str]:
        own = self.verifications[index]
        return {
            "Part": self.part,
            "Serial number": self.serial(index),
            "Operator": self.operator,
            "Date": f"{self.date:%Y-%m-%d %H:%M %z}",
            "Scan": own.scan,
            "SHA-256": own.sha256,
        }

    def rows(self) -> Iterator[Row]:
        """One for each specification of each scan."""
        for index, verification in enumerate(self.verifications):
            yield from rows_of(verification, self.part, self.serial(index))


def csv_text(inspection: Inspection) -> str:
    """A text that a spreadsheet would take for a formula gets an apostrophe before it."""

    def cell(value: Cell) -> str:
        if isinstance(value, str):
            return "'" * bool(re.match(r"\s*[-=+@＝＋－＠]|[\t\r\n]", value)) + value
        return "" if value is None else f"{value:.7f}" if isinstance(value, float) else str(value)

    stream = io.StringIO()
    writer = csv.writer(stream, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerow(column.title for column in CSV_COLUMNS)
    for row in inspection.rows():
        writer.writerow(cell(column.cell_of(row)) for column in CSV_COLUMNS)
    return "\ufeff" + stream.getvalue()


def noise_handling(settings: Settings) -> str:
    """What these settings do about noise, in a few words."""
    if settings.denoises:
        return "automatic"
    filters = []
    if settings.outliers:
        filters.append(f"outliers over {settings.outliers:g} times the noise are removed")
    if settings.ball:
        filters.append(f"closing filter (ISO 16610-85), ball radius {settings.ball:g} mm")
    if settings.cutoff:
        filters.append(f"Gaussian filter (ISO 16610-61), cut-off {settings.cutoff:g} mm")
    return "; ".join(filters) or "off"


def left_out_counts(verification: Verification) -> str:
    """How many points count on no face, by cause, as in "5200 table, 310 near edges". Empty if all count."""
    counts = verification.counts
    totals: Counter[str] = Counter()
    for group in verification.left_out:
        if group.cause is not Cause.MATERIAL:
            totals[group.cause.label] += group.count
    if not totals:  # the results of an earlier release, or of a lot, have only these counts
        totals.update({Cause.EDGE.label: counts.near_edges, "off the part": counts.too_far})
    totals.update({"spikes or outliers": counts.outliers, "not measured": counts.invalid})
    return ", ".join(f"{count} {label}" for label, count in totals.most_common() if count > 0)


def points_line(verification: Verification) -> str:
    line = f"Points: {verification.counts.read} read, {verification.counts.used} used."
    if left_out := left_out_counts(verification):
        line += f" Left out: {left_out}."
    return line


def cluster_text(verification: Verification, group: LeftOut) -> str:
    """A cluster: how large it is, where it is, and what it puts in doubt."""
    text = f"{group.count} points, {group.cause.label}"
    if group.centre is not None:
        text += f", near ({', '.join(f'{round(x, 1) + 0.0:g}' for x in group.centre)}) on the part"
    if group.faces:
        text += f"; {', '.join(verification.faces_in_doubt(group))} cannot conform"
    return text


def left_out_lines(verification: Verification) -> list[str]:
    """The counts, and then each cluster that a verdict may depend on."""
    causes = Cause.UNEXPLAINED, Cause.MATERIAL, Cause.MARKED
    telling = [group for group in verification.left_out if group.cause in causes]
    return [points_line(verification), *(f"{cluster_text(verification, group)}." for group in telling)]


def settings_lines(verification: Verification) -> list[str]:
    settings = verification.settings
    noise = f"Noise handling: {noise_handling(settings)}."
    decision = "Measurement uncertainty is not deducted, unless a specification states its own."
    if settings.uncertainty:
        decision = (
            f"A margin within the uncertainty of {settings.uncertainty:g} mm is undecided (ISO 14253-1), "
            "unless a specification states its own."
        )
    if settings.denoises:
        noise += " On a dense, noisy scan, single spikes are removed and noise is averaged as far as a tolerance needs."
        if not settings.uncertainty:
            decision = "No uncertainty is stated for the instrument, unless a specification states its own."
        decision += " A margin that the remaining noise could explain is undecided."
    return [
        f"Convention: {verification.convention.label}.",
        "Deviations are distances to the exact CAD surfaces, positive away from the material.",
        f"{noise} A specification that has filters of its own names them.",
        decision,
    ]


def method_lines(verification: Verification) -> list[str]:
    settings = verification.settings
    convention, *others = settings_lines(verification)
    lines = [
        f"{convention} The criterion of each datum stands under its specification.",
        *others,
        *(verification.method or ["Alignment: not found."]),
        *(f"Pose {number}: {pose.bearing}; {pose.summary}." for number, pose in enumerate(verification.poses, 1)),
        f"Points within {settings.edge_band:g} mm of an edge do not count; on a narrow face the band is narrower.",
        f"Each face is followed at least {settings.capture:g} mm from its place.",
    ]
    if verification.noise is not None:
        lines.append(f"Noise: {millimetres(verification.noise)} mm, as a standard deviation.")
    return lines
