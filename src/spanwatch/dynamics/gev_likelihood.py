"""Maximum likelihood for many samples of a generalised extreme value distribution at once.

Parameters are rows of location, log of scale, and shape. Samples are rows too, standardised.
"""

import math

import numpy as np
from numpy.typing import NDArray

from spanwatch.signals.passage import Floats

# Below a shape of −1 the likelihood grows without limit as the upper bound nears the largest
# value. It does so again for a very large shape, as the lower bound nears the smallest.
LEAST_SHAPE, MOST_SHAPE = -1.0, 3.0
# The formulas divide by the shape, and this near to zero they lose their digits.
_NEARLY_GUMBEL = 1e-5
# In log-likelihood: what a further Newton step may still promise at the optimum.
_TOLERANCE = 1e-8
_MOST_STEPS, _MOST_HALVINGS = 60, 25
# A search that comes this near to the least shape ends there, where the optimum has a closed form.
_AT_LEAST_SHAPE = LEAST_SHAPE + 2e-3
# From this many samples on, inverting by cofactors is quicker than finding eigenvalues.
_MANY = 40


def l_moment_estimates(ordered: Floats) -> Floats:
    """Hosking's estimates from sorted samples, drawn towards Gumbel until all values fit."""
    n = ordered.shape[1]
    rank = np.arange(n) / (n - 1)
    mean = ordered.sum(axis=1) / n
    spread = ordered @ (2 * rank - 1) / n
    skewness = ordered @ (6 * rank * (np.arange(n) - 1) / (n - 2) - 6 * rank + 1) / n / spread
    c = 2 / (3 + skewness) - math.log(2) / math.log(3)
    shape = _off_zero(np.clip(-7.859 * c - 2.9554 * c**2, -0.9, 0.9))
    return admissible(ordered, with_shape(mean, spread, shape))


def with_shape(mean: Floats, spread: Floats, shape: Floats) -> Floats:
    """The parameters that have these first two L-moments at a given shape."""
    gamma = np.array([math.gamma(1 - value) for value in shape])
    scale = spread * shape / (np.expm1(shape * math.log(2)) * gamma)
    return np.stack([mean - scale * (gamma - 1) / shape, np.log(scale), shape], axis=1)


def admissible(ordered: Floats, parameters: Floats) -> Floats:
    """The parameters, with a shape small enough that the bound lies clear of every value."""
    location, log_scale, shape = parameters.T
    ends = (ordered[:, [0, -1]] - location[:, None]) / np.exp(log_scale)[:, None]
    reach = (-shape[:, None] * ends).max(axis=1)
    return np.stack([location, log_scale, _off_zero(shape * 0.9 / np.maximum(reach, 0.9))], axis=1)


def maximise(ordered: Floats, start: Floats) -> tuple[Floats, Floats]:
    """The best parameters for sorted samples, and their negative log-likelihoods.

    Newton's method with step halving, compared in the end with the optimum at the least shape.
    """
    parameters = start.copy()
    with np.errstate(all="ignore"):
        cost = negative_log_likelihood(ordered, parameters)
        active = np.arange(len(ordered))
        for _ in range(_MOST_STEPS):
            active = _improve(ordered, parameters, cost, active)
            if not len(active):
                break
        # At a shape of −1 the distribution is a mirrored exponential, ending at the largest value.
        mean = ordered.mean(axis=1)
        log_scale = np.log(ordered[:, -1] - mean)
        edge_cost = ordered.shape[1] * (log_scale + 1)
    at_edge = ~(cost <= edge_cost)
    parameters[at_edge] = np.stack([mean, log_scale, np.full_like(mean, LEAST_SHAPE)], 1)[at_edge]
    return parameters, np.where(at_edge, edge_cost, cost)


def negative_log_likelihood(samples: Floats, parameters: Floats) -> Floats:
    """NaN or infinite where a value lies beyond the bound."""
    location, log_scale, shape = parameters.T
    reduced = (samples - location[:, None]) * (shape * np.exp(-log_scale))[:, None]
    y = np.log1p(reduced) / shape[:, None]
    return samples.shape[1] * log_scale + (1 + shape) * y.sum(axis=1) + np.exp(-y).sum(axis=1)


