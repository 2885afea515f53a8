"""Taking the instrument's noise out of a signal, so that it does not pass for vibration.

The largest of many noisy samples lies above the signal's own peak, by one to three times the
noise. That is often as much as the dynamic increment itself.
"""

import math

import numpy as np
from scipy import fft, ndimage, special

from spanwatch.signals.passage import Floats

# Power is averaged over this many neighbouring frequencies, which leaves pure noise a scatter of
# √(2/41) = 22%. A short record has narrower bands, down to the other width, so as to have four.
BAND, NARROWEST_BAND, FEWEST_BANDS = 41, 9, 4
# Where it is known when vibration matters, noise may pass for it in one band of so many records.
RECORDS_PER_CHANCE = 30
MAINS_HZ = (50.0, 60.0)
# The grid holds its frequency to about 0.4%, and a record of some seconds blurs it as much again.
MAINS_WITHIN_HZ = 0.5


def without_noise(
    values: Floats, rate_hz: float, noise: float, kept_hz: float = 0.0, focus: Floats | None = None
) -> Floats:
    """Each row less its white noise and mains hum, by spectral subtraction.

    A band keeps the power that it has above the floor, if noise alone would lift only one band of
    the record so high. All up to `kept_hz` stays as it is. No more power is taken than the
    instrument shows at rest, where its rms is `noise`.

    `focus` is large where vibration matters. High modes ring only under the load, and may show
    there though not in the whole record. So a band can show in either, but must do so more clearly.
    """
    rows, count = np.atleast_2d(values), values.shape[-1]
    band = min(BAND, count // FEWEST_BANDS)
    if not noise > 0 or band < NARROWEST_BAND:
        return values
    size = fft.next_fast_len(count, real=True)
    # Single precision is finer than any logger, and quicker.
    mirrored = np.concatenate([rows, rows[:, -2 : count - size - 2 : -1]], 1, dtype=np.float32)
    parts = fft.dct(mirrored, norm="ortho")
    per_hz = 2 * size / rate_hz
    power = ndimage.uniform_filter1d(parts**2, band)
    # Neighbouring bands overlap, so a few in each band's width give the same median.
    spaced = np.sort(power[:, :: band // 8])
    floor = np.clip(spaced[:, spaced.shape[1] // 2], 1e-6 * noise**2, noise**2)

    hum_left = (noise**2 - floor) * size
    for mains_hz in MAINS_HZ:
        if kept_hz < mains_hz < rate_hz / 2 + MAINS_WITHIN_HZ:
            first = math.ceil((mains_hz - MAINS_WITHIN_HZ) * per_hz)
            line = parts[:, first : int((mains_hz + MAINS_WITHIN_HZ) * per_hz) + 1]
            hum_left -= _take_hum(line, floor, hum_left)

    above = slice(int(kept_hz * per_hz) + 1, None)
    chance = band / count / (1 if focus is None else RECORDS_PER_CHANCE)
    gain = _gain(power / floor[:, None], band, chance)
    if focus is not None:
        window = np.pad(focus, (0, size - count))
        window /= np.sqrt(np.mean(window**2))
        # A narrow window blurs the spectrum, so its bands are wider for the same scatter.
        wider = min(float(np.mean(window**4)), count / (FEWEST_BANDS * band))
        power = ndimage.uniform_filter1d(
            fft.dct(mirrored * window, norm="ortho") ** 2, int(wider * band)
        )
        gain = np.maximum(gain, _gain(power / floor[:, None], band, wider * chance))
    parts[:, above] *= gain[:, above]
    return fft.idct(parts, norm="ortho", overwrite_x=True)[:, :count].reshape(values.shape)


def _gain(over_floor: Floats, band: int, chance: float) -> Floats:
    """What leaves each band its power above the floor, if noise has under this `chance` of it."""
    shown = over_floor > special.chdtri(band, chance) / band
    return shown * np.sqrt(1 - 1 / np.maximum(over_floor, 1))


def _take_hum(line: Floats, floor: Floats, at_most: Floats) -> Floats:
    """Shrink each row of a spectral line towards its floor, in place; return the energy taken."""
    energy = (line**2).sum(axis=1)
    hum = np.maximum(np.minimum(at_most, energy - floor * line.shape[1]), 0.0)
    line *= np.sqrt(1 - hum / np.maximum(energy, np.finfo(energy.dtype).tiny))[:, None]
    return hum
