"""The assessment dynamic ratio: characteristic total over characteristic static stress.

After Connolly et al. (2016), eq. 2, with each characteristic value from a GEV on daily maxima.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.dynamics.gev import fit_gev, fit_gev_rows, levels, reduced_variate
from spanwatch.dynamics.gev_bootstrap import affordable, interval
from spanwatch.signals.passage import Floats


@dataclass(frozen=True, eq=False)
class DynamicRatio:
    """The ADR with its interval, one value for each return period."""

    adr: Floats
    low: Floats
    high: Floats

    def applied(self, least: float) -> Floats:
        """Two separate fits can give less than 1, so the interval's upper end is what counts."""
        return np.maximum(self.high, least)

    def reaching(self, high: Floats) -> "DynamicRatio":
        """The same, with an upper end of at least `high`."""
        return replace(self, high=np.maximum(self.high, high))


def assessment_dynamic_ratio(
    total_mpa: Floats,
    static_mpa: Floats,
    return_periods_days: ArrayLike,
    rng: np.random.Generator,
    confidence: float = 0.9,
    resamples: int = 1000,
) -> DynamicRatio:
    """The interval resamples days, each with its total and its static maximum together.

    Its upper end is the symmetric bootstrap's. No resample holds a worse day than the
    campaign did, so their own upper fractile is too often below the truth.
    """
    variate = np.atleast_1d(reduced_variate(return_periods_days))
    adr = fit_gev(total_mpa).level(variate) / fit_gev(static_mpa).level(variate)
    count = len(total_mpa)
    days = rng.integers(count, size=(affordable(resamples, count), count))
    total, static = (
        levels(fit_gev_rows(maxima[days])[:, None, :], variate)
        for maxima in (total_mpa, static_mpa)
    )
    low, _ = interval(adr, total / static, confidence)
    factors = np.maximum(total / static / adr, adr * static / total)
    return DynamicRatio(adr, low, adr * np.quantile(factors, confidence, axis=0))
