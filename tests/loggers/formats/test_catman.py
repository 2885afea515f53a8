import numpy as np
import pytest

from spanwatch.outcome import InputError
from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples
from tests.loggers.formats.writers import START_NS, wave

VALUES = wave(600)
SECONDS = np.arange(600) / 300


def fast(seconds=SECONDS, values=VALUES):
    return [("Zeit  1 - Standardmessrate", "s", 10 / 3, seconds), ("S1", "µm/m", 10 / 3, values)]


@pytest.mark.parametrize("width", [8, 4, 2])
def test_times_are_even_however_coarsely_they_are_stored(read, width):
    samples = read(writers.catman(fast(), width))["S1"]
    np.testing.assert_allclose(samples.times - START_NS, SECONDS * 1e9, 0, 1)
    np.testing.assert_allclose(samples.values, VALUES, 0, 100 / 32_767 * (width == 2))
    assert samples.unit == "µm/m"


@pytest.mark.parametrize("width", [8, 4])
@pytest.mark.parametrize("added", [1, 2, 3])
def test_added_bytes_are_noticed_though_a_file_may_be_padded(read, width, added):
    values = np.random.default_rng(0).normal(0, 50, 600).astype("f4")
    content = writers.catman(fast(values=values), width)
    assert_samples(read(content + bytes(2000))["S1"], values, SECONDS)
    with pytest.raises(InputError, match="bytes had been added"):
        read(content[:-1000] + bytes(added) + content[-1000:])


def test_each_rate_has_its_own_time_channel(read):
    slow = [("Time  2 - slow", "s", 500, np.arange(4) / 2), ("T", "°C", 500, wave(4))]
    result = read(writers.catman(fast() + slow))
    assert list(result) == ["S1", "T"]
    assert_samples(result["S1"], VALUES, SECONDS)
    assert_samples(result["T"], wave(4), [0, 0.5, 1, 1.5])


def test_pauses_in_storing_are_kept_or_refused(read):
    seconds = SECONDS + 500 * (SECONDS >= 1)
    assert_samples(read(writers.catman(fast(seconds)))["S1"], VALUES, seconds)
    with pytest.raises(InputError, match="too coarsely"):
        read(writers.catman(fast(seconds), 2))


def test_without_a_time_channel_the_step_in_the_header_serves(read):
    assert_samples(read(writers.catman(fast()[1:]))["S1"], VALUES, SECONDS)


@pytest.mark.parametrize("header_s", [0, 3600])
def test_a_later_file_of_a_job_is_placed_whichever_start_its_header_has(read, header_s):
    start, saved = (writers.START_DAYS + seconds / 86_400 for seconds in (header_s, 3602))
    content = writers.catman(fast(SECONDS + 3600), 8, start, saved)
    assert_samples(read(content)["S1"], VALUES, SECONDS + 3600)


def test_an_overflow_spoils_a_channel_of_two_bytes_and_only_its_samples_otherwise(read):
    values = np.where(np.arange(600) == 9, -1e6, VALUES)
    assert np.isnan(read(writers.catman(fast(values=values), 4))["S1"].values).sum() == 1
    result = read(writers.catman(fast(values=values), 2))
    assert np.isnan(result["S1"].values).all()
    assert "overflowed" in result.notes
