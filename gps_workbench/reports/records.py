"""An inspection as every report sees it: who measured what, and its results as rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ..gauge.results import Verification, millimetres
from ..scan.left_out import Cause, LeftOut
from ..scan.settings import Settings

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
    "Uncertainty",
    "Noise handling",
    "Left out",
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
        """One for each specification of each scan, in the order of COLUMNS."""
        for index, verification in enumerate(self.verifications):
            scan = self.part, self.serial(index), verification.scan
            treatment = noise_handling(verification.settings), left_out_counts(verification)
            for number, result in enumerate(verification.results, 1):
                figures = result.verdict.label, result.value, result.tolerance, result.margin, result.points
                remarks = "; ".join(filter(None, (result.reason, *result.warnings)))
                uncertainty = None if result.margin is None else float(result.uncertainty)
                yield [*scan, number, result.name, result.frame, *figures, remarks, uncertainty, *treatment]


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
