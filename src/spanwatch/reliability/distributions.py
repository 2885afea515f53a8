"""Random variables, each as a rising function of a standard normal one.

No probability near 1 is ever formed, so both tails hold to 37 standard deviations.
"""

import math
from dataclasses import dataclass
from typing import Literal, Protocol, Self

import numpy as np
import scipy
from numpy.typing import NDArray

Array = NDArray[np.float64]
Family = Literal["normal", "lognormal", "gumbel", "weibull", "uniform"]

# Beyond this many standard deviations, a tail probability is too small for a float.
FARTHEST = 37.0


class Variable(Protocol):
    def from_standard(self, u: Array) -> Array:
        """The values with the same fractiles as the standard normal values `u`."""


@dataclass(frozen=True)
class Distribution:
    """A variable given by its mean and standard deviation."""

    mean: float
    std: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.mean) and 0 <= self.std < math.inf):
            raise ValueError(f"{self} needs a finite mean and a standard deviation of 0 or more")

    @property
    def family(self) -> str:
        return type(self).__name__.lower()

    @property
    def cov(self) -> float:
        return self.std / abs(self.mean) if self.mean else math.inf if self.std else 0.0

    def from_standard(self, u: Array) -> Array:
        raise NotImplementedError


@dataclass(frozen=True)
class Fixed(Distribution):
    std: float = 0.0

    def from_standard(self, u: Array) -> Array:
        return np.full(np.shape(u), float(self.mean))


class Normal(Distribution):
    def from_standard(self, u: Array) -> Array:
        return self.mean + self.std * u


class Lognormal(Distribution):
    @classmethod
    def of_logs(cls, log_mean: float, log_sigma: float) -> Self:
        """From the mean and standard deviation of the variable's logarithm."""
        mean = math.exp(log_mean + log_sigma**2 / 2)
        return cls(mean, mean * math.sqrt(math.expm1(log_sigma**2)))

    def from_standard(self, u: Array) -> Array:
        log_variance = math.log1p((self.std / self.mean) ** 2)
        return np.exp(math.sqrt(log_variance) * u + (math.log(self.mean) - log_variance / 2))


class Gumbel(Distribution):
    """Of largest values."""

    def from_standard(self, u: Array) -> Array:
        scale = self.std * math.sqrt(6) / math.pi
        return self.mean - np.euler_gamma * scale - scale * np.log(unit_exponential(-u))


class Weibull(Distribution):
    """Of smallest values, bounded below by zero."""

    def from_standard(self, u: Array) -> Array:
        def excess(power: float) -> float:
            return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(self.cov**2)

        power = scipy.optimize.brentq(excess, 0, 50)
        return self.mean / math.gamma(1 + power) * unit_exponential(u) ** power


class Uniform(Distribution):
    def from_standard(self, u: Array) -> Array:
        return self.mean + self.std * math.sqrt(3) * scipy.special.erf(u / math.sqrt(2))


FAMILIES: dict[Family, type[Distribution]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "gumbel": Gumbel,
    "weibull": Weibull,
    "uniform": Uniform,
}


def by_moments(family: Family, mean: float, cov: float) -> Distribution:
    """A distribution from its mean and coefficient of variation; `Fixed` if it has no scatter."""
    std = abs(mean) * cov
    if std == 0:
        return Fixed(mean)
    if family in ("lognormal", "weibull") and mean < 0:
        raise ValueError(f"a {family} variable is positive, so give a positive mean")
    return FAMILIES[family](mean, std)


def unit_exponential(u: Array) -> Array:
    """−ln(1 − Φ(u)), exact in both tails."""
    return -scipy.special.log_ndtr(-np.maximum(u, -FARTHEST))
