import numpy as np
import pytest

from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples
from tests.loggers.formats.writers import wave

VALUES = wave(50)
SECONDS = np.arange(50) / 100
STAMPS = np.arange(50, dtype=np.uint64) * 10**7
STRAIN = ("S1", 0, 8, 3, VALUES.astype("f4"))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("checksum", [False, True])
def test_each_type_is_read_in_either_byte_order(read, order, checksum):
    types = {2: "i1", 3: "u1", 4: "i2", 5: "u2", 6: "i4", 7: "u4", 8: "f4", 12: "f8", 13: "i8"}
    columns = {type: (VALUES // 1 + 100 * (d[0] == "u")).astype(d) for type, d in types.items()}
    variables = [(str(type), 0, type, 0, values) for type, values in columns.items()]
    result = read(writers.udbf(variables, STAMPS, order=order, checksum=checksum))
    for type, values in columns.items():
        assert_samples(result[str(type)], values, SECONDS)
    assert (result["8"].unit, result.notes) == ("µm/m", "")


@pytest.mark.parametrize(
    ("stamps", "keys"),
    [
        (np.arange(50, dtype=np.uint32) * 10, {"version": 106, "tick_s": 1e-3}),
        (SECONDS / 86_400, {"tick_s": 86_400}),
        (None, {}),
    ],
)
def test_times_come_from_any_kind_of_stamp_or_from_the_rate(read, stamps, keys):
    assert_samples(read(writers.udbf([STRAIN], stamps, **keys))["S1"], VALUES, SECONDS)


def test_outputs_are_in_the_header_and_not_in_the_records(read):
    result = read(writers.udbf([("relay", 1, 8, 0, None), STRAIN], STAMPS))
    assert list(result) == ["S1"]
    assert_samples(result["S1"], VALUES, SECONDS)


def test_integers_that_state_decimals_are_pointed_out(read):
    assert "scale" in read(writers.udbf([("S1", 0, 4, 2, VALUES.astype("i2"))], STAMPS)).notes