def derivatives(samples: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """Gradient and Hessian of Σ [ln σ + (1 + ξ)·y + exp(−y)], with y = ln(1 + ξ·z)/ξ."""
    count, n = samples.shape
    per_scale, shape = np.exp(-parameters[:, 1:2]), parameters[:, 2:]
    z = (samples - parameters[:, :1]) * per_scale
    t = 1 + shape * z
    y = np.log1p(shape * z) / shape
    tail = np.exp(-y)
    by_y = 1 + shape - tail
    # The derivatives of y by the three parameters; its second ones are products of the first two.
    first = np.empty((count, 3, n))
    np.divide(-per_scale, t, out=first[:, 0])
    np.divide(-z, t, out=first[:, 1])
    np.divide(first[:, 1] + y, -shape, out=first[:, 2])
    gradient = (first @ by_y[:, :, None])[:, :, 0]
    across = first.transpose(0, 2, 1)
    hessian = (first * tail[:, None]) @ across
    pairs = (first[:, :2] * by_y[:, None]) @ across[:, :, :2]
    xi = shape[:, 0]
    hessian[:, :2, :2] -= xi[:, None, None] * pairs
    hessian[:, 0, 1] -= gradient[:, 0]
    hessian[:, 1, 0] -= gradient[:, 0]
    hessian[:, 1, 1] -= gradient[:, 1]
    sums = first.sum(axis=2)
    hessian[:, :2, 2] += sums[:, :2] + pairs[:, :, 1]
    hessian[:, 2, :2] = hessian[:, :2, 2]
    hessian[:, 2, 2] += 2 * sums[:, 2] - (pairs[:, 1, 1] + 2 * gradient[:, 2]) / xi
    gradient[:, 1] += n
    gradient[:, 2] += y.sum(axis=1)
    return gradient, hessian


def _improve(
    samples: Floats, parameters: Floats, cost: Floats, active: NDArray[np.intp]
) -> NDArray[np.intp]:
    """Take one step in place for the `active` samples, and return those that need another."""
    gradient, hessian = derivatives(samples[active], parameters[active])
    step = _downhill(gradient, hessian)
    going = -(gradient * step).sum(axis=1) > _TOLERANCE
    # No parameter moves by more than half a unit: far from the optimum the quadratic misleads.
    step /= np.maximum(2 * np.abs(step).max(axis=1, keepdims=True), 1)
    trying = np.arange(len(active))
    for _ in range(_MOST_HALVINGS):
        rows = active[trying]
        trial = parameters[rows] + step[trying]
        shape = trial[:, 2] = _off_zero(trial[:, 2])
        trial_cost = negative_log_likelihood(samples[rows], trial)
        better = (trial_cost < cost[rows]) & (shape > LEAST_SHAPE) & (shape <= MOST_SHAPE)
        parameters[rows[better]], cost[rows[better]] = trial[better], trial_cost[better]
        trying = trying[~better & going[trying]]
        if not len(trying):
            break
        step /= 2
    going[trying] = False
    return active[going & (parameters[active, 2] > _AT_LEAST_SHAPE)]


def _downhill(gradient: Floats, hessian: Floats) -> Floats:
    """Newton's step, turned round along any direction in which the cost curves down."""
    hessian[~np.isfinite(hessian)] = 0.0
    if len(hessian) < _MANY:
        return _turned(gradient, hessian)
    (a, b, c), (_, d, e), (_, _, f) = hessian.transpose(1, 2, 0)
    first, second, last = d * f - e * e, c * e - b * f, a * d - b * b
    third, fourth = b * e - c * d, b * c - a * e
    adjugate = [[first, second, third], [second, a * f - c * c, fourth], [third, fourth, last]]
    determinant = a * first + b * second + c * third
    step = -np.einsum("ijn,nj->ni", adjugate, gradient) / determinant[:, None]
    saddle = ~((a > 0) & (last > 0) & (determinant > 1e-9 * a * d * f))
    step[saddle] = _turned(gradient[saddle], hessian[saddle])
    return step


def _turned(gradient: Floats, hessian: Floats) -> Floats:
    curvature, axes = np.linalg.eigh(hessian)
    along = (gradient[:, None] @ axes)[:, 0] / (np.abs(curvature) + 1e-9)
    return -(axes @ along[:, :, None])[:, :, 0]


def _off_zero(shape: Floats) -> Floats:
    return np.copysign(np.maximum(np.abs(shape), _NEARLY_GUMBEL), shape)
