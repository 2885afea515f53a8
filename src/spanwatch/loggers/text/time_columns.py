"""Which columns give the time, and what their numbers mean."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Clock, Times, folded
from spanwatch.loggers.source import Source
from spanwatch.loggers.text.cells import Decimal, Kind, number
from spanwatch.loggers.text.layout import Column, Layout, is_companion, is_time_name
from spanwatch.loggers.text.stamps import DAY_NS, NO_TIME, SECOND_NS, StampForm, form_of
from spanwatch.outcome import InputError
from spanwatch.signals.units import unit_of

_UNIT_NS = {
    **{"ns": 1, "us": 1000, "ms": 1_000_000, "s": SECOND_NS},
    **{"min": 60 * SECOND_NS, "h": 3600 * SECOND_NS},
    **{"excel_days": DAY_NS, "matlab_days": DAY_NS},
}
_UNIT_WORDS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis(?:econds?)?",
    "us": r"[uµμ]s(?:ecs?)?|micros(?:econds?)?",
    "ns": r"ns|nanoseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
}
# The value of each count of days at the start of 1970.
_DAYS_AT_1970 = {"excel_days": 25_569, "matlab_days": 719_529}
LABVIEW_SECONDS_AT_1970 = 2_082_844_800
# Seconds from 1970 reach the first in 1979 and the second in 2061. No logger runs for so long,
# so smaller numbers are elapsed time, and somewhat larger ones count from LabVIEW's 1904.
_FIRST_EPOCH_S, _LAST_EPOCH_S = 3e8, 2.9e9
# The steps of slow loggers. In days they would pass for seconds at rates like 144 Hz.
_SLOW_STEPS_S = (2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600)
_PARTS = ("y(?:ear|yyy|r)?", "mo(?:nth|n)?|mm", "d(?:ay|d)?", "h(?:our|h|r)?", "mi(?:nute|n)?|mm")
_COUNTER = re.compile(
    r"(?:record|rec|sample|scan|row|line|index|idx)(?:[ _.]?(?:no|nr|number|num|index|#))?\.?"
    r"|no\.?|nr\.?|n|i|#|count(?:er)?|unnamed: 0"
)

_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([+-]) ?(\d\d?)(?::?(\d\d))?)?")
_PACKED = re.compile(r"(?:19|20)\d{12}(?:[.,]\d+)?")
_FORM_ROWS = 16

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Scale:
    """What a time given as a plain number means: `origin` is its value at time zero."""

    unit_ns: int
    clock: Clock = "elapsed"
    origin: int = 0

    def times(self, numbers: Floats) -> Times:
        """NO_TIME where a number is missing, or beyond what 64 bits of nanoseconds hold."""
        numbers = numbers - self.origin
        valid = np.abs(numbers) < 9e18 / self.unit_ns
        if not valid.all():
            numbers = np.where(valid, numbers, 0)
        if self.clock == "elapsed":
            return np.where(valid, np.rint(numbers * self.unit_ns).astype(np.int64), NO_TIME)
        # A float carries such a date to about a microsecond; finer digits would be its noise.
        whole = np.floor(numbers)
        times = whole.astype(np.int64) * self.unit_ns
        times += np.rint((numbers - whole) * self.unit_ns).astype(np.int64)
        return np.where(valid, (times + 500) // 1000 * 1000, NO_TIME)


@dataclass(frozen=True)
class TimeColumns:
    """Stamps of one `form` across `places`, or numbers on a `scale`, or neither: no time column."""

    places: tuple[int, ...] = ()
    form: StampForm | None = None
    scale: Scale | None = None
    is_utc: bool = False
    # How far the stamps are ahead of UTC, where their heading says so.
    ahead_ns: int = 0
    notes: tuple[str, ...] = ()

    @property
    def clock(self) -> Clock:
        if self.form and self.form.has_date:
            return "utc" if self.form.has_zone or self.is_utc else "local"
        return self.scale.clock if self.scale else "elapsed"


def find_scale(numbers: Floats, name: str, unit: str | None, options: ReadOptions) -> Scale:
    """From the setting, else from the heading, else from the size of the numbers."""
    numbers = numbers[np.isfinite(numbers)]
    size = float(np.median(numbers)) if len(numbers) else 0.0
    given: str | None = options.time_unit or _unit_in(name, unit)
    if given is None:
        step = float(np.median(np.diff(numbers))) if len(numbers) > 1 else np.inf
        # As seconds, such steps would mean sampling at over 50 kHz for hours on end.
        is_days = 0 < step < 2e-5 or bool(re.search("date|datum|excel", name.lower()))
        is_days = is_days or any(abs(step * 86_400 / it - 1) < 1e-3 for it in _SLOW_STEPS_S)
        for days, at_1970 in _DAYS_AT_1970.items():
            if is_days and 0 < size - at_1970 < 40_000:
                given = days
    if given in _DAYS_AT_1970:
        return Scale(DAY_NS, "local", _DAYS_AT_1970[given])
    for key in (given,) if given else ("s", "ms", "us", "ns"):
        seconds = size * _UNIT_NS[key] / SECOND_NS
        if _FIRST_EPOCH_S <= seconds < _LAST_EPOCH_S:
            return Scale(_UNIT_NS[key], "utc")
        if key == "s" and _LAST_EPOCH_S <= seconds < _LAST_EPOCH_S + LABVIEW_SECONDS_AT_1970:
            return Scale(SECOND_NS, "utc", LABVIEW_SECONDS_AT_1970)
    return Scale(_UNIT_NS[given or "s"])


def _unit_in(name: str, unit: str | None) -> str | None:
    words = [*re.split(r"[\W_]+", (unit or "").lower()), re.split(r"[\W_]+", name.lower())[-1]]
    for word in words:
        for key, spellings in _UNIT_WORDS.items():
            if re.fullmatch(spellings, word):
                return key
    return None


def is_counter(column: Column, numbers: Floats) -> bool:
    """True of a column that numbers the rows, by its name or for want of one."""
    if column.heading and not _COUNTER.fullmatch(column.name.lower()):
        return False
    steps = np.diff(numbers)
    return bool((numbers == np.rint(numbers)).all() and 2 * (steps == 1).sum() > len(steps) - 1)


def sample_numbers(layout: Layout, place: int, decimal: Decimal) -> Floats:
    numbers = np.array([number(cell, decimal) for cell in layout.cells(place)], dtype=np.float64)
    return numbers[np.isfinite(numbers)]


def find_time(
    source: Source,
    layout: Layout,
    decimal: Decimal,
    options: ReadOptions,
    settings: Mapping[str, str],
) -> TimeColumns:
    """Dates if there are any, else a column named for time, else a steadily rising first column."""
    columns = layout.columns
    chosen = _chosen(source, columns, options.time_column, settings["time_column"])
    stamped = [place for place, column in enumerate(columns) if column.kind is Kind.STAMP]
    if chosen is None and not stamped and (found := _part_columns(layout)):
        return found
    if chosen in stamped or (chosen is None and stamped):
        found = _stamp_columns(
            layout, stamped if chosen is None else stamped[stamped.index(chosen) :]
        )
        if found.form and (found.form.has_clock or not _is_one_day(layout, found)):
            return found
    numeric = [place for place, column in enumerate(columns) if column.kind is Kind.NUMBER]
    if chosen is not None and chosen not in numeric:
        raise _no_time(source, layout, chosen)
    for place in numeric if chosen is None else [chosen]:
        column, numbers = columns[place], sample_numbers(layout, place, decimal)
        # T is as often a temperature.
        is_named = is_time_name(column.name) and (len(column.name) > 2 or _rises(numbers))
        is_named = is_named and not (
            (unit := unit_of(column.unit)) and unit.quantity == "temperature"
        )
        if chosen is not None or (is_named and (place == numeric[0] or _rises(numbers))):
            if _PACKED.fullmatch("".join(layout.cells(place)[:1])):
                return _stamp_columns(layout, [place])
            return TimeColumns(
                (place,), scale=find_scale(numbers, column.name, column.unit, options)
            )
    for place, column in enumerate(columns):
        is_unread = column.kind is Kind.TEXT and is_time_name(column.name)
        if is_unread and len(column.name) > 2 and not options.rate_hz:
            raise _no_time(source, layout, place)
    return _unnamed_time(layout, numeric, decimal, options)


def _no_time(source: Source, layout: Layout, place: int) -> InputError:
    cell = "".join(layout.cells(place)[:1])[:60]
    return source.refusal(
        f"{cell!r} in the column {layout.columns[place].name!r} is no time; write times as "
        "2024-03-01 12:00:00.000, or as seconds",
        len(layout.header_lines) + 1,
    )


def _chosen(
    source: Source, columns: Sequence[Column], name: str | None, setting: str
) -> int | None:
    if name is None:
        return None
    for place, column in enumerate(columns):
        if folded(name) in (folded(column.name), folded(column.heading or str(place + 1))):
            return place
    names = ", ".join(column.name for column in columns[:20] if column.name)
    raise source.refusal(f"no column is called {name!r}; set {setting} to one of {names}")


def _stamp_columns(layout: Layout, stamped: Sequence[int]) -> TimeColumns:
    rows = [row for row in layout.sample if len(row) > stamped[-1]][:_FORM_ROWS]

    def form(places: Sequence[int]) -> StampForm | None:
        whole = (row for row in rows if len(row) > max(places))
        forms = [form_of(" ".join(row[place] for place in places)) for row in whole]
        return max(filter(None, dict.fromkeys(forms)), key=forms.count, default=None)

    places = [stamped[0]]
    first = form(places)
    if first and not (first.has_date and first.has_clock) and len(stamped) > 1:
        pair = [stamped[0], stamped[1]] if first.has_date else [stamped[1], stamped[0]]
        places = pair if form(pair) else places
    elif first and not first.has_date and places[0] and form([places[0] - 1, places[0]]):
        places.insert(0, places[0] - 1)  # A date such as 20240301, which looks like a number.
    after = max(places) + 1
    if any(map(is_companion, layout.cells(after))) and form([*places, after]):
        places.append(after)
    words = " ".join(f"{layout.columns[at].heading} {layout.columns[at].unit}" for at in places)
    found, zone = form(places), _ZONE.search(words.lower())
    if not (zone and found and found.has_date) or found.has_zone:
        return TimeColumns(tuple(places), found)
    ahead_s = int(zone[2] or 0) * 3600 + int(zone[3] or 0) * 60
    ahead_ns = ahead_s * SECOND_NS * (-1 if zone[1] == "-" else 1)
    return TimeColumns(tuple(places), found, is_utc=True, ahead_ns=ahead_ns)


def _part_columns(layout: Layout) -> TimeColumns | None:
    """Year, month, day, hour, minute and perhaps second, each in a column of its own."""
    names = [column.name.lower() for column in layout.columns]
    for first in range(min(len(names) - len(_PARTS), 3)):
        if all(map(re.fullmatch, _PARTS, names[first:])):
            stop = first + len(_PARTS)
            stop += bool(re.fullmatch("s|ss|sec|seconds?", names[stop]))
            forms = (form_of(" ".join(row[first:stop])) for row in layout.sample)
            if form := next(filter(None, forms), None):
                return TimeColumns(tuple(range(first, stop)), form)
    return None


def _is_one_day(layout: Layout, found: TimeColumns) -> bool:
    """True of a date that only repeats beside the column that really gives the time."""
    return len(layout.sample) > 1 and len(set(layout.cells(found.places[0]))) == 1


def _rises(numbers: Floats) -> bool:
    """True if most steps are forward and even, as a clock's are even when it is rounded."""
    steps = np.diff(numbers)
    if not len(steps):
        return True
    forward = steps[steps > 0]
    if len(forward) < len(steps) / 5 or (steps < 0).sum() > len(steps) / 20:
        return False
    usual = np.quantile(forward, 0.5, method="lower")
    return bool(np.mean(np.abs(forward - usual) <= 0.5 * usual) >= 0.7)


def _unnamed_time(
    layout: Layout, numeric: Sequence[int], decimal: Decimal, options: ReadOptions
) -> TimeColumns:
    for place in numeric[:-1][:2]:
        column, numbers = layout.columns[place], sample_numbers(layout, place, decimal)
        scale = find_scale(numbers, column.name, column.unit, options)
        is_stated = scale.clock != "elapsed" or options.time_unit
        if not is_stated and is_counter(column, numbers):
            continue
        is_timed = _unit_in(column.name, column.unit) is not None
        # By chance a few measurements rise too.
        is_shown = is_stated or is_timed or len(numbers) >= (2 if place == numeric[0] else 8)
        if not (is_shown and _rises(numbers)) or (column.unit and not is_timed):
            break
        if options.rate_hz and not (is_stated or is_timed):
            step_s = np.ptp(numbers) / max(len(numbers) - 1, 1)
            if abs(step_s * options.rate_hz - 1) > 0.1:
                break
        notes = [f"the column {column.name!r} was taken as the time"] if column.name else []
        return TimeColumns((place,), scale=scale, notes=() if is_timed else tuple(notes))
    return TimeColumns()
