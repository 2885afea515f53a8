"""What a healthy bridge would give: a robust regression on its baseline, with its own error.

All values are in per cent, as 100 times a logarithm or a share of a frequency.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from spanwatch.damage.conditions import Conditions
from spanwatch.damage.settings import Rule
from spanwatch.signals.passage import Floats

# Weather comes in spells of all lengths, and the readings within one share its error. Each of these
# is made of whole shorter ones, and has half of the wander's variance.
SPELLS_DAYS = (1.0, 3.0, 9.0)
# The assumed wander counts for as much as this many days of baseline.
ASSUMED_DAYS = 20.0
# Part of what scatters single readings can be expected to persist.
PERSISTENT_SHARE = 0.2
# Unmeasured weather moves the daily mean temperature by this share of the daily amplitude.
WEATHER_SHARE = 0.4
# Weather that is not measured adds to the assumed wander: 3 °C at 0.1% a degree.
WITHOUT_TEMPERATURE = 1.5
FROZEN_SIGMAS = 3.0
# Cauchy weights with this width lose 5% on normal readings, and all but ignore wild ones.
CAUCHY_WIDTH = 2.385
ROUNDS = 8
MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True, eq=False)
class Baseline:
    """`sigma` is the standard deviation of a healthy window's median, `scatter` of one reading."""

    coefficients: Floats
    covariance: Floats
    scatter: float
    sigma: float

    def error(self, terms: Floats) -> Floats:
        """The standard error of the expected value, for each row of terms."""
        return np.sqrt(np.maximum(np.sum(terms @ self.covariance * terms, axis=1), 0.0))


def running_median(values: Floats, window: int) -> Floats:
    """The median of each value and those before it. NaN until half a window is there."""
    return pd.Series(values).rolling(window, min_periods=window // 2 + 1).median().to_numpy()


def running_mean(values: NDArray[np.generic], window: int) -> Floats:
    """The mean of each row and those before it."""
    sums = np.cumsum(values, axis=0, dtype=float)
    sums[window:] = sums[window:] - sums[:-window]
    return (sums.T / np.minimum(np.arange(1, len(sums) + 1), window)).T


def fit_baseline(days: Floats, values: Floats, conditions: Conditions, rule: Rule) -> Baseline:
    """Fit the first `len(values)` rows of the conditions.

    Each coefficient has a normal prior, so whatever the baseline cannot show, such as the effect
    of a season that it did not see, stays uncertain and does not count as zero.
    """
    terms, frosty = conditions.terms[: len(values)], conditions.frosty[: len(values)]
    spells = [np.unique((days - days[0]) // n, return_inverse=True)[1] for n in SPELLS_DAYS]
    step = _resolution(values)
    least = max(rule.floor_percent / 100, step / 2)
    residuals, wander = values - np.median(values), rule.wander_percent
    for _ in range(ROUNDS):
        if conditions.frost_unseen:
            frosty = _looks_frozen(residuals, rule)
        # Frost is far less regular than mild weather, and must not blunt the limits for the latter.
        mild = ~frosty if np.sum(~frosty) >= rule.minimum_baseline else np.ones_like(frosty)
        scatter = _scatter(residuals[mild], least)
        # Frost that no term explains has no say in the fit.
        in_frost = max(scatter, _rms(residuals[frosty])) * (1e3 if conditions.frost_unseen else 1)
        weights = 1 / (np.where(mild, scatter, in_frost) ** 2 + (residuals / CAUCHY_WIDTH) ** 2)

        # What the terms miss of frost lasts as frost does, and must not bend the mild slope.
        icing = np.sqrt(max(_rms(residuals[frosty]) ** 2 - _rms(residuals[mild]) ** 2, 0.0))
        offsets = np.column_stack([np.full(len(values), wander), icing * frosty])
        rows = _decorrelated(np.column_stack([terms, values]), weights, spells, offsets)
        design, target = rows[:, :-1], rows[:, -1]
        covariance = np.linalg.inv(design.T @ design + np.diag(conditions.prior**-2.0))
        coefficients = covariance @ design.T @ target
        residuals = values - terms @ coefficients

        # The median of n independent normal readings has π/2 times the variance of their mean.
        independent = scatter * np.sqrt(np.pi / 2 / rule.window)
        assumed = max(
            rule.wander_percent * (WITHOUT_TEMPERATURE if conditions.daily.any() else 1),
            PERSISTENT_SHARE * scatter,
            # Rounding to a grid is an error that no median takes out.
            step / np.sqrt(12),
            WEATHER_SHARE * float(np.linalg.norm(coefficients[conditions.daily])),
        )
        wander = _wander(days[mild], residuals[mild], independent, assumed, rule.window)
    spread = float(np.hypot(independent, wander))
    return Baseline(coefficients, np.asarray(covariance, float), scatter, spread)


def _wander(
    days: Floats, residuals: Floats, independent: float, assumed: float, window: int
) -> float:
    """The part of a running median's standard deviation that more readings would not lower."""
    medians = running_median(residuals, window)[window - 1 :]
    seen_days = len(np.unique(np.floor(days - days[0])))
    # A standard deviation from n spells is itself uncertain by 1 / √(2n): err on the wide side.
    widening = 1 + np.sqrt(1 / (2 * max(seen_days / SPELLS_DAYS[-1], 1)))
    seen = np.sqrt(max(_rms(medians) ** 2 - independent**2, 0.0)) * widening
    blend = np.average([seen**2, assumed**2], weights=[seen_days, ASSUMED_DAYS])
    return float(max(seen, np.sqrt(blend)))


def _looks_frozen(residuals: Floats, rule: Rule) -> NDArray[np.bool_]:
    """Spells that reach much further to frost's side than any do to the other."""
    rolled = pd.Series(rule.frost_sign * residuals).rolling(rule.window, 1, center=True)
    medians = rolled.median().to_numpy()
    low, middle = np.quantile(medians, (0.16, 0.5))
    return medians > middle + FROZEN_SIGMAS * max(middle - low, rule.wander_percent)


def _decorrelated(
    rows: Floats, weights: Floats, spells: Sequence[NDArray[np.intp]], offsets: Floats
) -> Floats:
    """Rows whose errors are independent and of unit size.

    Before, they share in each spell a random multiple of each column of `offsets`.
    """
    width = rows.shape[1]
    offsets = offsets[:, offsets.any(axis=0)] / np.sqrt(2)
    rows = np.column_stack([rows, offsets]) * np.sqrt(weights)[:, None]
    for spell in spells:
        firsts = np.flatnonzero(np.diff(spell, prepend=-1))
        for column in range(width, rows.shape[1]):
            offset = rows[:, [column]]
            sums = np.add.reduceat(offset * rows, firsts)
            root = np.sqrt(1 + sums[:, [column]])
            rows -= offset * (sums / (root * (1 + root)))[spell]
    return rows[:, :width]


def _resolution(values: Floats) -> float:
    """The step between usual readings: next to nothing, unless they are a spectrum's lines."""
    low, high = np.quantile(values, (0.025, 0.975))
    steps = np.diff(np.unique(values[(values >= low) & (values <= high)]))
    return float(np.median(steps)) if len(steps) else 0.0


def _scatter(residuals: Floats, least: float) -> float:
    """A robust standard deviation. On a coarse grid the MAD may be nil, but not this range."""
    deviations = np.abs(residuals - np.median(residuals))
    return max(MAD_TO_SIGMA * float(np.median(deviations)), np.quantile(deviations, 0.8) / 2, least)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else 0.0
