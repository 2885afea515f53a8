"""One pass over the segments of a TDMS file, to find each channel's values and times.

A segment lists only what has changed since the one before. npTDMS keeps the last value of each
property, which loses the start of every triggered record but one; here each start is kept.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from spanwatch.loggers.binary.cursor import Cursor, label
from spanwatch.loggers.binary.tdms_objects import Shape, read_property, read_shape
from spanwatch.loggers.binary.tdms_values import STRETCH_BYTES, Lane, Stretch
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.source import GB

TIMING = ("wf_start_time", "wf_start_offset", "wf_increment")
_LEAD_BYTES = 28
_HAS_METADATA, _NEW_LIST, _INTERLEAVED, _BIG_ENDIAN = 2, 4, 32, 64
_NO_VALUES, _AS_BEFORE = 0xFFFFFFFF, 0
_LEAD = re.compile(rb"TDSm.\0\0\0(?:[hi]\x12\0\0|\0\0\x12[hi])", re.DOTALL)
_NAME = re.compile(r"/'((?:[^']|'')*)'")
_SEARCH_BYTES = 1 << 22


@dataclass
class Node:
    """The file, a group or a channel. `timings` has the TIMING that was set at a sample."""

    names: tuple[str, ...]
    properties: dict[str, Any] = field(default_factory=dict)
    shape: Shape | None = None
    lanes: dict[int, Lane] = field(default_factory=dict)
    timings: dict[int, tuple[Any, ...]] = field(default_factory=dict)
    is_rescaled: bool = False

    @property
    def samples(self) -> int:
        return min((lane.samples for lane in self.lanes.values()), default=0)


class Segments:
    """`nodes` is complete once `scan` has run."""

    def __init__(self, cursor: Cursor, options: ReadOptions) -> None:
        self._cursor, self._source, self._options = cursor, cursor.source, options
        self.nodes: dict[tuple[str, ...], Node] = {}
        self.is_cut = False
        # The channels of the current segment, in order, with the shapes of those that have values.
        self._listed: dict[tuple[str, ...], Shape | None] = {}
        self._names: dict[bytes, tuple[str, ...]] = {}
        # Interleaved channels ask for the same bytes one after another.
        self._fetch = lru_cache(maxsize=12)(self._source.bytes_at)

    def scan(self) -> None:
        cursor, count = self._cursor, 0
        while cursor.at < cursor.size and not self.is_cut:
            self._segment()
            if (count := count + 1) % 1000 == 0:
                self._check_memory()

    def _segment(self) -> None:
        cursor, at = self._cursor, self._cursor.at
        lead = cursor.take(min(12, cursor.size - at))
        is_begun = cursor.size - at < _LEAD_BYTES and b"TDSm".startswith(lead[:4])
        if is_begun or (len(lead) == 12 and not lead.strip(b"\0")):
            self._end_at(at)
            return
        if not _LEAD.match(lead):
            raise self._source.damage("no segment begins where one should", at)
        flags = lead[4]
        cursor.order = ">" if flags & _BIG_ENDIAN else "<"
        end, start = (cursor.at + size for size in cursor.unpack("QQ"))
        if end > cursor.size:
            self._end_at(at + _LEAD_BYTES)
            end = cursor.size
        if start > end:
            if self.is_cut:
                return
            raise self._source.damage("a segment's values begin after its end", at)
        if flags & _HAS_METADATA:
            self._metadata(is_new_list=bool(flags & _NEW_LIST))
        if cursor.at > start:
            raise self._source.damage("a segment's description runs into its values", at)
        if end > start:
            self._values(flags, start, end - start)
        cursor.go(end)

    def _end_at(self, at: int) -> None:
        """The file is unfinished, unless a segment follows: then a length was damaged."""
        self.is_cut = True
        for first in range(at, self._cursor.size, _SEARCH_BYTES):
            size = min(_SEARCH_BYTES + _LEAD_BYTES, self._cursor.size - first)
            found = _LEAD.search(self._source.bytes_at(first, size))
            if found and first + found.start() > at:
                raise self._source.damage("a segment does not lead to the next", at)

    def _metadata(self, is_new_list: bool) -> None:
        cursor = self._cursor
        if is_new_list:
            self._listed = {}
        for _ in range(cursor.number("I")):
            node = self._node(cursor.counted("I"))
            kind = cursor.number("I")
            if kind not in (_NO_VALUES, _AS_BEFORE):
                node.shape = read_shape(cursor, kind)
            if kind != _NO_VALUES and (node.shape is None or len(node.names) != 2):
                raise self._source.damage("there are values of an unknown channel", cursor.at)
            self._listed[node.names] = None if kind == _NO_VALUES else node.shape
            for _ in range(cursor.number("I")):
                self._set(node, *read_property(cursor, self._options.encoding))

    def _node(self, path: bytes) -> Node:
        if path not in self._names:
            text = label(path, self._options.encoding)
            if _NAME.sub("", text) not in ("", "/"):
                raise self._source.damage(f"{text[:40]!r} is no path", self._cursor.at)
            names = tuple(name.replace("''", "'") for name in _NAME.findall(text))
            self._names[path] = names
            self.nodes.setdefault(names, Node(names))
        return self.nodes[self._names[path]]

    @staticmethod
    def _set(node: Node, name: str, value: Any) -> None:
        is_changed = node.properties.get(name, value) != value
        is_new = name not in node.properties
        node.properties[name] = value
        if name in TIMING and (is_changed or is_new):
            node.timings[node.samples] = tuple(map(node.properties.get, TIMING))
        elif is_changed and name.startswith("NI_Scale[") and node.samples:
            node.is_rescaled = True

    def _values(self, flags: int, start: int, size: int) -> None:
        listed = [
            (self.nodes[n], shape) for n, shape in self._listed.items() if shape and shape.rows
        ]
        shapes = [shape for _, shape in listed]
        areas, places = _arrangement(shapes, bool(flags & _INTERLEAVED))
        chunk = sum(rows * width for rows, width in areas)
        if not chunk:
            raise self._source.damage("a segment's values do not fit its channels", start)
        chunks, rest = divmod(size, chunk)
        # The last chunk may have fewer rows. If it was cut, only rows across all channels count.
        row_bytes = sum(width for _, width in areas)
        is_level = len({rows for rows, _ in areas}) == 1
        if rest and not self.is_cut and (rest % row_bytes or not is_level):
            raise self._source.damage("a segment's values do not fit its channels", start)
        last_rows = rest // row_bytes if len(areas) == 1 or not self.is_cut else 0
        for count, at, lot in (
            (chunks, start, areas),
            (1, start + chunks * chunk, [(last_rows, width) for _, width in areas]),
        )[: 1 + bool(last_rows)]:
            starts = [at]
            for rows, width in lot:
                starts.append(starts[-1] + rows * width)
            for (node, shape), (first_area, first_lane) in zip(listed, places, strict=True):
                for column in shape.columns:
                    area = first_area + column.buffer
                    stretch = Stretch(
                        starts[area],
                        count,
                        chunk,
                        *lot[area],
                        first_lane + column.lane,
                        flags & _BIG_ENDIAN,
                    )
                    self._lane(node, column.number, column.dtype).add(stretch)

    def _lane(self, node: Node, number: int, dtype: Any) -> Lane:
        if number not in node.lanes:
            node.lanes[number] = Lane(dtype, self._fetch)
        if node.lanes[number].dtype != dtype:
            raise self._source.damage(f"{node.names[1]!r} changes its type", self._cursor.at)
        return node.lanes[number]

    def _check_memory(self) -> None:
        stretches = sum(
            3 * len(node.timings) + 20 + sum(map(len, node.lanes.values()))
            for node in self.nodes.values()
        )
        size_gb = stretches * STRETCH_BYTES / GB
        self._source.check_limit(size_gb, "its index in GB", self._options.limits, "in_memory_gb")


def _arrangement(
    shapes: list[Shape], is_interleaved: bool
) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """A chunk as areas of (rows, width), and each channel's (first area, lane) in them.

    No areas are given where the shapes contradict one another.
    """
    widths = {shape.buffer_widths for shape in shapes}
    if len(widths) != 1:
        return [], []
    if buffers := widths.pop():
        rows = [0] * len(buffers)
        for shape in shapes:
            for column in shape.columns:
                rows[column.buffer] = max(rows[column.buffer], shape.rows)
        return list(zip(rows, buffers, strict=True)), [(0, 0)] * len(shapes)
    if is_interleaved and len(shapes) > 1:
        if len({shape.rows for shape in shapes}) > 1:
            return [], []
        sizes = [shape.size // shape.rows for shape in shapes]
        return [(shapes[0].rows, sum(sizes))], [(0, sum(sizes[:at])) for at in range(len(sizes))]
    areas = [(s.rows, s.size // s.rows) if s.columns else (1, s.size) for s in shapes]
    return areas, [(number, 0) for number in range(len(shapes))]
