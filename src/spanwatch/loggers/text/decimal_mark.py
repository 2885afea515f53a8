"""Settling whether 1,234 is a little over one, or over a thousand."""

from spanwatch.loggers.source import Source
from spanwatch.loggers.text.cells import Decimal, Kind, decimal_marks
from spanwatch.loggers.text.layout import Layout
from spanwatch.outcome import InputError


def find_decimal(source: Source, layout: Layout, declared: str | None, setting: str) -> Decimal:
    """The file's decimal mark. A comma is never guessed where it may group thousands."""
    if declared:
        return "," if declared == "," else "."
    places = [place for place, column in enumerate(layout.columns) if column.kind is Kind.NUMBER]
    certain, doubtful = decimal_marks(cell for place in places for cell in layout.cells(place))
    if len(certain) == 1:
        return "," if "," in certain else "."
    if not certain and "," in doubtful and (layout.separator != ";" or "." in doubtful):
        raise open_mark_refusal(source, doubtful[","], setting)
    return "either"


def open_mark_refusal(
    source: Source, cell: str, setting: str, line: int | None = None
) -> InputError:
    return source.refusal(
        f"the comma in {cell} may be a decimal mark or may group "
        f'thousands; set {setting} to "," or "."',
        line,
    )
