import numpy as np
import pytest
import scipy.io

from spanwatch.outcome import InputError
from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples, samples_of
from tests.loggers.formats.writers import START_NS, wave

VALUES = wave(50)
SECONDS = np.arange(50) / 100


@pytest.fixture
def saved(tmp_path):
    def saved(variables, version="7", **options):
        path = tmp_path / "saved.mat"
        if version == "7.3":
            writers.matlab_73(path, variables)
        else:
            scipy.io.savemat(path, variables, do_compression=version == "7")
        return samples_of(path, **options)

    return saved


@pytest.mark.parametrize("version", ["6", "7", "7.3"])
def test_vectors_matrices_and_fields_as_long_as_the_time_are_the_channels(saved, version):
    pair = np.array([VALUES, -VALUES])
    variables = {"t": SECONDS, "a": VALUES.astype("i2"), "b": pair, "c": pair.T, "d": wave(9)}
    result = saved(variables | {"e": {"data": VALUES, "unit": "µε"}, "f": VALUES * 1j}, version)
    assert list(result) == ["a", "b(1,:)", "b(2,:)", "c(:,1)", "c(:,2)", "e.data"]
    for samples, values in zip(
        result.values(), [np.trunc(VALUES), *pair, *pair, VALUES], strict=True
    ):
        assert_samples(samples, values, SECONDS, 0)
    assert result["e.data"].unit == "µε"


@pytest.mark.parametrize("rate", [{"fs": 100}, {"dt": 0.01}, {"info": {"SampleRate": 100.0}}])
def test_a_number_named_for_the_rate_gives_the_times(saved, rate):
    assert_samples(saved({"S1": VALUES, **rate})["S1"], VALUES, SECONDS, 0)


def test_without_times_the_settings_are_named_and_work(saved):
    with pytest.raises(InputError, match=r"logger\.time_column.*logger\.rate_hz"):
        saved({"S1": VALUES, "x": SECONDS})
    assert list(saved({"S1": VALUES, "x": SECONDS}, time_column="x")) == ["S1"]
    assert_samples(saved({"S1": VALUES}, rate_hz=100)["S1"], VALUES, SECONDS, 0)


def test_a_first_column_of_datenums_is_the_time(saved):
    days = 719_529 + (START_NS / 1e9 + SECONDS) / 86_400
    result = saved({"data": np.column_stack([days, VALUES])})
    assert_samples(result["data(:,2)"], VALUES, SECONDS, within_ns=20_000)


def test_a_rising_temperature_called_t_is_no_time(saved):
    warming = 10 + np.sin(np.arange(2000) / 400)
    assert list(saved({"T": warming, "S1": wave(2000), "fs": 100})) == ["T", "S1"]


def test_each_channel_takes_the_time_vector_that_is_named_like_it(saved):
    variables = {"Data1_AI_1": VALUES, "Data1_time_AI_1": SECONDS}
    result = saved(variables | {"Data1_CAN_T": VALUES, "Data1_time_CAN_T": 10 * SECONDS})
    assert_samples(result["Data1_AI_1"], VALUES, SECONDS, 0)
    assert_samples(result["Data1_CAN_T"], VALUES, 10 * SECONDS, 0)


def test_catmans_export_has_its_names_and_units(saved):
    result = saved(
        {
            "Channel_1_Header": {"SignalName": "Time  1 - default sample rate", "Unit": "s"},
            "Channel_1_Data": SECONDS,
            "Channel_2_Header": {"SignalName": "S1", "Unit": "um/m"},
            "Channel_2_Data": VALUES,
        }
    )
    assert (list(result), result["S1"].unit) == (["S1"], "um/m")


def test_cells_and_arrays_of_structs_are_opened(saved):
    cells = np.array([VALUES, "note"], object)
    structs = np.array([(VALUES,), (-VALUES,)], [("y", object)])
    assert list(saved({"time": SECONDS, "c": cells, "s": structs})) == ["c{1}", "s(1).y", "s(2).y"]


def test_deep_nesting_is_refused(saved):
    nested = {"S1": VALUES}
    for _ in range(20):
        nested = {"in": nested}
    with pytest.raises(InputError, match="nests"):
        saved(nested)
