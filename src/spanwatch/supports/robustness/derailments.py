"""How often trains derail: Fredén's model of Swedish accidents (Björnsson, appendix B)."""

from dataclasses import dataclass
from typing import Literal

TrainKind = Literal["passenger", "goods", "other"]
RailClass = Literal["A", "B", "C"]
RunningGear = Literal["general", "two_axle", "bogie"]
TrackKind = Literal["main", "side"]

# The intensities of Table B.1. Per axle-km:
RAIL_BREAKAGE = {"A": 5e-11, "B": 1e-10, "C": 1e-10}
MISALIGNMENT = {"general": 4e-10, "two_axle": 9e-10, "bogie": 1.5e-10}
VEHICLE_FAILURE = {"passenger": 9e-10, "goods": 3.1e-9, "other": 1e-10}
SHIFTED_LOAD = 4e-10
# Per track-km and year:
HEAT_DISTORTION = {"A": 1e-5, "B": 2e-4, "C": 2e-4}
# Per train through a switch:
SWITCH_FAULT = {"main": 5e-9, "side": 3e-8}
SWITCH_ERROR = {"main": 7e-8, "side": 3.3e-7}
# Per train-km, as Tables B.2 and B.3 use them:
OTHER_CAUSE, UNKNOWN_CAUSE = 5.7e-8, 1.4e-7


@dataclass(frozen=True)
class LineTraffic:
    """Misaligned track counts only where `running_gear` is given; the thesis leaves it out."""

    kind: TrainKind
    trains_per_day: float
    cars_per_train: float
    axles_per_car: float
    rail_class: RailClass
    running_gear: RunningGear | None = None
    switches_per_km: float = 0.0
    track: TrackKind = "main"


def derailments_by_cause(traffic: LineTraffic) -> dict[str, float]:
    """Expected derailments per km and year (eq. B.1)."""
    trains = 365 * traffic.trains_per_day
    axles = trains * traffic.cars_per_train * traffic.axles_per_car
    switched = trains * traffic.switches_per_km
    misalignment = MISALIGNMENT[traffic.running_gear] if traffic.running_gear else 0.0
    return {
        "rail_breakage": axles * RAIL_BREAKAGE[traffic.rail_class],
        "heat_distortion": HEAT_DISTORTION[traffic.rail_class],
        "misaligned_track": axles * misalignment,
        "switch_fault": switched * SWITCH_FAULT[traffic.track],
        "switch_error": switched * SWITCH_ERROR[traffic.track],
        "vehicle_failure": axles * VEHICLE_FAILURE[traffic.kind],
        "shifted_load": axles * SHIFTED_LOAD,
        "other": trains * OTHER_CAUSE,
        "unknown": trains * UNKNOWN_CAUSE,
    }
