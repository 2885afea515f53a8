"""Campbell Scientific's TOB3, the format of memory cards: six lines of header, then frames.

A frame holds a time, a record number, records at the table's interval, and a footer. The file is
made at full size, so only the stamp in a footer tells a frame from what the card held before. A
ring that is full starts again at the front, with the stamp inverted. Where records were skipped,
a frame is divided into minor frames, each with its own time and a footer that gives its length.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.binary.campbell import header_rows, record_layout, times_of, values_of
from spanwatch.loggers.binary.records import StampCheck, whole_records
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Block, Format, Group, Recording
from spanwatch.loggers.source import Source

NAME = "tob3"
_HEAD_BYTES, _FOOT_BYTES = 12, 4
_DIVIDED, _EMPTY, _LENGTH = 0x8000, 0x4000, 0x0FFF
_UNITS_NS = {
    **{"": 1, "NSEC": 1, "USEC": 10**3, "MSEC": 10**6, "SEC": 10**9},
    **{"MIN": 60 * 10**9, "HR": 3600 * 10**9, "DAY": 86_400 * 10**9},
}
_PIECE_BYTES = 1 << 22


@dataclass(frozen=True)
class _Table:
    source: Source
    start: int
    frame_bytes: int
    record_bytes: int
    stamp: int
    interval_ns: int
    tick_ns: int

    @property
    def frame(self) -> np.dtype:
        body = f"V{self.frame_bytes - _HEAD_BYTES - _FOOT_BYTES}"
        head = [("time", "<u8"), ("record", "<u4")]
        return np.dtype([*head, ("body", body), ("flags", "<u2"), ("stamp", "<u2")])

    @property
    def per_frame(self) -> int:
        return self.records_in(self.frame_bytes)

    def records_in(self, size: int) -> int:
        return (size - _HEAD_BYTES - _FOOT_BYTES) // self.record_bytes

    def follows(self, earlier: int, later: int, frames: int) -> bool:
        """Whether two frames' record numbers fit their distance."""
        return 0 < (later - earlier) % 2**32 <= frames * self.per_frame


