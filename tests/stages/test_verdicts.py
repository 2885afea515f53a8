from datetime import UTC, datetime

import pytest

from spanwatch.outcome import Alert, NotAssessed
from spanwatch.stages import verdicts
from spanwatch.store.product import Findings, save_product
from tests.campaigns import product
from tests.reliability.upstream import CALIBRATION, GAUGED, RAIL_BEARER, assess

DETAIL = {"fatigue": {"curve": "EN-71"}}
PLATES = {
    "corrosion": {
        "environment": "marine",
        "pitting_percent": 50,
        "plates": [{"width_mm": 300, "thickness_mm": 20, "exposed_faces": 1}],
    }
}
STRONG = {**GAUGED, "code_live_load_mpa": 60}
SINCE, RAISED = datetime(1990, 1, 1, tzinfo=UTC), datetime(2025, 3, 8, tzinfo=UTC)


def judge(folder, member, *, fatigue_beta=None, lambda_check=0.5, corrosion=None, **keys):
    ctx, strength = assess(folder, {"m": member, **keys.pop("others", {})}, **keys)
    fatigue = Findings()
    place = "members", "m", "fatigue"
    fatigue.put(
        *place, beta=fatigue_beta, target_beta=3.7, code_check={"utilisation": lambda_check}
    )
    if fatigue_beta is None:
        fatigue.skip(*place, "beta", because=NotAssessed("it needs 7 days"))
    elif fatigue_beta < 3.7:
        fatigue.alerts.append(Alert("fatigue", "m", SINCE, RAISED, ""))
    rust = product(ctx, "corrosion", {"members": {"m": {"corrosion": corrosion}}})
    return verdicts.run(ctx, strength, rust, save_product(ctx.store, "fatigue", "0", fatigue))


def outcome(found):
    return found.get("members", "m", "verdict"), found.get("members", "m", "governing")


def warnings(found):
    return " ".join(warning["message"] for warning in found.manifest["warnings"])


def test_a_sound_member_passes_without_a_word(tmp_path):
    found = judge(tmp_path, STRONG | DETAIL, fatigue_beta=6, lambda_check=1.2)
    assert outcome(found) == ("pass", "code")
    assert found.get("members", "m", "covers") == ["strength", "fatigue"]
    assert found.manifest["warnings"] == found.manifest["alerts"] == []


def test_a_utilisation_over_one_is_shown_but_does_not_decide(tmp_path):
    found = judge(tmp_path, RAIL_BEARER)
    assert outcome(found) == ("pass", "code")
    assert "1.055" in warnings(found)


def test_a_beta_below_the_target_fails_and_raises_an_alert(tmp_path):
    found = judge(tmp_path, RAIL_BEARER | DETAIL, target_beta={"en1990": "RC2"})
    (alert,) = found.manifest["alerts"]
    assert outcome(found) == ("fail", "code")
    assert (alert["kind"], alert["subject"]) == ("beta_below_target", "m")
    assert "4.38" in alert["message"]
    assert not warnings(found)


def test_a_member_that_fails_for_certain_fails(tmp_path):
    crushed = {**RAIL_BEARER, "dead_load_mpa": {"distribution": "lognormal", "mean": 1e7}}
    assert outcome(judge(tmp_path, crushed)) == ("fail", "code")


@pytest.mark.parametrize("live_load_mpa", [60, None])
def test_fatigue_fails_a_member_whatever_its_strength(tmp_path, live_load_mpa):
    member = {**STRONG, **DETAIL, "code_live_load_mpa": live_load_mpa}
    found = judge(tmp_path, member, fatigue_beta=2)
    assert outcome(found) == ("fail", "fatigue")
    assert found.manifest["alerts"][0]["raised"] == RAISED.isoformat()


def test_fatigue_alone_cannot_pass_a_member(tmp_path):
    found = judge(tmp_path, {**STRONG, **DETAIL, "code_live_load_mpa": None}, fatigue_beta=9)
    assert outcome(found) == ("not_assessed", None)


def test_a_pass_says_what_it_leaves_out(tmp_path):
    found = judge(tmp_path, STRONG | DETAIL, lambda_check=2.96)
    own = found.get("members", "m")
    assert (own["verdict"], own["covers"], own["unchecked"]) == ("pass", ["strength"], ["fatigue"])
    assert own["explanation"].endswith("Fatigue is not assessed.")
    assert "it needs 7 days" in warnings(found)
    assert "2.96" in warnings(found)


def test_a_pass_says_when_its_interval_reaches_below_the_target(tmp_path):
    uncertain = {**CALIBRATION, "lm71_error_cov": 0.1}
    found = judge(tmp_path, GAUGED, calibration=uncertain, target_beta=5.8)
    assert outcome(found) == ("pass", "calibrated")
    assert "may be as low as" in warnings(found)


def test_a_train_beyond_the_codes_load_withholds_a_pass(tmp_path):
    found = judge(tmp_path, STRONG, peaks_mpa=[30, 90])
    assert outcome(found) == ("not_assessed", None)
    assert "90.0 MPa" in found.get("members", "m", "explanation")


def test_a_refused_line_that_reads_above_the_model_qualifies_a_pass(tmp_path):
    refused = {"model_lm71_mpa": 60, "measured": {"lm71_mpa": 90}}
    assert "1.50 times" in warnings(judge(tmp_path, STRONG, calibration=refused))


def test_a_member_in_compression_that_is_checked_for_yielding_is_queried(tmp_path):
    assert "buckle" in warnings(judge(tmp_path, STRONG, peaks_mpa=[30], sense="compression"))


@pytest.mark.parametrize(("readings", "verdict"), [(0, "pass"), (1, "fail")])
def test_corrosion_decides_only_once_it_is_measured(tmp_path, readings, verdict):
    rust = {"beta_now": 3.0, "readings": readings, "action_year": 1990}
    found = judge(tmp_path, STRONG | PLATES, corrosion=rust)
    assert outcome(found)[0] == verdict
    assert (found.get("system", "governing_beta") == pytest.approx(3.0)) == bool(readings)
    assert ("measure the plates" in warnings(found)) == (not readings)


def test_members_that_pass_alone_but_not_together_are_pointed_out(tmp_path):
    found = judge(tmp_path, RAIL_BEARER, others={"twin": RAIL_BEARER}, target_beta=4.3)
    assert "together their β may be as low as 4.23" in warnings(found)
