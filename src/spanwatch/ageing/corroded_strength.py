"""The reliability of a member whose resistance falls with its section (D2.2, 5)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from spanwatch.outcome import NotAssessed
from spanwatch.signals.passage import Floats

# β is nearly straight in the logarithm of the resistance, so steps of 10% leave it within 0.01.
LOG_STEP = 0.1
# Below this β, or this share of its resistance, a member is taken to have failed.
HOPELESS_BETA = -3.0
LEAST_RESISTANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Fragility:
    """β at some shares of the new member's resistance, in rising order."""

    remaining: Floats
    beta: Floats

    def failure_probability(self, remaining: Floats) -> Floats:
        logs = np.log(np.maximum(remaining, LEAST_RESISTANCE / 2))
        return scipy.special.ndtr(-np.interp(logs, np.log(self.remaining), self.beta, left=-np.inf))


def fragility(beta_at: Callable[[float], float], least_remaining: float) -> Fragility:
    """Follow `beta_at` a share of the resistance, from 1 down to `least_remaining`."""
    remaining, beta = [1.0], [beta_at(1.0)]
    while remaining[-1] > max(least_remaining, LEAST_RESISTANCE) and beta[-1] > HOPELESS_BETA:
        share = math.exp(-LOG_STEP * len(remaining))
        try:
            beta.append(min(beta_at(share), beta[-1]))
        except NotAssessed:
            if beta[-1] > 0:
                raise
            break  # Already more likely to fail than not: certain failure is the safe side.
        remaining.append(share)
    return Fragility(np.array(remaining[::-1]), np.array(beta[::-1]))
