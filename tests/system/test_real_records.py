"""The whole flow on real load tests, against what their authors and independent code found."""

import pandas as pd
import pytest

pytestmark = pytest.mark.xdist_group("runs")


def table(tmp_path, results, name):
    return pd.read_parquet(
        tmp_path / "spanwatch-store" / results["bridge"] / results["tables"][name]
    )


def nulls(branch, place):
    if isinstance(branch, dict):
        return [found for key, value in branch.items() for found in nulls(value, f"{place}.{key}")]
    return [place] if branch is None else []


def unexplained(results):
    """The headline figures that are null without a reason."""
    reasons = [entry["what"] for entry in results["not_assessed"] if entry["reason"]]
    places = nulls(results["system"]["beta"], "system.beta")
    for name, member in results["members"].items():
        places += nulls({key: member[key] for key in ("beta", "utilisation")}, f"members.{name}")
    return [p for p in places if not any(f"{p}.".startswith(f"{what}.") for what in reasons)]


def test_lerelva(spanwatch, cases, tmp_path):
    results = spanwatch.run(cases / "lerelva.yaml")
    events = table(tmp_path, results, "events")
    assert events["kind"].tolist() == ["noise", "train", "train", "train", "train"]
    assert events["direction"].tolist()[1:4] == [1, -1, 1]
    assert events["speed_m_s"].tolist()[1:4] == pytest.approx([20.99, 21.73, 21.49], rel=0.03)
    assert events["train"].isna().tolist() == [True, False, False, False, True]

    peaks = table(tmp_path, results, "peaks").query("sensor == 'mid'")
    assert peaks["total_mpa"].tolist() == pytest.approx([36.0, 40.6, 35.9, 43.5], rel=0.02)
    assert peaks["daf"].tolist() == pytest.approx([1.042, 1.018, 1.046, 1.029], abs=0.015)
    line = table(tmp_path, results, "influence_lines").query("sensor == 'mid'")
    assert 0.19 <= line["measured_mpa_per_kn"].max() <= 0.23

    stringer = results["members"]["stringer"]
    assert [case for case, beta in stringer["beta"].items() if beta is not None] == ["calibrated"]
    assert stringer["fatigue"]["damage_measured"] > 0
    assert stringer["fatigue"]["damage_per_year"] is None
    assert results["sensors"]["mid"]["dynamics"]["adr"] is None
    assert unexplained(results) == []


def test_rdso_with_its_broken_gauge(spanwatch, cases, tmp_path):
    results = spanwatch.run(cases / "rdso.yaml")
    sensors = results["sensors"]
    sound = ("vertical", "diagonal", "chord")
    assert [sensors[s]["peak_mpa"] for s in sound] == pytest.approx([30.5, 59.3, 35.2], rel=0.02)
    assert {s for s in sensors if sensors[s]["health"] == "ok"} == set(sound)
    assert sensors["broken"]["peak_mpa"] is None
    assert [(a["kind"], a["subject"]) for a in results["alerts"]] == [("sensor_fault", "broken")]
    (train,) = table(tmp_path, results, "events").itertuples()
    assert (train.train, train.speed_m_s) == ("test_train", pytest.approx(11.4, rel=0.03))
    assert results["members"]["diagonal"]["fatigue"]["damage_measured"] > 0
    assert unexplained(results) == []


def test_the_boyne_desk_assessment(spanwatch, cases):
    results = spanwatch.run(cases / "boyne-desk.yaml")
    bearer = results["members"]["rail_bearer"]
    assert bearer["beta"]["code"] == pytest.approx(4.381, abs=0.001)
    assert bearer["utilisation"]["code"] == pytest.approx(1.055, abs=0.001)
    assert (bearer["verdict"], bearer["governing"]) == ("pass", "code")
    assert unexplained(results) == []
