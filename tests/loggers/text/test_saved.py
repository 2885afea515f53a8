"""However a record is saved, it reads to the times and values that were written."""

import re
from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spanwatch.loggers.text import decoding
from spanwatch.outcome import InputError
from tests.loggers.text.written import (
    CHANNELS,
    ELAPSED_NS,
    HEADINGS,
    MOMENTS,
    START_NS,
    VALUES,
    lines,
    read,
    text,
    toa5,
    workbook,
)

CLEAN = text()
BODY = text(headings=None)
QUOTED_HASH = '"#"'
GERMAN = str.maketrans(",.", ".,")


SHEET = [HEADINGS, *([at, *values] for at, values in zip(MOMENTS, VALUES.T, strict=True))]
SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": text(separator="\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "dos": CLEAN.encode("cp437") + b"\x1a",
    "greek code page": CLEAN.encode("cp1253"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "space set aside": CLEAN + "\0" * 5000,
    "decimal commas": text(separator=";").replace(".", ","),
    "decimal commas and tabs": text(separator="\t").replace(".", ","),
    "decimal commas and spaces": text(separator=" ").replace(".", ","),
    "decimal commas in quotes": text(number=lambda x: f'"{x:.4f}"'.replace(".", ",")),
    "thousands": text(number='"{:,.4f}"'.format),
    "thousands points": text(number=lambda x: f"{x:,.4f}".translate(GERMAN), separator=";"),
    "exponents": text(number="{:+.7E}".format),
    "fortran": text(number=lambda x: f"{x:.7E}".replace("E", "D")),
    "typeset minus": text(number=lambda x: f"{x:.4f}".replace("-", "−")),
    "full width": CLEAN.replace(",11", ",１１").replace("(", "（").replace(")", "）"),
    "bars": text(separator=" | "),
    "lined up": text(number="{:14.4f}".format, separator=" "),
    "lined up with commas": text(number="{:14.4f}".format),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "title": "Boyne Viaduct, span 2\n\nExported,15/03/2024\nRate,100\n" + CLEAN,
    "title from a spreadsheet": "Boyne Viaduct,,,\n,,,\n" + CLEAN,
    "long preamble": "".join(f"Setting {n},{n}.5\n" for n in range(300)) + CLEAN,
    "commented header": "# Boyne\n# " + CLEAN,
    "separator line": "sep=;\n" + text(separator=";"),
    "units row": "Time,S1,A1,Air\n,µε,m/s²,°C\n" + BODY,
    "units row in brackets": "Time,S1,A1,Air\n[-],[µε],[m/s²],[°C]\n" + BODY,
    "units in square brackets": CLEAN.replace(" (", "[").replace(")", "]"),
    "empty rows": CLEAN.replace("0\n", "0\n\n").replace("5\n", "5\n,,,\n") + " \n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on rows only": lines()[0] + "\n" + BODY.replace("\n", ",,\n"),
    "empty first column": "".join(f",{line}\n" for line in lines()),
    "row numbers": "".join(f"{n or 'Record'},{line}\n" for n, line in enumerate(lines())),
    "header repeated": "\n".join([*lines()[:90], lines()[0], *lines()[90:], ""]),
    "remarks column": "".join(f"{line},ok\n" for line in lines()),
    "date and time": text("%d.%m.%Y,%H:%M:%S.%f", headings=("Date", *HEADINGS)),
    "time and date": text("%H:%M:%S.%f,%d/%m/%Y", headings=("Time,Date", *HEADINGS[1:])),
    "packed date and time": text("%Y%m%d,%H:%M:%S.%f", headings=("Date", *HEADINGS)),
    "parts": text("%Y,%m,%d,%H,%M,%S.%f", headings=("Year,Month,Day,Hour,Min,Sec", *HEADINGS[1:])),
    "am and pm": text("%m/%d/%Y %I:%M:%S.%f %p"),
    "am and pm among spaces": text("%m/%d/%Y %I:%M:%S.%f %p", separator=" "),
    "month's name": text("%d-%b-%y %H:%M:%S.%f"),
    "colon before the fraction": text("%Y/%m/%d %H:%M:%S:%f"),
    "digits only": text("%Y%m%d%H%M%S.%f"),
    "units above": "-,µε,m/s²,°C\nTime,S1,A1,Air\n" + BODY,
    "units row among spaces": "Date Time S1 A1 Air\nµε m/s² °C\n" + BODY.replace(",", " "),
    "numbered by #": "".join(f"{n or QUOTED_HASH},{line}\n" for n, line in enumerate(lines())),
    "toa5": toa5(),
    "toa5 from a spreadsheet": toa5().replace('"', "").replace(",", ";").replace(".", ","),
    "toa5 with a title": toa5().replace('"TIME', 'Boyne,,,,\r\n,,,,\r\n"TIME'),
    "workbook": workbook([["Notes"], ["Span", 2]], [["Boyne"], [], *SHEET]),
    "text pasted into a workbook": workbook([[line] for line in lines()]),
}


