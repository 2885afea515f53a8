"""What a TDMS segment says about a channel: its properties, and the shape of its values."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.binary.cursor import Cursor, label

SECONDS_TO_1970 = 2_082_844_800
TIMESTAMP = np.dtype([("fraction", "<u8"), ("seconds", "<i8")])
# The number of a channel's only column of values, where it has no DAQmx scalers.
PLAIN = -1
_STRING, _STAMP, _DAQMX_RAW = 0x20, 0x44, 0xFFFFFFFF
_CODES = {
    **{1: "b", 2: "h", 3: "i", 4: "q", 5: "B", 6: "H", 7: "I", 8: "Q", 9: "f", 10: "d"},
    **{0x19: "f", 0x1A: "d", 0x21: "B"},
}
# Extended and complex floats, which are passed over.
_OTHER_BYTES = {0x0B: 16, 0x1B: 16, 0x08000C: 8, 0x10000D: 16}
_DAQMX_CODES = dict(enumerate("BbHhIiQqfd"))
_FORMAT_CHANGING, _DIGITAL_LINE = (0x1269,), (0x126A, 0x1369)


class Moment(int):
    """A time stamp among the properties, in nanoseconds from 1970."""


class Column(NamedTuple):
    """DAQmx puts a column `lane` bytes into the rows of one of its buffers, or at a `bit` there."""

    number: int
    dtype: np.dtype
    buffer: int = 0
    lane: int = 0
    bit: int | None = None


@dataclass(frozen=True)
class Shape:
    """A channel's share of each chunk: `rows` values, in `size` bytes or in DAQmx's buffers."""

    rows: int
    size: int
    columns: tuple[Column, ...]
    buffer_widths: tuple[int, ...] = ()


def read_shape(cursor: Cursor, kind: int) -> Shape:
    type, dimension, rows = cursor.unpack("IIQ")
    if dimension != 1:
        raise cursor.source.damage("a channel has more than one dimension", cursor.at)
    if kind in _FORMAT_CHANGING + _DIGITAL_LINE:
        return _daqmx_shape(cursor, kind, rows, is_raw=type == _DAQMX_RAW)
    if type == _STRING:
        return Shape(rows, cursor.number("Q"), ())
    if type in _OTHER_BYTES:
        return Shape(rows, rows * _OTHER_BYTES[type], ())
    dtype = TIMESTAMP if type == _STAMP else np.dtype("<" + _code(cursor, _CODES, type))
    return Shape(rows, rows * dtype.itemsize, (Column(PLAIN, dtype),))


def read_property(cursor: Cursor, encoding: str | None) -> tuple[str, Any]:
    name, type = label(cursor.counted("I"), encoding), cursor.number("I")
    if type == _STRING:
        return name, label(cursor.counted("I"), encoding)
    if type == _STAMP:
        content = cursor.take(16)[:: 1 if cursor.order == "<" else -1]
        fraction, seconds = np.frombuffer(content, TIMESTAMP)[0].tolist()
        return name, Moment((seconds - SECONDS_TO_1970) * 10**9 + (fraction * 10**9 + 2**63 >> 64))
    if type in _OTHER_BYTES:
        return name, cursor.take(_OTHER_BYTES[type])
    return name, cursor.number(_code(cursor, _CODES, type))


def seconds_and_ns(stamps: NDArray[np.void]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Whole seconds from 1970, and the nanoseconds after them."""
    fraction_ns = np.rint(stamps["fraction"] * (1e9 / 2**64)).astype(np.int64)
    return stamps["seconds"] - SECONDS_TO_1970, fraction_ns


def _daqmx_shape(cursor: Cursor, kind: int, rows: int, is_raw: bool) -> Shape:
    columns = []
    for _ in range(cursor.number("I")):
        is_line = kind in _DIGITAL_LINE
        type, buffer, offset, _, number = cursor.unpack("IIIBI" if is_line else "IIIII")
        dtype = (
            TIMESTAMP if type == _DAQMX_RAW else np.dtype("<" + _code(cursor, _DAQMX_CODES, type))
        )
        lane, bit = divmod(offset, 8) if is_line else (offset, None)
        columns.append(Column(number if is_raw else PLAIN, dtype, buffer, lane, bit))
    widths = tuple(cursor.number("I") for _ in range(cursor.number("I")))
    if not columns or any(
        c.buffer >= len(widths) or c.lane + c.dtype.itemsize > widths[c.buffer] for c in columns
    ):
        raise cursor.source.damage("a DAQmx channel lies outside its buffer", cursor.at)
    return Shape(rows, 0, tuple(columns), widths)


def _code(cursor: Cursor, codes: dict[int, str], type: int) -> str:
    if type not in codes:
        raise cursor.source.damage(f"a value has the unknown type {type}", cursor.at)
    return codes[type]
