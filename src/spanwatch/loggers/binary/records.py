"""Files of equal records that each carry their own time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.recording import BLOCK_VALUES, Times
from spanwatch.loggers.source import Source

_PIECE_BYTES = 1 << 23
# A clock that is corrected stays corrected. One stamp this many steps from both its neighbours,
# which agree with each other, was not written by the logger.
_STRAY_STEPS = 20


def whole_records(
    source: Source, start: int, layout: np.dtype, notes: list[str], trailer_bytes: int = 0
) -> Iterator[NDArray[np.void]]:
    """The records from byte `start` to the end of the file, some at a time."""
    count, rest = divmod(source.size - start, layout.itemsize)
    most = max(min(_PIECE_BYTES // layout.itemsize, BLOCK_VALUES // len(layout)), 1)
    for first in range(0, count, most):
        size = min(most, count - first) * layout.itemsize
        yield np.frombuffer(source.bytes_at(start + first * layout.itemsize, size), layout)
    if rest not in (0, trailer_bytes):
        notes.append("the last record is cut short and was left out")


def written(records: NDArray[np.void], stamps: NDArray, notes: list[str]) -> NDArray[np.void]:
    """Without the zeros that fill space which was set aside and never written.

    The record before them may be filled only in part, and goes too. Where the very first record
    is all zeros, it may be a true reading at time zero.
    """
    if stamps[1:].all():
        return records
    content = records.view(np.uint8).reshape(len(records), -1)
    empty = ~content.any(axis=1)
    empty[0] &= empty[1]
    if empty.any():
        notes.append("records that hold only zeros were left out")
        empty[:-1] |= empty[1:] & (content[:-1, -1] == 0)
    return records[~empty]


class StampCheck:
    """Refuses time stamps that only damage explains. Lost bytes turn all later ones into such."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._before: Times = np.empty(0, np.int64)

    def __call__(self, stamps: Times) -> Times:
        joined = np.concatenate([self._before, stamps])
        self._before = joined[-2:]
        steps = np.diff(joined).astype(np.float64)
        across = steps[:-1] + steps[1:]
        if ((across > 0) & (np.minimum(steps[:-1], steps[1:]) < -_STRAY_STEPS * across)).any():
            raise self._source.damage("a time stamp lies far from those on both sides of it")
        return stamps
