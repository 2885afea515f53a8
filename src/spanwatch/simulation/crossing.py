"""A simulated train, and how it moves over the bridge."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.signals.passage import Floats


@dataclass(frozen=True)
class Vehicle:
    length_m: float
    axles_m: Sequence[float]
    axle_loads_kn: Sequence[float]
    locomotive: bool = False


@dataclass(frozen=True, eq=False)
class Crossing:
    """Axles by their distance behind the leading one, and their true loads.

    `speed_m_s` is the mean from the first axle's entry to the last one's exit. Over that time the
    speed changes steadily by the share `speed_change` of the mean.
    """

    axles_m: Floats
    loads_kn: Floats
    speed_m_s: float
    direction: int = 1
    speed_change: float = 0.0
    vehicle_weights_kn: Sequence[float] = ()

    def duration_s(self, length_m: float) -> float:
        return float(length_m + self.axles_m[-1]) / self.speed_m_s

    def acceleration_m_s2(self, length_m: float) -> float:
        return self.speed_change * self.speed_m_s / self.duration_s(length_m)

    def positions_m(self, time_s: Floats, length_m: float) -> Floats:
        """Each axle's position (a row per axle), `time_s` after the first one's entry."""
        on = np.clip(time_s, 0.0, self.duration_s(length_m))
        entry_m_s = self.speed_m_s * (1 - self.speed_change / 2)
        run_m = entry_m_s * time_s + self.acceleration_m_s2(length_m) * on * (time_s - on / 2)
        travelled = run_m[None, :] - self.axles_m[:, None]
        return travelled if self.direction > 0 else length_m - travelled


def make_up(
    vehicles: Sequence[Vehicle],
    speed_m_s: float,
    *,
    direction: int = 1,
    speed_change: float = 0.0,
    tail_first: bool = False,
    load_factors: float | Floats = 1.0,
) -> Crossing:
    """Couple vehicles into a train. `load_factors` scales all their loads, or each vehicle's."""
    fronts_m = np.cumsum([0.0] + [vehicle.length_m for vehicle in vehicles[:-1]])
    factors = np.broadcast_to(load_factors, len(vehicles))
    axles = np.concatenate(
        [np.add(front, vehicle.axles_m) for front, vehicle in zip(fronts_m, vehicles, strict=True)]
    )
    loads = [np.multiply(f, v.axle_loads_kn) for f, v in zip(factors, vehicles, strict=True)]
    order = slice(None, None, -1 if tail_first else 1)
    return Crossing(
        axles_m=np.abs(axles[order] - axles[order][0]),
        loads_kn=np.concatenate(loads)[order],
        speed_m_s=speed_m_s,
        direction=direction,
        speed_change=speed_change,
        vehicle_weights_kn=[float(load.sum()) for load in loads][order],
    )
