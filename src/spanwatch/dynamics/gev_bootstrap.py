"""How sure a fitted GEV is, and how well it fits, by simulating samples like the one in hand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.dynamics.gev import Gev, fit_gev, fit_gev_rows, levels
from spanwatch.signals.passage import Floats

# Intervals narrow as the record grows, so a long one gets fewer resamples and costs no more.
FULLY_RESAMPLED_MAXIMA, FEWEST_RESAMPLES = 60, 200
# Corrections of each resample's shape stop when the typical one is this small.
SHAPE_SETTLED, MOST_CORRECTIONS = 0.01, 4


@dataclass(frozen=True, eq=False)
class GevBootstrap:
    """A fit, and rows of location, scale and shape that could as well have given its sample.

    `fit_p_value` is the chance of as poor a fit (Cramér–von Mises) if the maxima were GEV.
    """

    fit: Gev
    plausible: Floats
    fit_p_value: float

    def parameter_intervals(self, confidence: float) -> Floats:
        """Low and high, for each of location, scale and shape."""
        estimate = np.array([self.fit.location, self.fit.scale, self.fit.shape])
        return interval(estimate, self.plausible, confidence).T

    def band(self, variate: ArrayLike, confidence: float) -> Floats:
        """The low and the high level at each reduced variate, as two rows."""
        variate = np.atleast_1d(variate)
        resampled = levels(self.plausible[:, None, :], variate)
        return interval(self.fit.level(variate), resampled, confidence)


def interval(estimate: Floats, resampled: Floats, confidence: float) -> Floats:
    """The central share of the resampled rows, widened if need be to hold the estimate."""
    low, high = np.quantile(resampled, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])


def affordable(resamples: int, maxima: int) -> int:
    """The number of resamples to draw from a record of so many maxima."""
    return min(resamples, max(FEWEST_RESAMPLES, resamples * FULLY_RESAMPLED_MAXIMA // maxima))


def bootstrap_gev(maxima: Floats, rng: np.random.Generator, resamples: int = 1000) -> GevBootstrap:
    """For each set of random numbers, the GEV whose sample would give the fit that was found.

    The plain percentile bootstrap centres on the fit and so doubles its bias: from some tens of
    maxima it puts the far tail too low, the unsafe side. Inverting the simulation does not.
    """
    fit = fit_gev(maxima)
    variates = np.sort(rng.gumbel(size=(affordable(resamples, len(maxima)), len(maxima))), axis=1)
    shapes = np.full(len(variates), fit.shape)
    samples = _standard_samples(shapes, variates)
    refits = fit_gev_rows(samples)

    found = np.array([[fit.location, fit.scale, fit.shape]])
    as_poor = _misfit(samples, refits) >= _misfit(np.sort(maxima)[None], found)
    p_value = (1 + np.count_nonzero(as_poor)) / (1 + len(as_poor))

    for _ in range(MOST_CORRECTIONS):
        correction = fit.shape - refits[:, 2]
        if np.abs(correction).mean() < SHAPE_SETTLED:
            break
        shapes = shapes + correction
        refits = fit_gev_rows(_standard_samples(shapes, variates))
    # Location and scale follow exactly, since the fit moves and stretches with its sample.
    scales = fit.scale / refits[:, 1]
    plausible = np.stack([fit.location - scales * refits[:, 0], scales, shapes], axis=1)
    return GevBootstrap(fit, plausible, float(p_value))


def _standard_samples(shapes: Floats, variates: Floats) -> Floats:
    standard = np.stack([np.zeros_like(shapes), np.ones_like(shapes), shapes], axis=1)
    return levels(standard[:, None, :], variates)


def _misfit(ordered: Floats, parameters: Floats) -> Floats:
    location, scale, shape = parameters.T[:, :, None]
    within = np.maximum(1 + shape * (ordered - location) / scale, 1e-12)
    probability = np.exp(-(within ** (-1 / shape)))
    expected = (np.arange(ordered.shape[1]) + 0.5) / ordered.shape[1]
    return np.sum((probability - expected) ** 2, axis=1)
