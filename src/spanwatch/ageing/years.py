"""Reliability by year of age: how far it is followed, and when it reaches a target."""

import numpy as np
import scipy

from spanwatch.reliability.distributions import FARTHEST
from spanwatch.signals.passage import Floats

# Curves run to this age, and at least this far past the present.
HORIZON_YEARS = 150
LOOK_AHEAD_YEARS = 50
# Double precision resolves probabilities only between these indices.
LOWEST_BETA, HIGHEST_BETA = -8.0, FARTHEST


def horizon_years(present_age: int | None) -> int:
    return max(HORIZON_YEARS, (present_age or 0) + LOOK_AHEAD_YEARS)


def betas_of(probability: Floats) -> Floats:
    return np.clip(-scipy.special.ndtri(np.minimum(probability, 1.0)), LOWEST_BETA, HIGHEST_BETA)


def first_age_below(beta_by_age: Floats, target: float) -> int | None:
    """The first age at which β is below the target, or None if the curve stays above it."""
    below = beta_by_age < target
    return int(below.argmax()) if below.any() else None
