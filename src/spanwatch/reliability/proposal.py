"""The density that importance sampling draws from: normal lobes fitted to the failure regions.

A lobe may be narrower than the standard normal, to fit a thin region. Every lobe therefore has a
twin that is nowhere narrower, which keeps the weights' variance finite and its estimate honest.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from spanwatch.reliability.distributions import Array
from spanwatch.reliability.standard_space import Margin

_TWIN_SHARE = 0.3
# This share of the samples is spread evenly, so that no region once found is starved.
_EVEN_SHARE = 0.15
# A unit normal covers points up to this far from its centre without much loss.
_REACH = 1.5
_MOST_LOBES = 200


@dataclass(frozen=True)
class Lobe:
    """A normal density with `variances` along a few `axes` (columns), and `rest` across them."""

    centre: Array
    axes: Array
    variances: Array
    rest: float = 1.0

    @classmethod
    def unit(cls, centre: Array) -> Self:
        return cls(centre, np.empty((len(centre), 0)), np.empty(0))

    def twin(self) -> Self:
        return replace(self, variances=np.maximum(self.variances, 1), rest=max(self.rest, 1))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        z, across = rng.standard_normal((len(self.centre), count)), math.sqrt(self.rest)
        along = (np.sqrt(self.variances) - across)[:, None] * (self.axes.T @ z)
        return self.centre[:, None] + across * z + self.axes @ along

    def log_density(self, u: Array, squares: Array) -> Array:
        """Of the lobe with its twin, less the normal's constant. `squares` is |u|²."""
        distance = squares - 2 * self.centre @ u + self.centre @ self.centre
        along = (self.axes.T @ u - (self.centre @ self.axes)[:, None]) ** 2

        def of(lobe: Lobe) -> Array:
            volume = np.log(lobe.variances / lobe.rest).sum() + len(u) * math.log(lobe.rest)
            stretched = distance / lobe.rest + (1 / lobe.variances - 1 / lobe.rest) @ along
            return -(stretched + volume) / 2

        if self.rest >= 1 and (self.variances >= 1).all():
            return of(self)
        own, twin = of(self) + math.log(1 - _TWIN_SHARE), of(self.twin()) + math.log(_TWIN_SHARE)
        return np.logaddexp(own, twin)

    def refitted(self, u: Array, weights: Array) -> Self:
        """Moved and shaped to weighted points, but only as far as they show more than noise."""
        telling = weights > 1e-4 * weights.max()
        if not telling.any():
            return self
        u, weights = u[:, telling], weights[telling] / weights[telling].sum()
        size, count = len(u), 1 / (weights @ weights)
        if count < 10:
            return self
        shift = u @ weights - self.centre
        # James and Stein's shrinkage: in many dimensions, most of a small shift is noise.
        centre = self.centre + shift * max(0, 1 - size * self.rest / count / (shift @ shift))
        spread = (u - centre[:, None]) * np.sqrt(weights)
        if count < 4 * size + 20:
            rest = (spread * spread).sum() / size if count * size > 1000 else self.rest
            return replace(self, centre=centre, rest=float(rest))
        variances, axes = np.linalg.eigh(spread @ spread.T)
        variances = np.maximum(variances, 1e-8)
        # Marchenko and Pastur's law says how far apart equal variances appear in a sample.
        noise = math.sqrt(size / count) + 2 / math.sqrt(count)
        distinct = np.abs(np.sqrt(variances / np.median(variances)) - 1) > noise
        rest = 1.0 if distinct.all() else variances[~distinct].mean()
        # A failure region's tails are longer than those of a normal with its variance.
        return type(self)(centre, axes[:, distinct], 1.3 * variances[distinct], float(rest))


@dataclass(frozen=True)
class Proposal:
    lobes: list[Lobe]
    shares: Array

    @classmethod
    def around(cls, margin: Margin, points: Array) -> Self:
        """Lobes that cover these failing points, and one that spans them all."""
        centres = _feet(margin, points)
        nearest = np.argmin((centres * centres).sum(axis=0))
        lobes: list[Lobe] = []
        gaps = np.full(centres.shape[1], np.inf)
        # Farthest first, so that a region with one point is served before a crowded one is split.
        while len(lobes) < _MOST_LOBES and gaps.max() > _REACH:
            centre = centres[:, np.argmax(gaps) if lobes else nearest]
            lobes.append(Lobe.unit(centre))
            gaps = np.minimum(gaps, np.linalg.norm(centres - centre[:, None], axis=0))
        whole = Lobe.unit(np.zeros(len(points))).refitted(points, np.ones(points.shape[1]))
        return cls([whole, *lobes], np.array([0.25, *[0.75 / len(lobes)] * len(lobes)]))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        drawn = []
        for lobe, its in zip(self.lobes, rng.multinomial(count, self.shares), strict=True):
            wide = rng.binomial(its, _TWIN_SHARE)
            drawn += [lobe.draw(its - wide, rng), lobe.twin().draw(wide, rng)]
        return np.hstack(drawn)

    def weigh(self, u: Array) -> tuple[Array, Array]:
        """The standard normal density over this one, and each lobe's part in each point."""
        squares = (u * u).sum(axis=0)
        logs = np.array([lobe.log_density(u, squares) for lobe in self.lobes])
        top = logs.max(axis=0)
        parts = self.shares[:, None] * np.exp(logs - top)
        total = parts.sum(axis=0)
        return np.exp(-squares / 2 - top) / total, parts / total

    def refitted(self, failing: Array) -> Self:
        """One step of expectation–maximisation, on failing points that were drawn from it."""
        weights, parts = self.weigh(failing)
        if not weights.any():
            return self
        parts *= weights / weights.sum()
        lobes = [lobe.refitted(failing, part) for lobe, part in zip(self.lobes, parts, strict=True)]
        return type(self)(lobes, (1 - _EVEN_SHARE) * parts.sum(axis=1) + _EVEN_SHARE / len(lobes))


def _feet(margin: Margin, points: Array) -> Array:
    """Each point without its scatter along the limit state, which says nothing about failure.

    That is its projection on g's gradient. A point stays as it is where g is flat, or where the
    projection is far from failing, as on the flank of a corner.
    """
    at_points, step = margin(points), 1e-4
    gradient = np.array([margin(points + step * axis[:, None]) for axis in np.eye(len(points))])
    gradient = (gradient - at_points) / step
    slope = np.linalg.norm(gradient, axis=0)
    feet = gradient * (gradient * points).sum(axis=0) / slope**2
    feet = np.where(np.isfinite(feet).all(axis=0), feet, points)
    return np.where(margin(feet) < slope * _REACH, feet, points)
