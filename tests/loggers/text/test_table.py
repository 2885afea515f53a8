"""Small tables, by way of the influence line that most of them are."""

from datetime import datetime

import pytest
from numpy.testing import assert_allclose

from spanwatch.loggers.table import read_table
from spanwatch.loggers.traffic_files import read_influence_line
from spanwatch.outcome import InputError
from tests.loggers.text.written import workbook

HEADER = "position_m,stress_mpa_per_kn\n"
ROWS = "0,0\n2.5,0.125\n5,0.25\n7.5,0.125\n10,0\n"
CLEAN = HEADER + ROWS
SAVED = {
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "mark and no last line end": CLEAN.rstrip().encode("utf-8-sig"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "title": ("Längsträger 5, FE model\n\n" + CLEAN).encode("cp1252"),
    "units in the header": ("Position (m),Stress [MPa/kN]\n" + ROWS).encode(),
    "units row": ("Position,Stress\nm,MPa/kN\n" + ROWS).encode(),
    "capitals and padding": (CLEAN.upper().replace("\n", ",,\r\n") + ",,,\r\n").encode(),
    "columns swapped": "\n".join(",".join(r.split(",")[::-1]) for r in CLEAN.split()).encode(),
    "copied from a manual": f"```csv\n{CLEAN}```\n".encode(),
    "workbook": workbook([HEADER.split(","), *([*map(float, r.split(","))] for r in ROWS.split())]),
}


@pytest.mark.parametrize("way", SAVED)
def test_an_influence_line_reads_as_it_was_written(way):
    line = read_influence_line(SAVED[way], "line.csv")
    assert_allclose(line.position_m, [0, 2.5, 5, 7.5, 10])
    assert_allclose(line.mpa_per_kn, [0, 0.125, 0.25, 0.125, 0])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (CLEAN.replace("0.25", "0.2S"), ", line 4: '0.2S' .*no number"),
        (CLEAN.replace("0,0\n2", "NaN,0\n2"), ", line 2: position_m has no value"),
        (CLEAN.replace(".", ","), ", line [23]: .*semicolons"),
        (CLEAN.replace("position_m", "postion_m"), ": .*rename 'postion_m'"),
        ("Position (ft),Stress [MPa/kN]\n" + ROWS, ": .*position"),
        ("", ": it holds no table"),
    ],
)
def test_a_bad_cell_refuses_the_whole_table(content, said):
    with pytest.raises(InputError, match=f"line.csv{said}"):
        read_influence_line(content.encode(), "line.csv")


def test_the_zone_in_a_heading_moves_the_times_to_utc():
    times, is_utc = read_table(b"Time (UTC+2),f1\n2024-03-15 01:00,3.9\n").times()
    assert is_utc
    assert times.astype("datetime64[s]").tolist() == [datetime(2024, 3, 14, 23)]


def test_an_open_date_names_the_callers_own_setting():
    table = read_table(b"time,f1\n03/04/2024 01:00,3.9\n", settings="--{}")
    with pytest.raises(InputError, match=r"line 2: .*--day-first"):
        table.times()
