"""The density that importance sampling draws from: normal lobes fitted to the failure regions.

A lobe may be narrower than the standard normal, to fit a thin region. Every lobe therefore has a
twin that is nowhere narrower, which keeps the weights' variance finite and its estimate honest.
"""

import math
from collections.abc import Callable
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
# A region this much farther, in squared distance, is 20,000 times less likely, and gets no lobe.
_NEGLIGIBLE = 20.0
_MOST_LOBES = 300
_MOST_EXPLORATIONS = 5


@dataclass(frozen=True)
class Lobe:
    """A normal density with `variances` along a few `axes` (columns), and `rest` across them."""

    centre: Array
    axes: Array
    variances: Array
    rest: float = 1.0

    @classmethod
    def round(cls, centre: Array, variance: float = 1.0) -> Self:
        return cls(centre, np.empty((len(centre), 0)), np.empty(0), variance)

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
    def around(
        cls, margin: Margin, points: Array, explore: Callable[[], Array], rough_beta: float
    ) -> Self:
        """Lobes that cover these failing points, and two that span them all.

        `explore` gives more points, and is asked until they show no new region.
        """
        feet = _feet(margin, points)
        limit = max((feet * feet).sum(axis=0).min(), rough_beta**2) + _NEGLIGIBLE
        centres = _cover([], feet[:, (feet * feet).sum(axis=0) <= limit])
        for _ in range(_MOST_EXPLORATIONS):
            if len(centres) == _MOST_LOBES or not (more := explore()).size:
                break
            feet = _feet(margin, more)
            feet = feet[:, (feet * feet).sum(axis=0) <= limit]
            widest_gap = _gaps(centres, feet).max(initial=0)
            centres = _cover(centres, feet)
            if widest_gap < 2 * _REACH:
                break
        lobes = [Lobe.round(centre) for centre in centres]
        # The points come in chains, so the shape read from them may be noise: keep both.
        whole = Lobe.round(points.mean(axis=1), max(points.var(axis=1).mean(), 1e-8))
        shaped = whole.refitted(points, np.ones(points.shape[1]))
        shares = np.array([0.2, 0.15, *[0.65 / len(lobes)] * len(lobes)])
        return cls([whole, shaped, *lobes], shares)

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


def _gaps(centres: list[Array], points: Array) -> Array:
    """How far each point is from the nearest centre."""
    distances = [np.linalg.norm(points - centre[:, None], axis=0) for centre in centres]
    return np.min([np.full(points.shape[1], np.inf), *distances], axis=0)


def _cover(centres: list[Array], points: Array) -> list[Array]:
    """The centres, and as many of the points as bring the others within reach of one."""
    centres, gaps = list(centres), _gaps(centres, points)
    # Farthest first, so that a region with one point is served before a crowded one is split.
    while len(centres) < _MOST_LOBES and gaps.max(initial=0) > _REACH:
        chosen = np.argmax(gaps) if centres else np.argmin((points * points).sum(axis=0))
        centres.append(points[:, chosen])
        gaps = np.minimum(gaps, _gaps(centres[-1:], points))
    return centres


def _feet(margin: Margin, points: Array) -> Array:
    """Each point without its scatter along the limit state, which says nothing about failure.

    That is its projection on g's gradient. Where g is flat, or the projection does not come near
    failing, as beside a corner, it is the point with each variable that it can spare set to 0.
    """
    at_points, step = margin(points), 1e-4
    gradient = np.array([margin(points + step * axis[:, None]) for axis in np.eye(len(points))])
    gradient = gradient - at_points
    normal = -gradient / np.linalg.norm(gradient, axis=0)
    feet = normal * (normal * points).sum(axis=0)
    projected = np.isfinite(feet).all(axis=0)
    at_feet, beyond = (margin(np.where(projected, feet + k * normal, points)) for k in (0, 0.5))
    projected &= (at_feet < 0) | (beyond < 0)
    if not projected.all():
        pared = points[:, ~projected]
        for row in pared:
            kept = row.copy()
            row[:] = 0
            np.copyto(row, kept, where=margin(pared) >= 0)
        feet[:, ~projected] = pared
    return feet
