from dataclasses import replace

import numpy as np
import pytest

from spanwatch.damage.bands import suggest_bands
from spanwatch.damage.identification import identify
from spanwatch.damage.settings import NO_TRACE, NOT_EXCITED, TOO_SHORT, TOO_SLOW, Band, Method
from tests.damage.spans import SPANS, recorded, ringing

BAND = Band("a", 2.4, 3.4)
LOADED = ringing([(2.7, 0.0, 2.0)], seconds=15.0)


def read(passage, band=BAND):
    return identify(passage, {"mode": band}, Method())["mode"]


def passages(span, count):
    rng = np.random.default_rng(1)
    return [span.passage(rng) for _ in range(count)]


@pytest.mark.parametrize("span", SPANS.values(), ids=SPANS)
def test_nine_in_ten_leaving_frequencies_are_within_half_a_per_cent(span):
    readings = [identify(passage, span.bands, Method()) for passage in passages(span, 30)]
    found_hz = np.array([[one.leaving_hz for one in train.values()] for train in readings])
    errors = found_hz / [mode.frequency_hz for mode in span.modes] - 1
    assert np.mean(np.abs(errors) < 0.005) >= 0.9
    damping = [[one.damping_percent for one in train.values()] for train in readings]
    truth = [100 * mode.damping for mode in span.modes]
    assert np.nanmedian(damping, axis=0) == pytest.approx(truth, rel=0.05)


def test_delta_is_the_traverse_less_the_leaving_frequency():
    reading = read(recorded(LOADED, ringing([(2.88, 0.012, 1.0)], noise=0.01)))
    assert reading.delta_hz == pytest.approx(2.7 - 2.88, abs=0.005)
    assert (reading.entrance_s, reading.traverse_s, reading.leaving_s) == (2, 15, 10)
    assert (reading.method, reading.confirmed) == ("fit", True)
    assert reading.emd_hz == pytest.approx(2.88, rel=0.003)


def test_the_leaving_phase_waits_until_the_train_has_left():
    passage = recorded(LOADED, ringing([(2.88, 0.012, 1.0)], noise=0.01))
    reading = read(replace(passage, off_s=passage.off_s - 3.0))
    assert reading.traverse_s == pytest.approx(15, abs=1)
    assert reading.leaving_hz == pytest.approx(2.88, rel=1e-3)


@pytest.mark.parametrize(
    "modes",
    [[], [(3.0, 0.0, 1.0)], [(3.6, 0.01, 5.0)], [(8.7, 0.01, 5.0)]],
    ids=["noise", "machinery", "a mode beside the band", "a mode far off"],
)
def test_a_mode_that_does_not_ring_is_missing_in_both_phases(modes):
    for seed in range(10):
        reading = read(recorded(LOADED, ringing(modes, noise=0.05, seed=seed)))
        assert reading.missing == NOT_EXCITED
        assert np.isnan([reading.leaving_hz, reading.traverse_hz, reading.delta_hz]).all()


def test_a_train_that_is_still_on_the_bridge_does_not_pass_for_a_mode():
    early = passages(SPANS["gauges unloaded 32 m early"], 20)
    assert sum(read(passage, Band("a", 4.3, 5.8)).missing is None for passage in early) <= 1


def test_each_missing_reading_says_why():
    passage = recorded(LOADED, ringing([(2.88, 0.012, 1.0)], seconds=1.0))
    assert read(passage).missing == TOO_SHORT
    assert read(passage, Band("b", 2.4, 3.4)).missing == NO_TRACE
    assert read(passage, Band("a", 60, 70)).missing == TOO_SLOW
    assert read(recorded(np.zeros(1280), np.zeros(1280))).missing == NOT_EXCITED


def test_a_weak_decay_gives_a_frequency_but_no_damping():
    reading = read(recorded(LOADED, ringing([(2.88, 0.004, 1.0)], seconds=5.0, noise=0.5)))
    assert reading.leaving_hz == pytest.approx(2.88, rel=0.005)
    assert np.isnan(reading.damping_percent)


@pytest.mark.parametrize(
    "name",
    ["gauges unloaded 32 m early", "mains hum of 0.5 m/s²", "modes 8% apart", "strain only"],
)
def test_a_band_is_suggested_for_each_mode_and_nothing_else(name):
    span = SPANS[name]
    bands = suggest_bands(passages(span, 12), Method())
    for band, mode in zip(bands, span.modes, strict=True):
        assert band.sensor == span.sensor
        assert [other for other in span.modes if band.holds(other.frequency_hz)] == [mode]


def test_noise_suggests_no_band():
    quiet = [recorded(LOADED, ringing([], noise=1.0, seed=seed)) for seed in range(6)]
    assert suggest_bands(quiet, Method()) == []
