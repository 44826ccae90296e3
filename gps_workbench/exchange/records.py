"""An inspection as every report sees it: who measured what, and its results as rows."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ..gauge.results import Verification, millimetres

MARGINS = (
    "Lengths are millimetres. The margin is the distance from the worst point to its limit, and is negative beyond it."
)
COLUMNS = (
    "Part",
    "Serial number",
    "Scan",
    "No.",
    "Specification",
    "Frame",
    "Verdict",
    "Value",
    "Tolerance",
    "Margin",
    "Points",
    "Remarks",
)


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

    def rows(self) -> Iterator[list[str | float | None]]:
        for index, own in enumerate(self.verifications):
            for number, result in enumerate(own.results, 1):
                figures = result.verdict.label, result.value, result.tolerance, result.margin, result.points
                remarks = "; ".join(filter(None, (result.reason, *result.warnings)))
                yield [self.part, self.serial(index), own.scan, number, result.name, result.frame, *figures, remarks]


def csv_text(inspection: Inspection) -> str:
    """A text that a spreadsheet would take for a formula gets an apostrophe before it."""

    def cell(value: str | float | None) -> str:
        if isinstance(value, str):
            return "'" * bool(re.match(r"\s*[-=+@＝＋－＠]|[\t\r\n]", value)) + value
        return "" if value is None else f"{value:.7f}" if isinstance(value, float) else str(value)

    stream = io.StringIO()
    writer = csv.writer(stream, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerows([COLUMNS, *(map(cell, row) for row in inspection.rows())])
    return "\ufeff" + stream.getvalue()


def settings_lines(verification: Verification) -> list[str]:
    settings = verification.settings
    filters = [
        *[f"Outliers over {settings.outliers:g} times the noise are removed."] * bool(settings.outliers),
        *[f"Gaussian filter (ISO 16610-61), cut-off {settings.cutoff:g} mm."] * bool(settings.cutoff),
    ]
    decision = "Measurement uncertainty is not deducted"
    if settings.uncertainty:
        decision = f"A margin within the uncertainty of {settings.uncertainty:g} mm is undecided (ISO 14253-1)"
    return [
        f"Convention: {verification.convention.label}.",
        "Deviations are distances to the exact CAD surfaces, positive away from the material.",
        " ".join(filters or ["The scan as a whole is not filtered."])
        + " A specification that has filters of its own names them.",
        f"{decision}, unless a specification states its own.",
    ]


def method_lines(verification: Verification) -> list[str]:
    settings, counts = verification.settings, verification.counts
    convention, *others = settings_lines(verification)
    return [
        f"{convention} The criterion of each datum stands under its specification.",
        *others,
        *(verification.method or ["Alignment: not found."]),
        *(f"Pose {number}: {own.bearing}; {own.summary}." for number, own in enumerate(verification.poses, 1)),
        f"Points: {counts.read} read, {counts.used} used. "
        f"Dropped: {counts.near_edges} within {settings.edge_band:g} mm of an edge, "
        f"{counts.too_far} further than {settings.capture:g} mm from the part, "
        f"{counts.outliers} as outliers, {counts.invalid} marked as not measured.",
        *[f"Noise: {millimetres(verification.noise)} mm, as a standard deviation."] * (verification.noise is not None),
    ]
