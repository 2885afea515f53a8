"""The sheets of an Excel workbook, as lines of text."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import folded
from spanwatch.loggers.source import UNPACKING_FAULTS, Source, check_archive, is_archive, scratch
from spanwatch.loggers.text.cells import Kind, kind_of

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ROWS_LOOKED_AT = 200


def is_workbook(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", _OLD_WORKBOOK))


def sheet_as_text(source: Source, options: ReadOptions, setting: str) -> Source:
    """The sheet with the table, as a file parted by tabs. Its lines are the sheet's rows."""
    if source.head(4) == _OLD_WORKBOOK or is_archive(source):
        raise source.refusal(
            "it is an old, protected or foreign kind of workbook; save it as .xlsx without a "
            "password, or as CSV"
        )
    check_archive(source, options.limits)
    import openpyxl

    with source.path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which are not read.
        try:
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs declare too few rows.
            chosen = _chosen(source, book.worksheets, options.sheet, setting)
            return scratch(source.name, _lines(chosen))
        except (KeyError, SyntaxError, TypeError, IndexError, *UNPACKING_FAULTS) as error:
            raise source.refusal(
                f"the workbook is damaged ({error}); open it in Excel and save it again"
            ) from error


def _chosen(source: Source, sheets: list[Any], name: str | None, setting: str) -> Any:
    if name is not None:
        fitting = [sheet for sheet in sheets if folded(sheet.title) == folded(name)]
        problem = f"no sheet is called {name!r}"
    else:
        rows = [_rows_of_numbers(sheet) for sheet in sheets]
        # A sheet of notes has a few numbers too.
        fitting = [s for s, n in zip(sheets, rows, strict=True) if n > max(rows) / 4] or sheets[:1]
        problem = "several sheets hold a table"
    if len(fitting) != 1:
        titles = ", ".join(sheet.title for sheet in fitting or sheets)
        raise source.refusal(f"{problem}; set {setting} to one of {titles}, or save it alone")
    return fitting[0]


def _rows_of_numbers(sheet: Any) -> int:
    rows = islice(sheet.iter_rows(values_only=True), _ROWS_LOOKED_AT)
    return sum(any(_is_number(cell) for cell in row) for row in rows)


def _is_number(cell: object) -> bool:
    """Or a whole line of a CSV file, which ends in one."""
    return isinstance(cell, int | float) or any(
        kind_of(text) is Kind.NUMBER for text in (str(cell), re.split("[,;\t]", str(cell))[-1])
    )


def _lines(sheet: Any) -> Iterator[bytes]:
    line, width = io.StringIO(), 0
    writer = csv.writer(line, delimiter="\t", lineterminator="\n")
    for row in sheet.iter_rows(values_only=True):
        width = max(width, len(row))
        cells = [*map(_text, row), *[""] * (width - len(row))]
        # A CSV file opened with the wrong separator has each whole line in its first cell.
        if width == 1:
            line.write(cells[0] + "\n")
        else:
            writer.writerow(cells)
        yield line.getvalue().encode()
        line.seek(0)
        line.truncate()


def _text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    if isinstance(cell, float):
        # The extra digit keeps 1.234 from being taken for a number with its thousands grouped.
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(cell))
    return " ".join(str(int(cell) if isinstance(cell, bool) else cell).split())
