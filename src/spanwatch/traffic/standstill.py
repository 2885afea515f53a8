"""Whether a train stood still, though a moving one fits its signal.

On a long smooth line, a stop looks much like some more vehicles passing: both give a plateau. But
passing bogies leave ripple and vibration on it, and a standing train leaves neither.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from spanwatch.signals.passage import Floats
from spanwatch.traffic.matching import LONGEST_VEHICLE_M, Match

# The train stands if, while a vehicle should pass, the stress varies by less than this share of
# the fitted ripple and the passage's mean misfit together. That counts only where some gauge has
# the other share of its range.
STILL, LOADED = 0.22, 0.2


def stands_still(match: Match) -> bool:
    spectra = match.spectra
    samples = round(1 / (spectra.frequency_hz[1] * spectra.step_s))
    model, left = (fft.irfft(it.view(complex), samples) for it in (spectra.model, spectra.residual))
    signal = model + left
    width = max(round(LONGEST_VEHICLE_M / match.motion.speed_m_s / spectra.step_s), 3)

    def variance(rows: Floats) -> Floats:
        return np.sum(uniform_filter1d(rows**2, width) - uniform_filter1d(rows, width) ** 2, axis=0)

    level = np.abs(uniform_filter1d(signal, width) - signal[:, :1])
    loaded = (level > LOADED * np.ptp(signal, axis=1, keepdims=True)).any(axis=0)
    if not loaded.any():
        return False
    moving = variance(model) + variance(left)[loaded].mean()
    return bool(np.any(variance(signal)[loaded] < STILL**2 * moving[loaded]))
