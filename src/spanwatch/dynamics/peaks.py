"""One train's total and static peak at one sensor, in tension and in compression."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spanwatch.dynamics.noise import without_noise
from spanwatch.signals.passage import Floats, Trace
from spanwatch.signals.static import static_part
from spanwatch.signals.stress import principal_stresses

Sense = Literal["tension", "compression"]
SENSES: tuple[Sense, Sense] = ("tension", "compression")

# Noise adds more than this many times its rms to one sample in 30,000. What a peak has beyond that
# is real, however brief: a wheel flat has too little power to show in a spectrum.
MOST_NOISE = 4.0


@dataclass(frozen=True)
class Peak:
    """Magnitudes in one sense. `static_mpa` is NaN without a cut-off."""

    recorded_mpa: float
    total_mpa: float
    static_mpa: float


def adverse_history(stress: Floats, sense: Sense) -> Floats:
    """Stress with `sense` as positive; of three rows of plane stress, that principal stress."""
    larger, smaller = principal_stresses(stress) if stress.ndim == 2 else (stress, stress)
    return larger if sense == "tension" else -smaller


def stress_of(trace: Trace) -> Floats:
    """All that a sensor knows of the stress: three rows for a rosette, else one."""
    return trace.values if trace.plane_stress is None else trace.plane_stress


def measure_peaks(
    trace: Trace, loaded_s: tuple[float, float], cutoff_hz: float | None, remove_noise: bool = True
) -> dict[Sense, Peak]:
    """The peaks in both senses. A rosette is filtered before its principal stress is taken."""
    recorded = stress_of(trace)
    static = None if cutoff_hz is None else static_part(recorded, trace.rate_hz, cutoff_hz)
    total = recorded
    if remove_noise and not trace.clipped:
        total = _quietened(trace, loaded_s, cutoff_hz or 0.0)

    def peak(stress: Floats, sense: Sense) -> float:
        return max(float(adverse_history(stress, sense).max()), 0.0)

    peaks = {}
    for sense in SENSES:
        recorded_mpa = peak(recorded, sense)
        peaks[sense] = Peak(
            recorded_mpa,
            total_mpa=max(peak(total, sense), recorded_mpa - MOST_NOISE * trace.noise),
            static_mpa=math.nan if static is None else peak(static, sense),
        )
    return peaks


def _quietened(trace: Trace, loaded_s: tuple[float, float], kept_hz: float) -> Floats:
    """Only the loaded time is treated: the quiet either side would dilute the vibration's power."""
    stress = stress_of(trace).copy()
    loaded = slice(*np.searchsorted(trace.time_s, loaded_s))
    for row in np.atleast_2d(stress):
        row[loaded] = without_noise(row[loaded], trace.rate_hz, trace.noise, kept_hz)
    return stress
