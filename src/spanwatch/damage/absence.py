"""A mode that stops being found: severe damage takes it out of its band, and out of the median."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spanwatch.damage.baseline import running_mean
from spanwatch.damage.settings import Rule

# A mode that most trains of the baseline did not excite may stay away with no change in the bridge.
RELIABLE_SHARE = 0.5
# The mode is lost at this share of its usual rate, and back at that one. Out of 21 usual finds,
# chance gives two or fewer less than once in a billion windows.
LOST_SHARE, BACK_SHARE = 0.1, 0.5


@dataclass(frozen=True)
class Absence:
    """Its times are rows. `ended` is None while it lasts."""

    since: int
    raised: int
    ended: int | None


def absences(found: NDArray[np.bool_], baseline: int, rule: Rule) -> list[Absence]:
    """Lasting runs, after the first `baseline` trains, in which a reliable mode is not found."""
    if baseline < rule.minimum_baseline or (usual := found[:baseline].mean()) < RELIABLE_SHARE:
        return []
    share = running_mean(found, math.ceil(rule.window / usual)) / usual
    lost, back = np.flatnonzero(share <= LOST_SHARE), np.flatnonzero(share >= BACK_SHARE)
    runs: list[Absence] = []
    start = baseline
    while (due := np.searchsorted(lost, start)) < len(lost):
        raised = int(lost[due])
        since = raised - int(np.argmax(np.cumsum(usual / 2 - found[start : raised + 1][::-1])))
        later = back[back > raised]
        runs.append(Absence(since, raised, int(later[0]) if len(later) else None))
        start = int(later[0]) if len(later) else len(found)
    return runs
