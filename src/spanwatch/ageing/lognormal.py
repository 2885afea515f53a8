"""Lognormal variables as functions of a standard normal one, for integrating over them."""

import math

import numpy as np

from spanwatch.signals.passage import Floats


def log_moments(mean: float, cov: float) -> tuple[float, float]:
    """The mean and the standard deviation of the variable's logarithm."""
    variance = math.log1p(cov**2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def lognormal_at(mean: float, cov: float, normal: Floats) -> Floats:
    centre, spread = log_moments(mean, cov)
    return np.exp(centre + spread * normal)
