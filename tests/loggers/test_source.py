"""Compressed files, and the limits on any file."""

import gzip
import io
import tempfile
import zipfile

import pytest

import spanwatch
from spanwatch.loggers import Limits, ReadOptions, open_recordings
from spanwatch.outcome import InputError
from tests.loggers.formats.specimens import specimens
from tests.loggers.formats.writers import wave

FILES = specimens(wave(600), wave(600, 1))
LOGGED = FILES["tob1"]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.fixture
def opened(tmp_path):
    """The number of samples, or the rejection, of each member of a file with this content."""

    def opened(content, **limits):
        (tmp_path / "file").write_bytes(content)
        return {
            one.member: one.rejection or sum(len(block.time_ns) for block in one.blocks())
            for one in open_recordings(tmp_path / "file", ReadOptions(limits=Limits(**limits)))
        }

    return opened


def test_a_bad_member_costs_only_itself_and_clutter_is_passed_over(opened):
    clutter = dict.fromkeys(["__MACOSX/._a", "day/", "Thumbs.db", "b.tdms_index"], b"\1\2")
    members = {"day/a": LOGGED, "b": FILES["tdms"], "c": b"\1\2\3" * 99, "d": zipped({"a": LOGGED})}
    found = opened(zipped(members | clutter))
    assert list(found) == ["b", "c", "d", "day/a"]
    assert (found["day/a"], found["b"]) == (600, 600)
    assert "file/c: it is in none of the known formats" in found["c"]
    assert "zip inside a zip" in found["d"]


def test_nothing_is_unpacked_under_its_own_name_or_left_behind(opened, tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    assert opened(zipped({"../a": gzip.compress(FILES["matlab7"])})) == {"../a": 600}
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["file", "scratch"]


def test_gzips_that_were_joined_are_one_file(opened):
    assert opened(gzip.compress(LOGGED[:999]) + gzip.compress(LOGGED[999:])) == {None: 600}


@pytest.mark.parametrize(
    "content", [gzip.compress(LOGGED), zipped({"a": LOGGED})], ids=["gz", "zip"]
)
def test_half_an_archive_is_refused_as_unfinished(opened, content):
    with pytest.raises(InputError, match="still being copied"):
        opened(content[: len(content) // 2])


def test_an_uncommon_packing_names_the_usual_one(opened):
    assert "Deflate" in opened(zipped({"a": LOGGED}, zipfile.ZIP_BZIP2))["a"]


@pytest.mark.parametrize(
    ("content", "key", "limit"),
    [
        pytest.param(LOGGED, "file_gb", 1e-5, id="file"),
        pytest.param(gzip.compress(LOGGED), "unpacked_gb", 1e-5, id="gzip"),
        pytest.param(zipped({"a": LOGGED}), "unpacked_gb", 1e-5, id="zip"),
        pytest.param(
            zipped(dict.fromkeys("ab", gzip.compress(LOGGED))), "unpacked_gb", 2e-5, id="both"
        ),
        pytest.param(FILES["matlab7"], "unpacked_gb", 1e-5, id="matlab"),
        pytest.param(zipped(dict.fromkeys("abc", LOGGED)), "archive_members", 2, id="members"),
        pytest.param(LOGGED, "line_bytes", 30, id="line"),
    ],
)
def test_a_file_past_a_limit_is_refused_by_the_name_of_its_key(opened, content, key, limit):
    assert set(opened(content).values()) == {600}
    with pytest.raises(InputError, match=rf"over the limit.*logger\.limits\.{key}"):
        opened(content, **{key: limit})


@pytest.mark.parametrize("name", sorted(FILES.keys() - {"tob3", "zip"}))
def test_the_limit_on_channels_holds_in_every_format(opened, name):
    assert opened(FILES[name], channels=2)
    with pytest.raises(InputError, match=r"logger\.limits\.channels"):
        opened(FILES[name], channels=1)


def test_content_that_shrank_as_no_measurements_do_is_refused_early(opened, monkeypatch):
    monkeypatch.setattr("spanwatch.loggers.source._SMALL_BYTES", 1e6)
    with pytest.raises(InputError, match="900 times its size"):
        opened(gzip.compress(bytes(20_000_000)))


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="readable file"):
            spanwatch.read_logger(path)
