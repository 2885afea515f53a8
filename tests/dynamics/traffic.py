"""Traffic whose static peaks and increments have known distributions, and so a known ADR."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

RETURN_DAYS = 75 * 365
HEAVY_MPA = 32.0
_SCORES = np.linspace(-8, 8, 3201)


def lognormal(median, log_sigma, start=0.0):
    return stats.lognorm(log_sigma, start, median)


def normal_loads(share=1.0, cov=1 / 32):
    return stats.norm(share * HEAVY_MPA, share * HEAVY_MPA * cov)


@dataclass(frozen=True)
class Kind:
    """A share of the trains. Its increment is scaled by (static / HEAVY_MPA) ** −`falling`."""

    share: float
    static: Any
    increment: Any
    falling: float = 0.0

    def scale(self, static_mpa):
        return (static_mpa / HEAVY_MPA) ** -self.falling

    def draw(self, count, rng):
        static_mpa = self.static.rvs(count, random_state=rng)
        return static_mpa, self.scale(static_mpa) * self.increment.rvs(count, random_state=rng)

    def static_above(self, level_mpa):
        return self.static.sf(level_mpa)

    def total_above(self, level_mpa):
        static_mpa = np.maximum(self.static.isf(stats.norm.sf(_SCORES).clip(max=1 - 1e-15)), 1e-3)
        above = self.increment.sf((level_mpa / static_mpa - 1) / self.scale(static_mpa))
        return np.average(above, weights=stats.norm.pdf(_SCORES))


@dataclass(frozen=True)
class Pool:
    """Simulated passages, each scaled by a normal factor on all its loads; the bridge is linear."""

    static_mpa: np.ndarray
    total_mpa: np.ndarray
    cov: float = 0.03
    share: float = 1.0

    @classmethod
    def of(cls, site, count, rng):
        responses = (site.responses(1, rng, lead_s=0.1, tail_s=0.1)[0] for _ in range(count))
        peaks = [(r.static_mpa["g"].max(), r.total_mpa["g"].max()) for r in responses]
        return cls(*np.array(peaks).T)

    def draw(self, count, rng):
        chosen = rng.integers(len(self.static_mpa), size=count)
        static_mpa = self.static_mpa[chosen]
        return static_mpa * rng.normal(1, self.cov, count), self.total_mpa[chosen] / static_mpa - 1

    def static_above(self, level_mpa):
        return stats.norm.sf(level_mpa / self.static_mpa, 1, self.cov).mean()

    def total_above(self, level_mpa):
        return stats.norm.sf(level_mpa / self.total_mpa, 1, self.cov).mean()


@dataclass(frozen=True)
class Traffic:
    """`noise` is the error of each measured DAF, and no part of the truth."""

    kinds: tuple
    days: int = 35
    per_day: int = 20
    noise: float = 0.0

    @property
    def return_trains(self):
        return RETURN_DAYS * self.per_day

    def true_adr(self):
        def characteristic(above):
            def excess(level_mpa):
                share = sum(kind.share * getattr(kind, above)(level_mpa) for kind in self.kinds)
                return share * self.return_trains - 1

            return optimize.brentq(excess, 1, 1000)

        return characteristic("total_above") / characteristic("static_above")

    def campaign(self, rng):
        """Static peaks and measured increments, a row for each day."""
        counts = rng.multinomial(self.days * self.per_day, [kind.share for kind in self.kinds])
        drawn = [kind.draw(count, rng) for kind, count in zip(self.kinds, counts, strict=True)]
        trains = rng.permutation(np.hstack(drawn), axis=1)
        static_mpa, increments = trains.reshape(2, self.days, self.per_day)
        return static_mpa, rng.normal(increments, self.noise)


def alike(increment, heavy=1.0, **keys):
    """Heavy trains and others of 0.6 times their weight, all with the same increment."""
    kinds = Kind(heavy, normal_loads(), increment), Kind(1 - heavy, normal_loads(0.6), increment)
    return Traffic(kinds, **keys)
