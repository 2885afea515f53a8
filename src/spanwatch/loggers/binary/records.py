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
# A logger that loses its clock and has it set again makes two odd steps, and no more.
_MOST_ODD_STEPS, _AMONG_STEPS = 2, 8
_LONGEST_STEP_NS = 40 * 86_400e9


def whole_records(
    source: Source, start: int, layout: np.dtype, notes: list[str], trailer_bytes: int = 0
) -> Iterator[NDArray[np.void]]:
    """The records from byte `start` to the end of the file, some at a time."""
    count, rest = divmod(source.size - start, layout.itemsize)
    most = max(
        min(_PIECE_BYTES // layout.itemsize, BLOCK_VALUES // max(len(layout.names or ()), 4)), 1
    )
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
    empty = np.count_nonzero(content, axis=1) == 0
    empty[0] &= empty[1]
    if empty.any():
        notes.append("records that hold only zeros were left out")
        empty[:-1] |= empty[1:] & (content[:-1, -1] == 0)
    return records[~empty]


class StampCheck:
    """Refuses time stamps that only damage explains, given to it piece by piece.

    `may_repeat` is true where the logger can give two records the same time.
    """

    def __init__(self, source: Source, may_repeat: bool = True) -> None:
        self._source, self._least_ns = source, 0 if may_repeat else 1
        self._before: Times = np.empty(0, np.int64)

    def __call__(self, stamps: Times) -> Times:
        joined = np.concatenate([self._before, stamps])
        self._before = joined[-_AMONG_STEPS:]
        steps = np.diff(joined).astype(np.float64)
        if len(steps) < 2:
            return stamps
        across = steps[:-1] + steps[1:]
        far = _STRAY_STEPS * np.maximum(across, np.median(steps))
        if ((across > 0) & (np.minimum(steps[:-1], steps[1:]) < -far)).any():
            raise self._source.damage("a time stamp lies far from those on both sides of it")
        check_in_step(self._source, (steps < self._least_ns) | (steps > _LONGEST_STEP_NS))
        return stamps


def check_in_step(source: Source, is_odd: NDArray[np.bool_]) -> None:
    """After lost or added bytes, other fields are read as the times and record numbers."""
    odd = np.flatnonzero(is_odd)
    if (odd[_MOST_ODD_STEPS:] - odd[:-_MOST_ODD_STEPS] < _AMONG_STEPS).any():
        raise source.damage("its records fall out of step")
