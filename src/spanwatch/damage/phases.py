"""A passage's entrance, traverse and leaving phases (DESTination RAIL D2.2, 7.3.1)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy import fft

from spanwatch.damage.decay import Decay, Pole, fit_decay
from spanwatch.damage.settings import Band
from spanwatch.damage.sifting import NOTCH_HZ, hum_hz
from spanwatch.signals.passage import Floats, Passage, Trace

# Fewer periods than this give no frequency.
FEWEST_PERIODS = 3
# By then a lightly damped mode at 2 Hz has lost nine tenths of its amplitude.
LONGEST_DECAY_S = 20.0
# A gauge is unloaded before the train has left the span. These waits cover 100 m at 30 km/h.
WAITS_S = (0.0, 0.5, 1.2, 2.2, 3.5, 5.0, 7.0, 9.5, 12.0)
# A decay that is explained this well has no train on it.
FREE = 0.003
# Waiting costs the quickly damped modes their signal, so it has to pay by this factor.
WORTH_WAITING = 1.5
# Hum does not decay, and what dies within two periods is a knock and not a mode.
DAMPING_RANGE = (0.0005, 0.15)
LARGEST_ERROR = 0.01
# Railway bridges' first modes lie in this range, which ends below the mains.
RANGE_HZ = (0.7, 45.0)
_EDGES_HZ = np.geomspace(*RANGE_HZ, 17).tolist()
# A peak outside the bands tells better when the train has left if it is this much more prominent.
CLEARER = 3.0


@dataclass(frozen=True)
class Phases:
    """The traverse lasts from `on_s` to `off_s`, between the entrance and the leaving phase.

    `decays` holds those fits of the leaving phase that finding it has already given.
    """

    on_s: float
    off_s: float
    decays: Mapping[Band, Decay] = field(default_factory=dict, compare=False)

    def entrance(self, trace: Trace) -> Floats:
        return _between(trace, trace.offset_s, self.on_s)

    def traverse(self, trace: Trace) -> Floats:
        return _between(trace, self.on_s, self.off_s)

    def leaving(self, trace: Trace) -> Floats:
        return _between(trace, self.off_s, self.off_s + LONGEST_DECAY_S)

    def decay(self, trace: Trace, band: Band) -> Decay:
        return self.decays.get(band) or fit_decay(self.leaving(trace), trace.rate_hz, band)


def _between(trace: Trace, start_s: float, end_s: float) -> Floats:
    first, last = (math.ceil((time - trace.offset_s) * trace.rate_hz) for time in (start_s, end_s))
    return trace.values[max(first, 0) : max(last, 0)]


def trace_of(passage: Passage, sensor: str) -> Trace | None:
    return passage.acceleration.get(sensor) or passage.stress.get(sensor)


def long_enough(values: Floats, rate_hz: float, band: Band) -> bool:
    return len(values) / rate_hz >= FEWEST_PERIODS / band.low_hz


def modes_of(decay: Decay, rate_hz: float, mains_hz: Sequence[float]) -> list[Pole]:
    """Those poles that are well determined, decay as a bridge does, and are not the mains."""
    least, most = DAMPING_RANGE
    lines_hz = hum_hz(mains_hz, rate_hz)
    return [
        pole
        for pole in decay.poles
        if max(least, 2 * pole.error) <= pole.damping <= most
        and pole.error <= LARGEST_ERROR
        and all(abs(pole.frequency_hz - line_hz) > NOTCH_HZ for line_hz in lines_hz)
    ]


def find_phases(
    passage: Passage, trace: Trace, bands: Sequence[Band], mains_hz: Sequence[float]
) -> Phases:
    """Start the leaving phase where the sensor's clearest mode is best fitted by a free decay.

    Too early, the train still drives the bridge and the misfit is large. Too late, noise is left.
    """
    unloaded = Phases(passage.on_s, passage.off_s)
    band = _clearest(unloaded.leaving(trace), trace.rate_hz, bands, mains_hz)
    if band is None:
        return unloaded
    errors = {}
    for wait_s in WAITS_S:
        phases = Phases(passage.on_s, passage.off_s + wait_s)
        leaving = phases.leaving(trace)
        if not long_enough(leaving, trace.rate_hz, band):
            break
        decay = fit_decay(leaving, trace.rate_hz, band)
        modes = modes_of(decay, trace.rate_hz, mains_hz)
        if inside := [mode for mode in modes if band.holds(mode.frequency_hz)]:
            errors[replace(phases, decays={band: decay})] = min(pole.error for pole in inside)
            if decay.unexplained < FREE:
                break
    good = WORTH_WAITING * min(errors.values(), default=0.0)
    return next((phases for phases, error in errors.items() if error <= good), unloaded)


def _clearest(
    leaving: Floats, rate_hz: float, bands: Sequence[Band], mains_hz: Sequence[float]
) -> Band | None:
    """The band that rings most clearly, be it one of those given or not.

    In a band without a mode, the train's last seconds on the bridge would pass for a decay.
    """
    given = [band for band in bands if long_enough(leaving, rate_hz, band)]
    if not given:
        return None
    lines_hz = hum_hz(mains_hz, rate_hz)
    others = [
        band
        for band in (Band(given[0].sensor, *edges) for edges in pairwise(_EDGES_HZ))
        if band.high_hz < rate_hz / 2
        and long_enough(leaving, rate_hz, band)
        and not any(band.low_hz - 1 < line_hz < band.high_hz + 1 for line_hz in lines_hz)
    ]
    heights = np.array(prominences(leaving, rate_hz, given + others))
    heights[len(given) :] /= CLEARER
    return (given + others)[heights.argmax()]


def prominences(values: Floats, rate_hz: float, bands: Sequence[Band]) -> list[float]:
    """Each band's highest spectral power over the median within an octave of it."""
    length = fft.next_fast_len(len(values), real=True)
    power = np.abs(fft.rfft(np.diff(values), length)) ** 2

    def between(low_hz: float, high_hz: float) -> Floats:
        return power[math.ceil(low_hz * length / rate_hz) : int(high_hz * length / rate_hz) + 1]

    def prominence(band: Band) -> float:
        top = between(band.low_hz, band.high_hz).max(initial=0.0)
        if top == 0:
            return 0.0
        around = np.sort(between(band.low_hz / 2, 2 * band.high_hz))
        return float(top / max(around[len(around) // 2], np.finfo(float).eps * top))

    return [prominence(band) for band in bands]
