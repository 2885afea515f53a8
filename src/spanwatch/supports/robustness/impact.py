"""A derailed vehicle's path, its force on the wall, and the chance that the wall gives way.

After Björnsson, 6.6.1, 6.6.2 and appendix A. The vehicle slides in a straight line, at an angle
between nothing and that at which it would topple.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spanwatch.outcome import NotAssessed
from spanwatch.reliability import SamplingResult, sample_failure
from spanwatch.reliability.distributions import Distribution, Family, Uniform, by_moments
from spanwatch.supports.robustness.scenario import Approach, Assumptions, ImpactMethod
from spanwatch.supports.robustness.wall import Quantity, Wall, resistance

Array = NDArray[np.float64]
Samples = Mapping[str, Quantity]

GRAVITY_M_S2 = 9.8  # as the thesis has it
# Enough for the 98% force and the mean critical length to about 0.3%.
SAMPLES = 400_000
WANTED_COV, WORST_COV = 0.02, 0.05
# A probability this small changes no decision, however rough it is.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class CriticalLength:
    """The length of track from which the wall can be hit.

    Eq. 6.3 is negative where a vehicle would topple at every angle that reaches the wall.
    `sampled_m` is its plain mean, and `sampled_positive_m` counts those lengths as zero.
    """

    at_mean_angles_m: float
    sampled_m: float
    sampled_positive_m: float


@dataclass(frozen=True)
class CodeForces:
    """Design forces across the track. None where the code leaves it to the project."""

    en_1991_mn: float | None
    bro_2004_mn: float


def code_forces(distance_m: float, speed_m_s: float) -> CodeForces:
    """EN 1991-1-7 and the Swedish Bro 2004, as the thesis quotes them in 6.6.2.3."""
    speed_km_h = round(3.6 * speed_m_s)
    eurocode: float | None = None
    if distance_m >= 3 and speed_km_h <= 120:
        eurocode = 0.0 if distance_m > 5 else 0.75 if speed_km_h < 50 else 1.5
    return CodeForces(eurocode, 1.0 if distance_m > 5 else 2.0)


def train_variables(approach: Approach, assumed: Assumptions) -> dict[str, Distribution]:
    scatter = assumed.scatter
    return {
        "mass_t": by_moments("normal", approach.train_mass_t, scatter.train_mass),
        "speed_m_s": by_moments("lognormal", approach.speed_m_s, scatter.speed),
        "toppling": by_moments("lognormal", assumed.toppling_rad_m_s, scatter.toppling),
        "angle_share": Uniform(0.5, 1 / math.sqrt(12)),
        "friction": by_moments("lognormal", assumed.friction, scatter.friction),
        "crushing_m": by_moments("lognormal", assumed.crushing_m, scatter.crushing),
        "duration_s": by_moments("lognormal", assumed.duration_s, scatter.duration),
    }


def draw_trains(approach: Approach, assumed: Assumptions, seed: int) -> dict[str, Array]:
    rng = np.random.default_rng(seed)
    variables = train_variables(approach, assumed)
    return {name: v.from_standard(rng.standard_normal(SAMPLES)) for name, v in variables.items()}


def length_at_mean_angles_m(approach: Approach, assumed: Assumptions) -> float:
    """Eq. A.24 at the means of the two lognormal angles (eqs. A.15 and A.23)."""
    wall, y, speed = approach.wall, approach.distance_m, approach.speed_m_s
    spread = 1 + assumed.scatter.speed**2
    flattest = 2 * y * assumed.friction * GRAVITY_M_S2 / speed**2 * spread**3
    steepest = assumed.toppling_rad_m_s / speed * spread
    return float(wall.length_m + (y + wall.thickness_m) / flattest - y / steepest)


def critical_length(approach: Approach, assumed: Assumptions, trains: Samples) -> CriticalLength:
    wall, y, speed = approach.wall, approach.distance_m, trains["speed_m_s"]
    flattest = np.arcsin(np.minimum(2 * y * trains["friction"] * GRAVITY_M_S2 / speed**2, 1.0))
    length = wall.length_m + (y + wall.thickness_m) / np.tan(flattest)
    length -= y / np.tan(_steepest_rad(trains))
    return CriticalLength(
        length_at_mean_angles_m(approach, assumed),
        float(length.mean()),
        float(np.maximum(length, 0).mean()),
    )


def _steepest_rad(trains: Samples) -> Quantity:
    return np.minimum(trains["toppling"] / trains["speed_m_s"], np.pi / 2)


def force_across_mn(trains: Samples, distance_m: float, method: ImpactMethod) -> Quantity:
    """The force across the wall, by eq. 6.9 with 6.11; negative if the vehicle stops short.

    The negative values tell a search for failures how far short that is.
    """
    sine = np.sin(trains["angle_share"] * _steepest_rad(trains))
    # The square of the speed at impact, times the sine.
    left = trains["speed_m_s"] ** 2 * sine - 2 * trains["friction"] * GRAVITY_M_S2 * distance_m
    if method == "energy":
        return 1e-3 * trains["mass_t"] * left / (2 * trains["crushing_m"])
    across_m_s = np.where(left > 0, np.sqrt(np.abs(left) * sine), -np.sqrt(np.abs(left)))
    return 1e-3 * trains["mass_t"] * across_m_s / trains["duration_s"]


def _wall_variables(wall: Wall, assumed: Assumptions) -> dict[str, Distribution]:
    scatter = assumed.scatter
    families: dict[str, tuple[Family, float]] = {
        "length_m": ("normal", scatter.dimensions),
        "thickness_m": ("normal", scatter.dimensions),
        "impact_height_m": ("normal", scatter.impact_height),
        "axial_mn": ("lognormal", scatter.axial),
        "steel_mm2": ("normal", scatter.steel_area),
        "steel_depth_mm": ("normal", scatter.steel_depth),
        "steel_mpa": ("lognormal", scatter.steel),
        "concrete_mpa": ("lognormal", scatter.concrete),
    }
    return {
        name: by_moments(family, getattr(wall, name), cov)
        for name, (family, cov) in families.items()
    }


def support_failure(approach: Approach, assumed: Assumptions, seed: int) -> SamplingResult:
    """P(D|E): that a vehicle derailing toward the wall breaks it (eq. 6.22)."""
    mean = approach.wall
    if resistance(mean).governing_mn <= 0:
        raise NotAssessed(
            "the wall cannot carry its axial force even without an impact",
            "Check axial_mn, which is in MN, and the wall's size.",
        )
    of_wall = _wall_variables(mean, assumed)

    def margin_mn(**drawn: Any) -> Quantity:
        base_mm2 = mean.base_steel_mm2 * drawn["steel_mm2"] / mean.steel_mm2
        wall = replace(mean, base_steel_mm2=base_mm2, **{name: drawn[name] for name in of_wall})
        force = force_across_mn(drawn, approach.distance_m, assumed.method)
        resisted = drawn["resistance_model"] * resistance(wall).governing_mn
        # A wall with no resistance left has failed, whether or not the vehicle reaches it.
        return np.where(resisted > 0, resisted - drawn["load_model"] * force, resisted)

    variables = {
        **train_variables(approach, assumed),
        **of_wall,
        "resistance_model": by_moments("lognormal", 1.0, assumed.scatter.resistance_model),
        "load_model": by_moments("lognormal", 1.0, assumed.scatter.load_model),
    }
    found = sample_failure(margin_mn, variables, seed=seed, cov=WANTED_COV)
    if not found.pf:
        raise NotAssessed(found.reason, "Leave out a track from which the support cannot be hit.")
    if found.cov > WORST_COV and found.pf > NEGLIGIBLE:
        raise NotAssessed(
            f"sampling left it at {found.pf:.1e} with a scatter of {found.cov:.0%}",
            "Try another seed.",
        )
    return found
