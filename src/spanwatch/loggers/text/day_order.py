"""Settling whether 03/04/2024 is in April or in March."""

from collections.abc import Iterable
from dataclasses import dataclass

import pyarrow as pa

from spanwatch.loggers.source import Source
from spanwatch.loggers.text.stamps import StampForm, day_order, form_of
from spanwatch.outcome import InputError


@dataclass(frozen=True)
class DayOrder:
    """`day_first` is None where nothing tells. `notes` say what rests on custom alone."""

    day_first: bool | None
    notes: tuple[str, ...] = ()


def settle_day_order(
    form: StampForm, stamps: Iterable[pa.Array], declared: bool | None, setting: str
) -> DayOrder:
    """From the setting, else from the first of `stamps` that can be read in only one way."""
    if declared is not None or not form.day_order_matters:
        return DayOrder(declared)
    if form.short_year and form.mark == "-":
        return DayOrder(None)  # 24-03-15 is as often a date in 2024 as one in 2015.
    notes = ["the last two digits of each date were taken as its year"] if form.short_year else []
    told = next((order for order in map(day_order, stamps) if order is not None), None)
    if told is None and form.mark == ".":
        notes.append(f"dates with dots were read day first; if they are not, set {setting}")
        told = True
    return DayOrder(told, tuple(notes))


def open_order_refusal(source: Source, stamp: str, line: int, setting: str) -> InputError:
    if (form := form_of(stamp)) and form.short_year and form.mark == "-":
        return source.refusal(
            f"the year in {stamp!r} may stand first or last; if it is last, set {setting} to "
            "true or false, and if it is first, export the file with four-digit years",
            line,
        )
    return source.refusal(
        f"day and month cannot be told apart in {stamp!r}, nor in any other date of the file; "
        f"set {setting} to true if the day comes first, or to false if the month does",
        line,
    )
