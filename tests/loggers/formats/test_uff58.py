import numpy as np
import pytest

from spanwatch.outcome import InputError
from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples
from tests.loggers.formats.writers import START_NS, wave

VALUES = wave(50)
SECONDS = np.arange(50) / 128


@pytest.mark.parametrize("order", [None, "<", ">"])
@pytest.mark.parametrize("size", [4, 8])
@pytest.mark.parametrize("times", [None, SECONDS + 8 * (SECONDS > 0.2)])
def test_every_way_of_storing_a_history_gives_the_same(read, order, size, times):
    content = writers.uff58("S1", VALUES, step_s=1 / 128, times=times, order=order, size=size)
    samples = read(content)["S1"]
    assert_samples(samples, VALUES, SECONDS if times is None else times, within_ns=1000)
    assert samples.unit == "um/m"


def test_only_the_histories_among_the_datasets_are_channels(read):
    header = b"    -1\n   151\nmodel\n    -1\n    -1\n   164\n         1SI\n    -1\n"
    spectra = writers.uff58("F", VALUES, kind=12) + writers.uff58("F", VALUES, kind=12, order="<")
    histories = writers.uff58("S1", VALUES) + writers.uff58("T", wave(3), step_s=1, order=">")
    result = read(header + spectra + histories)
    assert (list(result), result.notes[-1]) == (["S1", "T"], "2")
    assert_samples(result["T"], wave(3), [0, 1, 2])


def test_functions_of_one_name_answer_to_their_node_and_direction(read):
    content = b"".join(writers.uff58("Time Response", VALUES, node=node) for node in (11, 12))
    assert read(content).recording.find("12-Z") == (0, 1)


def test_an_open_order_of_day_and_month_is_asked_for(read):
    content = writers.uff58("S1", VALUES, date="01/03/2025 10:00:00")
    with pytest.raises(InputError, match=r"logger\.day_first"):
        read(content)
    assert read(content, day_first=True)["S1"].times[0] == START_NS


def test_a_lost_line_of_values_is_noticed(read):
    lines = writers.uff58("S1", VALUES).splitlines(keepends=True)
    with pytest.raises(InputError, match="50 values"):
        read(b"".join(lines[:15] + lines[16:]))
