"""Results as a FreeCAD spreadsheet."""

from string import ascii_uppercase
from typing import Any

from ..drawing.colours import VERDICTS, rgb
from ..reports.records import COLUMNS, Inspection

_WIDTHS = {"No.": 45, "Specification": 200, "Frame": 300, "Remarks": 400, "Left out": 400}


def add_sheet(document: Any, inspection: Inspection) -> Any:
    sheet = document.addObject("Spreadsheet::Sheet", "Results")
    sheet.Label = f"Results of {', '.join(own.scan for own in inspection.verifications)}"
    rows: list[Any] = [COLUMNS, *inspection.rows()]
    for index, row in enumerate(rows, 1):
        for letter, title, value in zip(ascii_uppercase, COLUMNS, row, strict=False):
            if value not in (None, ""):  # after an apostrophe, a text is never an expression
                sheet.set(f"{letter}{index}", f"'{value}" if isinstance(value, str) else repr(round(value, 7)))
            if title == "Verdict" and index > 1:
                sheet.setForeground(f"{letter}{index}", rgb(VERDICTS[value.replace(" ", "-")]))
    for letter, title in zip(ascii_uppercase, COLUMNS, strict=False):
        sheet.setStyle(f"{letter}1", "bold")
        sheet.setColumnWidth(letter, _WIDTHS.get(title, 110))
    sheet.recompute()
    return sheet
