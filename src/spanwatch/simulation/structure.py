"""A simulated bridge: its true influence lines and modes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from spanwatch.signals.passage import Floats

STEP_M = 0.05


@dataclass(frozen=True)
class Mode:
    """A mode shaped as `half_waves` half sine waves over the span, or over `extent_m` if local."""

    frequency_hz: float
    damping: float = 0.012
    half_waves: int = 1
    mass_t: float = 200.0
    extent_m: tuple[float, float] | None = None

    def shape(self, position_m: Floats, length_m: float) -> Floats:
        start, end = self.extent_m or (0.0, length_m)
        along = (position_m - start) / (end - start)
        within = (along >= 0) & (along <= 1)
        return np.sin(self.half_waves * np.pi * along, out=np.zeros_like(along), where=within)


@dataclass(frozen=True, eq=False)
class Gauge:
    """A true influence line, and the stress per kN of each mode's dynamic force."""

    position_m: float
    line_m: Floats
    line_mpa_per_kn: Floats
    modal_mpa_per_kn: Sequence[float] = ()

    def influence(self, position_m: Floats) -> Floats:
        return np.interp(position_m, self.line_m, self.line_mpa_per_kn, left=0.0, right=0.0)


@dataclass(frozen=True)
class Structure:
    """`roughness` is the random share of each axle's load, per √Hz; `joint_s` the impulse per kN
    of an axle on the rail joint at either end. Accelerometers are given by their positions."""

    length_m: float
    gauges: Mapping[str, Gauge]
    modes: Sequence[Mode] = ()
    accelerometers: Mapping[str, float] = field(default_factory=dict)
    roughness: float = 0.001
    joint_s: float = 0.0003


def panel_gauge(
    corners_m: Sequence[float],
    corners_mpa_per_kn: Sequence[float],
    *,
    position_m: float,
    spread_m: float = 1.0,
    modal_mpa_per_kn: Sequence[float] = (),
) -> Gauge:
    """A line that is straight between corners, as in a truss, with each axle spread by the track
    over a raised cosine `spread_m` either side of it."""
    line_m = np.arange(corners_m[0] - spread_m, corners_m[-1] + spread_m + STEP_M, STEP_M)
    sharp = np.interp(line_m, corners_m, corners_mpa_per_kn, left=0.0, right=0.0)
    spread = np.hanning(2 * round(spread_m / STEP_M) + 1)
    line = np.convolve(sharp, spread / spread.sum(), mode="same")
    return Gauge(position_m, line_m, line, modal_mpa_per_kn)


def beam_gauge(
    start_m: float,
    span_m: float,
    modulus_m3: float,
    *,
    fixity: float = 0.0,
    spread_m: float = 1.0,
    modal_mpa_per_kn: Sequence[float] = (),
) -> Gauge:
    """Bending stress at mid-span of a beam whose ends are pinned (0) to fixed (1).

    With the load at a from the nearer end, M = a/2 when pinned and a²/(2L) when fixed.
    """
    along = np.linspace(0.0, span_m, 201)
    nearer = np.minimum(along, span_m - along)
    moment = (1 - fixity) * nearer / 2 + fixity * nearer**2 / (2 * span_m)
    return panel_gauge(
        (start_m + along).tolist(),
        (moment / modulus_m3 / 1000).tolist(),
        position_m=start_m + span_m / 2,
        spread_m=spread_m,
        modal_mpa_per_kn=modal_mpa_per_kn,
    )
