"""Spikes and jumps: changes from one sample to the next that no load could make.

Both are judged by abruptness and never by height alone, so a heavy train is safe. A sharp axle
peak is safe because it has flanks, and other axles with flanks like its own beside it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from spanwatch.signals.limits import Instrument
from spanwatch.signals.passage import Floats
from spanwatch.signals.reading import Mask, Reading, interpolated, quantile

# A step stands out if it is this many times the upper quartile of the steps around it: for white
# noise, that is 5.7 standard deviations.
STANDING_OUT = 5.0
AROUND_SAMPLES = 41
# A spike gains this share of its height in a single step, and returns to within the rest of it.
ABRUPT = 0.75
# It is at most this many samples wide, or this long if it also ends in a single step.
NARROW_SAMPLES = 5
LONGEST_SPIKE_S = 0.25
# It is this many times any ordinary step within reach, which takes in a bogie's other axle.
ISOLATED = 2.0
REACH_S = 1.5
# Axles that step onto a shear gauge's line do so within this time of each other, even at a walk.
AXLE_COMPANY_S = 5.0
# Another axle's step is at least this share of one: it may be lighter, and fall between samples.
ALIKE = 0.3
# Sound gauges pick up the odd small spike. One of this many times the smallest is a fault.
NOTABLE = 5.0


@dataclass(frozen=True, eq=False)
class Glitches:
    """For each grid and sample: whether it is in a spike, and by how much the zero jumped."""

    spikes: Mask
    jumps: Floats


def find_glitches(reading: Reading, instrument: Instrument) -> Glitches:
    found = Glitches(np.zeros(reading.values.shape, bool), np.zeros(reading.values.shape))
    # A value between two gaps cannot be compared with anything, so gaps are closed up.
    for grid, row in enumerate(reading.values):
        present = ~np.isnan(row)
        values = row if present.all() else row[present]
        steps = np.abs(np.diff(values))
        if len(steps) < NARROW_SAMPLES or steps.max() < instrument.smallest_spike:
            continue
        sudden = _sudden_steps(steps, instrument.smallest_spike)
        if len(sudden):
            spikes, jumps = _judge(values, steps, sudden, reading.rate_hz, instrument)
            found.spikes[grid, present], found.jumps[grid, present] = spikes, jumps
    return found


def without_spikes(reading: Reading, glitches: Glitches) -> Floats:
    """The values with a straight line across each spike. Gaps stay gaps."""
    if not glitches.spikes.any():
        return reading.values
    repaired = interpolated(np.where(glitches.spikes, np.nan, reading.values))
    return np.where(np.isnan(reading.values), np.nan, repaired)


def notable_spikes(reading: Reading, repaired: Floats, instrument: Instrument) -> Mask:
    """Where a repair was large enough to be reported."""
    return np.abs(reading.values - repaired) >= NOTABLE * instrument.smallest_spike


def _sudden_steps(steps: Floats, smallest: float) -> list[int]:
    # Most noisy records are cleared here, by a sample of their steps.
    least = max(smallest, STANDING_OUT * float(quantile(steps[:: 1 + len(steps) // 512], 0.5)))
    large = np.flatnonzero(steps >= least)
    if not len(large):
        return []
    if len(large) * AROUND_SAMPLES > len(steps):
        usual = ndimage.percentile_filter(steps, 75, AROUND_SAMPLES, mode="reflect")[large]
    else:
        places = np.abs(large[:, None] + np.arange(AROUND_SAMPLES) - AROUND_SAMPLES // 2)
        places = np.where(places < len(steps), places, 2 * len(steps) - 1 - places)
        usual = np.sort(steps[places])[:, 3 * AROUND_SAMPLES // 4]
    return large[steps[large] > STANDING_OUT * usual].tolist()


def _judge(
    values: Floats, steps: Floats, sudden: list[int], rate_hz: float, instrument: Instrument
) -> tuple[Mask, Floats]:
    """Step i leads from sample i to sample i + 1."""
    widest = max(NARROW_SAMPLES, round(LONGEST_SPIKE_S * rate_hz))
    shaped: list[tuple[int, int, float]] = []
    lone: list[int] = []
    is_sudden = set(sudden)
    for step in sudden:
        if shaped and step < shaped[-1][1]:
            continue
        if excursion := _spike_from(values, step, widest, is_sudden):
            shaped.append(excursion)
        else:
            lone.append(step)

    signed = np.diff(values)
    for first, stop, _ in shaped:
        signed[max(first - 1, 0) : stop] = 0.0
    reach = max(AROUND_SAMPLES // 2, round(REACH_S * rate_hz))
    spikes = np.zeros(len(values), bool)
    for first, stop, height in shaped:
        if height > ISOLATED * np.abs(signed[max(first - reach, 0) : stop + reach]).max():
            spikes[first:stop] = True

    jumps = np.zeros(len(values))
    company = round(AXLE_COMPANY_S * rate_hz)
    for step in (step for step in lone if steps[step] >= instrument.smallest_jump):
        near = signed[max(step - company, 0) : step + company + 1] / signed[step]
        # An axle steps on and ramps off. A loose contact steps both ways.
        loose = steps[step] >= instrument.large_jump and near.min() < -ABRUPT
        if loose or np.count_nonzero(near > ALIKE) <= 1:
            jumps[step + 1] = signed[step]
    return spikes, jumps


def _spike_from(
    values: Floats, step: int, widest: int, is_sudden: set[int]
) -> tuple[int, int, float] | None:
    """The first sample, the stop and the height of a spike's shape that begins with this step."""
    ahead = np.abs(values[step + 1 : step + 2 + widest] - values[step])
    heights = np.maximum.accumulate(ahead)
    back = np.flatnonzero(ahead < (1 - ABRUPT) * heights)
    if len(back) and (back[0] <= NARROW_SAMPLES or step + back[0] in is_sudden):
        first, stop, height = step + 1, step + 1 + int(back[0]), heights[back[0]]
        # An amplifier's recovery belongs to the spike.
        while (
            stop in is_sudden
            and stop - step < len(ahead)
            and (ahead[stop - step] < ahead[stop - step - 1])
        ):
            stop += 1
    elif step < NARROW_SAMPLES:
        first, stop, height = 0, step + 1, np.abs(values[: step + 1] - values[step + 1]).max()
    elif len(ahead) <= NARROW_SAMPLES and step + 1 + len(ahead) == len(values):
        first, stop, height = step + 1, len(values), heights[-1]
    else:
        return None
    steepest = np.abs(np.diff(values[max(first - 1, 0) : stop + 1])).max()
    return (first, stop, float(height)) if steepest >= ABRUPT * height else None
