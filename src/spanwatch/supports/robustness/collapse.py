"""From derailment to collapse: the three probabilities of eq. 6.1, and the β that follows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial

from spanwatch.reliability.targets import EN_1990, beta_of, convert_beta
from spanwatch.supports.robustness import impact
from spanwatch.supports.robustness.deck import failure_probability
from spanwatch.supports.robustness.derailments import LineTraffic, derailments_by_cause
from spanwatch.supports.robustness.measures import Branch, collapse_probability
from spanwatch.supports.robustness.scenario import Approach, Assumptions, Case

# EN 1990:2002, Table B2, beside the one-year indices.
EN_1990_50_YEARS = {"RC1": 3.3, "RC2": 3.8, "RC3": 4.3}


@dataclass(frozen=True)
class Collapse:
    """`reliability_class` is the highest whose β is reached over both periods, or "none"."""

    collapse_per_year: float
    beta: float
    beta_50_years: float
    reliability_class: str


def collapse_of(tree: Iterable[Branch]) -> Collapse:
    probability = collapse_probability(tree)
    beta = beta_of(probability)
    beta_50 = convert_beta(beta, 1, 50)
    reached = [c for c in EN_1990 if beta >= EN_1990[c] and beta_50 >= EN_1990_50_YEARS[c]]
    return Collapse(probability, beta, beta_50, max(reached, default="none"))


def derailments_per_km_year(case: Case) -> float:
    if isinstance(case.derailments, LineTraffic):
        return sum(derailments_by_cause(case.derailments).values())
    return case.derailments


class EventTree:
    """The branches of any cases under one set of assumptions. No approach is sampled twice."""

    def __init__(self, assumed: Assumptions, seed: int) -> None:
        self.assumed, self.seed = assumed, seed
        self.support_failure = cache(partial(impact.support_failure, assumed=assumed, seed=seed))

    def critical_length_m(self, approach: Approach) -> float:
        """Never less than the wall, which covers that much track at any angle that reaches it."""
        if self.assumed.critical_length == "sampled":
            trains = impact.draw_trains(approach, self.assumed, self.seed)
            length_m = impact.critical_length(approach, self.assumed, trains).sampled_positive_m
        else:
            length_m = impact.length_at_mean_angles_m(approach, self.assumed)
        return max(length_m, float(approach.wall.length_m))

    def exposure_per_year(self, case: Case) -> float:
        """P(E), by eqs. 6.2 and 6.8, less what a guard stops."""
        toward = case.track_share * case.direction_share * (1 - case.guarded_share)
        return derailments_per_km_year(case) * toward * self.critical_length_m(case.approach) / 1e3

    def deck_failure(self, case: Case) -> float:
        scatter = self.assumed.scatter
        return failure_probability(case.deck, scatter.resistance_model, scatter.load_model)

    def branch(self, case: Case) -> Branch:
        costs = (case.consequences.direct, case.consequences.indirect) if case.consequences else ()
        damage = self.support_failure(case.approach).pf
        return Branch(self.exposure_per_year(case), damage, self.deck_failure(case), *costs)
