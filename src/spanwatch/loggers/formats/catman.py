"""HBM catman's binary files: a header for each channel, then each channel's values in turn."""

import math
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.binary.cursor import Cursor, cursor_on, label
from spanwatch.loggers.binary.series import (
    Axis,
    Run,
    Series,
    Stored,
    even_axis,
    nanoseconds,
    no_values,
    recording_of,
    windows_date_ns,
)
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Channel, Clock, Format, Recording
from spanwatch.loggers.source import Source

NAME = "catman"
_VERSIONS = range(5010, 5020)
_RESERVED_TEXTS = 32
# The extended header begins with the start and the step, and has the width of a value here.
_WIDTH_AT = 140
_DTYPES = ("<f8", "<f4", "<u2")
_LARGEST_COUNT = 32_767
_NO_VALUE = -1e6
_LAST_VALUES, _ABSURD_DECADES = 32, 20
_TIME_NAMES = re.compile(r"time|zeit|temps|tiempo|tempo|^unknown$", re.IGNORECASE)
_TIME_UNITS_S = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}


@dataclass(frozen=True)
class _Column:
    """A value is `low` plus `scale` times what is stored."""

    channel: Channel
    samples: int
    saved_days: float
    start_days: float
    step_s: float
    stored: Stored
    is_numeric: bool
    low: float = 0.0
    scale: float = 1.0

    def read(self, first: int, stop: int) -> NDArray:
        return self.low + self.scale * self.stored(first, stop).astype(np.float64)

    @property
    def is_counts(self) -> bool:
        return self.stored.dtype.kind == "u"


def recognises(head: bytes) -> bool:
    # Text has no zero bytes where this has the high bytes of an offset and a length.
    return int.from_bytes(head[:2], "little") in _VERSIONS and b"\0" in head[4:8]


def read(source: Source, options: ReadOptions) -> Recording:
    with cursor_on(source) as cursor:
        columns = [column for column in _columns(cursor, options) if column.samples]
    if columns and _is_shifted(columns[-1]):
        raise source.damage("its last values are no numbers, as if bytes had been added before")
    clocks = [column for column in columns if _is_time(column, columns)]
    axes: dict[tuple[int, float, float], Axis] = {}
    series, notes = [], []
    for column in columns:
        if not column.is_numeric or column in clocks:
            continue
        key = (column.samples, float(f"{column.step_s:.6g}"), column.start_days)
        if key not in axes:
            axes[key] = _axis(source, column, clocks, options)
        is_spoilt = column.is_counts and column.scale and column.low == _NO_VALUE
        if is_spoilt:
            notes.append(
                f"{column.channel.name} overflowed, which left no resolution in two bytes, and "
                "was read as missing; save with four or eight"
            )
        series.append(Series(column.channel, axes[key], no_values if is_spoilt else column.read))
    if len({axis.clock for axis in axes.values()}) > 1:
        raise source.damage("only some of its channels have a start time")
    return recording_of(NAME, series, notes)


def _columns(cursor: Cursor, options: ReadOptions) -> list[_Column]:
    source = cursor.source
    _, at = cursor.unpack("hI")
    _, stated_end, *_ = (cursor.counted("H") for _ in range(1 + _RESERVED_TEXTS))
    count, _ = cursor.unpack("Hi")
    source.check_limit(
        count - 1, "the number of channels beside the time", options.limits, "channels"
    )
    cursor.skip(4 * count + 4)
    headed = [_column(cursor, options) for _ in range(count)]
    if cursor.at > at:
        raise source.damage("the values begin inside the header", at)
    columns = []
    for column, width in headed:
        cursor.go(at)
        if column.is_counts and column.samples:
            low, high = cursor.unpack("dd")
            column = replace(column, low=low, scale=(high - low) / _LARGEST_COUNT)
        columns.append(replace(column, stored=replace(column.stored, offset=cursor.at)))
        at = cursor.at + column.samples * width
    cursor.go(at)
    if stated_end.strip().isdigit() and int(stated_end) not in (0, at, at + 1):
        raise source.damage("the channels' lengths do not add up to the stated end", at)
    return columns


