"""A track beside a support, and what is assumed of every derailment. Values are means."""

from dataclasses import dataclass
from typing import Literal

from spanwatch.supports.robustness.deck import BridgedSpan
from spanwatch.supports.robustness.derailments import LineTraffic
from spanwatch.supports.robustness.wall import Wall

ImpactMethod = Literal["energy", "impulse"]
LengthBasis = Literal["mean_angles", "sampled"]


@dataclass(frozen=True)
class Scatter:
    """Coefficients of variation (Björnsson, Tables 6.4 and 6.7)."""

    train_mass: float = 0.1
    speed: float = 0.1
    toppling: float = 0.5
    friction: float = 0.5
    crushing: float = 0.1
    duration: float = 0.1
    dimensions: float = 0.025
    concrete: float = 0.12
    steel: float = 0.05
    steel_area: float = 0.02
    steel_depth: float = 0.05
    axial: float = 0.1
    impact_height: float = 0.05
    resistance_model: float = 0.1
    load_model: float = 0.15


@dataclass(frozen=True)
class Assumptions:
    """The derailed vehicle's path and impact (Björnsson, eqs. 6.4, 6.10 and A.18)."""

    method: ImpactMethod = "energy"
    critical_length: LengthBasis = "mean_angles"
    toppling_rad_m_s: float = 3.5
    friction: float = 0.5
    crushing_m: float = 1.5
    duration_s: float = 0.5
    scatter: Scatter = Scatter()


@dataclass(frozen=True)
class Approach:
    """All that decides whether a derailed vehicle breaks the wall."""

    distance_m: float
    speed_m_s: float
    train_mass_t: float
    wall: Wall


@dataclass(frozen=True)
class Consequences:
    """In any one unit: of losing the support, and what a collapse adds to that."""

    direct: float
    indirect: float


@dataclass(frozen=True)
class Case:
    """`derailments` is a rate per km and year, or the traffic from which it follows."""

    derailments: float | LineTraffic
    track_share: float
    approach: Approach
    deck: BridgedSpan
    direction_share: float = 0.5
    guarded_share: float = 0.0
    support_number: int | None = None
    consequences: Consequences | None = None
