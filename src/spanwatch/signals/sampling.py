"""Time stamps, which may be rounded, jittered or broken by gaps, as evenly sampled runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

NS_PER_S = 1_000_000_000
Stamps = NDArray[np.int64]

# Stamps are no better than this, whatever their digits: seconds since 1970 as floats are not.
BEST_STAMP_NS = 500.0
# A step is judged by this many around it, so that the rate may change within a file.
AROUND_STEPS = 15


@dataclass(frozen=True)
class EvenRun:
    first: int
    samples: int
    start_ns: int
    rate_hz: float


def even_runs(stamps_ns: Stamps) -> list[EvenRun]:
    """The fewest runs whose samples lie within a step of where their stamps put them."""
    steps = np.diff(stamps_ns)
    if not (steps > 0).any():
        return [EvenRun(i, 1, int(stamp), 1.0) for i, stamp in enumerate(stamps_ns)]
    usual = float(np.median(steps[steps > 0]))
    # Rounding and jitter show in many steps, and gaps in few.
    jitter = min(float(np.quantile(np.abs(steps - usual), 0.95, method="lower")), usual)
    odd = np.flatnonzero((steps < 0) | (steps > 1.5 * usual + jitter))
    around = np.pad(steps, AROUND_STEPS // 2, mode="reflect")[
        odd[:, None] + np.arange(AROUND_STEPS)
    ]
    local = np.median(around, axis=1)
    breaks = odd[(steps[odd] < 0) | (steps[odd] > 1.5 * local + jitter)]
    edges = [0, *(breaks + 1).tolist(), len(stamps_ns)]
    return [run for edge in pairwise(edges) for run in _straight(stamps_ns, *edge, usual, jitter)]


def _straight(
    stamps_ns: Stamps, first: int, stop: int, usual_ns: float, jitter_ns: float
) -> Iterator[EvenRun]:
    """Split where the stamps are furthest from a straight line, until they are near enough."""
    waiting = [(first, stop)]
    while waiting:
        first, stop = waiting.pop()
        elapsed = (stamps_ns[first:stop] - stamps_ns[first]).astype(float)
        count = np.arange(stop - first)
        if elapsed[-1] == 0:
            yield EvenRun(first, stop - first, int(stamps_ns[first]), NS_PER_S / usual_ns)
            continue
        step = elapsed[-1] / count[-1]
        astray = np.abs(elapsed - step * count)
        if astray.max() > max(step, usual_ns) + 2 * jitter_ns:
            kink = first + int(np.argmax(astray)) + 1
            waiting += [(kink, stop), (first, kink)]
            continue
        doubt_ns = max(min(2 * astray.max(), step), BEST_STAMP_NS)
        rate_hz = _roundest_rate(NS_PER_S / step, doubt_ns / elapsed[-1])
        # The mean of all stamps says where a rounded first one should have been.
        offset_ns = np.mean(elapsed - count * (NS_PER_S / rate_hz))
        start_ns = int(stamps_ns[first]) + round(offset_ns / 1000) * 1000
        yield EvenRun(first, stop - first, start_ns, rate_hz)


def _roundest_rate(rate_hz: float, doubt: float) -> float:
    """The rate, or the period's rate, with the fewest digits within a relative `doubt`.

    However a record is cut into files, each then comes out at the rate that the logger was set to.
    """
    candidates = [2.0 ** round(np.log2(rate_hz))]
    for digits in range(1, 10):
        candidates += [float(f"{rate_hz:.{digits}g}"), 1 / float(f"{1 / rate_hz:.{digits}g}")]
        fitting = [rate for rate in candidates if abs(rate / rate_hz - 1) <= doubt]
        if fitting:
            return min(fitting, key=lambda rate: abs(rate - rate_hz))
    return rate_hz
