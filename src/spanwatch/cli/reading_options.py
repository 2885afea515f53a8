"""The bridge file's `logger` settings as options, for commands that have no bridge file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spanwatch.outcome import InputError

if TYPE_CHECKING:
    from spanwatch.loggers.options import ReadOptions

_OPTIONS = {
    "day_first": "--day-first or --month-first",
    **{
        key: f"--{key.replace('_', '-')}"
        for key in ("decimal", "encoding", "rate_hz", "time_column", "time_unit", "sheet")
    },
}


def _option(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="What a file does not say itself")


DayFirst = Annotated[bool | None, _option("How to read 03/04/2024.", "--day-first/--month-first")]
Decimal = Annotated[str | None, _option("The decimal mark: . or ,")]
Encoding = Annotated[str | None, _option("The code page, such as cp1250.")]
RateHz = Annotated[float | None, _option("The sampling rate, where there is no time column.")]
TimeColumn = Annotated[str | None, _option("The name of the time's column.")]
TimeUnit = Annotated[str | None, _option("The unit of plain times: s, ms, excel_days, ...")]
Sheet = Annotated[str | None, _option("The workbook's sheet.")]


def given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def read_options(settings: dict[str, Any]) -> "ReadOptions":
    """Checked as the bridge file's are. That takes a while to import, so only if there are any."""
    from spanwatch.loggers.options import ReadOptions

    if not settings.keys() - {"day_first"}:
        return ReadOptions(**settings)
    from pydantic import ValidationError

    from spanwatch.config.logger import Logger

    try:
        return Logger(**settings).read_options()
    except ValidationError as invalid:
        error = invalid.errors()[0]
        problem = error["msg"].removeprefix("Value error, ")
        raise InputError(f"{_OPTIONS[str(error['loc'][0])]}: {problem}") from None


@contextmanager
def naming_options() -> Iterator[None]:
    """A reader's refusal names settings of the bridge file. This adds the options for them."""
    try:
        yield
    except InputError as refusal:
        keys = dict.fromkeys(re.findall(r"logger\.(\w+)", str(refusal)))
        if named := [_OPTIONS[key] for key in keys if key in _OPTIONS]:
            raise InputError(f"{refusal} (with this command: {', '.join(named)})") from refusal
        raise
