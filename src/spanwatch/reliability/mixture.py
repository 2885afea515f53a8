"""Normal mixtures of positive values, by maximum likelihood, with their order from the data."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from spanwatch.reliability.distributions import Array

# Values are grouped this finely first, so that ten years of trains cost what a month does.
_BINS = 512
# Each component is given one more value, this share of its mean away. Without it, the likeliest
# fit to a lone heavy train is a spike, which says that no train can be heavier.
_PRIOR_COV = 0.1


@dataclass(frozen=True)
class Mixture:
    shares: Array
    means: Array
    stds: Array

    def density(self, x: Array) -> Array:
        z = (x[:, None] - self.means) / self.stds
        return np.exp(-z * z / 2) @ (self.shares / self.stds) / math.sqrt(2 * math.pi)

    def log_exceedance(self, x: Array) -> Array:
        beyond = scipy.special.log_ndtr((self.means - x[:, None]) / self.stds)
        return np.minimum(np.logaddexp.reduce(beyond + np.log(self.shares), axis=1), 0)


def fit_mixture(values: Array, most_components: int) -> Mixture:
    """The mixture with the lowest Bayesian information criterion, its means rising."""
    x, counts = _grouped(values)
    best, lowest, best_order = None, math.inf, 0
    for order in range(1, most_components + 1):
        # One start suits groups of like size, and the other finds a few trains far from the rest.
        places = (np.arange(order) + 0.5) / order
        means = np.array([np.quantile(values, places), np.linspace(x[0], x[-1], order)])
        stds = np.full_like(means, max(values.std(), _PRIOR_COV * values.mean()) / order)
        fits, likelihoods = _improve(x, counts, np.full_like(means, 1 / order), means, stds, 300)
        criterion = (3 * order - 1) * math.log(len(values)) - 2 * likelihoods.max()
        if criterion < lowest:
            best, lowest, best_order = fits[int(likelihoods.argmax())], criterion, order
        if order >= best_order + 2:
            break
    assert best is not None
    return best


def resample(values: Array, fitted: Mixture, count: int, rng: np.random.Generator) -> list[Mixture]:
    """The fit again, at its order, on each of `count` bootstrap samples."""
    x, counts = _grouped(values)
    drawn = rng.multinomial(len(values), counts / len(values), size=count)[:, None, :]
    starts = (np.tile(part, (count, 1)) for part in (fitted.shares, fitted.means, fitted.stds))
    shares, means, stds = starts
    return _improve(x, drawn.astype(float), shares, means, stds, 25)[0]


def _grouped(values: Array) -> tuple[Array, Array]:
    """The mean and the count of the values in each bin that has any."""
    counts, edges = np.histogram(values, _BINS)
    sums = np.histogram(values, edges, weights=values)[0]
    return sums[counts > 0] / counts[counts > 0], counts[counts > 0].astype(float)


def _improve(
    x: Array, counts: Array, shares: Array, means: Array, stds: Array, most_steps: int
) -> tuple[list[Mixture], Array]:
    """Expectation–maximisation of a mixture per row, side by side; with their log-likelihoods."""
    likelihoods = np.full(len(means), -np.inf)
    for _ in range(most_steps):
        z = (x - means[..., None]) / stds[..., None]
        parts = (shares / stds)[..., None] * np.exp(-z * z / 2) + 1e-300
        total = parts.sum(axis=1, keepdims=True)
        before, likelihoods = likelihoods, (counts * np.log(total)).sum(axis=(1, 2))
        parts *= counts / total
        members = parts.sum(axis=2) + 1e-300
        shares, means = members / members.sum(axis=1, keepdims=True), parts @ x / members
        squares = (parts * (x - means[..., None]) ** 2).sum(axis=2)
        stds = np.sqrt((squares + (_PRIOR_COV * means) ** 2) / (members + 1)) + 1e-9
        if np.abs(likelihoods - before).max() < 0.01:
            break
    order = np.argsort(means, axis=1)
    rows = zip(shares, means, stds, order, strict=True)
    return [Mixture(share[i], mean[i], std[i]) for share, mean, std, i in rows], likelihoods
