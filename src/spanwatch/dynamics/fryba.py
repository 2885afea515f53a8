"""A constant force crossing a simply supported, damped beam (Frýba 1972).

Its exact static and total responses show what the static filter does. Connolly et al. (2016)
print the series with a growing exponential and β⁴ for β²; both are put right here.
"""

import math
from dataclasses import dataclass

import numpy as np

from spanwatch.signals.passage import Floats


@dataclass(frozen=True)
class FrybaBeam:
    """`damping` is the first mode's share of critical; every mode decays at that mode's rate."""

    span_m: float
    stiffness_kn_m2: float
    mass_t_m: float
    damping: float = 0.0

    def __post_init__(self) -> None:
        if min(self.span_m, self.stiffness_kn_m2, self.mass_t_m) <= 0 or not 0 <= self.damping < 1:
            raise ValueError("span, stiffness and mass must be positive, and damping from 0 to 1")

    @property
    def first_frequency_hz(self) -> float:
        return math.pi / (2 * self.span_m**2) * math.sqrt(self.stiffness_kn_m2 / self.mass_t_m)

    def static_moment_knm(
        self, force_kn: float, speed_m_s: float, position_m: float, time_s: Floats
    ) -> Floats:
        """The bending moment at a position if the beam had no mass; the force enters at time 0."""
        at_m = np.clip(speed_m_s * time_s, 0.0, self.span_m)
        left_m, right_m = np.minimum(at_m, position_m), np.maximum(at_m, position_m)
        return force_kn * left_m * (self.span_m - right_m) / self.span_m

    def moment_knm(
        self, force_kn: float, speed_m_s: float, position_m: float, time_s: Floats, modes: int = 50
    ) -> Floats:
        """The total moment, −EI·∂²v/∂x², including the free decay after the force has left."""
        j = np.arange(1, modes + 1)[:, None]
        # The force's leaving is a second, opposite half sine that starts at the far end.
        left_s = time_s - self.span_m / speed_m_s
        modal = self._modal(j, speed_m_s, time_s) - (-1.0) ** j * self._modal(j, speed_m_s, left_s)
        shape = j**2 * np.sin(j * np.pi * position_m / self.span_m)
        return 2 * force_kn * self.span_m / np.pi**2 * np.sum(shape * modal, axis=0)

    def _modal(self, j: np.ndarray, speed_m_s: float, time_s: Floats) -> Floats:
        """The terms of Frýba's series, under a force that never leaves."""
        t = np.maximum(time_s, 0.0)
        first = 2 * np.pi * self.first_frequency_hz
        omega = np.pi * speed_m_s / self.span_m
        alpha, beta = omega / first, self.damping
        detuning = j**2 * (j**2 - alpha**2)
        if beta == 0 and np.abs(detuning).min() < 1e-6:
            raise ValueError("this speed is critical for an undamped beam; give some damping")
        damped = np.sqrt(j**4 - beta**2)
        decay, free = np.exp(-beta * first * t), damped * first * t
        return (
            detuning * np.sin(j * omega * t)
            - j * alpha * (detuning - 2 * beta**2) / damped * decay * np.sin(free)
            - 2 * j * alpha * beta * (np.cos(j * omega * t) - decay * np.cos(free))
        ) / (detuning**2 + (2 * j * alpha * beta) ** 2)
