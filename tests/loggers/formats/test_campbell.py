import numpy as np
import pytest

from spanwatch.outcome import InputError
from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples
from tests.loggers.formats.writers import START_NS, wave

VALUES = wave(100)
SECONDS = np.arange(100) / 100
TIMES_NS = START_NS + np.arange(100) * 10**7
STRAIN = {"S1": ("IEEE4", VALUES.astype("<f4"))}


@pytest.mark.parametrize(
    ("type", "dtype"),
    [
        *[("IEEE4L", "<f4"), ("IEEE4B", ">f4"), ("IEEE8", "<f8"), ("IEEE8", ">f8")],
        *[("IEEE8B", ">f8"), ("SHORT", "<i2"), ("LONG", "<i4"), ("INT2", ">i2"), ("INT4", ">i4")],
    ],
)
def test_each_type_of_number_is_read_in_its_byte_order(read, type, dtype):
    values = (VALUES * 8).astype(dtype)
    assert_samples(read(writers.tob1({"S1": (type, values)}, TIMES_NS))["S1"], values, SECONDS)


def test_fp2_has_a_sign_a_number_of_decimals_and_codes_for_no_value(read):
    stored = np.array([0x0001, 0x6000 + 1234, 0xC000 + 7998, 0x1FFF, 0x9FFF, 0x9FFE], ">u2")
    values = read(writers.tob1({"S1": ("FP2", stored)}, TIMES_NS[:6]))["S1"].values
    np.testing.assert_array_equal(values, [1, 1.234, -79.98, np.nan, np.nan, np.nan])


def test_the_least_long_is_no_value(read):
    stored = np.array([5, -(2**31)], "<i4")
    values = read(writers.tob1({"S1": ("LONG", stored)}, TIMES_NS[:2]))["S1"].values
    np.testing.assert_array_equal(values, [5, np.nan])


def test_a_tob1_without_stamps_needs_the_rate(read):
    with pytest.raises(InputError, match=r"logger\.rate_hz"):
        read(writers.tob1(STRAIN))
    assert_samples(read(writers.tob1(STRAIN), rate_hz=100)["S1"], VALUES, SECONDS, 0)


def test_an_unknown_type_is_named(read):
    with pytest.raises(InputError, match=r"'S1'.*'FP4'.*CardConvert"):
        read(writers.tob1({"S1": ("FP4", VALUES.astype("<f4"))}, TIMES_NS))


def test_space_set_aside_after_the_records_gives_no_samples(read):
    content = writers.tob1(STRAIN, TIMES_NS)
    assert_samples(read(content + bytes(4096))["S1"], VALUES, SECONDS)
    assert_samples(read(content[:-2] + bytes(4096))["S1"], VALUES[:-1], SECONDS[:-1])


def test_a_clock_that_is_set_back_is_no_damage(read):
    seconds = SECONDS - 3600 * (SECONDS > 0.5)
    times_ns = START_NS + np.rint(seconds * 1e9).astype(np.int64)
    assert_samples(read(writers.tob1(STRAIN, times_ns))["S1"], VALUES, seconds)


def test_one_stray_stamp_is_damage(read):
    with pytest.raises(InputError, match="time stamp lies far"):
        read(writers.tob1(STRAIN, TIMES_NS + 2**40 * (np.arange(100) == 50)))


@pytest.mark.parametrize("overwritten", [1, 3, 5])
@pytest.mark.parametrize("laps", [1, 2])
def test_a_ring_is_read_from_its_oldest_frame(read, overwritten, laps):
    values, ring = wave(200), {}
    for number in range(6 * laps + overwritten):
        stamp = writers.STAMP ^ 0xFFFF * (number // 6 % 2)
        ring[number % 6] = writers.tob3_frame(values, 10 * number, stamp=stamp)
    kept = np.arange(10 * number - 50, 10 * number + 10)
    samples = read(writers.tob3_header() + b"".join(ring.values()))["S1"]
    assert_samples(samples, values[kept], kept / 100)


def test_what_the_card_held_before_is_not_read_even_where_its_stamp_fits(read):
    old = bytearray(np.random.default_rng(0).bytes(56 * 20))
    old[56 * 7 : 56 * 8] = writers.tob3_frame(wave(9000), 8000)
    result = read(writers.tob3(VALUES) + old)
    assert_samples(result["S1"], VALUES, SECONDS)
    assert not result.notes


def test_a_damaged_frame_costs_only_itself(read):
    frames = [writers.tob3_frame(VALUES, first) for first in range(0, 100, 10)]
    frames[8] = bytes(56)
    result, kept = read(writers.tob3_header() + b"".join(frames)), np.r_[:80, 90:100]
    assert_samples(result["S1"], VALUES[kept], SECONDS[kept])
    assert "damaged frames were left out: 1" in result.notes


def test_bytes_lost_from_the_middle_do_not_pass_for_the_end_of_the_file(read):
    content = writers.tob3(VALUES)
    with pytest.raises(InputError, match="out of step"):
        read(content[:-300] + content[-297:])


def test_a_table_without_an_interval_has_a_minor_frame_for_each_record(read):
    kept = [3, 4, 50, 99]
    minors = b"".join(writers.tob3_frame(VALUES, at, 1, is_minor=True) for at in kept)
    result = read(writers.tob3_header("0 MSEC", per_frame=16) + minors)
    assert_samples(result["S1"], VALUES[kept], SECONDS[kept])