def _column(cursor: Cursor, options: ReadOptions) -> tuple[_Column, int]:
    """A channel that is yet to be placed in the file, and the bytes of one value."""
    _, samples = cursor.unpack("hI")
    name, unit, _ = (label(cursor.counted("H"), options.encoding) for _ in range(3))
    kind, width, saved_days = cursor.unpack("hHd")
    extended = cursor.counted("I")
    _, _, points = cursor.unpack("BBB")
    cursor.skip(8 * points + 2)  # The linearisation, which the values already have.
    cursor.counted("H")  # The formula.
    cursor.skip(cursor.number("I"))  # The sensor's data sheet.
    start_days, step_ms = struct.unpack_from("<dd", extended.ljust(16, b"\0"))
    precision = extended[_WIDTH_AT] if len(extended) > _WIDTH_AT else 0
    if precision >= len(_DTYPES) or kind not in (0, 1, 2):
        raise cursor.source.damage(f"{name!r} is stored in an unknown way", cursor.at)
    stored = Stored(cursor.source, 0, np.dtype(_DTYPES[0 if kind else precision]))
    channel = Channel(name, unit or None)
    column = _Column(channel, samples, saved_days, start_days, step_ms / 1e3, stored, not kind)
    return column, width if kind else stored.dtype.itemsize


def _is_shifted(column: _Column) -> bool:
    """Files are padded, so their length cannot tell. Floats read astray have any exponent."""
    if not column.is_numeric or column.is_counts:
        return False
    with np.errstate(invalid="ignore"):
        sizes = np.abs(column.read(max(column.samples - _LAST_VALUES, 0), column.samples))
    decades = np.log10(np.unique(sizes[np.isfinite(sizes) & (sizes > 0)]))
    absurd = decades[np.abs(decades) > _ABSURD_DECADES]
    # A filter's output may die away to nothing, but does so steadily.
    return len(absurd) > 3 and float(np.ptp(decades)) > _ABSURD_DECADES


def _is_time(column: _Column, columns: Sequence[_Column]) -> bool:
    is_named = column is columns[0] or _TIME_NAMES.search(column.channel.name)
    return bool(column.is_numeric and column.channel.unit in _TIME_UNITS_S and is_named)


def _axis(source: Source, column: _Column, clocks: Sequence[_Column], options: ReadOptions) -> Axis:
    """Even steps where the time channel agrees with them, since it is often stored coarsely."""
    samples, step_s = column.samples, column.step_s
    is_dated = column.start_days > 0
    kind: Clock = "local" if is_dated else "elapsed"
    start_ns = windows_date_ns(source, column.start_days) if is_dated else 0
    fitting = [clock for clock in clocks if clock.samples == samples]
    if not fitting:
        if not step_s > 0 and not options.rate_hz:
            raise source.refusal(
                f"nothing gives the times of {column.channel.name}; save the time channels too, "
                "or give the sampling rate as logger.rate_hz"
            )
        run = Run(0, start_ns, step_s if step_s > 0 else 1 / (options.rate_hz or 1))
        return even_axis(source, kind, samples, run)
    clock = next((c for c in fitting if math.isclose(c.step_s, step_s, rel_tol=1e-6)), fitting[0])
    unit_s = _TIME_UNITS_S[clock.channel.unit or "s"]
    first_s, last_s = (unit_s * float(clock.read(at, at + 1)[0]) for at in (0, samples - 1))
    # In a file that continues a job, the time channel goes on counting from the job's start.
    # The start in the header is that one, unless the file would then end after it was saved.
    overrun_s = (column.start_days - column.saved_days) * 86_400 + last_s
    zero_s = first_s if is_dated and column.saved_days > 0 and overrun_s > first_s / 2 else 0.0

    def stamps(first: int, stop: int) -> NDArray:
        return start_ns + nanoseconds(source, unit_s * clock.read(first, stop) - zero_s)

    if clock.is_counts:
        grain_s = unit_s * clock.scale
    else:
        grain_s = abs(last_s) * float(np.finfo(clock.stored.dtype).eps)
    # The time channel is summed from a step of single precision.
    slack_s = max(step_s / 2, grain_s, 2e-7 * (last_s - first_s))
    if step_s > 0 and abs(last_s - first_s - (samples - 1) * step_s) <= slack_s:
        run = Run(0, int(stamps(0, 1)[0]), step_s)
        return even_axis(source, kind, samples, run)
    if grain_s > step_s / 2 > 0:
        raise source.refusal(
            "its time channel has breaks, and is stored too coarsely to place them; save it "
            "with eight bytes to a value"
        )
    return Axis(kind, samples, stamps=stamps)


FORMAT = Format(NAME, recognises, read)
