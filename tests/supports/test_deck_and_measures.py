import numpy as np
from pytest import approx

from spanwatch.config.robustness_study import RobustnessFile
from spanwatch.config.yaml_file import read_settings
from spanwatch.supports.robustness import measures
from spanwatch.supports.robustness.deck import (
    BridgedSpan,
    ContinuousDeck,
    Span,
    elastic_moments,
    failure_probability,
    intact_reserve_ratio,
    plastic_moments,
    stiffness_matrices,
)
from spanwatch.supports.robustness.measures import Branch
from tests.conftest import ROOT

TWO_SPANS = ContinuousDeck((Span(20, 100, 8), Span(20, 100, 9)), (4,))


def test_the_viaducts_tendons_give_the_thesiss_capacities_and_demands():
    cases = read_settings(ROOT / "config" / "sjolundaviadukt.yaml", RobustnessFile).build_cases()
    decks = [cases[name].deck for name in ("support_2", "support_3_goods", "support_4")]
    assert [deck.capacity_mnm for deck in decks] == approx([295, 468, 307], abs=1)
    assert [deck.demand_mnm for deck in decks] == approx([763, 763, 390], abs=0.5)
    assert not any(deck.survives for deck in decks)


def test_two_equal_spans_without_their_middle_support_are_one_simple_span():
    intact, damaged = elastic_moments(TWO_SPANS), elastic_moments(TWO_SPANS, removed=2)
    assert intact.moment_mnm.min() == approx(-0.1 * 20**2 / 8)
    assert intact.moment_mnm.max() == approx(9 / 128 * 0.1 * 20**2)
    assert damaged.moment_mnm == approx(0.05 * damaged.position_m * (40 - damaged.position_m))


def test_three_spans_less_a_support_follow_the_three_moment_equation():
    diagram = elastic_moments(ContinuousDeck((Span(10, 200),) * 3), removed=3)
    assert np.interp(10, diagram.position_m, diagram.moment_mnm) == approx(-0.2 * 9000 / (8 * 30))


def test_the_plastic_diagram_hangs_between_the_end_resistances():
    moments = plastic_moments(BridgedSpan(40, 100, 10, (6, 2))).moment_mnm
    assert moments[[0, 20, -1]] == approx([-6, 30 - 4, -2])


def test_an_end_spans_worst_hinge_is_that_of_a_propped_cantilever():
    assert 8 * BridgedSpan(40, 100, 1, (1,)).off_centre_capacity_mnm == approx(11.657, abs=0.001)


def test_a_deck_that_passes_its_check_may_still_fail():
    assert failure_probability(BridgedSpan(40, 100, 29.9), 0.1, 0.15) == 1
    rng = np.random.default_rng(0)
    resistance, load = (
        rng.lognormal(-np.log1p(cov**2) / 2, np.log1p(cov**2) ** 0.5, 200_000)
        for cov in (0.1, 0.15)
    )
    sampled = np.mean(39 * resistance < 30 * load)
    assert failure_probability(BridgedSpan(40, 100, 39), 0.1, 0.15) == approx(sampled, rel=0.03)


def test_the_stiffness_ratio_is_the_decks_share_of_the_stiffness_at_the_support():
    deck_mn_m = 48 * 5e4 / 40**3
    ratio = measures.stiffness_ratio(*stiffness_matrices(TWO_SPANS, 5e4, 2, 100))
    assert ratio == approx(deck_mn_m / (deck_mn_m + 100))


def test_the_ratios_take_the_worst_damage():
    assert measures.vulnerability(1e-2, 1e-6) == approx(1e4)
    assert measures.probability_ratio(1e-6, [1e-4, 1e-2]) == approx(1e-4)
    assert intact_reserve_ratio(TWO_SPANS) == approx((8 + 4 / 2) / 5)
    assert measures.reserve_strength_ratio(2, [0.5, 1.5]) == 0.25


def test_bakers_index_is_the_direct_share_of_the_risk():
    tree = [Branch(1e-3, 0.1, 0.5, 2, 100), Branch(1e-2, 0.01, 0, 8, 100)]
    assert measures.robustness_index(tree) == approx(10 / (10 + 50))
    assert measures.robustness_index(tree[1:]) == 1
