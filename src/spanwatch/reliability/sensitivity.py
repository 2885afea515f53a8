"""What would change a member's β: its inputs, further measurements, and heavier trains."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import scipy

from spanwatch.outcome import NotAssessed
from spanwatch.reliability.distributions import Distribution, Variable
from spanwatch.reliability.limit_state import LimitState
from spanwatch.reliability.train_peaks import YearlyPeak

# The variables whose scatter each measurement narrows.
MEASUREMENTS = {
    "testing the steel's yield strength": ("yield_strength_mpa",),
    "checking the structural model and the section on site": ("resistance_model",),
    "weighing the trains": ("load_fraction", "live_load_model", "live_load_mpa"),
    "measuring the dynamic increment": ("dynamic_increment",),
    "surveying the structure's weight": ("dead_load_mpa", "dead_load_model"),
    "surveying the ballast and track": ("superimposed_mpa", "superimposed_model"),
    "measuring traction and braking": ("secondary_live_load_mpa",),
    "calibrating the gauge": ("measurement_error",),
}


@dataclass(frozen=True)
class Sensitivity:
    """Δβ for 10% more mean at the same coefficient of variation, and the other way round."""

    variable: str
    mean_delta_beta: float
    cov_delta_beta: float


def sensitivities(state: LimitState) -> list[Sensitivity]:
    """As in DESTination RAIL D2.2, Figure 9."""
    beta = state.beta()

    def change(name: str, mean: float, std: float) -> float:
        changed = _scaled(state.variables[name], mean, std)
        if changed == state.variables[name]:
            return 0.0
        return state.with_variables(**{name: changed}).beta() - beta

    return [Sensitivity(n, change(n, 1.1, 1.1), change(n, 1.0, 1.1)) for n in state.variables]


def measurement_gains(state: LimitState) -> dict[str, float]:
    """Δβ if a measurement halved the scatter of what it measures and confirmed its mean.

    The most useful comes first.
    """
    beta, gains = state.beta(), {}
    for measurement, names in MEASUREMENTS.items():
        halved = {n: _scaled(state.variables[n], 1.0, 0.5) for n in names if n in state.variables}
        if (narrowed := state.with_variables(**halved)) != state:
            gains[measurement] = narrowed.beta() - beta
    return dict(sorted(gains.items(), key=lambda gain: -gain[1]))


def rating(state: LimitState, target_beta: float) -> float:
    """The multiple of its live load at which FORM's β is the target; 0 if there is none."""

    def spare(load_factor: float) -> float:
        return state.beta(load_factor=load_factor) - target_beta

    high = 1.0
    while spare(high) > 0:
        high *= 2
        if high > 1e4:
            raise NotAssessed("the live load hardly stresses the member", "Check its live load.")
    low = high / 2
    while spare(low) < 0:
        low /= 4
        if low < 1e-3:
            return 0.0
    return scipy.optimize.brentq(spare, low, high, rtol=1e-4)


def beta_range(
    state: LimitState, errors: Iterable[Iterable[Mapping[str, Variable]]]
) -> tuple[float, float]:
    """How far β falls and rises through independent errors, each given by its two bounds."""
    beta, fall, rise = state.beta(), 0.0, 0.0
    for bounds in errors:
        changes = [state.with_variables(**bound).beta() - beta for bound in bounds]
        fall, rise = math.hypot(fall, min(0, *changes)), math.hypot(rise, max(0, *changes))
    return fall, rise


def _scaled(variable: Variable, mean: float, std: float) -> Variable:
    assert isinstance(variable, Distribution | YearlyPeak)
    return replace(variable, mean=mean * variable.mean, std=std * variable.std)
