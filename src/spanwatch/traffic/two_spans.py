"""The two lowest modes of a beam that is continuous over one pier, and where that pier is."""

import numpy as np
from scipy import linalg

from spanwatch.signals.passage import Floats
from spanwatch.traffic.influence_line import InfluenceLine
from spanwatch.traffic.placing import FAINTEST_LOBE, is_diagonal, reach_m

# Neither span is shorter than this share of the bridge.
SHORTEST_SPAN = 0.3
WAVES = 80


def pier_m(line: InfluenceLine, length_m: float) -> float | None:
    """Where the line changes sign, if it has one lobe either side and is a beam's."""
    at_m, shares = line.position_m, line.mpa_per_kn / line.peak_mpa_per_kn
    above, below = at_m[shares > FAINTEST_LOBE], at_m[shares < -FAINTEST_LOBE]
    if not len(below) or (below[0] < above[-1] and above[0] < below[-1]) or is_diagonal(line):
        return None
    first, last = sorted((shares.argmax(), shares.argmin()))
    zero_m = float(at_m[first + np.abs(shares[first:last]).argmin()])
    filling = np.ptp(reach_m(line)) > (1 - SHORTEST_SPAN / 2) * length_m
    return zero_m if filling and SHORTEST_SPAN < zero_m / length_m < 1 - SHORTEST_SPAN else None


def lowest_modes(along: Floats, pier: float, restraint: float) -> Floats:
    """A row for each mode at these shares of the length, by the Rayleigh-Ritz method.

    `restraint` is the stiffness of each end against rotation, over EI / length.
    """
    waves = np.pi * np.arange(1, WAVES + 1)
    slopes = waves * np.cos(np.outer([0, 1], waves))
    stiffness = np.diag(waves**4 / 2) + restraint * slopes.T @ slopes
    free = linalg.null_space(np.sin(pier * waves)[None])
    lowest = free @ linalg.eigh(free.T @ stiffness @ free, subset_by_index=(0, 1))[1]
    return lowest.T @ np.sin(np.outer(waves, np.clip(along, 0.0, 1.0)))
