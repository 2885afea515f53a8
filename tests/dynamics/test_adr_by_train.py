"""The ADR from single trains, against traffic whose true one is known by integration."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from spanwatch.dynamics.adr_by_train import adr_by_train
from tests.dynamics.traffic import Kind, Traffic, alike, lognormal, normal_loads

TRAINS = 500_000
LIVELY = lognormal(0.04, 0.5)


def found(traffic, rng):
    static_mpa, increments = traffic.campaign(rng)
    return adr_by_train(static_mpa.ravel(), increments.ravel(), traffic.return_trains, rng)


def test_lognormal_peaks_and_dafs_give_the_closed_form():
    # ln total is normal too, and its deviation is the hypotenuse of the two.
    rng, periods = np.random.default_rng(0), np.array([1e3, TRAINS])
    scores = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    static_mpa, dafs = np.exp(3 + 0.03 * scores), np.exp(0.2 + 0.04 * rng.permutation(scores))
    truth = np.exp(0.2 + stats.norm.isf(1 / periods) * (0.05 - 0.03))
    ratio = adr_by_train(static_mpa, dafs - 1, periods, rng)
    assert ratio.adr == approx(truth, abs=0.005)
    assert truth[1] - 0.03 < ratio.low[1] < truth[1] < ratio.high[1] < truth[1] + 0.03


def test_under_one_static_peak_the_adr_is_the_increments_own_fractile():
    rng = np.random.default_rng(0)
    increments = LIVELY.ppf((np.arange(5000) + 0.5) / 5000)
    ratio = adr_by_train(np.full(5000, 30.0), increments, TRAINS, rng)
    assert ratio.adr == approx(1 + LIVELY.isf(1 / TRAINS), abs=0.02)


@pytest.mark.parametrize("increment", [0.03, 0.0, -0.002])
def test_a_constant_daf_is_the_adr(increment):
    rng = np.random.default_rng(0)
    ratio = adr_by_train(rng.normal(32, 1, 200), np.full(200, increment), TRAINS, rng)
    assert np.array([ratio.low, ratio.high]) == approx(1 + increment, abs=0.002)


@pytest.mark.parametrize(
    ("traffic", "most_excess"),
    [
        (alike(LIVELY, heavy=0.1), 0.13),
        (alike(stats.norm(0.04, 0.015)), 0.02),
        (
            Traffic(
                (
                    Kind(0.8, normal_loads(), stats.norm(0.01, 0.004)),
                    Kind(0.2, normal_loads(), stats.norm(0.05, 0.012)),
                )
            ),
            0.03,
        ),
        (
            Traffic(
                (
                    Kind(0.3, normal_loads(), stats.norm(0.015, 0.005)),
                    Kind(0.7, normal_loads(0.6), LIVELY),
                )
            ),
            0.03,
        ),
    ],
    ids=["long tail", "short tail", "two types of one weight", "only the light trains lively"],
)
def test_the_upper_end_is_seldom_below_the_truth_and_not_far_above(traffic, most_excess):
    rng = np.random.default_rng(0)
    excess = np.array([found(traffic, rng).high[0] for _ in range(12)]) - traffic.true_adr()
    assert np.count_nonzero(excess < 0) <= 2
    assert np.median(excess) < most_excess


def test_one_wheel_flat_is_not_extrapolated_to_many_times_its_size():
    rng = np.random.default_rng(0)
    increments = np.append(rng.normal(0.03, 0.01, 699), 0.5)
    assert adr_by_train(rng.normal(32, 1, 700), increments, TRAINS, rng).high < 1.5


@pytest.mark.parametrize("count", [1, 2, 7, 13, 41])
def test_a_handful_of_trains_with_tied_values_still_gives_an_interval(count):
    rng = np.random.default_rng(0)
    static_mpa, increments = rng.normal(32, 1, count).round(), rng.uniform(0.02, 0.05, count)
    ratio = adr_by_train(static_mpa, increments.round(2), [1, TRAINS], rng)
    assert ((ratio.low > 1) & (ratio.low <= ratio.high) & (ratio.high < 1.5)).all()


def test_the_order_of_the_trains_changes_nothing():
    static_mpa, increments = alike(LIVELY, 0.3).campaign(np.random.default_rng(0))
    trains = np.array([static_mpa.ravel().round(1), increments.ravel()])
    first, second = (
        adr_by_train(*ordered, TRAINS, np.random.default_rng(1))
        for ordered in (trains, trains[:, ::-1])
    )
    assert vars(first) == vars(second)
