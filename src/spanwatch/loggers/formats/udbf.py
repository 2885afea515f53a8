"""Gantner's Universal Data Bin File: a header, a row of asterisks, then records of one size."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.binary.cursor import Cursor, cursor_on, label
from spanwatch.loggers.binary.records import StampCheck, check_in_step, whole_records, written
from spanwatch.loggers.binary.series import Run, even_axis, nanoseconds, windows_date_ns
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import (
    Block,
    Channel,
    Format,
    Group,
    Recording,
    Times,
    Values,
    listed,
)
from spanwatch.loggers.source import Source

NAME = "udbf"
_TYPES = {
    **{1: "u1", 2: "i1", 3: "u1", 4: "i2", 5: "u2", 6: "i4", 7: "u4", 13: "i8", 14: "u8"},
    **{8: "f4", 12: "f8"},
    **{9: "u1", 10: "u2", 11: "u4", 15: "u8"},  # Sets of bits.
}
_BOOLEAN, _UNSIGNED_32 = 1, 7
_INTEGERS = (2, 3, 4, 5, 6, 7, 13, 14)
_INPUTS, _NO_INPUTS = (0, 2), (1, 3)
_CHECKSUM_BYTES = 4


@dataclass(frozen=True)
class _Variable:
    channel: Channel
    type: int
    decimals: int


@dataclass(frozen=True)
class _Header:
    """Records have no stamps if `tick_s` is not positive."""

    order: str
    has_checksum: bool
    origin_days: float
    stamp_type: int
    tick_s: float
    rate_hz: float
    variables: list[_Variable]
    start: int

    @property
    def layout(self) -> np.dtype:
        types = [("stamp", self.stamp_type)] if self.tick_s > 0 else []
        types += [(str(number), variable.type) for number, variable in enumerate(self.variables)]
        return np.dtype([(key, self.order + _TYPES[type]) for key, type in types])


def recognises(head: bytes) -> bool:
    return head[5:25].lower() == b"universaldatabinfile"


def read(source: Source, options: ReadOptions) -> Recording:
    with cursor_on(source) as cursor:
        header = _header(cursor, options)
    variables = header.variables
    layout, origin_ns = header.layout, windows_date_ns(source, header.origin_days)
    notes: list[str] = []
    if whole := [v.channel.name for v in variables if v.type in _INTEGERS and v.decimals]:
        notes.append(
            f"{listed(whole)}: whole numbers that state decimals were read as stored; if they "
            "come out too large by a power of ten, set the sensor's scale"
        )

    def blocks() -> Iterator[Block]:
        is_fine = layout[0].kind in "iu" and header.tick_s * header.rate_hz <= 0.5
        check, done = StampCheck(source, may_repeat=not is_fine), 0
        trailer = _CHECKSUM_BYTES * header.has_checksum
        for records in whole_records(source, header.start, layout, notes, trailer):
            if header.tick_s > 0:
                records = written(records, records["stamp"], notes)
                times = check(_times(source, records["stamp"], origin_ns, header.tick_s))
                is_off = np.abs(np.diff(times) / 1e9 * header.rate_hz - 1) > 0.5
                # Stamps that keep the stated rate at first do so throughout, gaps apart.
                if is_fine and not is_off[:2].any():
                    check_in_step(source, is_off)
            else:
                run, stop = Run(0, origin_ns, 1 / header.rate_hz), done + len(records)
                times, done = even_axis(source, "local", stop, run).times(done, stop), stop
            yield Block(0, times, _values(records, variables))

    # A logger that keeps every tenth reading may still state the rate of its source.
    rate_hz = None if header.tick_s > 0 else header.rate_hz
    group = Group(tuple(variable.channel for variable in variables), rate_hz)
    return Recording(NAME, "local", (group,), blocks, notes)


def _header(cursor: Cursor, options: ReadOptions) -> _Header:
    source = cursor.source
    cursor.order = ">" if cursor.number("B") else "<"
    version = cursor.number("H")
    if version not in (106, 107):
        raise source.refusal(
            f"it is UDBF {version / 100:.2f}, and only 1.06 and 1.07 are known; convert it with "
            "Gantner's software"
        )
    cursor.counted("H")  # The vendor.
    has_checksum = bool(cursor.number("B"))
    cursor.counted("H")  # About the module.
    day_factor = cursor.number("d")
    stamp_type = cursor.number("H") if version >= 107 else _UNSIGNED_32
    tick_s, origin, rate_hz, count = cursor.unpack("dddH")
    tick_s = tick_s if stamp_type else 0.0
    source.check_limit(count, "the number of channels", options.limits, "channels")
    variables = list(filter(None, (_variable(cursor, options) for _ in range(count))))
    # At least eight asterisks lead to a multiple of sixteen bytes.
    if set(cursor.take(8 + -(cursor.at + 8) % 16)) != set(b"*"):
        raise source.damage("the header does not end where it should", cursor.at)
    is_timed = stamp_type in _TYPES if tick_s > 0 else rate_hz > 0
    if not (is_timed and math.isfinite(tick_s) and variables):
        raise source.damage("the header gives no times or no channels")
    origin_days = origin * day_factor
    return _Header(
        cursor.order, has_checksum, origin_days, stamp_type, tick_s, rate_hz, variables, cursor.at
    )


def _variable(cursor: Cursor, options: ReadOptions) -> _Variable | None:
    """None for one that the records do not hold: an output, or one without a type."""
    name = label(cursor.counted("H"), options.encoding)
    direction, type, _, decimals = cursor.unpack("4H")
    unit = label(cursor.counted("H"), options.encoding)
    cursor.counted("H")  # About the variable.
    if direction in _NO_INPUTS or not type:
        return None
    if type not in _TYPES or direction not in _INPUTS:
        raise cursor.source.damage(f"{name!r} has an unknown type or direction", cursor.at)
    return _Variable(Channel(name, unit or None), type, decimals)


def _times(source: Source, stamps: NDArray, origin_ns: int, tick_s: float) -> Times:
    rough = nanoseconds(source, origin_ns / 1e9 + stamps.astype(np.float64) * tick_s)
    tick_ns = round(tick_s * 1e9)
    if stamps.dtype.kind in "iu" and math.isclose(tick_ns, tick_s * 1e9):
        return origin_ns + stamps.astype(np.int64) * tick_ns
    return (rough + 500) // 1000 * 1000


def _values(records: NDArray[np.void], variables: Sequence[_Variable]) -> Values:
    values = np.empty((len(variables), len(records)))
    for number, variable in enumerate(variables):
        stored = records[str(number)]
        values[number] = stored != 0 if variable.type == _BOOLEAN else stored
    return values


FORMAT = Format(NAME, recognises, read)
