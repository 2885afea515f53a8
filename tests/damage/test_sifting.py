import numpy as np
import pytest

from spanwatch.damage import sifting
from spanwatch.damage.identification import identify
from spanwatch.damage.settings import Band, Method
from spanwatch.damage.sifting import decompose, hum_hz, imf_peak, narrowed
from spanwatch.signals.passage import Trace
from tests.damage.spans import SPANS, VIADUCT, ringing

TIME_S = np.arange(1280) / 128


def tone(hz):
    return np.sin(2 * np.pi * hz * TIME_S)


@pytest.mark.parametrize("sifter", ["compiled", "pyemd"])
@pytest.mark.parametrize("unit", [1e-7, 1.0, 1e5])
def test_tones_far_apart_become_an_imf_each_in_any_unit(sifter, unit):
    fast, slow = decompose(unit * (tone(11) + tone(2)), sifter) / unit
    assert np.std((fast - tone(11))[128:-128]) < 0.05
    assert np.std((slow - tone(2))[128:-128]) < 0.05


@pytest.mark.parametrize("seed", range(4))
def test_the_compiled_sifting_gives_the_imfs_of_pyemd(seed):
    trace = VIADUCT.passage(np.random.default_rng(seed)).acceleration["a"]
    signals = [trace.values[:1500], ringing([], noise=1.0, seed=seed)]
    signals += [narrowed(trace, band, ()).values for band in VIADUCT.bands.values()]
    for values in signals:
        compiled, reference = decompose(values, "compiled"), decompose(values, "pyemd")
        assert compiled == pytest.approx(reference, abs=1e-6 * np.std(values))


@pytest.mark.parametrize("span", SPANS.values(), ids=SPANS)
def test_either_sifting_gives_the_same_readings(span):
    passage = span.passage(np.random.default_rng(0))
    compiled, reference = (identify(passage, span.bands, Method(s)) for s in ("compiled", "pyemd"))
    for name in span.bands:
        for field in ("leaving_hz", "traverse_hz", "emd_hz"):
            expected = pytest.approx(getattr(reference[name], field), rel=1e-7, nan_ok=True)
            assert getattr(compiled[name], field) == expected


def test_pyemd_serves_when_chosen_and_when_the_compiled_sifting_is_absent(monkeypatch):
    monkeypatch.delattr("pyemd_rs.emd")
    assert len(decompose(tone(11) + tone(2), "pyemd")) == 2
    monkeypatch.setattr(sifting, "_HAS_COMPILED", False)
    assert len(decompose(tone(11) + tone(2), "compiled")) == 2


@pytest.mark.parametrize("hz", [2.8, 2.83, 2.86, 2.89])
def test_a_peak_is_not_pinned_to_the_spectrums_lines(hz):
    peak = imf_peak(tone(hz), 128.0, Band("a", 2.4, 3.4), "compiled")
    assert peak.frequency_hz == pytest.approx(hz, rel=5e-4)


def test_narrowing_keeps_the_band_at_six_samples_a_period():
    trace = Trace(tone(3) + 5 * tone(9), 128.0)
    narrow = narrowed(trace, Band("a", 2.4, 3.4), ())
    assert 6 * 3.4 <= narrow.rate_hz < 7 * 3.4
    errors = narrow.values - np.sin(2 * np.pi * 3 * narrow.time_s)
    assert np.abs(errors[(narrow.time_s > 1) & (narrow.time_s < 9)]).max() < 0.05


def test_hum_is_notched_where_sampling_has_folded_it():
    assert hum_hz([50, 60], 64.0) == [14, 4]
    narrow = narrowed(Trace(tone(14.6) + 2 * tone(114), 128.0), Band("a", 13, 16), [114])
    assert np.std(narrow.values[200:-200]) == pytest.approx(np.sqrt(0.5), rel=0.05)
