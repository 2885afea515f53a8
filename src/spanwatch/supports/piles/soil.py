"""Layered sand, and its p-y springs after API RP 2A. Depths start at the original ground."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Loading = Literal["static", "cyclic"]

WATER_KN_M3 = 9.81
EARTH_PRESSURE_AT_REST = 0.4
# The initial modulus of subgrade reaction by friction angle, as API RP 2GEO tabulates it.
SUBGRADE_MN_M3 = {25.0: 5.4, 30.0: 11.0, 35.0: 22.0, 40.0: 45.0}
LOOSEST_SAND_DEG, DENSEST_SAND_DEG = min(SUBGRADE_MN_M3), max(SUBGRADE_MN_M3)


@dataclass(frozen=True)
class Layer:
    """`unit_weight_kn_m3` is the total weight. Only a cone test gives a `behaviour_index`."""

    bottom_m: float
    friction_angle_deg: float
    unit_weight_kn_m3: float
    subgrade_mn_m3: float
    looks_like_sand: bool = True
    behaviour_index: float | None = None


@dataclass(frozen=True)
class Soil:
    layers: tuple[Layer, ...]
    water_table_m: float
    loading: Loading = "static"

    @property
    def bottoms_m(self) -> Array:
        return np.array([layer.bottom_m for layer in self.layers])

    def total_stress_kpa(self, depth_m: Array) -> Array:
        edges = np.append(0.0, self.bottoms_m)
        weights = np.diff(edges) * [layer.unit_weight_kn_m3 for layer in self.layers]
        return np.interp(depth_m, edges, np.append(0.0, np.cumsum(weights)))

    def effective_stress_kpa(self, depth_m: Array) -> Array:
        """Vertical effective stress. Water that stands above the ground does not change it."""
        submerged_m = np.maximum(depth_m - max(self.water_table_m, 0.0), 0.0)
        return self.total_stress_kpa(depth_m) - WATER_KN_M3 * submerged_m


@dataclass(frozen=True)
class Springs:
    """Curves p = limit·tanh(stiffness·y / limit) (D2.2, eq. 32), each for a length of pile."""

    stiffness_kn_m: Array
    limit_kn: Array

    def respond(self, deflection_m: Array) -> tuple[Array, Array]:
        """The force in kN, and the tangent stiffness in kN/m."""
        mobilised = np.tanh(self.stiffness_kn_m * deflection_m / self.limit_kn)
        return self.limit_kn * mobilised, self.stiffness_kn_m * (1 - mobilised**2)

    def work_kj(self, deflection_m: Array) -> Array:
        """The area under the curve, limit²/stiffness·ln cosh x."""
        x = np.abs(self.stiffness_kn_m * deflection_m / self.limit_kn)
        # This form loses no digits near zero; beyond 20, tanh is 1 to the last digit.
        curved = np.minimum(x, 20.0)
        log_cosh = np.log1p(2 * np.sinh(curved / 2) ** 2) + (x - curved)
        return self.limit_kn**2 / self.stiffness_kn_m * log_cosh


def subgrade_mn_m3(friction_angle_deg: float) -> float:
    """The table on a logarithmic scale: continued below its range, and held above it."""
    angles, logs = list(SUBGRADE_MN_M3), np.log(list(SUBGRADE_MN_M3.values()))
    slope = (logs[1] - logs[0]) / (angles[1] - angles[0])
    below = min(friction_angle_deg - LOOSEST_SAND_DEG, 0.0)
    return math.exp(np.interp(friction_angle_deg, angles, logs) + slope * below)


def resistance_coefficients(friction_angle_deg: Array) -> tuple[Array, Array, Array]:
    """C1 and C2 of the wedge near the surface, and C3 of the flow round the pile at depth."""
    phi = np.radians(friction_angle_deg)
    alpha, beta = phi / 2, np.pi / 4 + phi / 2
    active, at_rest = np.tan(np.pi / 4 - phi / 2) ** 2, EARTH_PRESSURE_AT_REST
    tan_beta, friction = np.tan(beta), np.tan(phi) * np.sin(beta)
    c1 = tan_beta**2 * np.tan(alpha) / np.tan(beta - phi) + at_rest * (
        friction / (np.cos(alpha) * np.tan(beta - phi)) + tan_beta * (friction - np.tan(alpha))
    )
    c2 = tan_beta / np.tan(beta - phi) - active
    c3 = active * (tan_beta**8 - 1) + at_rest * np.tan(phi) * tan_beta**4
    return c1, c2, c3


def sand_springs(
    soil: Soil, diameter_m: float, depth_m: Array, length_m: Array, scour_m: float = 0.0
) -> Springs:
    """Springs at these depths. Scour takes away the sand above `scour_m`, and its weight."""
    layers = [soil.layers[i] for i in np.searchsorted(soil.bottoms_m, depth_m)]
    x = depth_m - scour_m
    stress = soil.effective_stress_kpa(depth_m) - soil.effective_stress_kpa(np.array(scour_m))
    c1, c2, c3 = resistance_coefficients(np.array([each.friction_angle_deg for each in layers]))
    ultimate_kn_m = np.minimum(c1 * x + c2 * diameter_m, c3 * diameter_m) * stress
    factor = 0.9 if soil.loading == "cyclic" else np.maximum(3 - 0.8 * x / diameter_m, 0.9)
    subgrade_kn_m3 = 1e3 * np.array([each.subgrade_mn_m3 for each in layers])
    return Springs(subgrade_kn_m3 * x * length_m, factor * ultimate_kn_m * length_m)
