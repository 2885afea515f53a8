"""`spanwatch pile` and `spanwatch robustness`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from spanwatch.cli import main
from tests.conftest import ROOT
from tests.supports.studies import PILE, ROBUSTNESS, write_studies


@pytest.fixture
def spanwatch(tmp_path, monkeypatch, capsys):
    """Call a command in a folder of small studies; gives its status, output and errors."""
    write_studies(tmp_path)
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["spanwatch", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call


def test_the_reference_pile_is_one_line_of_json_without_prefect_or_any_file(cases, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "spanwatch", "pile", cases / "pile.yaml"]
    done = subprocess.run([*command, "--json"], cwd=tmp_path, capture_output=True, check=True)
    (line,) = done.stdout.splitlines()
    assert json.loads(line)["head_deflection_mm"] == approx(0.0376, rel=0.005)
    assert b"prefect" not in done.stderr
    assert not any(tmp_path.iterdir())


def test_the_reference_derailment_gives_the_recomputed_values(spanwatch, cases):
    status, out, _ = spanwatch("robustness", cases / "derailment.yaml", "--json")
    results = json.loads(out)
    case = results["cases"]["support_4"]
    assert status == 0
    assert (case["critical_length_m"], case["exposure_per_year"]) == approx((122, 3.55e-4), 0.003)
    assert case["support_failure"] == approx(2.7e-4, rel=0.05)
    assert case["deck_survives"] is False
    assert results["collapse_per_year"] == approx(3.55e-4 * 2.7e-4, rel=0.05)
    assert results["beta"] == approx(5.21, abs=0.01)
    assert len(results["alternatives"]) == 4


def test_the_example_pile_gets_a_summary_and_a_report_with_its_plots_and_tables(spanwatch):
    status, out, _ = spanwatch("pile", ROOT / "config/pile.yaml")
    folder = Path("spanwatch-studies/pile")
    page = (folder / "report.html").read_text("utf-8")
    results = json.loads((folder / "results.json").read_bytes())
    assert status == 0
    assert f"the head moves {results['head_deflection_mm']:.1f} mm" in out
    assert page.count("<img") == len(list(folder.glob("*.png"))) == 8
    rows = (folder / "time_history.csv").read_text().splitlines()
    assert len(rows) == results["time_history"]["steps"] + 2


def test_a_users_names_stay_text_in_the_robustness_report(spanwatch):
    named = ROBUSTNESS.replace("pier:", '"<b>$^$/../[red]":') + "name: <script>"
    Path("robustness.yaml").write_text(named)
    status, out, _ = spanwatch("robustness", "robustness.yaml", "--output", "there")
    page = Path("there/report.html").read_text("utf-8")
    assert status == 0
    assert "[red]" in out
    assert "&lt;script&gt;" in page and "&lt;b&gt;" in page and "<script>" not in page


def test_a_load_that_the_soil_cannot_carry_is_a_result_and_no_failure(spanwatch):
    Path("pile.yaml").write_text(PILE.replace("lateral_kn: 50", "lateral_kn: 50000"))
    status, out, _ = spanwatch("pile", "pile.yaml", "--json")
    results = json.loads(out)
    assert (status, results["soil_carries_load"], results["head_deflection_mm"]) == (0, False, None)
    assert "cannot carry" in results["not_assessed"][0]["reason"]


def test_a_pile_in_a_real_soft_soil_is_told_that_it_is_not_sand(spanwatch, public_data):
    Path("pile.yaml").write_text(PILE.replace("cone.csv", f"'{public_data / 'cpt/cpt.gef'}'"))
    results = json.loads(spanwatch("pile", "pile.yaml", "--json")[1])
    assert results["soil"]["looks_like_sand"] is False
    assert "does not look like sand" in results["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("command", "right", "wrong", "named"),
    [
        ("pile", "embedded_m", "embeded_m", "embedded_m"),
        ("pile", "9.5", "0.0095", "millimetres"),
        ("pile", "cone.csv", "absent.csv", "soil.cpt"),
        ("pile", "embedded_m: 8", "embedded_m: 20", "no readings from 10.00"),
        ("robustness", "speed_m_s: 40", "speed_m_s: 160", "speed_m_s"),
        ("robustness", "derailments_per_km_year: 0.01", "", "or traffic"),
    ],
)
def test_an_unusable_file_exits_with_2_and_says_why(spanwatch, command, right, wrong, named):
    file = Path(f"{command}.yaml")
    file.write_text(file.read_text().replace(right, wrong))
    status, out, errors = spanwatch(command, file, "--json")
    assert (status, out) == (2, "")
    assert file.name in errors and named in errors
