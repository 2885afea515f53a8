"""Layers of sand from a cone penetration test, and whether they are sand at all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from spanwatch.outcome import NotAssessed
from spanwatch.supports.piles.soil import (
    DENSEST_SAND_DEG,
    LOOSEST_SAND_DEG,
    Array,
    Layer,
    Soil,
    subgrade_mn_m3,
)

ATMOSPHERE_KPA = 100.0
# Robertson's boundary between soils that behave like sand and like clay.
CLAY_LIKE_INDEX = 2.6
# Without sleeve friction, a normalised resistance below this is clay, silt or peat on his chart
# at all but the lowest friction ratios.
SOFTEST_SAND = 30.0
# Thin seams are common in sand. With more of its readings clay-like, a layer is something else.
CLAY_LIKE_SHARE = 1 / 3
# A cone cannot tell less than this from nothing; drift of its zero gives readings below zero.
SMALLEST_RESISTANCE_KPA = 10.0


@dataclass(frozen=True)
class Sounding:
    """Readings by depth below the ground. A missing reading is NaN."""

    name: str
    depth_m: Array
    cone_mpa: Array
    sleeve_mpa: Array


@dataclass(frozen=True)
class ConeProfile:
    """What each usable reading says, and the soil that follows."""

    name: str
    depth_m: Array
    cone_mpa: Array
    friction_angle_deg: Array
    behaviour_index: Array
    soil: Soil


def normalised_resistance(cone_kpa: Array, effective_kpa: Array) -> Array:
    return (cone_kpa / ATMOSPHERE_KPA) / np.sqrt(effective_kpa / ATMOSPHERE_KPA)


def friction_angle_deg(cone_kpa: Array, effective_kpa: Array) -> Array:
    """Kulhawy and Mayne's correlation (D2.2, eq. 46)."""
    return 17.6 + 11 * np.log10(normalised_resistance(cone_kpa, effective_kpa))


def behaviour_index(
    cone_kpa: Array, sleeve_kpa: Array, total_kpa: Array, effective_kpa: Array
) -> Array:
    """Robertson's soil behaviour type index Ic (2009), with its stress exponent iterated."""
    net_kpa = np.maximum(cone_kpa - total_kpa, SMALLEST_RESISTANCE_KPA)
    friction_percent = np.maximum(100 * sleeve_kpa / net_kpa, 0.1)  # the edge of the chart
    stress = effective_kpa / ATMOSPHERE_KPA
    exponent = np.ones_like(stress)
    for _ in range(20):
        resistance = net_kpa / ATMOSPHERE_KPA / stress**exponent
        index = np.hypot(3.47 - np.log10(resistance), np.log10(friction_percent) + 1.22)
        # Half steps, because whole ones swing to and fro in the top centimetres.
        exponent = (exponent + np.minimum(0.381 * index + 0.05 * stress - 0.15, 1.0)) / 2
    return index


def interpret(
    sounding: Sounding, above: Soil, bottoms_m: Sequence[float], unit_weight_kn_m3: float
) -> ConeProfile:
    """Continue the layers of `above`, which may be none, down to each of `bottoms_m`."""
    weighed = [Layer(bottom, np.nan, unit_weight_kn_m3, np.nan) for bottom in bottoms_m]
    ground = replace(above, layers=(*above.layers, *weighed))
    usable = np.isfinite(sounding.cone_mpa) & (sounding.depth_m > 0)
    usable &= sounding.depth_m <= ground.layers[-1].bottom_m
    depth_m, cone_mpa = sounding.depth_m[usable], sounding.cone_mpa[usable]
    cone_kpa = np.maximum(1e3 * cone_mpa, SMALLEST_RESISTANCE_KPA)
    effective = ground.effective_stress_kpa(depth_m)
    angle = friction_angle_deg(cone_kpa, effective)
    sleeve_kpa = 1e3 * sounding.sleeve_mpa[usable]
    index = behaviour_index(cone_kpa, sleeve_kpa, ground.total_stress_kpa(depth_m), effective)
    soft = normalised_resistance(cone_kpa, effective) < SOFTEST_SAND
    clay_like = np.where(np.isnan(index), soft, index > CLAY_LIKE_INDEX)

    layers = list(above.layers)
    for top, bottom in pairwise([layers[-1].bottom_m if layers else 0.0, *bottoms_m]):
        inside = (depth_m > top) & (depth_m <= bottom)
        _require_readings(depth_m[inside], top, bottom)
        mean_deg = min(float(angle[inside].mean()), DENSEST_SAND_DEG)
        sandy = clay_like[inside].mean() <= CLAY_LIKE_SHARE and mean_deg >= LOOSEST_SAND_DEG
        known = index[inside & np.isfinite(index)]
        median = float(np.median(known)) if known.size else None
        layers.append(
            Layer(
                bottom, mean_deg, unit_weight_kn_m3, subgrade_mn_m3(mean_deg), bool(sandy), median
            )
        )
    soil = replace(above, layers=tuple(layers))
    return ConeProfile(sounding.name, depth_m, cone_mpa, angle, index, soil)


def _require_readings(depth_m: Array, top_m: float, bottom_m: float) -> None:
    edges = np.concatenate([[top_m], np.sort(depth_m), [bottom_m]])
    widest = int(np.argmax(np.diff(edges)))
    start, end = edges[widest : widest + 2]
    if end - start > (bottom_m - top_m) / 2 + 1e-9:
        raise NotAssessed(
            f"the cone test has no readings from {start:.2f} to {end:.2f} m, which is most of "
            f"the layer from {top_m:g} to {bottom_m:g} m",
            "Give soil.layers for ground that was drilled out, thicker layers with "
            "soil.cpt_bottoms_m, or a test that reaches the pile's toe.",
        )
