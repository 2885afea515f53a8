"""The tests for a signal that no longer follows the bridge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.signals.blocks import BLOCK_S, BRIDGED_BLOCKS, Blocks, blocks_in
from spanwatch.signals.faults import Fault
from spanwatch.signals.passage import Floats
from spanwatch.signals.reading import quantile, runs

# Equal samples are a fault when chance would give so many in a row less often than this.
BY_CHANCE = 1e-7
# Noise makes a sample equal the last one at least and at most this often, for that purpose.
EQUAL_SHARE = (1e-4, 0.3)
# A smooth summit, rounded, has at most 2.4 times as many samples at its top level as at the next.
PILE_UP = 4.0
# A saturated amplifier leaves less than this share of the noise, over at least so many samples.
SATURATED_NOISE, SATURATED_SAMPLES = 0.4, 60
SHORTEST_FREEZE_S = 0.5
STUCK_S = 60.0


def equal_share(rest: Floats) -> float:
    """How often a sample at rest equals the last one: 1 if the noise is below the resolution."""
    return np.count_nonzero(rest[1:] == rest[:-1]) / max(len(rest) - 1, 1)


def _too_many_equal(equal: float) -> int:
    return 1 + math.ceil(
        math.log(BY_CHANCE) / math.log(min(max(equal, EQUAL_SHARE[0]), EQUAL_SHARE[1]))
    )


def is_clipped(loaded: Floats, zero: float, equal: float, smallest: float) -> bool:
    """Whether samples pile up at the highest or lowest value, at least `smallest` from the zero."""
    for side in (loaded - zero, zero - loaded):
        top = side.max()
        at_top = np.count_nonzero(side == top)
        if top >= smallest and at_top >= _too_many_equal(equal):
            below = np.unique(side, return_counts=True)[1][-4:-1]
            if at_top > PILE_UP * (below.max(initial=1) - 0.5):
                return True
    return False


def roughness(values: Floats) -> float:
    """The rms of white noise that would give these values' usual second difference."""
    bends = values[2:] - 2 * values[1:-1] + values[:-2]
    return float(quantile(np.abs(bends), 0.5)) / 1.65 if len(bends) else 0.0


def is_saturated(loaded: Floats, rests: Sequence[Floats], zero: float, noise: float) -> bool:
    """Whether the summit lacks the gauge's `noise`, as after a saturated amplifier."""
    side = loaded if loaded.max() - zero > zero - loaded.min() else -loaded
    top = side > side.max() - 6 * noise
    within = top[2:] & top[1:-1] & top[:-2]
    if np.count_nonzero(within) < SATURATED_SAMPLES:
        return False
    coarse = max(map(equal_share, rests)) > EQUAL_SHARE[1] / 2
    calm = np.abs(np.diff(side, 2)[within]).mean() / 1.95
    return not coarse and bool(calm < SATURATED_NOISE * noise) and top.mean() < 0.95


def freezes(loaded: Floats, rate_hz: float, equal: float) -> bool:
    """Whether a lively signal holds one value under load, other than at the end of its range."""
    if loaded.min() == loaded.max():
        return True
    if equal > EQUAL_SHARE[1]:
        return False
    fewest = max(SHORTEST_FREEZE_S * rate_hz, 2 * _too_many_equal(equal))
    repeats = loaded[1:] == loaded[:-1]
    # So long a run fills one of these blocks, which most signals never do.
    block = int(fewest // 2)
    filled = repeats[: len(repeats) // block * block].reshape(-1, block).all(axis=1)
    return bool(filled.any()) and any(
        stop - first >= fewest
        and (loaded.min() < loaded[first] < loaded.max() or stop == len(loaded) - 1)
        for first, stop in runs(repeats)
    )


@dataclass(frozen=True)
class Service:
    """How a sensor did over some blocks: seconds with readings, and how many of them were flat."""

    reading_s: float
    flat_s: float
    fault: Fault | None


def service_of(blocks: Blocks, first: int, stop: int, expected_s: float) -> Service:
    """The sensor's service in these blocks, of which the logger recorded it for `expected_s`."""
    part = slice(first, stop)
    present = ~np.isnan(blocks.mean[:, part]).max(axis=0)
    reading_s = BLOCK_S * sum(b - a for a, b in runs(present, BRIDGED_BLOCKS))
    low, high = blocks.low[:, part][:, present], blocks.high[:, part][:, present]
    held = (low == high) & (low == np.concatenate([low[:, :1], low[:, :-1]], axis=1))
    shortest = min(blocks_in(STUCK_S), low.shape[1])
    flat = max(sum(b - a for a, b in runs(grid) if b - a >= shortest) for grid in held)

    fault: Fault | None = None
    lost = expected_s - reading_s > BRIDGED_BLOCKS * BLOCK_S
    if lost and blocks.implausible[part].sum() * BLOCK_S > (expected_s - reading_s) / 2:
        fault = "implausible"
    elif lost and reading_s < expected_s / 2:
        fault = "dead"
    elif blocks.jump[:, part].any():
        fault = "drifting"
    elif blocks.spiking[part].any():
        fault = "spiking"
    elif lost:
        fault = "gaps"
    return Service(min(reading_s, expected_s), reading_s * flat / max(low.shape[1], 1), fault)
