"""Files written by real loggers, against what independent readers and the vendors' tools give."""

import gzip
import json
import shutil
import zipfile
from datetime import datetime

import numpy as np
import pytest

import spanwatch
from tests.loggers.formats.reading import samples_of

FILES = {
    "campbell/TOB1_full10.dat": "tob1",
    "campbell/TOB3_long19.dat": "tob3",
    "campbell/TOB3_long27.dat": "tob3",
    "campbell/TOA5_TOB1_full10_2026_02_19_0946.dat": "toa5",
    "campbell/TOA5_TOB3_long19_2026_02_19_0946.dat": "toa5",
    "campbell/TOA5_TOB3_long27_2026_02_19_0946.dat": "toa5",
    "campbell/TOA5_readmet_example.dat": "toa5",
    "tdms/raw1.tdms": "tdms",
    "tdms/big_endian.tdms": "tdms",
    "tdms/Digital_Input.tdms": "tdms",
    "lvm/short.lvm": "lvm",
    "lvm/long_single_header_multi_ch.lvm": "lvm",
    "lvm/multi_time_column.lvm": "lvm",
    "lvm/with_empty_fields.lvm": "lvm",
    "catman/2byteJob1_2022_04_12_13_32_10.bin": "catman",
    "catman/8byteJob1_2022_04_12_13_31_23.bin": "catman",
    "catman/Example_Catman_Data.bin": "catman",
    "dewesoft/Example_Drive01.d7d": "dewesoft",
    "udbf/example.udbf": "udbf",
    "uff58/Sample_UFF58_ascii.uff": "uff58",
    "uff58/Sample_UFF58b_bin.uff": "uff58",
    "uff58/binary8byte.uff": "uff58",
    "sensorconnect/SensorConnectData.csv": "sensorconnect",
    "sensorconnect/SensorConnectData_accel_stand.csv": "sensorconnect",
    "mat/case1.mat": "matlab",
}


@pytest.fixture(scope="module")
def expected(public_data):
    entries = json.loads((public_data / "formats" / "expected.json").read_text())
    return {k.removeprefix("formats/"): v for k, v in entries.items() if k.startswith("formats/")}


def test_no_public_file_is_left_out(expected):
    assert set(expected) == set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_a_file_reads_to_the_independent_values_whatever_it_is_called(
    name, expected, public_data, tmp_path
):
    summary = spanwatch.read_logger(shutil.copy(public_data / "formats" / name, tmp_path / "x.txt"))
    known, first = expected[name], summary.channels[0]
    assert summary.format == FILES[name]
    assert (len(summary.channels), summary.samples) == (known["channels"], known["samples"])
    assert (first.name, first.unit) == (known["first_channel"], known["unit"])
    assert summary.rate_hz == pytest.approx(known["rate_hz"], rel=1e-6)
    assert first.mean == (known["mean"] and pytest.approx(known["mean"], rel=1e-6))
    assert summary.gaps == known.get("time_gaps", summary.gaps)
    if known["start"] is None:
        assert summary.start is None
    else:
        assert abs((summary.start - datetime.fromisoformat(known["start"])).total_seconds()) < 2e-6
    means = {channel.name: channel.mean for channel in summary.channels}
    for channel, mean in known.get("other_means", {}).items():
        assert means[channel] == pytest.approx(mean, rel=1e-6)


@pytest.mark.parametrize("name", [name for name, format in FILES.items() if format[:3] == "tob"])
def test_campbells_binary_files_equal_the_vendors_conversion_sample_by_sample(
    name, expected, public_data
):
    path = public_data / "formats" / name
    binary, text = samples_of(path), samples_of(path.with_name(expected[name]["twin"]))
    assert list(binary) == list(text)
    # The vendor's converter turns the doubles of a TOB1 round, into numbers near 1e-312.
    turned = {"temp_Avg(3)", "temp(3)"} if "TOB1" in name else set()
    for channel in binary.keys() - turned:
        np.testing.assert_array_equal(binary[channel].times, text[channel].times)
        np.testing.assert_allclose(binary[channel].values, text[channel].values, rtol=1e-6)


@pytest.mark.parametrize("name", ["TOB1_full10.dat", "TOB3_long19.dat"])
def test_campbells_doubles_are_what_the_loggers_program_computed(name, public_data):
    """It sets temp(3) to 1.1 times `rand`, as the vendor's conversion of the TOB3 shows."""
    read = samples_of(public_data / "formats" / "campbell" / name)
    np.testing.assert_allclose(read["temp(3)"].values, 1.1 * read["rand"].values, rtol=1e-6)


@pytest.mark.parametrize("name", [name for name in FILES if name.startswith("tdms")])
def test_every_tdms_channel_equals_nptdms(name, public_data):
    from nptdms import TdmsFile

    path = public_data / "formats" / name
    peers = [channel for group in TdmsFile.read(path).groups() for channel in group.channels()]
    for ours, peer in zip(samples_of(path).values(), filter(len, peers), strict=True):
        np.testing.assert_array_equal(ours.values, peer[:])
        np.testing.assert_allclose(np.diff(ours.times) / 1e9, peer.properties["wf_increment"])


def test_catmans_code_for_no_value_is_missing(public_data):
    for name in (name for name in FILES if "byteJob" in name):
        channels = spanwatch.read_logger(public_data / "formats" / name).channels
        assert [channel.missing for channel in channels] == [0, 100, 100, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("name", {format: name for name, format in FILES.items()}.values())
def test_a_gzipped_file_in_a_zip_gives_the_same(name, public_data, tmp_path):
    path = public_data / "formats" / name
    with zipfile.ZipFile(tmp_path / "packed", "w") as archive:
        archive.writestr("inside", gzip.compress(path.read_bytes(), 1))
    packed, plain = spanwatch.read_logger(tmp_path / "packed"), spanwatch.read_logger(path)
    assert (packed.start, packed.channels) == (plain.start, plain.channels)
