"""The pile, and the loads at its head. Units are kN, m, t and s throughout the subpackage."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spanwatch.supports.piles.soil import Array

Head = Literal["free", "fixed"]

STEEL_KG_M3 = 7850.0


@dataclass(frozen=True)
class Pile:
    """A round pile: a tube, or solid if it has no `wall_mm`. A fixed head cannot turn."""

    diameter_m: float
    embedded_m: float
    youngs_modulus_gpa: float
    wall_mm: float | None = None
    free_m: float = 0.0
    head: Head = "free"
    density_kg_m3: float = STEEL_KG_M3
    added_mass_kg_m: float = 0.0
    head_mass_t: float = 0.0
    strength_mpa: float = 235.0  # the weakest structural steel

    @property
    def bore_m(self) -> float:
        return 0.0 if self.wall_mm is None else self.diameter_m - 2e-3 * self.wall_mm

    @property
    def inertia_m4(self) -> float:
        return math.pi / 64 * (self.diameter_m**4 - self.bore_m**4)

    @property
    def rigidity_knm2(self) -> float:
        return 1e6 * self.youngs_modulus_gpa * self.inertia_m4

    @property
    def mass_t_m(self) -> float:
        area_m2 = math.pi / 4 * (self.diameter_m**2 - self.bore_m**2)
        return 1e-3 * (self.density_kg_m3 * area_m2 + self.added_mass_kg_m)

    def bending_stress_mpa(self, moment_knm: float) -> float:
        return 1e-3 * moment_knm * self.diameter_m / 2 / self.inertia_m4


@dataclass(frozen=True)
class HeadLoad:
    """A positive moment turns the pile as the force would from higher up."""

    lateral_kn: float
    moment_knm: float = 0.0

    def times(self, factor: float) -> "HeadLoad":
        return HeadLoad(factor * self.lateral_kn, factor * self.moment_knm)


@dataclass(frozen=True)
class SineLoad:
    amplitude_kn: float
    frequency_hz: float

    @property
    def longest_step_s(self) -> float:
        """Twenty steps a cycle miss its peak by 1.2% at most."""
        return 1 / (20 * self.frequency_hz)

    def at(self, time_s: Array) -> Array:
        return self.amplitude_kn * np.sin(2 * np.pi * self.frequency_hz * time_s)


@dataclass(frozen=True)
class TabulatedLoad:
    """Straight lines between points. The last force stays on."""

    time_s: tuple[float, ...]
    lateral_kn: tuple[float, ...]

    @property
    def longest_step_s(self) -> float:
        """A longer step could pass over a pulse."""
        return float(np.diff(self.time_s).min())

    def at(self, time_s: Array) -> Array:
        return np.interp(time_s, self.time_s, self.lateral_kn)


@dataclass(frozen=True)
class Shaking:
    """A force at the head of a pile that starts unloaded and at rest."""

    load: SineLoad | TabulatedLoad
    duration_s: float
    step_s: float | None = None
    damping_ratio: float = 0.0
