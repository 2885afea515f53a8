import numpy as np
import pytest

from spanwatch.outcome import InputError
from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples
from tests.loggers.formats.writers import wave

VALUES = wave(40)
SECONDS = np.arange(40) / 100
HEADER = writers.lvm_header()


def halves(**second):
    first = {"x": SECONDS[:20]} if "x" in second else {}
    return writers.lvm_segment({"S1": (0.01, VALUES[:20])}, **first) + writers.lvm_segment(
        {"S1": (0.01, VALUES[20:])}, **second
    )


@pytest.mark.parametrize(
    ("second", "pause_s"),
    [
        ({"headed": False}, 0),
        ({"start_s": 0.2}, 0),
        ({"start_s": 0.19}, 0),
        ({"start_s": 600.2}, 600),
        ({"x0_s": 600.2}, 600),
        ({"start_s": 600.2, "x0_s": 600.2}, 600),
        ({"start_s": 600.2, "x": SECONDS[:20]}, 600),
        ({"start_s": 600.2, "x0_s": 600.2, "x": SECONDS[20:] + 600}, 600),
        ({"headed": False, "x": SECONDS[20:] + 600}, 600),
    ],
)
def test_a_later_segment_is_placed_by_whatever_it_states(read, second, pause_s):
    samples = read(writers.lvm_header("One" if "x" in second else "No") + halves(**second))["S1"]
    assert_samples(samples, VALUES, SECONDS + pause_s * (SECONDS >= 0.2))
    assert samples.unit == "µm/m"


@pytest.mark.parametrize("x", [None, SECONDS])
@pytest.mark.parametrize("separator", "\t,")
def test_a_slower_channel_has_its_own_times(read, separator, x):
    channels = {"S1": (0.01, VALUES), "T": (0.1, wave(4))}
    header = writers.lvm_header("No" if x is None else "One", separator)
    result = read(header + writers.lvm_segment(channels, separator=separator, x=x))
    assert_samples(result["S1"], VALUES, SECONDS)
    assert_samples(result["T"], wave(4), [0, 0.1, 0.2, 0.3])


def test_a_rounded_step_is_made_exact_by_later_headers_or_the_setting_or_else_noted(read):
    first, second = (
        writers.lvm_segment({"S1": (1 / 1024, wave(256))}, start_s=start_s) for start_s in (0, 0.25)
    )
    assert read(HEADER + first + second).recording.groups[0].rate_hz == 1024
    assert read(HEADER + first, rate_hz=1024).recording.groups[0].rate_hz == 1024
    assert "logger.rate_hz" in read(HEADER + first).notes


def test_comments_special_blocks_and_nan_leave_the_other_samples_in_place(read):
    values = np.where(np.arange(40) == 5, np.nan, VALUES)
    special = b"***Start_Special***\r\nPacket_Notes\r\n12\t13\r\n***End_Special***\r\n"
    segment = writers.lvm_segment({"S1": (0.01, values)}).replace(b"nan", b"NaN\tlost, 2 times")
    assert_samples(read(HEADER + special + segment + special)["S1"], values, SECONDS)


def test_a_damaged_row_is_named_since_all_later_times_depend_on_it(read):
    lines = (HEADER + halves(headed=False)).split(b"\n")
    lines[29] = b"\t12.5x\r"
    with pytest.raises(InputError, match="line 30"):
        read(b"\n".join(lines))


def test_a_whole_last_line_needs_no_line_end(read):
    assert_samples(read(HEADER + halves(headed=False).rstrip())["S1"], VALUES, SECONDS)


def test_a_spectrum_is_refused(read):
    with pytest.raises(InputError, match="Frequency"):
        read(HEADER + halves().replace(b"X_Dimension\tTime", b"X_Dimension\tFrequency"))
