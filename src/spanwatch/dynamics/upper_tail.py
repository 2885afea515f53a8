"""The distributions that could have given a sample's largest values, whatever their shape.

Above a threshold u, a value x has the normal score

    z = a + b · [(1 + κ·(x − u))^λ − 1] / (κ·λ)

which is Box and Cox's transformation about the origin u − 1/κ. λ = 1 is a normal tail and λ = 0 a
lognormal one, which a negative κ mirrors into a bounded one. Values up to the threshold are only
counted, so neither noise near zero nor a lighter kind of train bends the tail.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from spanwatch.signals.passage import Floats

# Fewer values than this say nothing of a tail. More than the most add time and no reach.
FEWEST_IN_TAIL, MOST_IN_TAIL = 6, 1000
# The upper half is tried first, and then ever shorter tails, each this share of the last.
SHORTENING = 0.6
# A tail is too long if a shorter one's own fit gains this much log-likelihood over it: χ²/2 for
# three parameters at 1%. That is what a mixture of train types does.
MOST_GAIN = 5.67
# No tail curves more than a lognormal with this σ, well above the 0.71 measured on the Boyne.
# Without a limit, one wheel flat would be extrapolated to many times the static stress.
MOST_LOG_SIGMA = 1.1
# Values closer than this share of their size differ by rounding alone.
_ALIKE = 1e-9
# Each shape's a and ln b are tried at these many standard errors from their estimates.
_STEPS = np.linspace(-4, 4, 21)


@dataclass(frozen=True, eq=False)
class Shapes:
    """κ, λ and the prior weight of each shape that a tail may have."""

    bend: Floats
    power: Floats
    weight: Floats


# The shapes on offer, given the threshold and the mean excess over it.
Family = Callable[[float, float], Shapes]


@dataclass(frozen=True, eq=False)
class Tails:
    """Equally plausible tails over one threshold: a, b, κ and λ, each as a column."""

    threshold: float
    start: Floats
    slope: Floats
    bend: Floats
    power: Floats

    def at(self, scores: Floats) -> Floats:
        """The values at these normal scores, a row for each tail; at least the threshold."""
        straight = np.maximum(scores - self.start, 0) / self.slope
        logarithm = np.log1p(self.power * self.bend * straight) / self.power
        return self.threshold + np.expm1(logarithm) / self.bend

    def log_likelihood(self, ordered: Floats, count: int) -> float:
        """Of the first tail, for the `count` largest values and the number of the rest."""
        straight, log_rate = _straightened(
            ordered[-count - 1 :] - self.threshold, self.bend[:1], self.power[:1]
        )
        scores = (self.start[:1] + self.slope[:1] * straight)[0]
        below = (len(ordered) - count) * special.log_ndtr(scores[0])
        above = math.log(self.slope[0, 0]) + log_rate[0, 1:] - scores[1:] ** 2 / 2
        return float(below + above.sum())


def plausible_quantiles(
    values: Floats,
    scores: Floats,
    family: Family,
    draws: int,
    rng: np.random.Generator,
    least_threshold: float = -math.inf,
) -> Floats:
    """The values at these normal scores, a row for each draw from the tail's posterior.

    Below the threshold they are the sample's own, as they are throughout if it has no tail to fit.
    """
    ordered = np.sort(values)
    ranks = (np.arange(len(ordered)) + 0.5) / len(ordered)
    own = np.interp(scores, special.ndtri(ranks), ordered)
    posterior = _longest_that_fits(ordered, family, least_threshold)
    if posterior is None:
        return np.tile(own, (draws, 1))
    tails = posterior.draw(draws, rng)
    return np.where(scores > tails.start, tails.at(scores), np.minimum(own, tails.threshold))


class _Posterior:
    """The likelihood of the `count` largest values on a grid of shape, a and ln b.

    The prior is flat in a and in ln b, which favours no shape.
    """

    def __init__(self, ordered: Floats, count: int, family: Family) -> None:
        self.count, self.threshold = count, float(ordered[-count - 1])
        excess = ordered[-count:] - self.threshold
        self.shapes = family(self.threshold, float(excess.mean()))
        with np.errstate(invalid="ignore", divide="ignore"):
            straight, log_rate = _straightened(
                excess, self.shapes.bend[:, None], self.shapes.power[:, None]
            )
        first, second, log_rate = (
            terms.sum(axis=1)[:, None, None] for terms in (straight, straight**2, log_rate)
        )
        share = count / len(ordered)
        centre = -special.ndtri(share)
        error = math.sqrt(2 * math.pi * share * (1 - share) / len(ordered) * math.exp(centre**2))
        self.start = a = (centre + error * _STEPS)[:, None]
        likeliest = (np.sqrt((a * first) ** 2 + 4 * count * second) - a * first) / (2 * second)
        least = (self.shapes.bend * (1 - self.shapes.power))[:, None, None] / MOST_LOG_SIGMA
        self.slope = b = np.maximum(likeliest, least) * np.exp(_STEPS / math.sqrt(count))
        log_likelihood = (
            (len(ordered) - count) * special.log_ndtr(a)
            + count * np.log(b)
            + log_rate
            - (count * a**2 + 2 * a * b * first + b**2 * second) / 2
        )
        # A shape whose bound lies below a measured value cannot have given it.
        possible = np.isfinite(log_likelihood) & (b >= least)
        self.log_likelihood = np.where(possible, log_likelihood, -np.inf)
        self.best = self._tails(np.array([self.log_likelihood.argmax()]))

    def draw(self, draws: int, rng: np.random.Generator) -> Tails:
        """Evenly spaced in probability, so that the seed matters little, and then shuffled."""
        likelihood = np.exp(self.log_likelihood - self.log_likelihood.max())
        running = np.cumsum(likelihood * self.shapes.weight[:, None, None])
        places = (rng.permutation(draws) + 0.5) / draws
        return self._tails(np.searchsorted(running, places * running[-1]))

    def _tails(self, cells: NDArray[np.intp]) -> Tails:
        shape, start, slope = np.unravel_index(cells[:, None], self.slope.shape)
        return Tails(
            self.threshold,
            self.start[start, 0],
            self.slope[shape, start, slope],
            self.shapes.bend[shape],
            self.shapes.power[shape],
        )


def _longest_that_fits(
    ordered: Floats, family: Family, least_threshold: float
) -> _Posterior | None:
    half = max(len(ordered) // 2, FEWEST_IN_TAIL)
    count = min(half, MOST_IN_TAIL, int(np.sum(ordered > least_threshold)) - 1)
    tried = []
    while count >= FEWEST_IN_TAIL:
        if ordered[-1] - ordered[-count] > _ALIKE * abs(ordered[-1]):
            tried.append(_Posterior(ordered, count, family))
        count = int(SHORTENING * count)
    for place, longer in enumerate(tried):
        if all(
            shorter.log_likelihood.max() - longer.best.log_likelihood(ordered, shorter.count)
            < MOST_GAIN
            for shorter in tried[place + 1 :]
        ):
            return longer
    return None


def _straightened(excess: Floats, bend: Floats, power: Floats) -> tuple[Floats, Floats]:
    """The transformed excess, and the logarithm of its derivative."""
    logarithm = np.log1p(bend * excess)
    return np.expm1(power * logarithm) / (power * bend), (power - 1) * logarithm
