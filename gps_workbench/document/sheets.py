"""Results as a FreeCAD spreadsheet."""

from string import ascii_uppercase
from typing import Any

from ..drawing.colours import VERDICTS, rgb
from ..reports.records import CSV_COLUMNS, FRAME, LEFT_OUT, NUMBER, REMARKS, SPECIFICATION, VERDICT, Cell, Inspection

_WIDTHS = {NUMBER: 45, SPECIFICATION: 200, FRAME: 300, REMARKS: 400, LEFT_OUT: 400}


def add_sheet(document: Any, inspection: Inspection) -> Any:
    sheet = document.addObject("Spreadsheet::Sheet", "Results")
    sheet.Label = f"Results of {', '.join(own.scan for own in inspection.verifications)}"
    rows = list(inspection.rows())
    for letter, column in zip(ascii_uppercase, CSV_COLUMNS, strict=False):
        _set(sheet, f"{letter}1", column.title)
        sheet.setStyle(f"{letter}1", "bold")
        sheet.setColumnWidth(letter, _WIDTHS.get(column, 110))
        for line, row in enumerate(rows, 2):
            _set(sheet, f"{letter}{line}", column.cell_of(row))
            if column is VERDICT:
                sheet.setForeground(f"{letter}{line}", rgb(VERDICTS[row.result.verdict]))
    sheet.recompute()
    return sheet


def _set(sheet: Any, address: str, value: Cell) -> None:
    if value is None or value == "":
        return
    # After an apostrophe, a text is never an expression.
    sheet.set(address, f"'{value}" if isinstance(value, str) else repr(round(value, 7)))
