"""What the measurements say against a member's β, without giving another."""

import math
from collections.abc import Iterator

from spanwatch.stages.reliability.cases import Case, MemberCases
from spanwatch.store.product import Product

# Two live loads that differ by less than this ratio change β by less than 0.3.
NOTABLE_RATIO = 1.1


def doubt(cases: MemberCases, name: str, case: Case, peaks: Product) -> dict[str, str] | None:
    """Why the code's load may not cover the traffic, for a member that has no direct case."""
    sensor = cases.member.sensor
    seen_mpa = peaks.get("sensors", sensor, "peak_mpa") if sensor else None
    factor = max(case.dynamic_factor or 1.0, cases.code_dynamic_factor)
    assumed_mpa = factor * case.mean("live_load_mpa")
    if seen_mpa is None or seen_mpa <= assumed_mpa:
        return None
    return {
        "reason": f"a train gave {seen_mpa:.1f} MPa, more than the {assumed_mpa:.1f} MPa of "
        f"LM71 with its dynamic factor in the {name} case, and there is no direct case",
        "remedy": "Check that train, the gauge and the member's live load; or keep monitoring "
        "until the direct case has its data.",
    }


def cautions(cases: MemberCases, peaks: Product) -> Iterator[str]:
    """Signs that the member is worse off than it was described."""
    member = cases.member
    if member.sensor is None:
        return
    sense = peaks.get("sensors", member.sensor, "sense")
    if (member.action, sense) == ("tension", "compression"):
        yield (
            "Its gauge reads compression, but it is checked for yielding only. If it can buckle, "
            "give `action: compression` and buckling_reduction."
        )
    if (member.action, sense) == ("compression", "tension"):
        yield (
            "It is checked in compression, but its gauge's peaks are taken in tension. Check the "
            "sensor's `scale` and `adverse`."
        )
    if cases.of_calibration("settled") is False and (used := _from_the_line(cases, member.sensor)):
        yield (
            f"Its gauge's line and modes did not settle, so {' and '.join(used)} may be too small, "
            f"and β too high in the {', '.join(used.values())} and combined cases. Slow or long "
            "trains would settle it."
        )
    given_mpa, model_mpa = member.code_live_load_mpa, cases.of_calibration("model_lm71_mpa")
    if given_mpa and model_mpa and given_mpa > NOTABLE_RATIO * model_mpa:
        yield (
            f"Its code_live_load_mpa is {given_mpa / model_mpa:.2f} times LM71 at its gauge, but "
            "the direct case and fatigue take the gauge's stress as it is. If the gauge is not at "
            "the critical place, their β are too high."
        )
    measured_mpa = cases.of_calibration("measured", "lm71_mpa") or 0.0
    ratio = measured_mpa / (model_mpa or given_mpa or math.inf)
    if cases.of_calibration("lm71_mpa") is None and ratio > NOTABLE_RATIO:
        yield (
            f"Its measured influence line is too uncertain to use, but gives {ratio:.2f} times the "
            "live load on which β rests. Find out why before relying on that β."
        )


def _from_the_line(cases: MemberCases, sensor: str) -> dict[str, str]:
    """What β takes from the gauge's line and not from an earlier campaign, in which case."""
    earlier, used = cases.member.earlier_campaign, {}
    if cases.of_calibration("lm71_mpa") and not (earlier and earlier.calibrated_live_load_mpa):
        used["the calibrated live load"] = "calibrated"
    increment = cases.dynamics.get("sensors", sensor, "dynamics", "increment")
    if increment and not (earlier and earlier.site_dynamics):
        used["the measured dynamic increment"] = "site_dynamics"
    return used
