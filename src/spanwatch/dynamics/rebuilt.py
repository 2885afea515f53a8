"""A known train's static stress: rebuilt from the influence line, then put right by the record.

The low-pass filter rounds off sharp peaks, and keeps what the bridge's inertia and the wheels'
random forces add below the cut-off. The rebuilt stress has none of these faults, but knows nothing
of uneven axles or of errors in the line. So the filter is applied only to what the rebuilt stress
and its inertia leave unexplained, and the random vibration is then taken out of that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import fft, ndimage

from spanwatch.signals.passage import Floats
from spanwatch.traffic.inertia import USUAL_DAMPING, Inertia, Resonance, rebuild
from spanwatch.traffic.influence_line import InfluenceLine
from spanwatch.traffic.loads import KnownTrain
from spanwatch.traffic.motion import Motion
from spanwatch.traffic.recording import static_gain

# The random force is measured on either side of the mode, at these shares of its frequency. Static
# errors can only add to a side, so the quieter one counts.
SIDES = ((0.5, 0.85), (1.1, 1.6))
# The force is strongest where the load is, so its power at a peak is about this times its mean.
AT_PEAK = 1.5
# What a mode magnifies more than this, within a tenth of its frequency, is all vibration.
RESONANT = 5.0
# Power is averaged over this many neighbouring frequencies.
BAND = 31
# A gauge that asks for a step of over this share of half the run has not followed the train.
LARGEST_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Rebuilder:
    """One gauge's measured line, the modes that trains drive, and the frequencies of its decay."""

    line: InfluenceLine
    modes: Sequence[Inertia]
    unloaded_hz: Sequence[float]
    cutoff_hz: float

    def explain(
        self, train: KnownTrain, time_s: Floats, total_mpa: Floats
    ) -> tuple[Floats, Floats]:
        """The static part of an even record of the whole crossing, and the total as rebuilt."""
        rate_hz = (len(time_s) - 1) / (time_s[-1] - time_s[0])
        size = fft.next_fast_len(len(time_s), real=True)
        frequency_hz = np.arange(size) * rate_hz / (2 * size)
        passed = static_gain(frequency_hz / self.cutoff_hz)
        axles, motion = train.consist.loaded(train.load_factors), train.motion
        under = partial(rebuild, self.line, self.modes, axles, train.direction, rate_hz=rate_hz)
        static, added = under(motion.run_m(time_s))
        if self.modes:
            gains = np.abs([mode.resonance.magnification(frequency_hz) for mode in self.modes])
            weights = passed / gains.max(axis=0, initial=1.0)
            motion = _refitted(motion, time_s, total_mpa, static + added, weights)
            static, added = under(motion.run_m(time_s))
        recorded, rebuilt = fft.dct([total_mpa, static + added], n=size, norm="ortho")
        scale = (passed**2 * rebuilt) @ recorded / ((passed**2 * rebuilt) @ rebuilt)
        left = recorded - scale * rebuilt
        resonances = [mode.resonance for mode in self.modes]
        resonances += [Resonance(hz, USUAL_DAMPING) for hz in self.unloaded_hz]
        kept = left * passed * _beyond_vibration(left, frequency_hz, resonances[0])
        for resonance in resonances:
            kept /= 1 + np.abs(resonance.magnification(frequency_hz) / RESONANT) ** 4
        restored = fft.idct(kept, norm="ortho")[: len(time_s)]
        return scale * static + restored, scale * (static + added)


def _refitted(
    motion: Motion, time_s: Floats, total_mpa: Floats, rebuilt_mpa: Floats, weights: Floats
) -> Motion:
    """One Gauss-Newton step from a motion that was found against a line with vibration in it."""
    moved = np.gradient(rebuilt_mpa, motion.run_m(time_s)) * motion.basis(time_s)
    rows = weights * fft.dct([total_mpa, rebuilt_mpa, *moved], n=len(weights), norm="ortho")
    scale, *steps = np.linalg.lstsq(rows[1:].T, rows[0])[0]
    if not np.abs(steps).max() < LARGEST_STEP * motion.terms_m[1] * scale:
        return motion
    return replace(motion, terms_m=motion.terms_m + np.array(steps) / scale)


def _beyond_vibration(amplitudes: Floats, frequency_hz: Floats, first: Resonance) -> Floats:
    """The gain that leaves each band the power it has above the response to a white force."""
    force = np.abs(amplitudes / first.magnification(frequency_hz)) ** 2
    r = frequency_hz / first.frequency_hz
    sides = [force[(low < r) & (r < high)] for low, high in SIDES]
    floor = AT_PEAK * min(side.mean() if len(side) else 0.0 for side in sides)
    near = ndimage.uniform_filter1d(force, BAND)
    return np.sqrt(1 - floor / np.maximum(near, floor + np.finfo(float).tiny))
