"""The simulator is the truth of many other tests, so it is held against closed forms."""

import numpy as np
import pytest

from spanwatch.simulation import Mode, Structure, Vehicle, beam_gauge, cross, make_up

AXLE = Vehicle(2.0, (1.0,), (200.0,))
RNG = np.random.default_rng(0)


@pytest.mark.parametrize(("fixity", "moment_knm"), [(0, 200 * 20 / 4), (1, 200 * 20 / 8)])
def test_an_axle_at_mid_span_gives_the_textbook_moment(fixity, moment_knm):
    gauge = beam_gauge(0, 20, modulus_m3=0.01, fixity=fixity, spread_m=0.05)
    response = cross(Structure(20, {"mid": gauge}), make_up([AXLE], 10), 500, RNG)
    assert response.static_mpa["mid"].max() == pytest.approx(moment_knm / 10, rel=0.002)
    assert response.static_mpa["mid"].argmax() / 500 == pytest.approx(response.on_s + 1, abs=0.003)


def test_a_moving_force_gives_the_undamped_beams_first_mode():
    # Timoshenko: q / q_static = (sin Ωt − α sin ωt) / (1 − α²), with α = Ω/ω and Ω = πv/L.
    gauge = beam_gauge(0, 20, 0.01, modal_mpa_per_kn=(1.0,))
    beam = Structure(20, {"mid": gauge}, [Mode(3.0, damping=0.0)], roughness=0, joint_s=0)
    response = cross(beam, make_up([AXLE], 20), 1000, RNG, lead_s=1)
    t, omega, alpha = np.arange(1000) / 1000, 6 * np.pi, 1 / 6
    modal = (np.sin(np.pi * t) - alpha * np.sin(omega * t)) / (1 - alpha**2) - np.sin(np.pi * t)
    dynamic = (response.total_mpa["mid"] - response.static_mpa["mid"])[1000:2000]
    assert dynamic == pytest.approx(200 * modal, abs=0.1)


def test_a_train_keeps_its_mean_speed_while_it_accelerates():
    loco = Vehicle(10.0, (1.0, 3.0), (100.0, 200.0))
    train = make_up([loco, AXLE], 10, direction=-1, speed_change=0.2, tail_first=True)
    assert (train.axles_m.tolist(), train.loads_kn.tolist()) == ([0, 8, 10], [200, 200, 100])
    positions = train.positions_m(np.array([0, 1e-6, 4.0]), length_m=30)
    assert (positions[0, 0], positions[-1, -1]) == pytest.approx((30, 0))
    assert (positions[0, 0] - positions[0, 1]) / 1e-6 == pytest.approx(9)
