import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanwatch.damage.decay import fit_decay
from spanwatch.damage.settings import Band
from tests.damage.spans import ringing

BAND = Band("a", 2.4, 3.4)


@settings(max_examples=40)
@given(hz=st.floats(2.45, 3.35), damping=st.floats(0.002, 0.06), size=st.sampled_from([1e-9, 1e6]))
def test_a_damped_sinusoid_gives_its_damped_frequency_and_damping(hz, damping, size):
    (pole,) = fit_decay(ringing([(hz, damping, size)]), 128.0, BAND).poles
    assert pole.frequency_hz == pytest.approx(hz * np.sqrt(1 - damping**2), rel=2e-5)
    assert pole.damping == pytest.approx(damping, abs=2e-5)


def test_modes_closer_than_two_spectral_lines_are_parted():
    values = ringing([(2.8, 0.01, 1.0), (2.95, 0.02, 0.7)], noise=0.01)
    strong, weak = fit_decay(values, 128.0, BAND).poles
    assert (strong.frequency_hz, weak.frequency_hz) == pytest.approx((2.8, 2.95), rel=1e-3)
    assert (strong.damping, weak.damping) == pytest.approx((0.01, 0.02), rel=0.05)


def test_an_offset_and_a_creeping_zero_do_not_move_the_frequency():
    values = ringing([(2.88, 0.012, 1.0)]) + 50 + 20 * np.exp(-np.arange(1280) / 400)
    assert fit_decay(values, 128.0, BAND).poles[0].frequency_hz == pytest.approx(2.88, rel=1e-3)


def test_the_standard_error_is_the_scatter_of_repeated_fits():
    poles = [
        fit_decay(ringing([(2.88, 0.012, 1.0)], noise=0.3, seed=seed), 128.0, BAND).poles[0]
        for seed in range(200)
    ]
    scatter = np.std([pole.frequency_hz for pole in poles]) / 2.88
    assert np.mean([pole.error for pole in poles]) == pytest.approx(scatter, rel=0.2)


def test_noise_rarely_gives_a_pole():
    fits = [fit_decay(ringing([], noise=1.0, seed=seed), 128.0, BAND) for seed in range(300)]
    assert sum(bool(fit.poles) for fit in fits) <= 3


@pytest.mark.parametrize("values", [np.zeros(1280), np.full(1280, 3.0), np.arange(9.0)])
def test_a_flat_or_tiny_record_gives_none(values):
    assert fit_decay(values, 128.0, BAND).poles == ()
