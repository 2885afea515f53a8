"""What a logger file holds, in a few figures."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Block, Clock, Group, Recording, open_recordings
from spanwatch.outcome import InputError

# A step of more than this many usual steps has lost a sample, and is no jitter.
GAP_STEPS = 1.75


@dataclass(frozen=True)
class ChannelSummary:
    """`number` is what a bridge file may call the channel. `missing` counts samples."""

    number: int
    name: str
    unit: str | None
    mean: float | None
    min: float | None
    max: float | None
    missing: int
    samples: int
    rate_hz: float | None


@dataclass(frozen=True)
class LoggerSummary:
    """Where rates differ, the figures of time are the first channel's.

    `start` and `end` carry a zone if the file does, and are None if it has no date.
    """

    format: str
    start: datetime | None
    end: datetime | None
    duration_s: float | None
    rate_hz: float | None
    samples: int
    gaps: int
    channels: tuple[ChannelSummary, ...]
    faults: tuple[str, ...]
    member: str | None


class _Tally:
    """Running figures of one group."""

    def __init__(self, group: Group) -> None:
        self.group = group
        self.samples = self.gaps = self.reversals = self.steps = self.stepped_ns = 0
        self.last_ns = self.earliest_ns = self.latest_ns = 0
        self.present = np.zeros(len(group.channels), dtype=np.int64)
        self.total = np.zeros(len(group.channels))
        self.low = np.full(len(group.channels), np.nan)
        self.high = self.low.copy()

    def add(self, block: Block) -> None:
        times = block.time_ns
        if self.samples:
            steps = np.diff(times, prepend=self.last_ns)
        else:
            steps = np.diff(times)
            self.earliest_ns = self.latest_ns = int(times[0])
        self.last_ns = int(times[-1])
        self.earliest_ns = min(self.earliest_ns, int(times.min()))
        self.latest_ns = max(self.latest_ns, int(times.max()))
        self.samples += len(times)
        self.reversals += int((steps < 0).sum())
        if (steps > 0).any():
            usual = float(np.median(steps[steps > 0]))
            even = steps[(steps >= 0) & (steps <= GAP_STEPS * usual)]
            # Times rounded to a resolution near the step go by one and two ticks in turn.
            doubled = steps[steps == 2 * usual]
            if len(doubled) > len(steps) / 20 + 2:
                even = np.concatenate([even, doubled])
            self.gaps += int((steps >= 0).sum()) - len(even)
            self.steps += len(even)
            self.stepped_ns += int(even.sum())
        self.present += np.count_nonzero(~np.isnan(block.values), axis=1)
        self.total += np.nansum(block.values, axis=1)
        self.low = np.fmin(self.low, np.fmin.reduce(block.values, axis=1))
        self.high = np.fmax(self.high, np.fmax.reduce(block.values, axis=1))

    @property
    def rate_hz(self) -> float | None:
        measured = 1e9 * self.steps / self.stepped_ns if self.stepped_ns else None
        return self.group.rate_hz or (measured and float(f"{measured:.7g}"))

    def channel(self, row: int, number: int) -> ChannelSummary:
        channel, present = self.group.channels[row], int(self.present[row])
        return ChannelSummary(
            number=number,
            name=channel.name,
            unit=channel.unit,
            mean=float(self.total[row] / present) if present else None,
            min=float(self.low[row]) if present else None,
            max=float(self.high[row]) if present else None,
            missing=self.samples - present,
            samples=self.samples,
            rate_hz=self.rate_hz,
        )


def summarise(recording: Recording) -> LoggerSummary:
    """Read a recording through, in bounded memory."""
    tallies = [_Tally(group) for group in recording.groups]
    for block in recording.blocks():
        tallies[block.group].add(block)
    rows = [(tally, row) for tally in tallies for row in range(len(tally.group.channels))]
    channels = tuple(tally.channel(row, number) for number, (tally, row) in enumerate(rows, 1))
    first = tallies[0] if tallies else _Tally(Group(()))
    return LoggerSummary(
        format=recording.format,
        start=_moment(first.earliest_ns, recording.clock) if first.samples else None,
        end=_moment(first.latest_ns, recording.clock) if first.samples else None,
        duration_s=(first.latest_ns - first.earliest_ns) / 1e9 if first.samples else None,
        rate_hz=first.rate_hz,
        samples=first.samples,
        gaps=first.gaps,
        channels=channels,
        faults=(*recording.notes, *_faults(first, channels)),
        member=recording.member,
    )


def read_logger(path: str | Path, options: ReadOptions | None = None) -> LoggerSummary:
    """The format, channels, units, rate, time span and faults of a logger file."""
    recordings = open_recordings(path, options)
    readable, rejections = None, []
    for recording in recordings:
        if recording.rejection:
            rejections.append(recording.rejection)
        elif readable is None:
            readable = recording
        else:
            raise InputError(f"{path}: it holds several logger files; use open_recordings")
    if readable is None:
        raise InputError("\n".join(rejections) or f"{path}: the archive is empty; pack it again")
    return summarise(readable)


def _moment(time_ns: int, clock: Clock) -> datetime | None:
    if clock == "elapsed":
        return None
    epoch = datetime(1970, 1, 1, tzinfo=UTC if clock == "utc" else None)
    return epoch + timedelta(microseconds=(time_ns + 500) // 1000)


def _faults(first: _Tally, channels: tuple[ChannelSummary, ...]) -> list[str]:
    if not any(channel.samples for channel in channels):
        return ["it holds no samples"]
    faults = []
    if first.gaps:
        faults.append(f"gaps in time: {first.gaps}")
    if first.reversals:
        faults.append(f"steps back in time: {first.reversals}")
    for channel in channels:
        if channel.mean is None:
            faults.append(f"{channel.name} has no values")
        elif channel.min == channel.max and channel.samples - channel.missing > 1:
            faults.append(f"{channel.name} never changes")
    return faults
