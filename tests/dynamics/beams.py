"""Finite-element beams under moving axles: a simulation independent of `simulation.cross`.

Its modes are the beam's own, of which eight vibrate. So the ends may be restrained, the spans
unequal and the gauge anywhere, and no mode need be a sine wave.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, signal
from scipy.interpolate import CubicHermiteSpline

from spanwatch.simulation import Response

ELEMENTS_PER_SPAN, MODES, SUBSTEPS = 20, 8, 4


@dataclass(frozen=True)
class Beam:
    """The gauge is at node `gauge`. `restraint` is each end spring's stiffness over EI / span.

    `roughness` is the random share of each axle's load per √Hz, and `softening` the share by which
    a train's mass lowers the frequencies while it is on the bridge.
    """

    spans_m: tuple[float, ...]
    gauge: int
    first_hz: float
    damping: float
    restraint: float = 0.0
    roughness: float = 0.001
    softening: float = 0.0

    @property
    def length_m(self):
        return sum(self.spans_m)

    @cached_property
    def nodes_m(self):
        steps_m = np.repeat(self.spans_m, ELEMENTS_PER_SPAN) / ELEMENTS_PER_SPAN
        return np.r_[0.0, np.cumsum(steps_m)]

    @cached_property
    def _solved(self):
        """The line and each mode's part of it, at every 2 cm, and the modes' frequencies."""
        size = 2 * len(self.nodes_m)
        stiffness, mass = np.zeros((2, size, size))
        bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
        inertia = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]
        moment = np.zeros(size)
        for element, h in enumerate(np.diff(self.nodes_m)):
            own, units = slice(2 * element, 2 * element + 4), np.outer(*[(1, h, 1, h)] * 2)
            stiffness[own, own] += bending * units / h**3
            mass[own, own] += inertia * units * h / 420
            if element == self.gauge:
                moment[own] = (bending * units / h**3)[1]
        stiffness[[1, -1], [1, -1]] += self.restraint / self.spans_m[0]
        free = np.setdiff1d(np.arange(size), np.arange(0, size, 2 * ELEMENTS_PER_SPAN))
        squares, shapes = linalg.eigh(stiffness[np.ix_(free, free)], mass[np.ix_(free, free)])
        parts = np.zeros((size, len(free)))
        parts[free] = shapes * (moment[free] @ shapes) / squares
        parts = np.c_[parts.sum(axis=1), parts[:, :MODES]]
        at_m = np.arange(-1, self.length_m + 1, 0.02)
        spline = CubicHermiteSpline(self.nodes_m, parts[::2], parts[1::2], extrapolate=False)
        lines = np.nan_to_num(spline(at_m))
        # A load within the gauge's element adds that element's own fixed-end moment.
        start_m, end_m = self.nodes_m[self.gauge : self.gauge + 2]
        within = np.clip((at_m - start_m) / (end_m - start_m), 0, 1)
        lines[:, 0] -= (end_m - start_m) * within * (1 - within) ** 2
        # The track spreads each axle over about a metre.
        spread = np.hanning(61)[:, None] / np.hanning(61).sum()
        lines = signal.convolve(lines, spread, "same").T
        lines *= 0.35 * self.spans_m[0] ** -0.6 / np.abs(lines[0]).max()
        return at_m, lines, self.first_hz * np.sqrt(squares[:MODES] / squares[0])

    def influence(self, position_m):
        return np.interp(position_m, self._solved[0], self._solved[1][0], left=0.0, right=0.0)

    def cross(self, crossing, rate_hz, rng, lead_s=2.0, tail_s=6.0):
        """Mode acceleration: the static stress, plus each mode's motion less its static share."""
        at_m, lines, modes_hz = self._solved
        fine_hz, duration_s = SUBSTEPS * rate_hz, crossing.duration_s(self.length_m)
        time_s = np.arange(round((lead_s + duration_s + tail_s) * fine_hz)) / fine_hz - lead_s
        on, off = np.searchsorted(time_s, [-0.3, duration_s + 0.3])
        steps = np.clip((crossing.positions_m(time_s[on:off], self.length_m) + 1) / 0.02, 0, None)
        before = np.minimum(steps.astype(int), len(at_m) - 2)
        part = np.minimum(steps - before, 1)
        rough = 1 + self.roughness * np.sqrt(fine_hz) * rng.standard_normal(steps.shape)

        def under(line, factors):
            ordinates = (line[before] + part * np.diff(line)[before]) * factors
            return np.pad(crossing.loads_kn @ ordinates, (on, len(time_s) - off))

        static = under(lines[0], 1.0)
        total = static.copy()
        for line, mode_hz in zip(lines[1:], modes_hz, strict=True):
            if mode_hz < rate_hz / 2:
                steady = under(line, 1.0)
                total += self._vibrate(under(line, rough), mode_hz / fine_hz, off) - steady
        kept = slice(None, None, SUBSTEPS)
        stresses = {"g": static[kept]}, {"g": total[kept]}
        return Response(rate_hz, lead_s, lead_s + duration_s, *stresses, {})

    def _vibrate(self, static, cycles_per_step, off):
        """A mode's stress. It has its own frequency again from the step `off`."""
        state, stress = np.zeros(1, complex), []
        for share, part in ((1 - self.softening, static[:off]), (1.0, static[off:])):
            omega = 2 * np.pi * cycles_per_step * share
            turn = np.exp(omega * complex(-self.damping, np.sqrt(1 - self.damping**2)))
            moving, state = signal.lfilter([1.0], [1, -turn], part.astype(complex), zi=state)
            stress.append(moving.imag / (1 / (1 - turn)).imag)
        return np.concatenate(stress)
