"""The running median of readings against their baseline, and the limits that it should keep to."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from spanwatch.damage.baseline import Baseline, running_mean, running_median
from spanwatch.damage.conditions import YEAR_DAYS, Conditions
from spanwatch.damage.settings import Rule
from spanwatch.signals.passage import Floats

# The baseline's error is drawn once and not every day, so fewer standard errors cover it.
FIT_SIGMAS = 3.0
# Beyond the baseline's temperatures, the slope may be off by this share of itself.
CURVATURE = 0.5
# A sudden change is one against the readings of about this long before.
RECENT_DAYS = 7.0


@dataclass(frozen=True, eq=False)
class Chart:
    """For each reading, in per cent and from the `expected` value on: its residual and the rest.

    `median` should lie between `lower` and `upper`, which are infinite where a side is not judged.
    `noise` is the part of either limit that is there for chance, and `doubt` the most that is added
    for what the baseline did not see. `recent` is the level before the window.
    """

    expected: Floats
    residual: Floats
    median: Floats
    lower: Floats
    upper: Floats
    noise: Floats
    doubt: Floats
    recent: Floats
    frosty: NDArray[np.bool_]

    def with_rows(self, rows: NDArray[np.bool_], other: "Chart") -> "Chart":
        """This chart, with some of its rows replaced by all those of another."""
        merged = {field.name: getattr(self, field.name).copy() for field in fields(self)}
        for name, column in merged.items():
            column[rows] = getattr(other, name)
        return Chart(**merged)


def draw_chart(
    days: Floats,
    values: Floats,
    conditions: Conditions,
    baseline: Baseline,
    per_day: float,
    rule: Rule,
) -> Chart:
    """Each row follows from the baseline and from the readings up to that row."""
    window = rule.window
    expected = conditions.terms @ baseline.coefficients
    residual = values - expected
    median = running_median(residual, window)
    noise = max(rule.sigmas * baseline.sigma, rule.floor_percent)

    slope = abs(baseline.coefficients[conditions.thermal].sum())
    bend = CURVATURE * max(slope, rule.wander_percent / 2) * np.abs(conditions.beyond_c)
    terms, bend_now = running_mean(conditions.terms, window), running_mean(bend, window)
    doubt = FIT_SIGMAS * baseline.error(terms) + bend_now

    # What the baseline did not see changes only as fast as the conditions do. So the doubt is
    # granted only as far as the recent level has used it, and a sudden change still stands out.
    span = max(window, round(RECENT_DAYS * per_day))
    recent = np.nan_to_num(_before(running_median(residual, span), window))
    leeway = (
        FIT_SIGMAS * baseline.error(terms - _before(running_mean(conditions.terms, span), window))
        + np.abs(bend_now - _before(running_mean(bend, span), window))
        # The recent level wanders too, with about half the variance.
        + (np.sqrt(1.5) - 1) * noise
    )
    # A thaw is sudden too.
    leeway[_may_thaw(days, recent, conditions, noise, span + window, rule)] = np.inf
    limits = {side: side * (noise + np.clip(side * recent + leeway, 0, doubt)) for side in (-1, 1)}

    # Frost may stiffen a bridge by any amount, or by less than it did in the baseline.
    sign = rule.frost_sign
    frosty = running_mean(conditions.frosty, window) > 0.25
    limits[sign] = np.where(frosty | conditions.frost_unseen, sign * np.inf, limits[sign])
    if conditions.frost.any():
        lift = conditions.terms[:, conditions.frost] @ baseline.coefficients[conditions.frost]
        unsure = np.clip(sign * lift, 0, rule.sigmas * baseline.frost_scatter)
        limits[-sign] -= running_median(residual + sign * unsure, window) - median
    return Chart(
        expected=expected,
        residual=residual,
        median=median,
        lower=limits[-1],
        upper=limits[1],
        noise=np.full(len(values), noise),
        doubt=doubt,
        recent=recent,
        frosty=frosty,
    )


def _may_thaw(
    days: Floats, recent: Floats, conditions: Conditions, noise: float, rows: int, rule: Rule
) -> NDArray[np.bool_]:
    """Whether frost may have moved the recent level."""
    if not conditions.frost_unseen:
        return running_mean(conditions.frosty, rows) > 0.25
    # Without a thermometer, frost shows as a level that has moved faster than seasons move it.
    seasonal = rule.seasonal_swing_percent * np.pi / YEAR_DAYS * (days - days[0])
    ahead = rule.frost_sign * recent - seasonal
    return ahead - np.minimum.accumulate(ahead) > noise / 2


def _before(values: Floats, rows: int) -> Floats:
    return values[np.maximum(np.arange(len(values)) - rows, 0)]
