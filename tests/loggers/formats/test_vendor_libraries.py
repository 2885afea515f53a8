"""Compiled libraries run apart, so that what a damaged file does to them costs only that file."""

import sys

import numpy as np
import pytest

from spanwatch.loggers import Limits, Source
from spanwatch.loggers.binary import apart
from spanwatch.outcome import InputError
from tests.loggers.formats import writers
from tests.loggers.formats.failing_libraries import die, grow, spin
from tests.loggers.formats.reading import samples_of


@pytest.mark.parametrize(
    ("copier", "allowed_s", "reason"),
    [(die, 60, "crashed"), (spin, 0.1, "does not finish"), (grow, 60, "limits.in_memory_gb")],
)
def test_a_library_that_dies_hangs_or_grows_gives_a_refusal(
    tmp_path, monkeypatch, copier, allowed_s, reason
):
    monkeypatch.setattr(apart, "START_S", allowed_s)
    (tmp_path / "a").touch()
    with pytest.raises(InputError, match=reason):
        apart.copied_apart(Source(tmp_path / "a", "a"), copier, Limits(in_memory_gb=0.2))


@pytest.fixture
def drive(public_data):
    return public_data / "formats" / "dewesoft" / "Example_Drive01.d7d"


def test_dewesoft_channels_of_every_rate_equal_the_vendors_wrapper(drive):
    import dwdatareader

    result = samples_of(drive)
    with dwdatareader.DWFile(str(drive)) as file:
        for name in ("GPSvel", "CNT 0", "Velocity", "X absolute"):
            seconds, values = file[name].scaled()
            np.testing.assert_array_equal(result[name].values, values)
            elapsed_ns = result[name].times - result["GPSvel"].times[0]
            np.testing.assert_allclose(elapsed_ns / 1e9, seconds, atol=1e-9)
    assert "no values of STWH_ANGLE" in result.notes


def test_half_a_dewesoft_file_is_refused(drive, read):
    with pytest.raises(InputError, match="damaged"):
        read(drive.read_bytes()[:700_000])


def test_half_an_hdf5_file_is_refused(tmp_path, read):
    content = writers.matlab_73(tmp_path / "a", {"S1": writers.wave(999), "fs": 100.0}).read_bytes()
    with pytest.raises(InputError, match="damaged"):
        read(content[: len(content) // 2])


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("dewesoft/Example_Drive01.d7d", "dwdatareader", "dewesoft"),
        ("tdms/raw1.tdms", "nptdms", "tdms"),
        (None, "h5py", "matlab"),
    ],
)
def test_a_missing_extra_says_how_to_install_it(
    public_data, tmp_path, monkeypatch, name, module, extra
):
    path = public_data / "formats" / name if name else writers.matlab_73(tmp_path / "a", {})
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf'pip install "spanwatch\[{extra}\]"'):
        samples_of(path)
