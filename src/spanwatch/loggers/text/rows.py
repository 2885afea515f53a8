"""The rows of a text table as arrays: by Arrow where they are clean, line by line where not."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.csv

from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Times, Values
from spanwatch.loggers.source import Source
from spanwatch.loggers.text.arrays import copy_into, strings
from spanwatch.loggers.text.cells import NO_VALUE_WORDS, SPACES, Decimal, number, split
from spanwatch.loggers.text.damage import Damage
from spanwatch.loggers.text.decoding import Encoding, chunks
from spanwatch.loggers.text.layout import Layout, is_remark
from spanwatch.loggers.text.stamps import NO_TIME, joined

# Below this size, finding the fault by halving costs more than reading line by line.
_LINE_BY_LINE_BYTES = 2048
_THREADED_BYTES = 1 << 21
_ROWS_BEFORE_LAST = 50
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?")


@dataclass(frozen=True)
class Rows:
    """`stamps` are text, or nanoseconds where Arrow could read them. `numbers` is by column."""

    lines: Sequence[int]
    stamps: pa.Array | Times | None
    numbers: Values


@dataclass
class RowReader:
    """Reads the columns at `stamp_places` as one time, and those at `number_places` as numbers."""

    source: Source
    options: ReadOptions
    encoding: Encoding
    layout: Layout
    decimal: Decimal
    stamp_places: Sequence[int]
    number_places: Sequence[int]
    damage: Damage
    _is_iso: bool = field(init=False)
    _width: int = field(init=False)

    def __post_init__(self) -> None:
        stamps = [cell for place in self.stamp_places for cell in self.layout.cells(place)[:4]]
        self._is_iso = len(self.stamp_places) == 1 and all(map(_ISO.fullmatch, stamps))
        widths = [len(row) for row in self.layout.sample]
        self._width = max(set(widths), key=lambda width: (widths.count(width), width))

    def __iter__(self) -> Iterator[Rows]:
        skip, line, before = len(self.layout.header_lines), 1, b""
        for chunk in chunks(self.source, self.encoding, self.options):
            if line <= skip:
                *passed, chunk = chunk.split(b"\n", skip - line + 1)
                line += len(passed)
                if line <= skip or not chunk:
                    continue
            count = _count_lines(chunk)
            if count:
                yield from self._rows(chunk, line, count)
            elif self._is_whole(chunk, before, line):
                yield self._line_by_line(chunk + b"\n", line)
            line, before = line + count, chunk

    def _rows(self, chunk: bytes, line: int, count: int) -> Iterator[Rows]:
        rows = self._by_arrow(chunk, line, count)
        if rows is not None:
            yield rows
            return
        middle = chunk.rfind(b"\n", 0, len(chunk) // 2) + 1
        if len(chunk) < _LINE_BY_LINE_BYTES or not middle:
            yield self._line_by_line(chunk, line)
            return
        first = _count_lines(chunk[:middle])
        yield from self._rows(chunk[:middle], line, first)
        yield from self._rows(chunk[middle:], line + first, count - first)

    def _by_arrow(self, chunk: bytes, line: int, count: int) -> Rows | None:
        if max([*self.stamp_places, *self.number_places]) >= self._width:
            return None
        table = self._parsed(chunk)
        if table is None and self.layout.separator == SPACES:
            table = self._parsed(_single_spaced(chunk))
        if table is None:
            return None
        lines: Sequence[int] = range(line, line + count)
        if table.num_rows != count:
            lines = [at for at, text in enumerate(chunk.split(b"\n"), line) if text.strip(b"\r")]
            if table.num_rows != len(lines):
                return None  # A stray quote has swallowed rows.
        numbers = np.empty((len(self.number_places), table.num_rows))
        for row, place in zip(numbers, self.number_places, strict=True):
            copy_into(row, table[str(place)], math.nan)
        columns = [table[str(place)] for place in self.stamp_places]
        if not columns or not table.num_rows:
            return Rows(lines, None, numbers)
        if not self._is_iso:
            return Rows(lines, joined([pa.concat_arrays(c.chunks) for c in columns]), numbers)
        times = np.empty(table.num_rows, dtype=np.int64)
        copy_into(times, columns[0], NO_TIME)
        return Rows(lines, times, numbers)

    def _parsed(self, chunk: bytes) -> pa.Table | None:
        stamp_type = pa.timestamp("ns") if self._is_iso else pa.binary()
        types = {str(place): stamp_type for place in self.stamp_places}
        types |= {str(place): pa.float64() for place in self.number_places}
        try:
            return pyarrow.csv.read_csv(
                pa.BufferReader(chunk),
                pyarrow.csv.ReadOptions(
                    column_names=[str(place) for place in range(self._width)],
                    use_threads=len(chunk) > _THREADED_BYTES,
                ),
                pyarrow.csv.ParseOptions(delimiter=self.layout.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=NO_VALUE_WORDS,
                    decimal_point="," if self.decimal == "," else ".",
                ),
            )
        except pa.ArrowInvalid:
            return None

    def _line_by_line(self, chunk: bytes, first_line: int) -> Rows:
        lines, stamps, numbers = [], [], []
        text = chunk.decode(self.encoding.of_chunks, "replace")
        for at, line in enumerate(text.split("\n")[:-1], first_line):
            if (cells := self._cells(line.strip("\r\0\ufeff"), at)) is None:
                continue
            lines.append(at)
            stamps.append(" ".join(cells[place] for place in self.stamp_places))
            numbers.append([self._number(cells[place], at) for place in self.number_places])
        values = np.array(numbers, dtype=np.float64).reshape(len(lines), len(self.number_places))
        return Rows(lines, strings(stamps) if self.stamp_places else None, values.T.copy())

    def _cells(self, line: str, at: int) -> list[str] | None:
        if is_remark(line) or line in self.layout.header_lines:
            return None
        cells = split(line, self.layout.separator)
        width = len(self.layout.columns)
        if sum(bool(re.match(r"[^\W\d]", cell)) for cell in cells) >= max(width, 2) and not any(
            number(cell, self.decimal) is not None for cell in cells
        ):
            raise self.source.refusal(
                f"other headings begin here ({line[:60]!r}), so the columns may have changed; "
                "split the file at this line",
                at,
            )
        # Only separators with nothing between them may come and go at the end of a line.
        last = max([*self.stamp_places, *self.number_places])
        if len(cells) <= min(last, self._least_width - 1) or any(cells[width:]):
            self.damage.of_line(at, f"it has {len(cells)} cells where others have {self._width}")
            return None
        return cells + [""] * (width - len(cells))

    @property
    def _least_width(self) -> int:
        """Some programs leave out the empty cells that end a row, and then do so regularly."""
        widths = sorted(len(row) for row in self.layout.sample)
        is_ragged = self.layout.separator != SPACES and len(widths) > 8
        return widths[len(widths) // 4] if is_ragged else self._width

    def _number(self, cell: str, at: int) -> float:
        value = number(cell, self.decimal)
        if value is None:
            self.damage.of_cell(at, cell)
            return math.nan
        return value

    def _is_whole(self, last: bytes, before: bytes, at: int) -> bool:
        """Whether a last line without a line end is to be believed."""
        earlier = before.rsplit(b"\n", _ROWS_BEFORE_LAST + 1)[-_ROWS_BEFORE_LAST - 1 : -1]
        *texts, line = (
            text.decode(self.encoding.of_chunks, "replace") for text in (*earlier, last)
        )
        if is_remark(line):
            return False
        cells = split(line, self.layout.separator)
        rows = (split(text, self.layout.separator) for text in texts)
        above = [row[-1] for row in rows if len(row) == len(cells)]
        is_read = len(cells) - 1 in self.number_places
        if (above or not earlier) and (not is_read or _is_complete(cells[-1], above, self.decimal)):
            return True
        self.damage.notes.append(f"line {at}, the last, is cut short and was left out")
        return False


def _is_complete(cell: str, above: Sequence[str], decimal: Decimal) -> bool:
    """A number that is cut short is still a number: 1.5e-06 becomes 1.5.

    It must end as those above do. Where they vary, it must be about as long and as large.
    """
    endings = {_ending(text) for text in above if re.search(r"\d", text)}
    value = number(cell, decimal)
    if value is None or math.isnan(value) or not endings:
        return value is not None and (bool(cell) or not endings)
    if len(endings) == 1 and len(above) > 4 and "" not in endings:
        return _ending(cell) in endings
    values = np.array([number(text, decimal) for text in above], dtype=np.float64)
    if np.isnan(values).all():
        return False
    low, high = np.nanmin(values), np.nanmax(values)
    is_long = len(_ending(cell)) >= min(map(len, endings)) - 1 and cell[-1].isdigit()
    return bool(_ending(cell) in endings and len(above) <= 4 and "e" not in "".join(endings)) or (
        is_long and bool(low - (high - low) <= value <= high + (high - low))
    )


def _ending(cell: str) -> str:
    """The pattern of a number from its decimal mark or exponent on."""
    return re.sub(r"\d", "0", cell.lstrip("+-0123456789").lower().replace("+", "-"))


def _count_lines(chunk: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))


def _single_spaced(chunk: bytes) -> bytes:
    """Columns lined up with blanks, as if parted by one space each."""
    text = np.frombuffer(chunk.replace(b"\t", b" "), np.uint8)
    is_space = text == ord(" ")
    text = text[~(is_space & np.append(is_space[1:] | (text[1:] <= ord("\r")), True))]
    return text.tobytes().replace(b"\n ", b"\n").removeprefix(b" ")
