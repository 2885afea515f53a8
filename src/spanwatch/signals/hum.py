"""Mains hum: a steady line at 50, 60 or the railway's 16.7 Hz, in the signal at rest."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from spanwatch.signals.passage import Floats

MAINS_HZ = (50.0, 60.0, 16.7)
# Over a second, the mains' wander of 0.1 Hz does not show, and a mode 2 Hz away is left alone.
WINDOW_S = 1.0
# Hum is a line that holds this share of the variance at rest.
DOMINANT = 0.5
# Sampling can fold hum down to where a train's own response lies, and it cannot be removed there.
LOWEST_REMOVABLE_HZ = 4.0


def folded_hz(frequency_hz: float, rate_hz: float) -> float:
    return abs(frequency_hz - rate_hz * round(frequency_hz / rate_hz))


def _calmest(rest: Floats, rate_hz: float) -> Floats:
    length = min(round(WINDOW_S * rate_hz), len(rest))
    windows = rest[: len(rest) // length * length].reshape(-1, length)
    return windows[np.argmin(windows.var(axis=1))]


def _line_rms(calmest: Floats, rate_hz: float, frequency_hz: float) -> float:
    """The line's rms in a window of a rest, or 0 unless it dominates there."""
    phase = 2 * np.pi * frequency_hz / rate_hz * np.arange(len(calmest))
    waves = np.column_stack([np.cos(phase), np.sin(phase)])
    line = waves @ np.linalg.lstsq(waves, calmest - calmest.mean(), rcond=1e-6)[0]
    return float(line.std()) if line.var() >= DOMINANT * calmest.var() else 0.0


def find_hum_hz(rests: Sequence[Floats], rate_hz: float, smallest_rms: float) -> float | None:
    """The mains frequency that is in every rest. A mode's free decay is only in the later one."""
    sizes = dict.fromkeys(MAINS_HZ if rests else (), np.inf)
    for rest in rests:
        if not sizes or rest.std() < smallest_rms:
            return None
        calmest = _calmest(rest, rate_hz)
        lines = {hz: min(size, _line_rms(calmest, rate_hz, hz)) for hz, size in sizes.items()}
        sizes = {hz: size for hz, size in lines.items() if size >= smallest_rms}
    return max(sizes, key=lambda hz: sizes[hz], default=None)


def without_hum(values: Floats, rate_hz: float, frequency_hz: float) -> Floats:
    """The values less the line, whose amplitude and phase are fitted in a sliding window."""
    phase = 2 * np.pi * frequency_hz / rate_hz * np.arange(len(values))
    waves = np.array([np.cos(phase), np.sin(phase), np.ones(len(values))])
    width = round(WINDOW_S * rate_hz / 2) | 1

    def local(products: Floats) -> Floats:
        # Three running means make a bell, through which a train's slow part does not leak.
        for _ in range(3):
            products = ndimage.uniform_filter1d(products, width, mode="constant")
        return np.moveaxis(products, -1, 0)

    # At half the sampling rate one of the waves vanishes; the ridge keeps the fit defined.
    normal = local(waves[:, None] * waves) + 1e-9 * np.eye(3)
    amplitudes = np.linalg.solve(normal, local(waves * values)[..., None])[..., 0].T
    return values - (amplitudes * waves)[:2].sum(axis=0)
