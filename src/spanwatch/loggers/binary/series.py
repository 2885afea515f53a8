"""Recordings whose channels are stored one after another, read a stretch at a time."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.recording import (
    BLOCK_VALUES,
    Block,
    Channel,
    Clock,
    Group,
    Recording,
    Times,
    listed,
)
from spanwatch.loggers.source import Source

# Days from 30 December 1899, which Windows programs count from, to 1970.
WINDOWS_DAYS_AT_1970 = 25_569
# From 1900 to 2200, within what 64 bits of nanoseconds hold with room for a difference.
EARLIEST_S, LATEST_S = -2.21e9, 7.0e9
# From 100 MHz to one sample in eleven days.
_SHORTEST_STEP_S, _LONGEST_STEP_S = 1e-8, 1e6
_READ_BYTES = 1 << 24

# Gives the samples from one number up to another.
Reader = Callable[[int, int], NDArray]


@dataclass(frozen=True)
class Stored:
    """Numbers in a file, `step` bytes apart if they do not follow one another."""

    source: Source
    offset: int
    dtype: np.dtype
    step: int = 0

    def __call__(self, first: int, stop: int) -> NDArray:
        step = self.step or self.dtype.itemsize
        numbers = np.empty(stop - first, self.dtype)
        most = max(_READ_BYTES // step, 1)
        for done in range(0, len(numbers), most):
            part = numbers[done : done + most]
            size = (len(part) - 1) * step + self.dtype.itemsize
            content = self.source.bytes_at(self.offset + (first + done) * step, size)
            part[:] = np.ndarray(len(part), self.dtype, content, strides=(step,))
        return numbers


class Run(NamedTuple):
    """Evenly spaced samples, from number `first` until the next run."""

    first: int
    start_ns: int
    step_s: float


@dataclass(frozen=True)
class Axis:
    """The times of some samples: even `runs`, or else `stamps` in nanoseconds."""

    clock: Clock
    samples: int
    runs: tuple[Run, ...] = ()
    stamps: Reader | None = None

    @property
    def rate_hz(self) -> float | None:
        steps_s = {run.step_s for run in self.runs}
        return float(f"{1 / steps_s.pop():.12g}") if len(steps_s) == 1 else None

    @property
    def start_ns(self) -> int:
        return int(self.times(0, 1)[0])

    def times(self, first: int, stop: int) -> Times:
        if self.stamps:
            return self.stamps(first, stop)
        times = np.empty(stop - first, np.int64)
        low = bisect_right(self.runs, first, key=lambda run: run.first) - 1
        high = bisect_right(self.runs, stop - 1, key=lambda run: run.first)
        for run in reversed(self.runs[low:high]):
            begin = max(run.first, first)
            elapsed_ns = np.arange(begin - run.first, stop - run.first) * (run.step_s * 1e9)
            times[begin - first : stop - first] = run.start_ns + np.rint(elapsed_ns).astype("i8")
            stop = begin
        return times


@dataclass(frozen=True)
class Series:
    channel: Channel
    axis: Axis
    read: Reader


def even_axis(source: Source, clock: Clock, samples: int, *runs: Run) -> Axis:
    for run, stop in zip(runs, [*(run.first for run in runs[1:]), samples], strict=True):
        if not _SHORTEST_STEP_S <= run.step_s <= _LONGEST_STEP_S:
            raise source.damage(f"the time step is {run.step_s:g} s")
        start_s = run.start_ns / 10**9
        nanoseconds(source, np.array([start_s, start_s + (stop - run.first) * run.step_s]))
    return Axis(clock, samples, runs)


def nanoseconds(source: Source, seconds: NDArray) -> Times:
    seconds = np.asarray(seconds, np.float64)
    if not ((seconds > EARLIEST_S) & (seconds < LATEST_S)).all():
        raise source.damage("a time is missing, or outside the years 1900 to 2190")
    return np.rint(seconds * 1e9).astype(np.int64)


def windows_date_ns(source: Source, days: float) -> int:
    """A float holds such a date to about a microsecond."""
    rough_ns = int(nanoseconds(source, np.array((days - WINDOWS_DAYS_AT_1970) * 86_400)))
    milliseconds = round(rough_ns, -6)
    return milliseconds if abs(milliseconds - rough_ns) < 1500 else round(rough_ns, -3)


def no_values(first: int, stop: int) -> NDArray:
    return np.full(stop - first, np.nan)


def joined(records: Sequence[Sequence[Series]]) -> list[Series]:
    """The same channels, recorded several times, as one record."""
    if len(records) == 1:
        return list(records[0])
    axes: dict[tuple[Axis, ...], Axis] = {}
    series = []
    for parts in zip(*records, strict=True):
        key = tuple(part.axis for part in parts)
        firsts = [0, *accumulate(axis.samples for axis in key)]
        stamps = _chained(firsts, [axis.times for axis in key])
        axis = axes.setdefault(key, Axis(key[0].clock, firsts[-1], stamps=stamps))
        series.append(Series(parts[0].channel, axis, _chained(firsts, [p.read for p in parts])))
    return series


def _chained(firsts: Sequence[int], readers: Sequence[Reader]) -> Reader:
    def read(first: int, stop: int) -> NDArray:
        numbers = range(bisect_right(firsts, first) - 1, bisect_right(firsts, stop - 1))
        return np.concatenate(
            [
                readers[n](max(first - firsts[n], 0), min(stop, firsts[n + 1]) - firsts[n])
                for n in numbers
            ]
        )

    return read


def on_one_clock(series: Sequence[Series], notes: list[str]) -> list[Series]:
    """Channels without a date are taken to start with the first that has one."""
    dated = next((one.axis for one in series if one.axis.clock != "elapsed"), None)
    if dated is None:
        return list(series)
    start_ns = dated.start_ns
    moved = {
        one.axis: _moved(one.axis, dated.clock, start_ns)
        for one in series
        if one.axis.clock == "elapsed"
    }
    if names := [one.channel.name for one in series if one.axis in moved]:
        notes.append(f"channels without a date were taken to start with the rest: {listed(names)}")
    return [replace(one, axis=moved.get(one.axis, one.axis)) for one in series]


def _moved(axis: Axis, clock: Clock, start_ns: int) -> Axis:
    if axis.stamps:
        return Axis(clock, axis.samples, stamps=lambda a, b: axis.times(a, b) + start_ns)
    runs = tuple(run._replace(start_ns=run.start_ns + start_ns) for run in axis.runs)
    return Axis(clock, axis.samples, runs)


def recording_of(format: str, series: Sequence[Series], notes: list[str]) -> Recording:
    """Neighbours on one axis form a group, so that the channels keep the file's order."""
    grouped = [(axis, list(alike)) for axis, alike in groupby(series, lambda one: one.axis)]

    def blocks() -> Iterator[Block]:
        for number, (axis, alike) in enumerate(grouped):
            most = BLOCK_VALUES // max(len(alike), 4)
            for first in range(0, axis.samples, most):
                stop = min(first + most, axis.samples)
                values = np.empty((len(alike), stop - first))
                for row, one in zip(values, alike, strict=True):
                    row[:] = one.read(first, stop)
                yield Block(number, axis.times(first, stop), values)

    groups = tuple(Group(tuple(s.channel for s in alike), axis.rate_hz) for axis, alike in grouped)
    return Recording(format, series[0].axis.clock if series else "elapsed", groups, blocks, notes)
