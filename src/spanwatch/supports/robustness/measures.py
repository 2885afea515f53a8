"""Measures of robustness (Björnsson, 5.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Branch:
    """One path of an event tree: P(E), P(D|E) and P(F|D), with what each outcome costs."""

    exposure: float
    damage: float
    failure: float
    direct_cost: float = 0.0
    indirect_cost: float = 0.0

    @property
    def collapse(self) -> float:
        return self.exposure * self.damage * self.failure


def collapse_probability(tree: Iterable[Branch]) -> float:
    """Eq. 6.1. The sum is an upper bound, and is held at certainty."""
    return min(sum(branch.collapse for branch in tree), 1.0)


def vulnerability(damaged_failure: float, intact_failure: float) -> float:
    """Lind (eq. 5.1): how many times likelier the damage makes a failure."""
    return damaged_failure / intact_failure


def probability_ratio(intact_failure: float, damaged_failures: Iterable[float]) -> float:
    """Maes (eq. 5.2)."""
    return intact_failure / max(damaged_failures)


def reserve_strength_ratio(intact_reserve: float, damaged_reserves: Iterable[float]) -> float:
    """Maes (eq. 5.3)."""
    return min(damaged_reserves) / intact_reserve


def stiffness_ratio(intact: NDArray[np.float64], damaged: NDArray[np.float64]) -> float:
    """det K_damaged / det K_intact (eq. 5.4), through logarithms since determinants overflow."""
    return float(np.exp(np.linalg.slogdet(damaged)[1] - np.linalg.slogdet(intact)[1]))


def robustness_index(tree: Sequence[Branch]) -> float:
    """Baker (eqs. 5.5 and 5.6): the direct risk's share of all risk. 1 is wholly robust."""
    direct = sum(branch.exposure * branch.damage * branch.direct_cost for branch in tree)
    indirect = sum(branch.collapse * branch.indirect_cost for branch in tree)
    return direct / (direct + indirect)
