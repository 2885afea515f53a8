"""A reinforced concrete wall struck from the side (Björnsson, 6.6.2.2 and appendix C).

Units are MN, m and MPa. A wall's numbers may be arrays of samples.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Bearing = Literal["sliding", "fixed"]
Quantity = Any  # a float, or an array of them

IN_SITU_STRENGTH = 0.85
CRUSHING_STRAIN = 3.5e-3
STEEL_MODULUS_MPA = 200e3


@dataclass(frozen=True)
class Wall:
    """`steel_mm2` is that of the face in tension, and `impact_height_m` starts at the base."""

    bearing: Bearing
    length_m: Quantity
    thickness_m: Quantity
    height_m: float
    impact_height_m: Quantity
    axial_mn: Quantity
    steel_mm2: Quantity
    base_steel_mm2: Quantity
    steel_depth_mm: Quantity
    steel_mpa: Quantity
    concrete_mpa: Quantity
    bearing_capacity_mn: float = 0.0

    @property
    def axial_stiffness_mn_m(self) -> float:
        """EA/H, with the modulus of EN 1992-1-1, Table 3.1."""
        modulus_mpa = 22e3 * (self.concrete_mpa / 10) ** 0.3
        return float(modulus_mpa * self.length_m * self.thickness_m / self.height_m)


@dataclass(frozen=True)
class Section:
    neutral_axis_m: Quantity
    steel_yields: Quantity
    moment_mnm: Quantity


@dataclass(frozen=True)
class Resistance:
    """The forces across the wall at which each thing happens.

    Mode 3 has hinges at the base and at the impact, with the bearings holding the top. Mode 4 is
    a cantilever with a hinge at its base.
    """

    mode_3_mn: Quantity
    mode_4_mn: Quantity
    bearings_mn: Quantity

    @property
    def governing_mn(self) -> Quantity:
        """Mode 3 as long as the bearings hold, and mode 4 once they have failed."""
        return np.minimum(self.mode_3_mn, np.maximum(self.mode_4_mn, self.bearings_mn))


def section(wall: Wall, steel_mm2: Quantity) -> Section:
    """The moment resistance under the axial force (eqs. 6.15 and 6.16).

    Those equations need the steel to yield. Where the concrete crushes first, the steel takes
    the stress that its strain gives.
    """
    area_m2, depth_m = 1e-6 * steel_mm2, 1e-3 * wall.steel_depth_mm
    block_mn_m = IN_SITU_STRENGTH * wall.concrete_mpa * 0.8 * wall.length_m
    yielded_m = (wall.axial_mn + wall.steel_mpa * area_m2) / block_mn_m
    # block·x = N + As·Es·εcu·(d − x) / x
    elastic_mn = area_m2 * STEEL_MODULUS_MPA * CRUSHING_STRAIN
    spare_mn = wall.axial_mn - elastic_mn
    root_mn = np.sqrt(spare_mn**2 + 4 * block_mn_m * elastic_mn * depth_m)
    elastic_m = (spare_mn + root_mn) / (2 * block_mn_m)
    x = np.maximum(np.minimum(yielded_m, elastic_m), wall.axial_mn / block_mn_m)
    concrete_mn, half_m = block_mn_m * x, wall.thickness_m / 2
    moment = (concrete_mn - wall.axial_mn) * (depth_m - half_m) + concrete_mn * (half_m - 0.4 * x)
    return Section(x, yielded_m <= elastic_m, moment)


def resistance(wall: Wall) -> Resistance:
    """Eqs. 6.17, 6.19 and 6.20."""
    height = wall.height_m
    a = np.clip(wall.impact_height_m, 1e-3 * height, (1 - 1e-3) * height)
    at_impact = section(wall, wall.steel_mm2).moment_mnm
    at_base = section(wall, wall.base_steel_mm2).moment_mnm
    # Extra bars at the base end somewhere above it, and a cantilever would break there.
    mode_4 = np.minimum(at_impact, at_base) / a
    # Eq. 6.20 weighs the base's moment by a/H, and virtual work by (H − a)/H: take the lesser.
    mode_3 = (
        (at_impact + at_base * np.minimum(a, height - a) / height) * height / (a * (height - a))
    )
    held_mn = wall.bearing_capacity_mn if wall.bearing == "fixed" else 0.0
    elastic = held_mn / ((a / height) ** 2 * (3 - a / height) / 2)
    # Once the base has yielded, the bearings take more than their elastic share.
    return Resistance(mode_3, mode_4, np.minimum(elastic, (held_mn * height + at_base) / a))
