"""How long a logger was running, which daily maxima and yearly fatigue depend on.

A triggered logger runs between its records, unless they are too far apart. A continuous or
scheduled one misses the trains between its records, so it runs only while it records.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from spanwatch.signals.passage import Floats

Mode = Literal["triggered", "continuous", "scheduled"]

# No trigger keeps a logger recording for this long.
LONG_RECORD_S = 600.0
JOINED_S = 2.0
# A schedule shows in this share of the intervals between starts, and in at least so many.
ON_SCHEDULE, FEWEST_INTERVALS = 0.8, 3


@dataclass(frozen=True, eq=False)
class Running:
    """A logger's mode, and the gaps between its records in which it was waiting for a trigger."""

    mode: Mode
    waiting_from_s: Floats
    waiting_to_s: Floats


def running_of(
    starts_s: Floats, ends_s: Floats, trains_s: Floats, longest_silence_s: float, given: Mode | None
) -> Running:
    """From the recorded intervals in order of start, and the sorted times of the trains in them."""
    reached = np.maximum.accumulate(ends_s)
    apart = starts_s[1:] - reached[:-1] > JOINED_S
    starts, ends = starts_s[np.r_[True, apart]], reached[np.r_[apart, True]]
    waits = starts[1:] - ends[:-1] <= longest_silence_s
    if given is None:
        trains = np.searchsorted(trains_s, ends) - np.searchsorted(trains_s, starts)
        mode, triggered = _told_from_records(starts, ends, trains, longest_silence_s)
        waits &= triggered
    else:
        mode = given
        waits &= given == "triggered"
    return Running(mode, ends[:-1][waits], starts[1:][waits])


def _told_from_records(
    starts: Floats, ends: Floats, trains: np.ndarray, longest_silence_s: float
) -> tuple[Mode, np.ndarray]:
    """The prevailing mode, and the gaps in which the logger was set to trigger."""
    lengths, intervals = ends - starts, np.diff(starts)
    never = np.zeros(len(intervals), bool)
    if len(intervals) >= FEWEST_INTERVALS:
        periods = intervals / np.median(intervals)
        regular = np.abs(periods - np.rint(periods)) * np.median(intervals) <= JOINED_S
        # A timetable is regular too, but then every record has its train.
        by_chance = np.mean(trains == 1) < ON_SCHEDULE or np.median(lengths) >= LONG_RECORD_S
        if regular.mean() >= ON_SCHEDULE and by_chance:
            return (
                "continuous" if lengths.sum() > 0.9 * (ends[-1] - starts[0]) else "scheduled"
            ), never

    # A short record near a long one is a continuous logger's stutter.
    long = lengths >= LONG_RECORD_S
    next_long = np.searchsorted(ends[long], ends[:-1] - longest_silence_s)
    near_long = np.r_[starts[long], np.inf][next_long] <= starts[1:] + longest_silence_s
    # One long record among many short ones is a train that stood.
    if long.mean() < 0.05 and lengths[long].sum() < lengths[~long].sum():
        near_long = never
    triggered = ~near_long if np.median(trains) <= 1 else never
    waited_s = np.minimum(starts[1:] - ends[:-1], longest_silence_s)[triggered].sum()
    if long.any() or np.median(trains) > 1:
        return ("triggered" if waited_s > lengths.sum() else "continuous"), triggered
    return "triggered", triggered


def seconds_before(starts_s: Floats, ends_s: Floats, weights: Floats, times_s: Floats) -> Floats:
    """The weighted length of some intervals that lies before each time."""

    def ramps(corners_s: Floats) -> Floats:
        order = np.argsort(corners_s, kind="stable")
        passed = np.searchsorted(corners_s[order], times_s)
        slope = np.r_[0.0, np.cumsum(weights[order])][passed]
        return slope * times_s - np.r_[0.0, np.cumsum((weights * corners_s)[order])][passed]

    return ramps(starts_s) - ramps(ends_s)
