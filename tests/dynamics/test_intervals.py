"""Coverage in few trials, so with wide limits. benchmarks.validation.extremes has many."""

import numpy as np
from pytest import approx

from spanwatch.dynamics.adr import assessment_dynamic_ratio
from spanwatch.dynamics.daily_maxima import maxima_per_year, usual_trains
from spanwatch.dynamics.gev import Gev, reduced_variate
from spanwatch.dynamics.gev_bootstrap import bootstrap_gev

DAYS = 75 * 365
STATIC = Gev(40, 1.5, -0.15)


def test_the_gevs_intervals_cover_about_as_often_as_they_claim():
    rng, variate = np.random.default_rng(0), reduced_variate(DAYS)
    truth, held, refused = np.array([40, 1.5, -0.15, STATIC.level(variate)]), [], []
    for _ in range(100):
        found = bootstrap_gev(STATIC.level(rng.gumbel(size=35)), rng, 100)
        low, high = np.vstack([found.parameter_intervals(0.8), found.band(variate, 0.8).T]).T
        held.append((low <= truth) & (truth <= high))
        refused.append(found.fit_p_value < 0.05)
    assert np.mean(held, axis=0) == approx(0.8, abs=0.12)
    assert np.mean(refused) <= 0.11


def test_maxima_of_two_kinds_of_day_are_no_gev():
    rng = np.random.default_rng(0)
    maxima = np.r_[rng.normal(25, 0.7, 15), rng.normal(40, 1, 20)]
    assert bootstrap_gev(maxima, rng, 200).fit_p_value < 0.01


def test_a_constant_daf_is_the_adr_without_doubt_because_days_are_resampled_whole():
    rng = np.random.default_rng(0)
    static = STATIC.level(rng.gumbel(size=35))
    ratio = assessment_dynamic_ratio(1.03 * static, static, [3650, DAYS], rng, resamples=200)
    assert np.array([ratio.low, ratio.adr, ratio.high]) == approx(1.03, abs=1e-5)
    assert ratio.applied(1.05) == approx(1.05)
    assert ratio.applied(1.0) == approx(1.03, abs=1e-5)


def test_the_adrs_interval_covers_about_as_often_as_it_claims():
    rng, variate = np.random.default_rng(0), reduced_variate(DAYS)
    total, held = Gev(42, 1.6, -0.13), []
    truth = total.level(variate) / STATIC.level(variate)
    for _ in range(80):
        first = rng.gumbel(size=35)
        # The larger of two Gumbel variates is one again; here both are one train on most days.
        second = np.maximum(first + np.log(0.9), rng.gumbel(size=35) + np.log(0.1))
        ratio = assessment_dynamic_ratio(
            total.level(second), STATIC.level(first), DAYS, rng, resamples=100
        )
        held.append(ratio.low[0] <= truth <= ratio.high[0])
    assert np.mean(held) == approx(0.9, abs=0.1)


def test_broken_days_do_not_lower_the_usual_number_of_trains():
    assert usual_trains([1, 2, 1, 3, 2, 20, 20]) == 20
    assert usual_trains([18, 19, 18], trains_per_day=24) == 24
    assert usual_trains([5, 5, 5], trains_per_day=100) == 5


def test_a_logger_that_samples_the_traffic_has_more_blocks_in_a_year():
    assert maxima_per_year([5, 5], 365) == 365
    assert maxima_per_year([5, 5], 250, trains_per_day=100) == 5000
