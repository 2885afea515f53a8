"""Taking the instrument's noise out of a signal, so that it does not pass for vibration.

The largest of many noisy samples lies above the signal's own peak, by one to three times the
noise. That is often as much as the dynamic increment itself.
"""

import numpy as np
from scipy import fft, ndimage

from spanwatch.signals.passage import Floats

# Power is averaged over this many neighbouring frequencies, which leaves pure noise a scatter of
# √(2/41) = 22%. A band is signal if it stands two such scatters above the floor.
BAND = 41
SIGNAL_OVER_FLOOR = 1 + 2 * np.sqrt(2 / BAND)
MAINS_HZ = (50.0, 60.0)
# The grid holds its frequency to about 0.4%, and a record of some seconds blurs it as much again.
MAINS_WITHIN_HZ = 0.5


def without_noise(values: Floats, rate_hz: float, noise: float, kept_hz: float = 0.0) -> Floats:
    """The signal less its white noise and mains hum, by spectral subtraction.

    Each band keeps the power that it has above the floor, and all up to `kept_hz` stays as it is.
    No more power is taken than the instrument shows at rest, where its rms is `noise`.
    """
    if not noise > 0 or len(values) < 4 * BAND:
        return values
    size = fft.next_fast_len(len(values), real=True)
    parts = fft.dct(np.pad(values, (0, size - len(values)), mode="reflect"), norm="ortho")
    frequency_hz = np.arange(size) * (rate_hz / (2 * size))
    power = ndimage.correlate1d(parts**2, np.full(BAND, 1 / BAND))
    floor = min(float(np.median(power)), noise**2)

    hum_left = (noise**2 - floor) * size
    for mains_hz in MAINS_HZ:
        line = np.abs(frequency_hz - mains_hz) <= MAINS_WITHIN_HZ
        in_line = float(np.sum(parts[line] ** 2))
        hum = min(hum_left, in_line - floor * np.count_nonzero(line))
        if hum > 0 and mains_hz > kept_hz:
            parts[line] *= np.sqrt(1 - hum / in_line)
            hum_left -= hum

    signal = power > SIGNAL_OVER_FLOOR * floor
    gain = np.zeros(size)
    gain[signal] = np.sqrt(1 - floor / power[signal])
    gain[frequency_hz <= kept_hz] = 1.0
    return fft.idct(parts * gain, norm="ortho")[: len(values)]
