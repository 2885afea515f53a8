"""Influence-line files, lists of weighed trains, and the bridge file's blocks for both."""

import pandas as pd
import pytest
from pydantic import ValidationError

from spanwatch.config import Bridge
from spanwatch.loggers.traffic_files import read_influence_line, read_weighed_trains
from spanwatch.outcome import InputError

LINE = "position_m,stress_mpa_per_kn\n"
WEIGHED = "time,vehicle,weight_kn\n"


@pytest.mark.parametrize(
    "data",
    [
        f"{LINE}0,0\n2.5,0.05\n10,0\n".encode(),
        f"{LINE}10,0\n2.5,0.05\n0,0".encode("utf-16"),
        "position_m;stress_mpa_per_kn\r\n0;0\r\n2,5;0,05\r\n10;0\r\n".encode("utf-8-sig"),
        b"node,stress_kpa_per_kn,position_mm\n1,0,0\n2,50,2500\n3,0,10000\n",
    ],
)
def test_a_line_reads_the_same_however_it_was_exported(data):
    line = read_influence_line(data, "line.csv")
    assert line.position_m == pytest.approx([0, 2.5, 10])
    assert line.mpa_per_kn == pytest.approx([0, 0.05, 0])


def test_two_rows_at_one_position_are_a_step():
    line = read_influence_line(f"{LINE}0,0\n4,-0.4\n4,0.6\n10,0\n".encode(), "shear.csv")
    assert line.at([3.99, 4.01]) == pytest.approx([-0.4, 0.6], abs=0.002)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("position_m,stress\n0,0\n1,1\n", "stress_mpa_per_kn"),
        (f"{LINE}0,1\n", "two positions"),
        (f"{LINE}0,0\n1,0\n", "decimal places"),
        (f"{LINE}0,0\n9000,1\n18000,0\n", "position_mm"),
        (f"{LINE}0,0\n2,1\n1,0\n3,0\n", "turn back"),
        (f"{LINE}0,0\n1,high\n2,0\n", "high"),
    ],
)
def test_an_unusable_line_is_refused_by_name(text, words):
    with pytest.raises(InputError, match=rf"line\.csv.*{words}"):
        read_influence_line(text.encode(), "line.csv")


def test_weighed_trains_come_in_utc_and_kilonewtons_and_in_order():
    text = "time,vehicle,weight_t\n2025-07-01 12:00,2,50\n2025-07-01 12:00,1,100\n"
    found = read_weighed_trains(text.encode(), "weighed.csv", "Europe/Dublin")
    assert set(found["time"]) == {pd.Timestamp("2025-07-01 11:00Z")}
    assert list(found["weight_kn"]) == pytest.approx([980.665, 490.3325])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("2025-07-01 12:00,1,0\n", "above zero"),
        ("2025-07-01 12:00,1,500\n2025-07-01 12:00,3,500\n", "not numbered"),
        ("2025-10-26 01:30,1,500\n", "clocks changed"),
    ],
)
def test_unusable_weights_are_refused_by_name(rows, words):
    with pytest.raises(InputError, match=rf"weighed\.csv.*{words}"):
        read_weighed_trains((WEIGHED + rows).encode(), "weighed.csv", "Europe/Dublin")


@pytest.mark.parametrize("position_m", [None, 4.9, 25.1])
def test_a_built_in_beam_must_hold_its_sensor(position_m):
    beam = {"spans_m": [10, 10], "start_m": 5, "section_modulus_m3": 0.01}
    sensor = {"kind": "strain", "channels": [1], "position_m": position_m, "influence_line": beam}
    with pytest.raises(ValidationError, match=r"sensors\.g\.position_m.* from 5 to 25"):
        Bridge.model_validate({"id": "b", "sensors": {"g": sensor}})


@pytest.mark.parametrize(
    ("axles_m", "words"), [([2, 2.5, 11], "one load for each"), ([8, 2.5], "not the spacings")]
)
def test_axles_must_fit_their_vehicle(axles_m, words):
    vehicle = {"length_m": 12, "axles_m": axles_m, "axle_loads_kn": [100, 100]}
    with pytest.raises(ValidationError, match=words):
        Bridge.model_validate({"id": "b", "vehicles": {"v": vehicle}})
