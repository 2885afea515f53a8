"""Where the values of one TDMS channel lie in the file, and fetching them from there."""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_READ_BYTES = 1 << 22
# What is kept of each stretch of values: eight numbers of eight bytes.
STRETCH_BYTES = 64


class Stretch(NamedTuple):
    """`chunks` lots of `rows` values, which lie `lane` bytes into rows of `width` bytes.

    The first row is at byte `start`, and each lot is `stride` bytes after the one before.
    """

    start: int
    chunks: int
    stride: int
    rows: int
    width: int
    lane: int
    is_big_endian: int


_FIELDS = len(Stretch._fields)


class Lane:
    """One channel's stored numbers. Evenly repeated segments take no memory of their own."""

    def __init__(self, dtype: np.dtype, fetch: Callable[[int, int], bytes]) -> None:
        self.dtype, self._fetch = dtype, fetch
        self.samples = 0
        self._firsts, self._stretches = array("q"), array("q")

    def __len__(self) -> int:
        return len(self._firsts)

    def add(self, new: Stretch) -> None:
        if not new.chunks * new.rows:
            return
        if not self._extends_last(new):
            self._firsts.append(self.samples)
            self._stretches.extend(new)
        self.samples += new.chunks * new.rows

    def __call__(self, first: int, stop: int) -> NDArray:
        parts: list[NDArray] = []
        number = bisect_right(self._firsts, first) - 1
        while first < stop:
            stretch = Stretch(*self._stretches[number * _FIELDS : (number + 1) * _FIELDS])
            begin = self._firsts[number]
            end = min(stop, begin + stretch.chunks * stretch.rows)
            parts += self._pieces(stretch, first - begin, end - begin)
            first, number = end, number + 1
        return np.concatenate(parts)

    def _extends_last(self, new: Stretch) -> bool:
        if not self._firsts or new.chunks > 1:
            return False
        start, chunks, stride, *shape = self._stretches[-_FIELDS:]
        stride = stride if chunks > 1 else new.start - start
        if tuple(shape) != new[3:] or new.start != start + chunks * stride:
            return False
        self._stretches[1 - _FIELDS], self._stretches[2 - _FIELDS] = chunks + 1, stride
        return True

    def _pieces(self, stretch: Stretch, first: int, stop: int) -> Iterator[NDArray]:
        start, _, stride, rows, width, lane, is_big_endian = stretch
        size, order = self.dtype.itemsize, -1 if is_big_endian else 1
        while first < stop:
            chunk, row = divmod(first, rows)
            # Small lots are fetched together, and large ones in parts.
            chunks = 0 if row or stride > 1 << 14 else min(stop - first, _READ_BYTES) // rows
            chunks = max(min(chunks, _READ_BYTES // stride), 1)
            count = min(rows - row, stop - first, max(_READ_BYTES // width, 1))
            span = (chunks - 1) * stride + count * width
            content = self._fetch(start + chunk * stride + row * width, span)
            values = np.ndarray((chunks, count, size), np.uint8, content, lane, (stride, width, 1))
            yield np.array(values[..., ::order], order="C").view(self.dtype).ravel()
            first += chunks * count
