"""Refining first lines and their trains in turn, until the lines' length and the speeds settle.

Short trains on a long smooth line show little of their axles, so a faster train passes for a longer
line. That error fades only slowly, if at all, and the bridge's length must then put it right.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.traffic.identification import Search
from spanwatch.traffic.matching import Match
from spanwatch.traffic.placing import extent_m
from spanwatch.traffic.recording import Recording
from spanwatch.traffic.theories import Theory, joint_lines, tried

FINALISTS = 3
# The winner is refined for as long as two rounds gain this much cost for each train.
FEWEST_ROUNDS, MOST_ROUNDS, WORTHWHILE_GAIN = 4, 24, 0.01
# Lines of between these shares of the bridge's length may be meant to fill it, and are stretched
# to do so up to so many times. Beyond the last share, they would be cut off at their first round.
FILLING, MOST_STRETCHES, TOO_LONG = (0.85, 1.5), 3, 1.1
# Trains refute a stretch if their speeds return to within the first share, or if their misfits
# rise by the second.
SAME_SPEED, REFUTING_MISFIT = 0.005, 0.05
# The speeds are left open if the trains let half of a change by this share stand.
OPEN_SPEED = 0.05


@dataclass(frozen=True, eq=False)
class Refiner:
    """`order` holds the indices of all the recordings."""

    recordings: Sequence[Recording]
    order: Sequence[int]
    search: Search

    def best_of(self, theories: Sequence[Theory], panel: Sequence[int]) -> Theory | None:
        """The best few are refined on the panel, and the winner on all the trains."""
        ranked = sorted(theories, key=lambda theory: theory.cost)[:FINALISTS]
        if not ranked:
            return None
        if TOO_LONG < self._filled(ranked[0]) < FILLING[1]:
            ranked.append(self._filling(ranked[0]))
        finalists = [self._round(self._round(theory, panel), panel) for theory in ranked]
        best = self._settled(self._round(min(finalists, key=lambda theory: theory.cost)))
        return self._on_bridge(best)

    def _round(self, theory: Theory, among: Sequence[int] = ()) -> Theory:
        if not theory.known:
            return theory
        lines = joint_lines(self.recordings, theory, self.search.length_m)
        return tried(lines, self.recordings, among or self.order, self.search, theory.handicap)

    def _settled(self, theory: Theory) -> Theory:
        steps, settled = [theory], False
        while len(steps) < MOST_ROUNDS and not settled:
            steps.append(self._round(steps[-1]))
            if len(steps) >= FEWEST_ROUNDS:
                settled = steps[-3].cost - steps[-1].cost <= WORTHWHILE_GAIN * len(self.order)
        # Trains that are all alike hardly fix the line's length, which can drift with each round.
        best = min(steps, key=lambda theory: theory.cost)
        return replace(best, reference=replace(best.reference, settled=settled))

    def _on_bridge(self, theory: Theory) -> Theory:
        """With lines as long as the bridge, if they nearly are and the trains do not refute it."""
        least_cost = theory.cost
        for _ in range(MOST_STRETCHES):
            if not FILLING[0] < self._filled(theory) < FILLING[1]:
                break
            rival = self._round(self._filling(theory))
            if _speed_change(rival, theory) > SAME_SPEED:
                rival = self._settled(rival)
            if _speed_change(rival, theory) <= SAME_SPEED or self._refuted(rival, least_cost):
                break
            theory, least_cost = rival, min(least_cost, rival.cost)
        return theory

    def leaves_speeds_open(self, theory: Theory) -> bool:
        for factor in (1 - OPEN_SPEED, 1 + OPEN_SPEED) if theory.known else ():
            rival = self._round(_stretched(theory, dict.fromkeys(theory.known, factor)))
            if _speed_change(rival, theory) > OPEN_SPEED / 2:
                rival = self._round(rival)
            standing = _speed_change(rival, theory) > OPEN_SPEED / 2
            if standing and not self._refuted(rival, theory.cost):
                return True
        return False

    def _refuted(self, theory: Theory, least_cost: float) -> bool:
        return theory.cost > least_cost + REFUTING_MISFIT * len(self.order)

    def _filled(self, theory: Theory) -> float:
        """The lines' length over the bridge's."""
        length_m = np.ptp(extent_m(theory.reference.lines)) if theory.known else 0.0
        return float(length_m / self.search.length_m)

    def _filling(self, theory: Theory) -> Theory:
        """With each train at the speed that would make the lines as long as the bridge."""
        length_m, filled = self.search.length_m, self._filled(theory)
        trains_m = {index: match.consist.wheelbase_m for index, match in theory.known.items()}
        factors = {i: (length_m + own) / (filled * length_m + own) for i, own in trains_m.items()}
        return _stretched(theory, factors)


def _stretched(theory: Theory, factors: dict[int, float]) -> Theory:
    """With each train so many times as fast, but halfway over the lines at the same time."""
    middle_m = float(np.mean(extent_m(theory.reference.lines)))

    def faster(match: Match, factor: float) -> Match:
        halfway_m = match.direction * middle_m + match.consist.wheelbase_m / 2
        return replace(match, motion=match.motion.stretched(factor, halfway_m))

    return replace(theory, known={i: faster(it, factors[i]) for i, it in theory.known.items()})


def _speed_change(one: Theory, other: Theory) -> float:
    """The median share, over the trains that both explain; none if there are no such trains."""
    ratios = [
        one.known[index].motion.speed_m_s / other.known[index].motion.speed_m_s
        for index in one.known.keys() & other.known.keys()
    ]
    return float(abs(np.median(ratios) - 1)) if ratios else 0.0
