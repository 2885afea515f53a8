"""Finding where a limit state fails, in two ways that miss different things.

Subset simulation follows g downhill, so it finds small regions, but not one that g gives no sign
of from afar. Annealing from a widened scatter ignores g's size, so it finds those. Both move by
preconditioned Crank–Nicolson steps, whose success does not wane with the number of variables.
"""

import math
from dataclasses import dataclass

import numpy as np

from spanwatch.reliability.distributions import FARTHEST, Array
from spanwatch.reliability.standard_space import Margin

_CHAINS = 150
_CHAIN_LENGTH = 10
# The share of accepted moves at which a chain explores best.
_ACCEPTANCE = 0.4
# Subset simulation gives up here, at β = 21.
_SMALLEST_PF = 1e-100
_WIDENINGS = (1.5, 2.0, 3.0, 4.5, 7.0, 11.0)
_COOLING_STEPS = 60


@dataclass(frozen=True)
class Subsets:
    """A rough failure probability, and failing points one to a column; 0 and none if not found."""

    pf: float
    points: Array


def subset_simulation(margin: Margin, size: int, rng: np.random.Generator) -> Subsets:
    """Reach failure through nested regions, each about a tenth as likely as the last."""
    points = rng.standard_normal((size, _CHAINS * _CHAIN_LENGTH))
    margins = margin(points)
    pf, stride = 1.0, 0.6
    while pf > _SMALLEST_PF:
        failing = margins < 0
        if failing.sum() >= _CHAINS:
            return Subsets(pf * failing.mean(), points[:, failing])
        level = np.partition(margins, _CHAINS)[_CHAINS]
        below = np.flatnonzero(margins < level)
        if not len(below):
            # g is flat at its lowest: go on from there only if that leaves something behind.
            level = np.nextafter(level, math.inf)
            below = np.flatnonzero(margins < level)
            if not 0 < len(below) < len(margins):
                break
        pf *= len(below) / len(margins)
        seeds = np.resize(rng.permutation(below), _CHAINS)
        u, at_u = points[:, seeds], margins[seeds]
        visited, heights = [], []
        for _ in range(_CHAIN_LENGTH):
            trial = math.sqrt(1 - stride**2) * u + stride * rng.standard_normal(u.shape)
            at_trial = margin(trial)
            accepted = at_trial < level
            u, at_u = np.where(accepted, trial, u), np.where(accepted, at_trial, at_u)
            stride = min(stride * math.exp(accepted.mean() - _ACCEPTANCE), 1.0)
            visited.append(u)
            heights.append(at_u)
        points, margins = np.hstack(visited), np.concatenate(heights)
    return Subsets(0.0, points[:, :0])


def anneal(margin: Margin, size: int, rng: np.random.Generator) -> Array:
    """Failing points of a widened scatter, each led to the likeliest part of its own region."""
    starts, widths = [], []
    for width in _WIDENINGS:
        u = np.clip(width * rng.standard_normal((size, 2000)), -FARTHEST, FARTHEST)
        starts.append(u[:, margin(u) < 0][:, :_CHAINS])
        widths += [width] * starts[-1].shape[1]
        if len(widths) >= 3 * _CHAINS:
            break
    u, first_width = np.hstack(starts), np.array(widths)
    if not widths:
        return u
    # Slow cooling lets a point slip into a region that is likelier only while the scatter is
    # wide, so two in three are cooled at once.
    first_width[np.arange(len(widths)) % 3 > 0] = 1.0
    stride = np.full(len(widths), 0.4)
    # The last quarter of the steps settles the points at the true scatter.
    for heat in np.maximum(np.linspace(1, -1 / 3, _COOLING_STEPS), 0):
        noise = stride * first_width**heat * rng.standard_normal(u.shape)
        trial = np.sqrt(1 - stride**2) * u + noise
        accepted = margin(trial) < 0
        u = np.where(accepted, trial, u)
        stride = np.minimum(stride * np.exp((accepted - _ACCEPTANCE) / 2), 1.0)
    return u
