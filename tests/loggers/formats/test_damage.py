"""Damaged bytes give the right samples or a refusal, in little memory and without a warning."""

import tracemalloc

import numpy as np
import pytest

from spanwatch.outcome import InputError
from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples
from tests.loggers.formats.specimens import specimens

pytestmark = pytest.mark.filterwarnings("error")

TRUTH = {"S1": writers.wave(60), "S2": writers.wave(60, 1)}
FILES = specimens(*TRUTH.values())
TRIALS = 100


def outcomes(read, damaged_files):
    """What is read from those files that are not refused."""
    for content in damaged_files:
        try:
            yield read(content)
        except InputError as refusal:
            assert "logged" in str(refusal)
            assert "; " in str(refusal), "it gives no remedy"
            assert "MemoryError" not in str(refusal)


def most_false_values(result):
    true = np.concatenate(list(TRUTH.values()))
    false = (~np.isin(one.values, true) & ~np.isnan(one.values) for one in result.values())
    return max(map(np.count_nonzero, false), default=0)


def places(name, count=TRIALS):
    return np.random.default_rng(0).integers(len(FILES[name]), size=count).tolist()


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_anywhere_gives_its_first_samples_or_is_refused(read, name):
    assert len(read(FILES[name])["S1"].values) == 60
    for result in outcomes(read, (FILES[name][:at] for at in places(name))):
        for channel, samples in result.items():
            if count := len(samples.values):
                start_ns = 0 if name.startswith("matlab") else writers.START_NS
                assert_samples(samples, TRUTH[channel][:count], np.arange(count) / 100, start_ns)


@pytest.mark.parametrize("name", FILES)
def test_one_wrong_byte_changes_no_more_than_the_value_it_lies_in(read, name):
    content, generator = FILES[name], np.random.default_rng(1)
    damaged = (
        content[:at] + bytes([content[at] ^ int(generator.integers(1, 256))]) + content[at + 1 :]
        for at in places(name, 2 * TRIALS)
    )
    has_checksum = name in ("matlab7", "parquet", "gzip", "zip")
    for result in outcomes(read, damaged):
        assert most_false_values(result) <= (0 if has_checksum else 1)


@pytest.mark.parametrize("name", FILES)
def test_lost_bytes_do_not_shift_the_rest_into_false_values(read, name):
    """Among the last three records, too few follow to show it."""
    content = FILES[name]
    damaged = (content[:at] + content[at + 1 + at % 29 :] for at in places(name))
    for result in outcomes(read, damaged):
        assert most_false_values(result) <= 3


@pytest.mark.parametrize("name", ["tob3", "udbf", "catman", "tdms", "uff58b", "matlab6"])
def test_a_huge_length_anywhere_in_the_header_allocates_little(read, name):
    content = FILES[name]
    read(content)
    damaged = (content[:at] + b"\xff\xff\xff\x7f" + content[at + 4 :] for at in range(0, 400, 3))
    tracemalloc.start()
    try:
        list(outcomes(read, damaged))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.parametrize("name", ["tob1", "tob3", "udbf", "catman", "tdms", "uff58b", "matlab6"])
def test_a_copy_into_space_set_aside_gives_no_zeros_for_samples(read, name):
    values = 200 + writers.wave(3000)
    content = specimens(values, values)[name]
    for result in outcomes(read, [content[:12_288].ljust(len(content), b"\0")]):
        for samples in result.values():
            np.testing.assert_array_equal(samples.values, values[: len(samples.values)])