@pytest.mark.parametrize("way", SAVED)
def test_it_reads_as_it_was_written(tmp_path, way):
    found = read(tmp_path, SAVED[way])
    assert [(name, unit.replace("μ", "µ")) for name, unit in found.channels] == CHANNELS
    assert found.clock == "local"
    assert_array_equal(found.time_ns, START_NS + ELAPSED_NS)
    assert_array_equal(found.values, VALUES)


@pytest.mark.parametrize("way", SAVED)
def test_where_the_pieces_are_cut_does_not_matter(tmp_path, way, monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK_BYTES", 331)
    found = read(tmp_path, SAVED[way])
    assert_array_equal(found.time_ns, START_NS + ELAPSED_NS)
    assert_array_equal(found.values, VALUES)


@pytest.mark.parametrize(
    ("heading", "stamp", "clock", "start_ns"),
    [
        ("Time", "%Y-%m-%dT%H:%M:%S.%fZ", "utc", START_NS),
        ("Time", "%Y-%m-%d %H:%M:%S.%f+05:30", "utc", START_NS - 19_800 * 10**9),
        ("Time (UTC)", "%Y-%m-%d %H:%M:%S.%f", "utc", START_NS),
        ("Time (GMT-05:00)", "%Y-%m-%d %H:%M:%S.%f", "utc", START_NS + 18_000 * 10**9),
        ("epoch", lambda row: f"{1_710_507_599 + row / 100:.2f}", "utc", START_NS),
        ("timestamp", lambda row: f"{1_710_507_599_000 + row * 10}", "utc", START_NS),
        ("Time", lambda row: f"{45366 + (46799 + row / 100) / 86400:.11f}", "local", START_NS),
        ("t", lambda row: f"{row / 100}", "elapsed", 0),
        ("Time [ms]", lambda row: f"{row * 10}", "elapsed", 0),
        ("Zeit", "%H:%M:%S.%f", "elapsed", 46_799 * 10**9),
        ("Time", "%M:%S.%f", "elapsed", 3599 * 10**9),
    ],
)
def test_each_kind_of_time_is_understood(tmp_path, heading, stamp, clock, start_ns):
    found = read(tmp_path, text(stamp, headings=(heading, *HEADINGS[1:])))
    assert found.clock == clock
    assert_allclose(found.time_ns - start_ns, ELAPSED_NS, atol=1000)
    assert_array_equal(found.values, VALUES)


@pytest.mark.parametrize("chunk_bytes", [300, 1 << 22])
@pytest.mark.parametrize(("rate_hz", "within_ns"), [(20, 0), (2, 0), (12.5, 80e6)])
def test_rows_stamped_in_whole_seconds_get_their_own_times(
    tmp_path, monkeypatch, chunk_bytes, rate_hz, within_ns
):
    monkeypatch.setattr(decoding, "CHUNK_BYTES", chunk_bytes)
    seconds = (7 + np.arange(150) + 100 * (np.arange(150) >= 110)) / rate_hz
    found = read(tmp_path, text(lambda row: f"{MOMENTS[0] + timedelta(0, int(seconds[row]))}"))
    assert_allclose(found.time_ns - START_NS, seconds * 1e9, atol=within_ns)
    assert_array_equal(found.values, VALUES)


def test_a_unit_may_end_a_name(tmp_path):
    found = read(tmp_path, text(headings=("Time", "S1_microstrain", "Gauge_G", "Air °F")))
    assert found.channels == [
        ("S1_microstrain", "microstrain"),
        ("Gauge_G", None),
        ("Air °F", "°F"),
    ]


def test_a_slow_loggers_excel_days_are_not_taken_for_seconds(tmp_path):
    found = read(tmp_path, text(lambda row: f"{45366 + row / 144:.11f}"))
    assert_allclose(found.time_ns - 1_710_460_800 * 10**9, ELAPSED_NS * 60_000, atol=1000)


@pytest.mark.parametrize(
    "code", ["NAN", '"NAN"', "", "#N/A", "OVER", "-9999", "-1000000", "9.9e37"]
)
@pytest.mark.parametrize("rows", [[0], [70, 149], range(100)], ids=["first", "few", "most"])
def test_no_value_costs_only_its_cell(tmp_path, code, rows):
    cells = [line.split(",") for line in lines()]
    expected = VALUES.copy()
    for row in rows:
        cells[row + 1][1], expected[0, row] = code, np.nan
    found = read(tmp_path, "".join(",".join(row) + "\n" for row in cells))
    assert_array_equal(found.values, expected)


def test_without_a_time_column_a_first_row_without_a_value_keeps_its_turn(tmp_path):
    found = read(tmp_path, "S1,S2\nNaN,4\n1.5,2\n0.5,7\n2.5,3\n", rate_hz=100)
    assert_array_equal(found.values, [[np.nan, 1.5, 0.5, 2.5], [4, 2, 7, 3]])
    assert_array_equal(found.time_ns, ELAPSED_NS[:4])


def test_a_late_date_settles_the_order_of_day_and_month(tmp_path):
    found = read(tmp_path, text(lambda row: f"{12 + row // 149}/03/2024 00:00:{row % 60:02}"))
    assert found.time_ns[0] == np.datetime64("2024-03-12", "ns").astype(int)


WHOLE = "t\tS1\n" + "".join(f"{row}\t{row * 7 % 500}\n" for row in range(100))


@pytest.mark.parametrize(
    ("content", "setting", "first", "last"),
    [
        (text("03/04/2024 %H:%M:%S.%f"), {"day_first": True}, "2024-04-03T12:59:59", VALUES[0, -1]),
        (text("%d-%m-%y %H:%M:%S.%f"), {"day_first": True}, "2024-03-15T12:59:59", VALUES[0, -1]),
        (text("%Y-%m-%d 12:00"), {"rate_hz": 100}, "2024-03-15T12:00", VALUES[0, -1]),
        ("t\tS1\n0\t1,234\n1\t2,345\n", {"decimal": ","}, 0, 2.345),
        (WHOLE + "100\t1,234\n", {"decimal": "."}, 0, 1234),
        ("S1,S2\n5.5,1\n3.5,2\n9.5,1\n1.5,4\n", {"rate_hz": 10}, 0, 1.5),
        (workbook(SHEET, SHEET), {"sheet": "sheet2"}, "2024-03-15T12:59:59", VALUES[0, -1]),
    ],
    ids=["day", "year", "one stamp", "comma", "late comma", "rate", "sheet"],
)
def test_what_cannot_be_told_names_the_setting_that_settles_it(
    tmp_path, content, setting, first, last
):
    with pytest.raises(InputError, match=rf"record\.csv.*logger\.{next(iter(setting))}"):
        read(tmp_path, content)
    found = read(tmp_path, content, **setting)
    assert found.time_ns[0] == np.datetime64(first, "ns").astype(int)
    assert found.values[0, -1] == last


def test_a_guessed_code_page_is_noted_and_can_be_set(tmp_path):
    content = text(headings=("Time", "Słup", "A1", "Air")).encode("cp1250")
    assert "logger.encoding" in read(tmp_path, content).notes[0]
    assert read(tmp_path, content, encoding="cp1250").channels[0] == ("Słup", None)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (text(number=lambda x: f"{x:.4f}".replace(".", ",")), "line 2: .*semicolons"),
        (text(number="{:.4f} mm".format), "line 2: "),
        (text("%d okt. %Y %H:%M:%S.%f"), "line 2: .*is no time"),
        (CLEAN + text(headings=("Time", "A1", "S1", "Air")), "line 152: other headings"),
        ("\n".join(lines(headings=None)[::-1]), "oldest first"),
        ("Dear Ann,\nthe gauge on span 2 is loose again.\nRegards\n", "no table"),
        ("t,S1\n0,1\n" + "1" * 1_000_001 + "\n", "logger.limits.line_bytes"),
        ("1," * 600_000, "logger.limits.line_bytes"),
        ("".join(f"{row / 10}{',1.5' * 2001}\n" for row in range(3)), "logger.limits.channels"),
    ],
    ids=[
        "commas",
        "units",
        "month",
        "changed",
        "backwards",
        "prose",
        "long line",
        "one line",
        "wide",
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, content, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, content)


@pytest.mark.parametrize("content", [lines()[0] + "\n", toa5().partition('"2024')[0]])
def test_a_header_alone_has_channels_and_no_samples(tmp_path, content):
    found = read(tmp_path, content)
    assert (found.channels, found.values.size) == (CHANNELS, 0)
