"""How known trains usually fit and what they weigh, and whether another fit is one of them.

On a long smooth line, an unlisted train of the right length fits a known one nearly as well as its
own kind does, but seldom with the usual weights and steady running too. Each oddity has a cost,
like −2 ln(probability). The more clearly the signal shows single vehicles, the more is forgiven.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spanwatch.signals.passage import Floats
from spanwatch.traffic.loads import usual_level
from spanwatch.traffic.matching import UNSTEADINESS, Match
from spanwatch.traffic.residuals import Residual, usual_sizes

# Neighbouring waves are not independent and vibration comes in bursts, so excess counts this much.
EXCESS_SHARE = 1 / 3
# A vehicle may differ from the rest of its train by twice this for nothing, and costs no more than
# one that is 3.6 times as far off. A whole train differs from the fleet by the other.
VEHICLE_SCATTER, FREE_COST, VEHICLE_COST, TRAIN_SCATTER = 0.05, 4.0, 9.0, 0.15
# A wagon with less than this share of its usual weight is empty, as some are in one train of seven.
EMPTY, EMPTIES_COST = 0.55, 4.0
# However oddly a train is loaded, it is only one train that is loaded oddly.
LOADING_COST = 15.0
# The doubt that is forgiven: this much, and more for each nat of information on a vehicle.
FORGIVEN, FORGIVEN_PER_NAT = 10.0, 0.75


@dataclass(frozen=True, eq=False)
class Fit:
    """A match, and its residual at each gauge."""

    match: Match
    residuals: Mapping[str, Residual]


@dataclass(frozen=True, eq=False)
class Habits:
    """The sizes of each gauge's causes of misfit, and each kind of vehicle's usual load factor."""

    sizes: Mapping[str, Floats]
    load_factors: Mapping[str, float]

    @classmethod
    def of(cls, fits: Sequence[Fit]) -> "Habits":
        """Those of most of these trains: any that the rest do not admit are left out."""
        of_all = cls._of_all(fits)
        admitted = [fit for fit in fits if of_all.admit(fit)]
        of_admitted = cls._of_all(admitted)
        return cls(
            {**of_all.sizes, **of_admitted.sizes},
            {**of_all.load_factors, **of_admitted.load_factors},
        )

    @classmethod
    def _of_all(cls, fits: Sequence[Fit]) -> "Habits":
        residuals, factors = defaultdict(list), defaultdict(list)
        for fit in fits:
            for gauge, residual in fit.residuals.items():
                residuals[gauge].append(residual)
            for vehicle, factor in zip(
                fit.match.consist.vehicles, fit.match.load_factors, strict=True
            ):
                factors[vehicle.name].append(factor)
        return cls(
            {gauge: usual_sizes(found) for gauge, found in residuals.items()},
            {name: usual_level(np.array(found)) for name, found in factors.items()},
        )

    def admit(self, fit: Fit) -> bool:
        """Whether the signal shows enough of this train to outweigh what is odd about its fit."""
        match, gauges = fit.match, [(it, self.sizes[gauge]) for gauge, it in fit.residuals.items()]
        # One gauge that fails must not make every train unknown, and one that is clear is enough.
        excess = np.median([residual.excess(sizes) for residual, sizes in gauges])
        nats = max(residual.information(sizes) for residual, sizes in gauges)
        doubt = EXCESS_SHARE * excess + self._loading_cost(match)
        doubt += (match.motion.unsteadiness / UNSTEADINESS) ** 2
        return bool(doubt < FORGIVEN + FORGIVEN_PER_NAT * nats / len(match.load_factors))

    def _loading_cost(self, match: Match) -> float:
        """Against the usual weights or the listed ones: the first trains may all have run empty."""
        vehicles = match.consist.vehicles
        usual = np.array([self.load_factors.get(vehicle.name, 1.0) for vehicle in vehicles])
        hauled = np.array([not vehicle.locomotive for vehicle in vehicles])
        shares = (match.load_factors / usual, match.load_factors)
        return min(LOADING_COST, *(_unevenness(each, hauled & (each < EMPTY)) for each in shares))


def _unevenness(shares: Floats, empty: NDArray[np.bool_]) -> float:
    full = np.maximum(shares[~empty], 1e-3)
    level = np.median(full) if len(full) else 1.0
    each = np.clip(((full / level - 1) / VEHICLE_SCATTER) ** 2 - FREE_COST, 0.0, VEHICLE_COST)
    return float(each.sum() + (np.log(level) / TRAIN_SCATTER) ** 2 + EMPTIES_COST * empty.any())
