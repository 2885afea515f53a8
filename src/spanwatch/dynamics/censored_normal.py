"""Maximum likelihood for normal values of which some are known only to lie below or above a bound.

The mean and the deviation may each run in a straight line between two ends.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from spanwatch.outcome import NotAssessed
from spanwatch.signals.passage import Floats

# Bins of Pearson's test expect at least five values, and more than twenty add no power.
LEAST_IN_BIN, MOST_BINS = 5, 20
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True, eq=False)
class Censored:
    """`side` is 0 for an exact value, −1 if the truth lies below it and +1 if above."""

    values: Floats
    side: NDArray[np.int_]


@dataclass(frozen=True, eq=False)
class NormalFit:
    """One mean and deviation, or one for each end; `covariance` has the means first."""

    means: Floats
    deviations: Floats
    covariance: Floats
    log_likelihood: float


def fit_normal(
    sample: Censored,
    mean_along: Floats | None = None,
    deviation_along: Floats | None = None,
    least_deviation: float = 0.0,
) -> NormalFit:
    """`mean_along` and `deviation_along` place each value between the ends, from 0 to 1."""
    centre, spread = sample.values.mean(), sample.values.std()
    if not spread > 1e-9 * abs(centre):
        raise NotAssessed("the values are all alike", "Check that the records are not copies.")
    standard = Censored((sample.values - centre) / spread, sample.side)
    of_mean, of_deviation = (_weights(along, sample) for along in (mean_along, deviation_along))
    split, count = len(of_mean), len(sample.values)

    def cost(parameters: Floats) -> tuple[float, Floats]:
        mean, deviation = parameters[:split] @ of_mean, parameters[split:] @ of_deviation
        total, by_mean, by_deviation = _log_likelihood(standard, mean, deviation)
        return -total / count, -np.append(of_mean @ by_mean, of_deviation @ by_deviation) / count

    least = max(least_deviation / spread, 1e-3)
    found = optimize.minimize(
        cost,
        np.append(np.zeros(split), np.full(len(of_deviation), max(1.0, least))),
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None)] * split + [(least, None)] * len(of_deviation),
        options={"ftol": 1e-13, "gtol": 1e-7},
    )
    held = np.append(np.zeros(split, dtype=bool), found.x[split:] <= least)
    if not np.abs(found.jac[~held]).max() < 1e-4:
        raise NotAssessed("its likelihood has no maximum", "Keep monitoring.")
    information = count * optimize.approx_fprime(found.x, lambda at: cost(at)[1], 1e-6)
    return NormalFit(
        means=centre + spread * found.x[:split],
        deviations=spread * found.x[split:],
        covariance=spread**2 * _covariance((information + information.T) / 2),
        log_likelihood=float(-count * found.fun - np.sum(sample.side == 0) * np.log(spread)),
    )


def fit_p_value(sample: Censored, fit: NormalFit) -> float:
    """Pearson's χ² test of a fit without slopes; NaN if the values are too few for it.

    The values below the bound share the first bin. Lower bounds have no bin and are left out.
    """
    probability = special.ndtr((sample.values - fit.means[0]) / fit.deviations[0])
    below, exact = probability[sample.side < 0], probability[sample.side == 0]
    count = len(below) + len(exact)
    edges = np.linspace(0, 1, min(count // LEAST_IN_BIN, MOST_BINS) + 1)[1:-1]
    edges = np.concatenate([[0.0], edges[edges >= below.max(initial=0.0)], [1.0]])
    observed = np.histogram(np.append(np.zeros(len(below)), exact), edges)[0]
    expected = count * np.diff(edges)
    freedom = len(observed) - 3
    if freedom < 1:
        return np.nan
    return float(special.chdtrc(freedom, np.sum((observed - expected) ** 2 / expected)))


def _weights(along: Floats | None, sample: Censored) -> Floats:
    return np.ones((1, len(sample.values))) if along is None else np.stack([1 - along, along])


def _log_likelihood(
    sample: Censored, mean: Floats, deviation: Floats
) -> tuple[float, Floats, Floats]:
    """The sum, and each term's derivatives by its mean and its deviation."""
    z = (sample.values - mean) / deviation
    exact = sample.side == 0
    terms, by_z = -(z**2) / 2 - _LOG_ROOT_TWO_PI, -z
    side = sample.side[~exact]
    beyond = special.log_ndtr(-side * z[~exact])
    by_z[~exact] = -side * np.exp(terms[~exact] - beyond)
    terms[~exact] = beyond
    total = terms.sum() - np.log(deviation[exact]).sum()
    return float(total), -by_z / deviation, -(by_z * z + exact) / deviation


def _covariance(information: Floats) -> Floats:
    """NaN unless the likelihood curves down in every direction, as it may not on a bound."""
    if np.linalg.eigvalsh(information)[0] <= 0:
        return np.full_like(information, np.nan)
    return np.linalg.inv(information).astype(float)
