"""Empirical mode decomposition, and the spectral peak of an IMF (DESTination RAIL D2.2, 7.3.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from scipy import fft

from spanwatch.damage.settings import Band, Sifter
from spanwatch.signals.passage import Floats, Trace

# Sifting needs to see each extremum: with 4.4 samples a period it loses the mode.
SAMPLES_PER_PERIOD = 6
# EMD cannot part tones less than an octave apart, so what lies this far outside the band is
# faded out first. The mode is then in the first IMFs.
SKIRT = 0.25
IMFS = 2
# The grid's frequency wanders by less than this.
NOTCH_HZ = 0.2
PADDING = 4
_HAS_COMPILED = find_spec("pyemd_rs") is not None


@dataclass(frozen=True)
class Peak:
    """An IMF's spectral peak. `fading` is its first half's rms over its second half's."""

    frequency_hz: float
    fading: float


def decompose(values: Floats, sifter: Sifter, most: int = IMFS) -> Floats:
    """The first IMFs of a signal, a row each. PyEMD's stopping rules need it at unit size."""
    size = _rms(values - values.mean())
    if size == 0:
        return np.empty((0, len(values)))
    if sifter == "compiled" and _HAS_COMPILED:
        import pyemd_rs

        return size * pyemd_rs.emd(values / size, max_imf=most)[0]
    from PyEMD import EMD

    reference = EMD(total_power_thr=0.05)
    reference.emd(values / size, max_imf=most)
    return size * reference.get_imfs_and_residue()[0]


def hum_hz(mains_hz: Sequence[float], rate_hz: float) -> list[float]:
    """Where the mains appear in a record: above half the sampling rate they are folded back."""
    return [abs(mains - rate_hz * round(mains / rate_hz)) for mains in mains_hz]


def fade_in(samples: int) -> Floats:
    return np.sin(np.pi / 2 * (np.arange(samples) + 0.5) / samples) ** 2


def narrowed(trace: Trace, band: Band, mains_hz: Sequence[float]) -> Trace:
    """The trace around a band, without the mains, at the lowest rate that keeps the band."""
    values = trace.values
    # A step at either end would spread the static stress and the hum over the band.
    edge = max(1, min(round(trace.rate_hz / band.low_hz), len(values) // 10))
    level = values - np.linspace(values[:edge].mean(), values[-edge:].mean(), len(values))
    level[:edge] *= fade_in(edge)
    level[-edge:] *= fade_in(edge)[::-1]
    length = fft.next_fast_len(len(values), real=True)
    duration_s = length / trace.rate_hz
    samples = fft.next_fast_len(int(SAMPLES_PER_PERIOD * band.high_hz * duration_s) + 1, real=True)
    spectrum = fft.rfft(level, length)[: samples // 2 + 1]
    frequency_hz = np.arange(len(spectrum)) / duration_s
    corners_hz = (band.low_hz * (1 - SKIRT), band.low_hz, band.high_hz, band.high_hz * (1 + SKIRT))
    gain = np.interp(frequency_hz, corners_hz, (0, 1, 1, 0))
    for line_hz in hum_hz(mains_hz, trace.rate_hz):
        gain[np.abs(frequency_hz - line_hz) <= NOTCH_HZ] = 0
    kept = fft.irfft(spectrum * gain, samples)[: samples * len(values) // length]
    return Trace(kept * samples / length, samples / duration_s, trace.offset_s)


def imf_peak(values: Floats, rate_hz: float, band: Band, sifter: Sifter) -> Peak | None:
    """The highest of the IMFs' spectral peaks that fall in the band.

    The spectrum is padded with zeros and its top interpolated, so that no grid shows in the peaks.
    """
    length = fft.next_fast_len(PADDING * len(values), real=True)
    best, best_height = None, 0.0
    for imf in decompose(values, sifter):
        spectrum = np.abs(fft.rfft(imf, length))
        top = int(np.argmax(spectrum[1:-1])) + 1
        before, height, after = spectrum[top - 1 : top + 2]
        if height <= max(best_height, before, after):
            continue
        offset = (before - after) / (2 * (before - 2 * height + after))
        frequency_hz = float((top + offset) * rate_hz / length)
        if band.holds(frequency_hz):
            early, late = _rms(imf[: len(imf) // 2]), _rms(imf[len(imf) // 2 :])
            best, best_height = Peak(frequency_hz, early / late if late else np.inf), height
    return best


def _rms(values: Floats) -> float:
    return math.sqrt(values.dot(values) / len(values))
