import numpy as np
import pytest
from pytest import approx
from scipy import signal

from spanwatch.dynamics.fryba import FrybaBeam
from spanwatch.dynamics.peaks import measure_peaks
from spanwatch.signals.passage import Trace

# Connolly's 20 m beam of 1 × 0.8 m, with E = 35 GPa and 2,500 kg/m³.
STIFFNESS_KN_M2, MASS_T_M = 35e6 * 0.8**3 / 12, 2.0
BEAM = FrybaBeam(20, STIFFNESS_KN_M2, MASS_T_M)
TIME_S = np.arange(-2000, 4000) / 1000


def test_the_published_beam_has_its_frequency_daf_and_filtered_peak():
    total = BEAM.moment_knm(200, 20, 10, TIME_S)
    peak = measure_peaks(Trace(total, 1000, -2), (0, 1), 0.9 * BEAM.first_frequency_hz)["tension"]
    assert BEAM.first_frequency_hz == approx(3.39, abs=0.005)
    assert BEAM.static_moment_knm(200, 20, 10, TIME_S).max() == approx(200 * 20 / 4)
    assert peak.total_mpa / 1000 == approx(1.13, abs=0.005)
    assert peak.static_mpa / 1000 == approx(0.98, abs=0.005)


def test_summed_to_its_limit_the_series_gives_connollys_daf():
    total = BEAM.moment_knm(200, 20, 10, TIME_S[2000:3000], modes=500)
    assert total.max() / 1000 == approx(1.14, abs=0.005)


def test_a_creeping_force_gives_the_static_moment():
    time_s = np.linspace(0, 2000, 81)
    static = BEAM.static_moment_knm(200, 0.01, 7, time_s)
    assert BEAM.moment_knm(200, 0.01, 7, time_s, modes=400) == approx(static, abs=1.5)


def test_the_damped_series_solves_the_modes_equations_on_and_after_the_beam():
    beam, time_s = FrybaBeam(20, STIFFNESS_KN_M2, MASS_T_M, 0.05), np.arange(3000) / 2000
    first, integrated = 2 * np.pi * beam.first_frequency_hz, 0
    for j in (1, 2, 3):
        force = 200 * np.sin(j * np.pi * 40 * time_s / 20) * (time_s <= 0.5) / (MASS_T_M * 10)
        deflection = signal.lsim(([1], [1, 0.1 * first, (j**2 * first) ** 2]), force, time_s)[1]
        integrated += (
            STIFFNESS_KN_M2 * (j * np.pi / 20) ** 2 * np.sin(j * np.pi * 0.35) * deflection
        )
    assert beam.moment_knm(200, 40, 7, time_s, modes=3) == approx(integrated, abs=0.05)


def test_the_critical_speed_of_an_undamped_beam_is_refused():
    with pytest.raises(ValueError, match="critical"):
        BEAM.moment_knm(200, 40 * BEAM.first_frequency_hz, 10, TIME_S)
