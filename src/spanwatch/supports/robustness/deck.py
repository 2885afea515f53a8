"""The deck, intact and with a support gone (Björnsson, 6.6.3 and appendix D)."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from spanwatch.reliability.targets import pf_of

Array = NDArray[np.float64]

POINTS_PER_SPAN = 41
# The thesis's allowance for the suddenness with which a support is lost.
DYNAMIC_FACTOR = 1.5


def tendon_resistance_mnm(
    tendons: int, area_mm2: float, strength_mpa: float, depth_mm: float
) -> float:
    """Eq. 6.24, with the depth from the compressed face."""
    return 1e-9 * 0.9 * depth_mm * strength_mpa * tendons * area_mm2


@dataclass(frozen=True)
class BridgedSpan:
    """A span and its plastic hinges. An end without a resistance is a pin."""

    span_m: float
    load_kn_m: float
    span_resistance_mnm: float
    support_resistances_mnm: tuple[float, ...] = ()
    dynamic_factor: float = DYNAMIC_FACTOR

    @property
    def end_resistances_mnm(self) -> tuple[float, float]:
        left, right = (0.0, 0.0, *self.support_resistances_mnm)[-2:]
        return left, right

    @property
    def capacity_mnm(self) -> float:
        """With the hinge at mid-span (eq. 6.23)."""
        return self.span_resistance_mnm + sum(self.support_resistances_mnm) / 2

    @property
    def off_centre_capacity_mnm(self) -> float:
        """With the hinge where it does most harm, were the span as weak there as at its middle."""
        roots = (math.sqrt(self.span_resistance_mnm + end) for end in self.end_resistances_mnm)
        return sum(roots) ** 2 / 4

    @property
    def demand_mnm(self) -> float:
        return 1e-3 * self.dynamic_factor * self.load_kn_m * self.span_m**2 / 8

    @property
    def reserve_ratio(self) -> float:
        return self.capacity_mnm / self.demand_mnm

    @property
    def survives(self) -> bool:
        return self.capacity_mnm > self.demand_mnm

    def strengthened(self, factor: float) -> "BridgedSpan":
        return replace(
            self,
            span_resistance_mnm=factor * self.span_resistance_mnm,
            support_resistances_mnm=tuple(factor * end for end in self.support_resistances_mnm),
        )


@dataclass(frozen=True)
class Span:
    length_m: float
    load_kn_m: float
    resistance_mnm: float | None = None


@dataclass(frozen=True)
class ContinuousDeck:
    """Supports are numbered from 1, the first abutment. Resistances are the inner supports'."""

    spans: tuple[Span, ...]
    support_resistances_mnm: tuple[float, ...] | None = None
    bending_stiffness_mnm2: float | None = None

    @property
    def supports_m(self) -> Array:
        return np.cumsum([0.0, *(span.length_m for span in self.spans)])


@dataclass(frozen=True)
class MomentDiagram:
    """Sagging is positive."""

    position_m: Array
    moment_mnm: Array


def failure_probability(span: BridgedSpan, resistance_cov: float, load_cov: float) -> float:
    """Certain if the check fails (eq. 6.34); else that the two lognormal model errors undo it."""
    if not span.survives:
        return 1.0
    resistance, load = math.log1p(resistance_cov**2), math.log1p(load_cov**2)
    margin = math.log(span.reserve_ratio) + (load - resistance) / 2
    return pf_of(margin / math.sqrt(resistance + load))


def plastic_moments(span: BridgedSpan) -> MomentDiagram:
    """Under the amplified load, once the ends have yielded."""
    s = np.linspace(0, 1, POINTS_PER_SPAN)
    left, right = span.end_resistances_mnm
    moment = 4 * span.demand_mnm * s * (1 - s) - left * (1 - s) - right * s
    return MomentDiagram(s * span.span_m, moment)


def intact_reserve_ratio(deck: ContinuousDeck) -> float | None:
    """The weakest span's capacity over its static demand; None without all resistances."""
    if deck.support_resistances_mnm is None:
        return None
    ratios = []
    ends = pairwise((0.0, *deck.support_resistances_mnm, 0.0))
    for span, pair in zip(deck.spans, ends, strict=True):
        if span.resistance_mnm is None:
            return None
        hinged = BridgedSpan(span.length_m, span.load_kn_m, span.resistance_mnm, pair, 1.0)
        ratios.append(hinged.reserve_ratio)
    return min(ratios)


def elastic_moments(deck: ContinuousDeck, removed: int | None = None) -> MomentDiagram:
    """Under the static load, for a deck of one stiffness throughout."""
    stiffness, load = _assemble(deck)
    free = _free(deck, removed)
    moved = np.zeros_like(load)
    moved[free] = np.linalg.solve(stiffness[np.ix_(free, free)], load[free])
    positions, moments = [], []
    for i, span in enumerate(deck.spans):
        element, equivalent = _element(span)
        force, moment = (element @ moved[2 * i : 2 * i + 4] - equivalent)[:2]
        x = np.linspace(0, span.length_m, POINTS_PER_SPAN)
        positions.append(deck.supports_m[i] + x)
        moments.append(moment - force * x - 1e-3 * span.load_kn_m * x**2 / 2)
    return MomentDiagram(np.concatenate(positions), np.concatenate(moments))


def stiffness_matrices(
    deck: ContinuousDeck, bending_stiffness_mnm2: float, support: int, support_mn_m: float
) -> tuple[Array, Array]:
    """With the support as a spring and without it: its settlement first, then every rotation."""
    free = _free(deck, support)
    damaged = bending_stiffness_mnm2 * _assemble(deck)[0][np.ix_(free, free)]
    intact = damaged.copy()
    intact[0, 0] += support_mn_m
    return intact, damaged


def _free(deck: ContinuousDeck, removed: int | None) -> list[int]:
    settlement = [] if removed is None else [2 * (removed - 1)]
    return [*settlement, *range(1, 2 * len(deck.spans) + 2, 2)]


def _element(span: Span) -> tuple[Array, Array]:
    """Stiffness for EI = 1, and the nodal loads in MN; deflections are positive downward."""
    h = span.length_m
    unit = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    load = 1e-3 * span.load_kn_m * h / 12 * np.array([6, h, 6, -h])
    return np.outer([1, h, 1, h], [1, h, 1, h]) * unit / h**3, load


def _assemble(deck: ContinuousDeck) -> tuple[Array, Array]:
    size = 2 * len(deck.spans) + 2
    stiffness, load = np.zeros((size, size)), np.zeros(size)
    for i, span in enumerate(deck.spans):
        own = slice(2 * i, 2 * i + 4)
        element, equivalent = _element(span)
        stiffness[own, own] += element
        load[own] += equivalent
    return stiffness, load
