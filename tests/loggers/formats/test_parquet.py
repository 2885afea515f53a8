import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from spanwatch.loggers import Limits
from spanwatch.outcome import InputError
from tests.loggers.formats.reading import assert_samples, samples_of
from tests.loggers.formats.writers import START, START_NS, wave

VALUES = wave(50)
SECONDS = np.arange(50) / 100
STAMPS = pd.DatetimeIndex(START + np.arange(50) * np.timedelta64(10, "ms"))


@pytest.mark.parametrize(
    ("time", "clock"),
    [
        (STAMPS, "local"),
        (STAMPS.as_unit("ms").tz_localize("UTC").tz_convert("Europe/Oslo"), "utc"),
        (STAMPS - START, "elapsed"),
        (STAMPS.strftime("%Y-%m-%d %H:%M:%S.%f"), "local"),
        (START_NS / 1e9 + SECONDS, "utc"),
        (SECONDS, "elapsed"),
    ],
)
@pytest.mark.parametrize("is_index", [False, True])
def test_the_time_is_found_in_any_type_as_a_column_or_the_index(read, time, clock, is_index):
    table = pd.DataFrame({"time": time, "S1 [µε]": VALUES.astype("f4"), "site": "east"})
    result = read((table.set_index("time").rename_axis(None) if is_index else table).to_parquet())
    assert (list(result), result["S1"].unit, result.recording.clock) == (["S1"], "µε", clock)
    assert_samples(result["S1"], VALUES, SECONDS, 0 if clock == "elapsed" else START_NS)


@pytest.mark.parametrize("time", [STAMPS, SECONDS])
def test_nulls_are_missing_and_a_unit_may_be_in_the_schema(tmp_path, time):
    columns = {"time": time, "record": np.arange(50), "S1": [None, *range(49)]}
    table = pa.table(columns)
    schema = table.schema.set(2, pa.field("S1", pa.int16(), metadata={"unit": "um/m"}))
    pyarrow.parquet.write_table(table.cast(schema), tmp_path / "a", row_group_size=7)
    result = samples_of(tmp_path / "a")
    assert (list(result), result["S1"].unit) == (["S1"], "um/m")
    np.testing.assert_array_equal(result["S1"].values, [np.nan, *range(49)])


def test_the_unpacked_size_is_refused_before_anything_is_unpacked(read):
    content = pd.DataFrame({"time": STAMPS, "S1": VALUES}).to_parquet()
    with pytest.raises(InputError, match=r"limits\.unpacked_gb"):
        read(content, limits=Limits(unpacked_gb=700e-9))
