"""The static part of a signal. Calibration and the dynamic allowance share this estimate."""

from functools import lru_cache

import numpy as np
from scipy import signal

from spanwatch.outcome import NotAssessed
from spanwatch.signals.passage import Floats

FILTER_ORDER = 7


@lru_cache(maxsize=64)
def _sections(cutoff_hz: float, rate_hz: float) -> Floats:
    return signal.butter(FILTER_ORDER, cutoff_hz, fs=rate_hz, output="sos")


def passed_share(frequency_hz: float, cutoff_hz: float) -> float:
    """How much of a vibration's amplitude the filter leaves in the static part."""
    return 1 / (1 + (frequency_hz / cutoff_hz) ** (2 * FILTER_ORDER))


def static_part(values: Floats, rate_hz: float, cutoff_hz: float) -> Floats:
    """Zero-phase Butterworth low-pass along the last axis (Connolly et al. 2016)."""
    if cutoff_hz >= rate_hz / 2:
        raise NotAssessed(
            f"the cut-off of {cutoff_hz:g} Hz is not below half the sampling rate, {rate_hz:g} Hz",
            "Lower the sensor's cutoff_hz, or sample faster.",
        )
    if np.shape(values)[-1] < 2:
        raise NotAssessed("the record is too short to filter", "Check the logger's trigger.")
    # Three periods of padding let the filter settle before the record starts.
    padding = min(np.shape(values)[-1] - 1, round(3 * rate_hz / cutoff_hz))
    return signal.sosfiltfilt(_sections(cutoff_hz, rate_hz), values, padlen=padding, padtype="even")
