import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from typer.testing import CliRunner

from spanwatch.cli.app import build_app
from spanwatch.outcome import InputError
from tests.loggers.text.written import VALUES, text, toa5


def inspect(*arguments):
    return CliRunner().invoke(
        build_app(), ["inspect", *map(str, arguments)], catch_exceptions=False
    )


def saved(path, content):
    path.write_text(content, encoding="utf-8")
    return path


def test_the_json_has_the_figures_of_what_was_written(tmp_path):
    content = toa5().replace(f"{VALUES[0, 0]:.4f}", '"NAN"')
    found = json.loads(inspect(saved(tmp_path / "a.dat", content), "--json").stdout)
    assert (found["format"], found["start"]) == ("toa5", "2024-03-15T12:59:59")
    assert (found["rate_hz"], found["samples"]) == (100, 150)
    assert [channel["name"] for channel in found["channels"]] == ["S1", "A1", "Air"]
    first, kept = found["channels"][0], VALUES[0, 1:]
    assert (first["unit"], first["missing"]) == ("µε", 1)
    assert [first["mean"], first["min"], first["max"]] == pytest.approx(
        [kept.mean(), kept.min(), kept.max()]
    )


def test_each_planted_fault_is_named_and_the_sound_gauge_is_not(tmp_path):
    time_s = np.arange(4000) / 200
    noise = np.random.default_rng(0).normal(0, 0.5, len(time_s))
    sound = 150 * np.exp(-(((time_s - 10) / 1.5) ** 2)) + noise
    channels = {
        "sound": sound,
        "spiky": sound + 900 * (time_s == 3),
        "topped": np.minimum(sound, 100),
        "humming": sound + 8 * np.sin(2 * np.pi * 50 * time_s + 1),
        "stuck": np.full(len(time_s), 7.0),
        "tiny": sound * 1e-6,
        "dead": sound * np.nan,
    }
    header = ",".join(["time", *(f"{name} (microstrain)" for name in channels)])
    rows = np.delete(np.column_stack([time_s, *channels.values()]), slice(3500, 3600), axis=0)
    np.savetxt(tmp_path / "a.csv", rows, "%.6g", ",", header=header, comments="")
    assert json.loads(inspect(tmp_path / "a.csv", "--json").stdout)["faults"] == [
        "gaps in time: 1",
        "spiky has spikes, in 1 of its samples",
        "topped is clipped",
        "humming has mains hum at 50 Hz",
        "stuck never changes",
        "tiny has values that are implausible in microstrain",
        "dead has no values",
    ]


def test_the_load_test_has_its_published_rate_and_one_broken_gauge(public_data):
    shown = inspect(public_data / "rdso" / "40km.txt").stdout
    assert "at 250 Hz" in shown
    assert "2022-05-30 12:53:45.557" in shown
    assert [line.split()[1] for line in shown.splitlines() if line.startswith("- ")] == ["S33"]


def test_an_open_date_is_settled_by_an_option_or_by_the_bridge_file(tmp_path):
    path = saved(tmp_path / "a.csv", text("03/04/2024 %H:%M:%S.%f"))
    bridge = saved(tmp_path / "b.yaml", "id: b\nlogger: {day_first: true, no_value: [1]}")
    with pytest.raises(InputError, match=r"logger\.day_first.*--day-first or --month-first"):
        inspect(path)
    assert "2024-03-04" in inspect(path, "--month-first").stdout
    assert "2024-04-03" in inspect(path, "--bridge", bridge).stdout


def test_a_zip_gives_a_line_for_each_file_that_can_be_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, content in {"a.csv": text(), "b.dat": toa5(), "c.bin": bytes(range(32))}.items():
            archive.writestr(name, content)
    done = inspect(tmp_path / "a.zip", "--json")
    assert [json.loads(line)["member"] for line in done.stdout.splitlines()] == ["a.csv", "b.dat"]
    assert "c.bin" in done.stderr


def test_a_heading_cannot_steer_the_terminal(tmp_path):
    path = saved(tmp_path / "a.csv", text(headings=("Time", "\x1b[2J[bold]S1", "A1", "Air")))
    assert "?[2J[bold]S1" in inspect(path).stdout


@pytest.mark.parametrize(("command", "unwanted"), [("inspect", "pandas"), ("init", "matplotlib")])
def test_the_light_commands_import_nothing_heavy(tmp_path, command, unwanted):
    call = [sys.executable, "-X", "importtime", "-m", "spanwatch", command, "a.dat"]
    saved(tmp_path / "a.dat", toa5())
    done = subprocess.run(call, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"prefect", unwanted}
