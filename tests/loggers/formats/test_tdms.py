import io

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsFile, TdmsWriter

from spanwatch.outcome import InputError
from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples
from tests.loggers.formats.writers import START, wave

VALUES = wave(60)
SECONDS = np.arange(60) / 100
TIMED = {"wf_start_time": START, "wf_increment": 0.01}


def written(*segments):
    """By npTDMS, from segments of (group, channel, values, properties)."""
    stream = io.BytesIO()
    with TdmsWriter(stream) as writer:
        for segment in segments:
            writer.write_segment([ChannelObject(*channel) for channel in segment])
    return stream.getvalue()


def later(seconds):
    return {**TIMED, "wf_start_time": START + np.timedelta64(round(seconds * 1e3), "ms")}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("interleaved", [False, True])
def test_every_arrangement_gives_what_nptdms_gives(read, order, interleaved):
    columns = {dtype: VALUES.astype(dtype) for dtype in ("i1", "i2", "f4", "i8", "f8")}
    content = b"".join(
        writers.tdms_segment(
            {name: values[first:stop] for name, values in columns.items()},
            order=order,
            interleaved=interleaved,
            described=first in (0, 40, 45),
            properties=TIMED,
        )
        for first, stop in [(0, 10), (10, 20), (20, 30), (30, 40), (40, 45), (45, 60)]
    )
    result, peer = read(content), TdmsFile.read(io.BytesIO(content))["g"]
    for name, values in columns.items():
        assert_samples(result[name], values, SECONDS)
        np.testing.assert_array_equal(result[name].values, peer[name][:])


def test_each_triggered_record_keeps_its_own_start(read):
    segments = [[("g", "S1", VALUES[:30], TIMED)], [("g", "S1", VALUES[30:], later(600.3))]]
    assert_samples(read(written(*segments))["S1"], VALUES, SECONDS + 600 * (SECONDS >= 0.3))


def test_a_group_for_each_triggered_record_gives_one_channel(read):
    segments = [[("1", "S1", VALUES[:30], TIMED)], [("2", "S1", VALUES[30:], later(600.3))]]
    assert_samples(read(written(*segments))["S1"], VALUES, SECONDS + 600 * (SECONDS >= 0.3))


def test_channels_of_one_name_recorded_together_stay_apart(read):
    result = read(written([("east", "S1", VALUES, TIMED), ("west", "S1", -VALUES, TIMED)]))
    assert result.recording.find("west/S1") == (0, 1)


def test_the_jitter_of_the_computers_clock_makes_no_gap(read):
    segments = [[("g", "S1", VALUES[:30], TIMED)], [("g", "S1", VALUES[30:], later(0.28))]]
    assert_samples(read(written(*segments))["S1"], VALUES, SECONDS)


def test_properties_that_are_set_last_hold_for_all(read):
    segments = [[("g", "S1", VALUES, {})], [("g", "S1", VALUES[:0], TIMED)]]
    assert_samples(read(written(*segments))["S1"], VALUES, SECONDS)


def test_rates_differ_and_text_is_no_channel(read):
    slow = {**TIMED, "wf_increment": 0.5, "wf_start_offset": 1.0, "unit_string": "°C"}
    channels = [("g", "S1", VALUES, TIMED), ("g", "who", ["a", "bc"]), ("g", "T", wave(2), slow)]
    result = read(written(channels))
    assert (list(result), result["T"].unit) == (["S1", "T"], "°C")
    assert_samples(result["S1"], VALUES, SECONDS)
    assert_samples(result["T"], wave(2), [1, 1.5])


def test_plain_arrays_take_their_times_from_a_channel_or_the_setting(read):
    strain = ("g", "S1", VALUES)
    stamps = START + np.arange(60) * np.timedelta64(10, "ms")
    dated = read(written([("g", "when", stamps.astype("M8[us]")), strain]))
    assert_samples(dated["S1"], VALUES, SECONDS, within_ns=1000)
    assert_samples(read(written([("g", "Time", SECONDS), strain]))["S1"], VALUES, SECONDS, 0)
    assert_samples(read(written([strain]), rate_hz=100)["S1"], VALUES, SECONDS, 0)
    with pytest.raises(InputError, match=r"S1.*logger\.rate_hz"):
        read(written([strain]))


def test_counts_are_scaled_and_an_unknown_scale_gives_no_values(read):
    scale = {
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 0.125,
        "NI_Scale[0]_Linear_Y_Intercept": 3.0,
    }
    counts = (VALUES * 8).astype("i2")
    assert_samples(read(written([("g", "S1", counts, TIMED | scale)]))["S1"], VALUES + 3, SECONDS)
    result = read(written([("g", "S1", counts, TIMED | scale | {"NI_Scale[0]_Scale_Type": "New"})]))
    assert np.isnan(result["S1"].values).all()
    assert "unknown or changing scale" in result.notes


def test_a_file_left_by_a_crash_is_read_to_its_last_whole_row(read):
    content = writers.tdms_segment(
        {"S1": VALUES, "S2": -VALUES}, interleaved=True, properties=TIMED
    )
    result = read(content[:12] + b"\xff" * 8 + content[20:-20])
    assert_samples(result["S2"], -VALUES[:58], SECONDS[:58])
    assert "unfinished" in result.notes


def test_a_damaged_length_does_not_turn_later_headers_into_values(read):
    content = writers.tdms_segment({"S1": VALUES}, properties=TIMED) * 3
    with pytest.raises(InputError, match="does not lead to the next"):
        read(content[:16] + b"\1" + content[17:])
