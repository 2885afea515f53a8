import pytest

from spanwatch.stages import supports
from spanwatch.stages.supports import pile, robustness
from tests.campaigns import context
from tests.supports.studies import PILE, write_cone, write_studies

BOTH = {"pile": "pile.yaml", "robustness": "robustness.yaml"}


@pytest.fixture
def night(tmp_path, monkeypatch):
    """Run the stage; gives its product and the studies that were worked out. Draws no figures."""
    write_studies(tmp_path)
    worked_out = []
    for name, module in (("pile", pile), ("robustness", robustness)):

        def counted(*given, name=name, study_of=module.study_of):
            worked_out.append(name)
            return study_of(*given)

        monkeypatch.setattr(module, "study_of", counted)
        monkeypatch.setattr(f"spanwatch.report.supports.{name}_plots.{name}_plots", lambda *_: [])

    def run(**keys):
        worked_out.clear()
        return supports.run(context(tmp_path, **keys)), sorted(worked_out)

    return run


def test_a_study_is_worked_out_again_only_when_its_own_inputs_change(night, tmp_path):
    first, worked_out = night(supports=BOTH)
    assert worked_out == ["pile", "robustness"]
    assert set(first.table("supports_pages")["file"]) == {"pile.html", "robustness.html"}

    (tmp_path / "pile.yaml").write_text(f"# A remark changes nothing.{PILE}")
    again, worked_out = night(supports=BOTH, target_beta=4.2)
    assert (worked_out, again.digest) == ([], first.digest)

    write_cone(tmp_path, cone_mpa=2)
    looser, worked_out = night(supports=BOTH)
    place = "supports", "pile", "head_deflection_mm"
    assert worked_out == ["pile"]
    assert looser.get(*place) > first.get(*place)

    assert night(supports=BOTH, seed=7)[1] == ["robustness"]


def test_a_bridge_that_names_no_study_has_none(night):
    found, worked_out = night()
    assert found.get("supports") == {"pile": None, "robustness": None}
    assert worked_out == found.manifest["not_assessed"] == []


def test_an_unusable_study_is_not_assessed_and_spares_the_other(night, tmp_path):
    (tmp_path / "robustness.yaml").write_text("cases: [")
    found, _ = night(supports=BOTH)
    (gap,) = found.manifest["not_assessed"]
    assert gap["what"] == "supports.robustness" and "robustness.yaml" in gap["reason"]
    assert found.get("supports", "robustness") is None
    assert found.get("supports", "pile", "soil_carries_load") is True


def test_a_studys_warnings_join_the_runs(night, tmp_path):
    write_cone(tmp_path, cone_mpa=0.4)
    found, _ = night(supports={"pile": "pile.yaml"})
    assert "supports.pile.soil" in [warning["what"] for warning in found.manifest["warnings"]]