def read(source: Source, options: ReadOptions) -> Recording:
    rows, start = header_rows(source, 6, options)
    layout, fields = record_layout(source, rows[2:], options)
    table = _table(source, rows[1], start, layout.itemsize)
    notes: list[str] = []

    def blocks() -> Iterator[Block]:
        check, most = StampCheck(source), max(_PIECE_BYTES // table.frame_bytes, 1)
        for first, stop in _stretches(table, notes):
            for at in range(first, stop, most):
                size = min(most, stop - at) * table.frame_bytes
                content = source.bytes_at(start + at * table.frame_bytes, size)
                offsets, counts = _parts(table, content)
                stamps = _gathered(content, offsets, np.dtype("<u4, <u4, <u4"))
                starts = check(times_of(source, stamps["f0"], stamps["f1"], table.tick_ns))
                _check_pace(table, starts, stamps["f2"])
                turn = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
                places = np.repeat(offsets + _HEAD_BYTES, counts) + turn * layout.itemsize
                times = np.repeat(starts, counts) + turn * table.interval_ns
                yield Block(0, times, values_of(_gathered(content, places, layout), fields))

    rate_hz = 1e9 / table.interval_ns if table.interval_ns else None
    group = Group(tuple(field.channel for field in fields), rate_hz)
    return Recording(NAME, "local", (group,), blocks, notes)


def _table(source: Source, cells: list[str], start: int, record_bytes: int) -> _Table:
    units = "|".join(_UNITS_NS)
    told = re.fullmatch(
        rf"(\d{{1,9}}) *({units}),(\d{{1,7}}),\d+,(\d{{1,5}}),SEC(\d{{0,3}})([NUM]SEC)",
        ",".join(cells[1:6]).upper(),
    )
    if not told:
        raise source.damage("the second line gives no interval, frame size and resolution")
    interval_ns = int(told[1]) * _UNITS_NS[told[2]]
    # Campbell's own software takes the bare "SecUsec" of early loggers for tens of microseconds.
    tick_ns = int(told[5] or (10 if told[6] == "USEC" else 1)) * _UNITS_NS[told[6]]
    table = _Table(source, start, int(told[3]), record_bytes, int(told[4]), interval_ns, tick_ns)
    if table.per_frame < 1 or (table.frame_bytes - _HEAD_BYTES - _FOOT_BYTES) % record_bytes:
        raise source.damage("the frame size does not fit the fields")
    if table.stamp > 0xFFFF or interval_ns * table.per_frame > 1e18:
        raise source.damage("the second line gives an impossible stamp or interval")
    return table


def _stretches(table: _Table, notes: list[str]) -> list[tuple[int, int]]:
    """The ranges of frames that the logger wrote into this file, the oldest first."""
    numbers, stamps = [np.empty(0, np.uint32)], [np.empty(0, np.uint16)]
    for frames in whole_records(table.source, table.start, table.frame, notes):
        numbers.append(frames["record"].copy())
        stamps.append(frames["stamp"].copy())
    record, stamp = np.concatenate(numbers), np.concatenate(stamps)
    lap = (stamp == table.stamp).astype(np.int8) - (stamp == table.stamp ^ 0xFFFF)
    edges = np.flatnonzero(np.diff(lap, prepend=2, append=2)).tolist()
    kept: list[tuple[int, int]] = []
    for first, stop in pairwise(edges):
        if not lap[first]:
            continue
        # One frame in 30,000 of a card's old content has the right stamp by chance.
        last = kept[-1][1] - 1 if kept else 0
        goes_on = kept and table.follows(int(record[last]), int(record[first]), first - last)
        is_series = stop - first > 1 and table.follows(
            int(record[first]), int(record[first + 1]), 1
        )
        is_turn = kept and first == last + 1 and stop == len(lap)
        if not first or goes_on or is_series or is_turn:
            kept.append((first, stop))
    if not kept:
        return []
    end = kept[-1][1]
    _check_tail(table, end, int(record[end - 1]))
    if lost := end - sum(stop - first for first, stop in kept):
        notes.append(f"damaged frames were left out: {lost}")
    return sorted(kept, key=lambda stretch: lap[stretch[0]] == lap[kept[0][0]])


def _check_tail(table: _Table, end: int, last_record: int) -> None:
    """After lost or added bytes, the frames that follow would pass for unused space."""
    at = table.start + end * table.frame_bytes
    tail = table.source.bytes_at(at, min(4 * table.frame_bytes, table.source.size - at))
    marks = (re.escape(struct.pack("<H", stamp)) for stamp in (table.stamp, table.stamp ^ 0xFFFF))
    for found in re.finditer(rb"(?s)(?=(?:%b).{8}(.{4}))" % b"|".join(marks), tail):
        if table.follows(last_record, int.from_bytes(found[1], "little"), 64):
            raise table.source.damage("its frames are out of step from here on", at)


def _check_pace(table: _Table, starts: NDArray[np.int64], records: NDArray[np.uint32]) -> None:
    """Skipped scans and a corrected clock move all later frames, and never one alone."""
    late_ns = np.diff(starts) - np.diff(records.astype(np.int64)) * float(table.interval_ns)
    is_alone = (late_ns[:-1] == -late_ns[1:]) & (np.abs(late_ns[1:]) >= table.interval_ns)
    if table.interval_ns and table.tick_ns <= table.interval_ns / 2 and is_alone.any():
        raise table.source.damage("one frame's time does not fit those on both sides of it")


def _parts(table: _Table, content: bytes) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where each whole or minor frame with records begins, and how many it has."""
    flags = np.frombuffer(content, table.frame)["flags"]
    whole = np.flatnonzero(flags & (_DIVIDED | _EMPTY) == 0) * table.frame_bytes
    minor = []
    for number in np.flatnonzero(flags & _DIVIDED).tolist():
        begin, end = number * table.frame_bytes, (number + 1) * table.frame_bytes
        while end - begin >= _HEAD_BYTES + _FOOT_BYTES:
            (own,) = struct.unpack_from("<H", content, end - _FOOT_BYTES)
            size = own & _LENGTH
            if not own & _DIVIDED or not 0 < size <= end - begin:
                raise table.source.damage("a frame's parts do not add up")
            end -= size
            if not own & _EMPTY and table.records_in(size) > 0:
                minor.append((end, table.records_in(size)))
    parts = np.array(minor, np.int64).reshape(-1, 2)
    offsets = np.concatenate([whole, parts[:, 0]])
    counts = np.concatenate([np.full(len(whole), table.per_frame), parts[:, 1]])
    order = np.argsort(offsets)
    return offsets[order], counts[order]


def _gathered(content: bytes, places: NDArray[np.int64], layout: np.dtype) -> NDArray[np.void]:
    size = layout.itemsize
    at_every_byte = np.ndarray(len(content) - size + 1, f"V{size}", content, strides=(1,))
    return at_every_byte[places].view(layout)


FORMAT = Format(NAME, lambda head: head.startswith(b'"TOB3",'), read)
