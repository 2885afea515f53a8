"""Reliability indices: their probabilities, their targets, and those of a series system."""

import math
from collections.abc import Iterable

import numpy as np
import scipy

# One year, ultimate limit state, by relative cost of safety measures and consequences of failure
# (JCSS Probabilistic Model Code, as in DESTination RAIL D2.2, Table 3).
JCSS = {
    "large": {"minor": 3.1, "moderate": 3.3, "large": 3.7},
    "normal": {"minor": 3.7, "moderate": 4.2, "large": 4.4},
    "small": {"minor": 4.2, "moderate": 4.4, "large": 4.7},
}
# One year, ultimate limit state, by reliability class (EN 1990:2002, Table B2).
EN_1990 = {"RC1": 4.2, "RC2": 4.7, "RC3": 5.2}


def pf_of(beta: float) -> float:
    return math.erfc(beta / math.sqrt(2)) / 2


def beta_of(pf: float) -> float:
    return -float(scipy.special.ndtri(pf))


def convert_beta(beta: float, from_years: float, to_years: float) -> float:
    """β over another period, the years being independent: Φ(βn) = Φ(β1)^n (EN 1990, eq. C.3)."""
    if from_years == to_years:
        return beta
    return float(scipy.special.ndtri_exp(scipy.special.log_ndtr(beta) * to_years / from_years))


def series_beta(betas: Iterable[float]) -> float:
    """Boole's lower bound on the β of a system that fails with any member (D2.2, eq. 17).

    The upper bound is the weakest member's β. Where the probabilities add up to more than one
    half, the sum says little and may pass 1, so the members are taken as independent instead.
    """
    indices = np.fromiter(betas, float)
    log_sum = np.logaddexp.reduce(scipy.special.log_ndtr(-indices))
    if log_sum < math.log(0.5):
        bound = -scipy.special.ndtri_exp(log_sum)
    else:
        bound = min(0.0, scipy.special.ndtri_exp(scipy.special.log_ndtr(indices).sum()))
    return float(min(bound, indices.min()))
