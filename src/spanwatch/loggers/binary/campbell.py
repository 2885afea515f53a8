"""The header lines and the data types that Campbell Scientific's binary formats share."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.binary.cursor import label
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Channel, Times, Values
from spanwatch.loggers.source import Source

_SECONDS_TO_1990 = 631_152_000
_NUMBERS = {
    **{"IEEE4": "<f4", "IEEE4L": "<f4", "IEEE4B": ">f4", "FP2": ">u2"},
    **{"IEEE8": "<f8", "IEEE8L": "<f8", "IEEE8B": ">f8"},
    **{"SHORT": "<i2", "USHORT": "<u2", "LONG": "<i4", "ULONG": "<u4"},
    **{"INT1": "i1", "BYTE": "u1", "INT2": ">i2", "UINT2": ">u2", "INT4": ">i4", "UINT4": ">u4"},
    **{"BOOL": "u1", "BOOL2": ">u2", "BOOL4": ">u4"},
}
# Bit flags and times of a maximum, which are no measurements.
_OTHER_BYTES = {"BOOL8": 1, "SECNANO": 8, "NSEC": 8}
# How integers say NAN.
_NO_VALUE = {"LONG": -(2**31), "INT4": -(2**31), "UINT2": 2**16 - 1, "UINT4": 2**32 - 1}
_LARGEST_FP2 = 7999


@dataclass(frozen=True)
class Field:
    """`key` is its name in the record's layout, since the logger's names may repeat."""

    key: str
    channel: Channel
    type: str


def header_rows(source: Source, count: int, options: ReadOptions) -> tuple[list[list[str]], int]:
    """The cells of the first lines, and the byte at which the data begin."""
    rows = []
    with source.path.open("rb") as stream:
        for _ in range(count):
            line = stream.readline(options.limits.line_bytes + 1)
            source.check_limit(len(line), "a line's length in bytes", options.limits, "line_bytes")
            if not line.endswith(b"\n"):
                raise source.cut_short()
            rows.append(
                [cell.strip() for cell in next(csv.reader([label(line, options.encoding)]))]
            )
        return rows, stream.tell()


def record_layout(
    source: Source, rows: Sequence[Sequence[str]], options: ReadOptions
) -> tuple[np.dtype, list[Field]]:
    """From the rows of names, units, processing and types: a record, and its fields of numbers."""
    names, units, _, types = rows
    if not names or not len(names) == len(units) == len(types):
        raise source.damage("the header's rows of names, units and types differ in length")
    layout, fields = [], []
    for number, (name, unit, type) in enumerate(zip(names, units, types, strict=True)):
        key, type = str(number), type.upper()
        if type in _NUMBERS:
            layout.append((key, _NUMBERS[type]))
            fields.append(Field(key, Channel(name, unit or None), type))
        elif text := re.fullmatch(r"ASCII(?:\(([1-9]\d{0,4})\))?", type):
            layout.append((key, f"V{text[1] or 1}"))
        elif type in _OTHER_BYTES:
            layout.append((key, f"V{_OTHER_BYTES[type]}"))
        else:
            raise source.refusal(
                f"the field {name!r} has the unknown type {type[:20]!r}; convert the file to "
                "TOA5 with CardConvert"
            )
    return np.dtype(layout), fields


def values_of(records: NDArray[np.void], fields: Sequence[Field]) -> Values:
    values = np.empty((len(fields), len(records)))
    for row, field in zip(values, fields, strict=True):
        row[:] = _decoded(records[field.key], field.type)
    return values


def times_of(source: Source, seconds: NDArray, fractions: NDArray, tick_ns: int) -> Times:
    fractions_ns = fractions.astype(np.int64) * tick_ns
    if (fractions_ns >= 1e9).any():
        raise source.damage("a time stamp's fraction is a second or more")
    return (seconds.astype(np.int64) + _SECONDS_TO_1990) * 1_000_000_000 + fractions_ns


def _decoded(stored: NDArray, type: str) -> NDArray:
    if type == "FP2":
        # A sign, two bits for the number of decimals, and thirteen for the digits.
        digits = stored & 0x1FFF
        size = digits / np.array([1.0, 10.0, 100.0, 1000.0])[stored >> 13 & 3]
        return np.where(digits > _LARGEST_FP2, np.nan, np.where(stored >> 15, -size, size))
    if type.startswith("BOOL"):
        return np.where(stored, -1.0, 0.0)
    if type == "IEEE8":
        # The name means lowest byte first, but a CR1000X writes the highest first under it.
        return min(stored, stored.view(">f8"), key=_absurd_count)
    if type in _NO_VALUE:
        return np.where(stored == _NO_VALUE[type], np.nan, stored)
    return stored


def _absurd_count(numbers: NDArray) -> int:
    size = np.abs(numbers[np.isfinite(numbers)])
    return int(np.count_nonzero((size > 1e30) | ((size < 1e-30) & (size > 0))))
