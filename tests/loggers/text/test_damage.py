"""Damaged bytes give right rows or a refusal. A digit changed to another cannot be seen."""

import random

import numpy as np
import pytest

from spanwatch.outcome import InputError
from tests.loggers.text.written import ELAPSED_NS, ROWS, START_NS, VALUES, read, text, toa5

FILES = {
    "commas": (text().encode(), START_NS),
    "semicolons": (text("%d.%m.%Y %H:%M:%S.%f", separator=";").encode(), START_NS),
    "spaces": (text(lambda row: f"{row / 100:.2f}", "{:.7e}".format, " ", None).encode(), 0),
    "utf-16": (text(separator="\t").encode("utf-16"), START_NS),
    "toa5": (toa5().encode(), START_NS),
}
CASES = 60


def outcome(folder, content):
    try:
        return read(folder, content)
    except InputError as refusal:
        assert "record.csv" in str(refusal)
        assert "cannot be read as" not in str(refusal), "the parser itself failed"
        return None


def wrong_rows(found, start_ns):
    """Rows with a time or a value that was never written."""
    if not len(found.time_ns):
        return 0
    assert len(found.values) == len(VALUES)
    rows = np.searchsorted(ELAPSED_NS, found.time_ns - start_ns).clip(max=ROWS - 1)
    is_right = ((found.values == VALUES[:, rows]) | np.isnan(found.values)).all(axis=0)
    return np.count_nonzero(~is_right | (ELAPSED_NS[rows] != found.time_ns - start_ns))


def body_start(content):
    return content.index(b"\n", len(content) // 40) + 1


@pytest.mark.parametrize("kind", FILES)
def test_a_file_cut_anywhere_gives_its_whole_rows_and_no_other(tmp_path, kind):
    content, start_ns = FILES[kind]
    chance = random.Random(kind)
    for size in [*range(0, 330, 3), *chance.sample(range(len(content)), CASES)]:
        found = outcome(tmp_path, content[:size])
        whole = content[: max(size - 1, 0)].count(b"\n") - (content.count(b"\n") - ROWS)
        if found or whole > 1:
            assert wrong_rows(found, start_ns) == 0, content[:size][-80:]
            assert len(found.time_ns) >= whole


@pytest.mark.parametrize("kind", [kind for kind in FILES if kind != "utf-16"])
def test_foreign_bytes_in_the_rows_are_never_read_as_values(tmp_path, kind):
    content, start_ns = FILES[kind]
    chance, still_read = random.Random(kind), 0
    for _ in range(CASES):
        at, size = chance.randrange(body_start(content), len(content)), chance.choice([1, 2, 9, 99])
        foreign = chance.choice([b"\0", b"\xff", b"x", b"\x1a", b"?"]) * size
        foreign = b'"' if size == 1 and chance.random() < 0.3 else foreign
        damaged = content[:at] + foreign + content[at + size :]
        if found := outcome(tmp_path, damaged):
            assert wrong_rows(found, start_ns) == 0, damaged[at - 60 : at + 160]
            assert len(found.time_ns) >= ROWS - 6
            assert found.notes or np.array_equal(found.values, VALUES), damaged[at - 60 : at + 160]
            still_read += 1
    assert still_read > 0.8 * CASES


@pytest.mark.parametrize("kind", FILES)
def test_any_damage_spoils_at_most_the_rows_that_it_touches(tmp_path, kind):
    content, start_ns = FILES[kind]
    chance = random.Random(kind)
    for _ in range(CASES):
        at = chance.randrange(body_start(content), len(content))
        put = chance.randbytes(chance.choice([0, 2, 8, 200]))
        damaged = content[:at] + put + content[at + chance.choice([0, 2, 30, 500]) :]
        if found := outcome(tmp_path, damaged):
            assert wrong_rows(found, start_ns) <= 2, damaged[at - 60 : at + 260]


@pytest.mark.parametrize("kind", FILES)
def test_damage_to_the_header_never_breaks_the_parser(tmp_path, kind):
    content, _ = FILES[kind]
    chance = random.Random(kind)
    for _ in range(CASES):
        at = chance.randrange(200)
        put = bytes(chance.choices(b'\n\r\t ,;|"#([1e.-\0\xb5', k=chance.choice([0, 1, 5])))
        damaged = content[:at] + put + content[at + chance.choice([0, 1, 20]) :]
        found = outcome(tmp_path, damaged[: chance.choice([250, 2000])])
        assert found is None or len(found.values) == len(found.channels)


def test_a_record_without_times_is_refused_if_a_line_is_lost(tmp_path):
    rows = [f"{a},{b}" for a, b in VALUES[:2].T]
    rows[100] += rows.pop(101)
    with pytest.raises(InputError, match="line 101: it has 3 cells"):
        read(tmp_path, "\n".join(rows) + "\n", rate_hz=100)
