"""What a mode's inertia adds to the static stress under a moving train.

A mode carries a part of the influence line. At r times its frequency it adds r² / (1 − r² + 2iζr)
of that part: 0.19 at r = 0.4, far below any cut-off. So no low-pass filter can take it out; but it
grows with speed, and the static stress does not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from spanwatch.signals.passage import Floats
from spanwatch.traffic.influence_line import Axles, InfluenceLine

# A transform wraps a mode's ringing round to before the train. So the record is lengthened by the
# first share, and is faded to the second over that length and restored afterwards.
LENGTHENED, FADED = 0.25, 0.003
# Between the lower bounds of EN 1991-2, table 6.6, for long and short spans.
USUAL_DAMPING = 0.02


@dataclass(frozen=True)
class Resonance:
    """A mode's frequency and its share of critical damping, with a train on the bridge."""

    frequency_hz: float
    damping: float

    def magnification(self, frequency_hz: NDArray[np.inexact]) -> NDArray[np.complex128]:
        r = frequency_hz / self.frequency_hz
        return np.reciprocal(1 - r**2 + 2j * self.damping * r, dtype=np.complex128)


class Drive:
    """Rows of a mode's static stress at even steps of time, ready to be tried at any resonance."""

    def __init__(self, stress: Floats, rate_hz: float) -> None:
        count = stress.shape[-1]
        self._size = size = fft.next_fast_len(round((1 + LENGTHENED) * count), real=True)
        self._restoring = np.exp(-np.log(FADED) * np.arange(count) / size)
        self._hz = (np.arange(size // 2 + 1) + 1j * np.log(FADED) / (2 * np.pi)) * rate_hz / size
        self._spectrum = self._hz**2 * fft.rfft(stress / self._restoring, size)

    def added(self, resonance: Resonance) -> Floats:
        """What inertia adds to each row."""
        gain = resonance.magnification(self._hz) / resonance.frequency_hz**2
        faded = fft.irfft(self._spectrum * gain, self._size, overwrite_x=True)
        return faded[..., : len(self._restoring)] * self._restoring


@dataclass(frozen=True, eq=False)
class Inertia:
    """A mode, and the part of one gauge's influence line that it carries.

    `blows` is what of that part stands for blows at the rail joints, which are not static at all.
    """

    resonance: Resonance
    line: InfluenceLine
    blows: Floats


def resonances(modes: Sequence[Inertia], unloaded_hz: Sequence[float]) -> list[Resonance]:
    """All at which a gauge may ring: those of the driven modes, then those of its free decay."""
    return [mode.resonance for mode in modes] + [Resonance(hz, USUAL_DAMPING) for hz in unloaded_hz]


def rebuild(
    line: InfluenceLine,
    modes: Sequence[Inertia],
    axles: Axles,
    direction: int,
    run_m: Floats,
    rate_hz: float,
) -> tuple[Floats, Floats]:
    """A train's static stress at each sample of its run, and what the modes add to it.

    All the lines lie on one even grid.
    """
    start_m, step_m = line.position_m[0], line.position_m[1] - line.position_m[0]
    behind_m = axles.behind_m[-1]
    size = 2 * fft.next_fast_len((len(line.position_m) + int(behind_m / step_m)) // 2 + 2, True)
    first_m = start_m - (direction < 0) * behind_m
    pattern = axles.spectrum(direction, start_m - first_m, size, step_m)
    blows = sum((mode.blows for mode in modes), np.zeros_like(line.mpa_per_kn))
    parts = fft.rfft([line.mpa_per_kn, blows, *(mode.line.mpa_per_kn for mode in modes)], size)
    # Half steps, so that straight lines between them do not cut off a short member's peaks.
    along = 2 * fft.irfft(pattern * parts, 2 * size)
    front_m = first_m + step_m / 2 * np.arange(2 * size)
    static, blown, *modal = (np.interp(direction * run_m, front_m, row, 0.0, 0.0) for row in along)
    added = (Drive(own, rate_hz).added(m.resonance) for m, own in zip(modes, modal, strict=True))
    return static, sum(added, blown)
