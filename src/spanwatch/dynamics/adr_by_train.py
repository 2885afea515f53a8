"""The ADR worked out train by train, from the tails of the static peak and of the increment.

A day's largest total is mostly its heaviest train with an ordinary increment. The characteristic
total may be an ordinary heavy train with a rare increment, which some tens of daily maxima never
show. The increments of all the trains do.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from spanwatch.dynamics.adr import DynamicRatio
from spanwatch.dynamics.upper_tail import FEWEST_IN_TAIL, Shapes, plausible_quantiles
from spanwatch.signals.passage import Floats

# Trains lighter than this share of the heaviest have larger DAFs, but cannot govern.
HEAVY_SHARE = 0.5
# The fewest trains that are given an increment of their own.
FEWEST_IN_BAND = 20
# Kolmogorov's bound at 1%: beyond it the increment changes with the stress by more than chance.
REAL_CHANGE = 1.63
# A gap in the static peaks parts two kinds of train if one kind leaves it as seldom as this.
GAP_BY_CHANCE = 1e-4
# Bands are split at most so often, so that years of trains cost no more than weeks.
MOST_SPLITS = 3
# Enough to place a 95% fractile to a tenth of the ADRs' scatter.
DRAWS = 400

# Zero, as nearly as the formulae can divide by it.
_NIL = 1e-6
# The increment's λ. The sources find it lognormal, which therefore has a third of the weight.
_POWERS = np.array([_NIL, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0])
_POWER_WEIGHTS = np.array([4.0, 1, 1, 1, 1, 1, 1, 0.5, 0.5])
# A lognormal may also start above zero, at these shares of the threshold: a filter that rounds off
# the static peak adds the same to every increment.
_ORIGINS = np.array([0.2, 0.4, 0.6])
_ORIGIN_WEIGHTS = np.array([0.5, 0.3, 0.2])
# The static peak's κ times its mean excess: from loads with a firm limit, through normal ones at
# zero, to a tail longer than Gumbel's.
_STATIC_BENDS = np.linspace(-0.4, 0.4, 17) + _NIL
_STATIC_BEND_SCATTER = 0.15

# The integral's points over the plane of two normal scores, as a Fibonacci lattice.
_POINTS, _STRIDE = 6765, 4181
# The points left out, far from the origin, hold this share of the least probability sought.
_NEGLECTED = 0.01


def adr_by_train(
    static_mpa: Floats,
    increments: Floats,
    return_periods_trains: ArrayLike,
    rng: np.random.Generator,
    confidence: float = 0.9,
    censored_below: float = 0.005,
) -> DynamicRatio:
    """The median and the central interval of the ADRs that could have given these trains.

    No increment below `censored_below`, which noise hides, shapes a tail.
    """
    plausible = _plausible_adrs(static_mpa, increments, return_periods_trains, rng, censored_below)
    shares = [0.5, (1 - confidence) / 2, (1 + confidence) / 2]
    return DynamicRatio(*np.quantile(plausible, shares, axis=0))


def _plausible_adrs(
    static_mpa: Floats,
    increments: Floats,
    return_periods_trains: ArrayLike,
    rng: np.random.Generator,
    censored_below: float,
) -> Floats:
    """A row for each draw of the tails, and a column for each period."""
    order = np.lexsort((increments, static_mpa))
    static_mpa, increments = static_mpa[order], increments[order]
    heavy = static_mpa >= HEAVY_SHARE * static_mpa[-FEWEST_IN_BAND:][0]
    periods = np.atleast_1d(return_periods_trains) * heavy.mean()
    static_mpa, increments = static_mpa[heavy], increments[heavy]
    exceeded = 1 / np.maximum(periods, 2.0)

    of_static, of_increment, weights = _lattice(exceeded)
    scores = np.append(of_static, -special.ndtri(exceeded))
    static = _plausible_static(static_mpa, scores, rng)
    total, characteristic_static = np.split(static, [len(weights)], axis=1)
    rank = np.minimum(special.ndtr(of_static) * len(static_mpa), len(static_mpa) - 1)
    changes = _changes(static_mpa, increments, MOST_SPLITS)
    for first, end in pairwise([0, *changes, len(increments)]):
        within = (first <= rank) & (rank < end)
        total[:, within] *= 1 + plausible_quantiles(
            increments[first:end],
            of_increment[within],
            _increment_shapes,
            DRAWS,
            rng,
            censored_below,
        )
    return _exceeded_with(total, weights, exceeded) / characteristic_static


def _plausible_static(ordered_mpa: Floats, scores: Floats, rng: np.random.Generator) -> Floats:
    """The static peaks at these normal scores. Only the heaviest kind of train has a tail."""
    count, heaviest = len(ordered_mpa), _heaviest_kind(ordered_mpa)
    above = special.ndtr(-scores) * count
    among = above < heaviest
    own_mpa = np.interp(count - above, np.arange(count) + 0.5, ordered_mpa)
    static_mpa = np.tile(own_mpa, (DRAWS, 1))
    static_mpa[:, among] = plausible_quantiles(
        ordered_mpa[-heaviest:], -special.ndtri(above[among] / heaviest), _static_shapes, DRAWS, rng
    )
    return static_mpa


def _heaviest_kind(ordered_mpa: Floats) -> int:
    """The number of trains above the highest real gap that is wider than their own scatter."""
    short_mpa = ordered_mpa[-1] - ordered_mpa[::-1]
    gaps_mpa, short_mpa = np.diff(short_mpa), short_mpa[:-1]
    counts = np.arange(1, len(ordered_mpa))
    mean_mpa = np.cumsum(short_mpa) / counts
    variance = np.cumsum(short_mpa**2) / counts - mean_mpa**2
    # An exponential tail leaves a gap of r times the mean excess with a chance of (1 + r)^(1 − k).
    excess_mpa = np.maximum(short_mpa - mean_mpa, _NIL)
    chance = (1 + gaps_mpa / excess_mpa) ** (1 - counts)
    apart = (gaps_mpa**2 > variance) & (chance < GAP_BY_CHANCE) & (counts > FEWEST_IN_TAIL)
    return int(counts[apart][0]) if apart.any() else len(ordered_mpa)


def _static_shapes(_threshold: float, mean_excess: float) -> Shapes:
    weights = np.exp(-((_STATIC_BENDS / _STATIC_BEND_SCATTER) ** 2) / 2)
    return Shapes(_STATIC_BENDS / mean_excess, np.full(len(weights), _NIL), weights)


def _increment_shapes(threshold: float, _mean_excess: float) -> Shapes:
    origins = threshold * np.append(np.zeros(len(_POWERS)), _ORIGINS)
    powers = np.append(_POWERS, np.full(len(_ORIGINS), _NIL))
    return Shapes(1 / (threshold - origins), powers, np.append(_POWER_WEIGHTS, _ORIGIN_WEIGHTS))


def _changes(ordered_mpa: Floats, increments: Floats, splits: int) -> list[int]:
    """Where increments, in the order of their trains' static peaks, change their distribution.

    By the cumulative sum of Savage's scores, which weigh the largest values most.
    """
    count = len(increments)
    if not splits or count < 2 * FEWEST_IN_BAND:
        return []
    scores = -np.log1p(-stats.rankdata(increments) / (count + 1))
    # Trains of equal static peak have no order, and so cannot be parted.
    drift = np.abs(np.cumsum(scores - scores.mean())) * (np.diff(ordered_mpa, append=np.inf) > 0)
    drift = drift[FEWEST_IN_BAND - 1 : -FEWEST_IN_BAND]
    if drift.max() <= REAL_CHANGE * math.sqrt(count):
        return []
    at = FEWEST_IN_BAND + int(drift.argmax())
    lighter = _changes(ordered_mpa[:at], increments[:at], splits - 1)
    heavier = _changes(ordered_mpa[at:], increments[at:], splits - 1)
    return [*lighter, at, *(at + place for place in heavier)]


def _lattice(exceeded: Floats) -> tuple[Floats, Floats, Floats]:
    """The static peak's and the increment's normal scores, and the probability of each point.

    A point is left out if so many trains pass it in both that it cannot be a rare total.
    """
    reach = math.sqrt(-2 * math.log(_NEGLECTED * exceeded.min()))
    index = np.arange(_POINTS)
    first, second = reach * ((2 * np.array([index, index * _STRIDE % _POINTS]) + 1) / _POINTS - 1)
    squared = first**2 + second**2
    kept = (squared < reach**2) & (
        special.ndtr(-first) * special.ndtr(-second) < 10 * exceeded.max()
    )
    weights = np.exp(-squared / 2) / (2 * np.pi) * (2 * reach) ** 2 / _POINTS
    return first[kept], second[kept], weights[kept]


def _exceeded_with(values: Floats, weights: Floats, probabilities: Floats) -> Floats:
    """For each row of weighted values, the levels that are exceeded with these probabilities."""
    levels = []
    for row in values:
        order = np.argsort(-row)
        beyond = np.cumsum(weights[order]) - weights[order] / 2
        levels.append(np.interp(probabilities, beyond, row[order]))
    return np.array(levels)
