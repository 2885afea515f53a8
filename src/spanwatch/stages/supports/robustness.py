"""From a robustness study's settings to its results."""

from dataclasses import asdict, fields
from typing import Any

from spanwatch.config.robustness_study import RobustnessFile
from spanwatch.reliability.targets import EN_1990
from spanwatch.supports.robustness.collapse import EN_1990_50_YEARS, Collapse
from spanwatch.supports.robustness.derailments import LineTraffic, derailments_by_cause
from spanwatch.supports.robustness.study import CaseStudy, RobustnessStudy, study_robustness
from spanwatch.supports.robustness.wall import Wall, resistance, section


def study_of(settings: RobustnessFile, seed: int) -> RobustnessStudy:
    return study_robustness(
        settings.build_cases(),
        settings.build_assumptions(),
        intact_beta=settings.intact_beta,
        deck=settings.deck.build() if settings.deck else None,
        alternatives=settings.build_alternatives(),
        seed=seed,
    )


def robustness_results(study: RobustnessStudy) -> dict[str, Any]:
    total = study.collapse.collapse_per_year if study.collapse else None
    return {
        "cases": {name: _case_results(each, total) for name, each in study.cases.items()},
        **_collapse_results(study.collapse),
        "classes": {
            name: {"beta": beta, "beta_50_years": EN_1990_50_YEARS[name]}
            for name, beta in EN_1990.items()
        },
        "impact_method": study.assumed.method,
        "measures": {**asdict(study.measures), "intact_beta": study.intact_beta},
        "alternatives": {
            name: {"change": each.alternative.describe(), **_collapse_results(each.collapse)}
            for name, each in study.alternatives.items()
        },
        **asdict(study.remarks),
    }


def _collapse_results(collapse: Collapse | None) -> dict[str, Any]:
    return {field.name: collapse and getattr(collapse, field.name) for field in fields(Collapse)}


def _case_results(studied: CaseStudy, total_per_year: float | None) -> dict[str, Any]:
    case, failure = studied.case, studied.support_failure
    traffic = case.derailments if isinstance(case.derailments, LineTraffic) else None
    return {
        "derailments_per_km_year": studied.derailments_per_km_year,
        "derailments_by_cause": traffic and derailments_by_cause(traffic),
        "critical_length_m": studied.critical_length_m,
        "sampled_critical_length_m": studied.lengths.sampled_m,
        "sampled_positive_length_m": studied.lengths.sampled_positive_m,
        "exposure_per_year": studied.exposure_per_year,
        "impact": {
            "stops_short": studied.stops_short,
            "energy_mn": {f"p{p}": force for p, force in studied.by_energy.fractiles_mn.items()},
            "impulse_mn": {f"p{p}": force for p, force in studied.by_impulse.fractiles_mn.items()},
            **asdict(studied.codes),
        },
        "wall": _wall_results(case.approach.wall),
        "support_failure": failure and failure.pf,
        "support_failure_cov": failure and failure.cov,
        "deck_capacity_mnm": case.deck.capacity_mnm,
        "deck_demand_mnm": case.deck.demand_mnm,
        "deck_survives": case.deck.survives,
        "deck_failure": studied.deck_failure,
        "collapse_per_year": studied.collapse_per_year,
        "share": (studied.collapse_per_year or 0.0) / total_per_year if total_per_year else None,
    }


def _wall_results(wall: Wall) -> dict[str, Any]:
    """At the mean values."""
    bending, forces = section(wall, wall.steel_mm2), resistance(wall)
    fixed = wall.bearing == "fixed"
    return {
        "moment_resistance_mnm": bending.moment_mnm,
        "neutral_axis_mm": 1e3 * bending.neutral_axis_m,
        "steel_yields": bending.steel_yields,
        "mode_3_mn": forces.mode_3_mn if fixed else None,
        "mode_4_mn": forces.mode_4_mn,
        "bearings_fail_mn": forces.bearings_mn if fixed else None,
        "resistance_mn": forces.governing_mn,
        "mode": 3 if forces.mode_3_mn <= forces.bearings_mn else 4,
    }
