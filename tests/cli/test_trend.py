import json
import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from spanwatch.cli import main
from tests.damage.weather import Site, changed, healthy

UNTIL = ("--baseline-until", "2025-05-06")
Z24_DAMAGE = datetime(1998, 8, 7, tzinfo=UTC)


@pytest.fixture
def table():
    """Hourly rows from 1 May 2025, of which 120 are the baseline. f2 drops by 4% on 11 May."""
    first, second = (healthy(Site(hourly=True), 15, seed=0, first_day=120) for _ in range(2))
    return pd.DataFrame(
        {
            "time": pd.date_range("2025-05-01", periods=360, freq="h"),
            "f1": 4 * np.exp(first.percent / 100),
            "f2": 9 * np.exp(changed(second, 100 * np.log(0.96), 240).percent / 100),
            "temperature": first.temperature_c,
        }
    )


@pytest.fixture
def trend(tmp_path, monkeypatch, capsys):
    """Runs the command on a table or a file. Gives its exit status, its output and its errors."""
    monkeypatch.chdir(tmp_path)

    def run(source, *options, **saving):
        if isinstance(source, pd.DataFrame):
            source.to_csv("modes.csv", index=False, **saving)
            source = "modes.csv"
        monkeypatch.setattr(sys, "argv", ["spanwatch", "trend", str(source), *options])
        try:
            status = main()
        except SystemExit as stop:
            status = stop.code
        return status or 0, *capsys.readouterr()

    return run


@pytest.fixture
def found(trend):
    def run(source, *options, **saving):
        status, output, _ = trend(source, "--json", *options, **saving)
        assert status == 0
        return json.loads(output)

    return run


@pytest.mark.parametrize("left_out", [[], ["temperature"]])
def test_a_drop_is_found_after_a_baseline_of_five_days(found, table, left_out):
    (alert,) = found(table.drop(columns=left_out), *UNTIL)["alerts"]
    assert (alert["kind"], alert["subject"]) == ("frequency_shift", "f2")
    assert "2025-05-10T21" <= alert["since"] <= "2025-05-11T03" < alert["raised"] < "2025-05-12"
    assert alert["shift_percent"] == pytest.approx(-4, abs=0.6)
    assert ("No temperature" in alert["message"]) == bool(left_out)


def test_it_prints_the_alert_and_writes_a_plot(trend, table, tmp_path):
    status, output, _ = trend(table, *UNTIL)
    assert status == 0
    assert "The frequency of f2 has been" in output
    assert (tmp_path / "modes-trend.png").read_bytes().startswith(b"\x89PNG")


def test_order_headings_units_and_separators_do_not_matter(found, table):
    expected = found(table, *UNTIL)["modes"]["f2"]
    saved = table.assign(temperature=32 + 1.8 * table["temperature"], label=1).iloc[::-1, ::-1]
    saved.columns = ["label", "Air temp (°F)", "Mode 2 [Hz]", "Mode 1 [Hz]", "Datum"]
    modes = found(saved, *UNTIL, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")["modes"]
    assert set(modes) == {"Mode 1", "Mode 2"}
    for figure in ("shift_percent", "detectable_percent"):
        assert modes["Mode 2"][figure] == pytest.approx(expected[figure])


def test_times_without_a_zone_are_in_the_zone_given(found, table):
    in_utc, in_tokyo = (
        datetime.fromisoformat(found(table, *UNTIL, "--timezone", zone)["alerts"][0]["raised"])
        for zone in ("UTC", "Asia/Tokyo")
    )
    assert in_utc - in_tokyo == timedelta(hours=9)


def test_a_column_with_too_few_values_leaves_the_others_assessed(found, table):
    table.loc[10:, "f1"] = 0
    result = found(table, *UNTIL)
    assert [entry["what"] for entry in result["not_assessed"]] == ["modes.f1"]
    assert "350 frequencies are zero" in result["notes"][0]
    assert len(result["alerts"]) == 1


def test_temperatures_in_unmarked_kelvin_are_noted(found, table):
    result = found(table.assign(temperature=table["temperature"] + 273.15), *UNTIL)
    assert "cannot be in °C" in result["notes"][0]


def test_a_new_baseline_leaves_the_old_state_behind(found, table):
    dates = ("--baseline-from", "2025-05-11", "--baseline-until", "2025-05-14")
    result = found(table, *dates)
    assert (result["alerts"], result["modes"]["f2"]["baseline"]["readings"]) == ([], 72)


@pytest.mark.parametrize(
    ("change", "options", "complaint"),
    [
        ({}, ["--baseline-until", "2025-05-02"], "needs 40 readings and has 24"),
        ({}, ["--baseline-until", "May"], "--baseline-until: 'May' is no date"),
        ({}, ["--timezone", "Mars"], "--timezone"),
        ({}, ["--window-trains", "1"], "--window-trains"),
        ({}, ["--column", "f3"], "no column f3"),
        ({}, ["--plot", "plot.pdf"], ".png"),
        ({}, ["--plot", "nowhere/plot.png"], "--plot"),
        ({"label": 0}, ["--temperature", "label"], "a label says what should be found"),
        ({"mode": ["a", "b"] * 180}, [], "give each mode its own column"),
        ({"f1": ["4.0"] * 359 + ["high"]}, [], "modes.csv, line 361"),
    ],
)
def test_unusable_input_is_refused_with_its_cause(trend, table, change, options, complaint):
    status, output, errors = trend(table.assign(**change), *options)
    assert (status, output) == (2, "")
    assert complaint in errors


@pytest.mark.parametrize("columns", [["Temp"], []], ids=["with temperature", "without"])
def test_z24_raises_its_first_alert_within_three_days_of_the_damage(found, public_data, columns):
    rows = pd.read_csv(public_data / "z24" / "Z24.csv")
    rows = rows[["datetime", "f1", "f2", "f3", "f4", *columns]]
    alerts = found(rows, "--baseline-until", "1998-06-15")["alerts"]
    first = min(datetime.fromisoformat(alert["raised"]) for alert in alerts)
    assert Z24_DAMAGE <= first <= Z24_DAMAGE + timedelta(days=3)
