"""From a pile study's settings to its results."""

from dataclasses import asdict
from typing import Any

import numpy as np

from spanwatch.config.pile_study import PileFile
from spanwatch.loggers.cpt import read_cone_test
from spanwatch.loggers.options import ReadOptions
from spanwatch.supports.piles.cone import ConeProfile, interpret
from spanwatch.supports.piles.study import CheckedHistory, PileStudy, study_pile


def cone_profile(settings: PileFile, file: str, content: bytes) -> ConeProfile:
    soil = settings.soil
    options = ReadOptions(sheet=soil.cpt_sheet, decimal=soil.cpt_decimal)
    return interpret(
        read_cone_test(file, content, soil.cpt_test, options),
        soil.build(),
        soil.cone_bottoms_m(settings.pile.embedded_m),
        soil.cpt_unit_weight_kn_m3,
    )


def study_of(settings: PileFile, cone: ConeProfile | None) -> PileStudy:
    study = study_pile(
        settings.pile.build(),
        cone.soil if cone else settings.soil.build(),
        settings.load.build(),
        elements=settings.elements,
        scour_depths_m=settings.scour_depths_m,
        shaking=settings.time_history.build() if settings.time_history else None,
    )
    if cone and np.isnan(cone.behaviour_index).mean() > 0.5:
        study.remarks.warn(
            "soil",
            "The cone test has little or no sleeve friction, so a stiff clay would pass for sand.",
        )
    return study


def pile_results(study: PileStudy, cone: ConeProfile | None) -> dict[str, Any]:
    deflected, standing = study.deflected, study.scour[0]
    static = (
        "head_deflection_mm",
        "ground_deflection_mm",
        "head_rotation_mrad",
        "max_moment_knm",
        "max_moment_depth_m",
    )
    tops_m = [0.0, *study.soil.bottoms_m[:-1]]
    layers = [
        {"top_m": top, **asdict(layer)}
        for top, layer in zip(tops_m, study.soil.layers, strict=True)
        if top < study.pile.embedded_m
    ]
    return {
        "load": study.load,
        "soil_carries_load": standing.soil_carries_load,
        **{field: deflected and getattr(deflected, field) for field in static},
        "max_stress_mpa": deflected and study.pile.bending_stress_mpa(deflected.max_moment_knm),
        "soil_utilisation": 1 / study.capacity_factor,
        "capacity_kn": standing.capacity_kn,
        "stiffness_kn_mm": standing.stiffness_kn_mm,
        "frequencies_hz": study.modes.frequencies_hz,
        "elements": study.elements,
        "mesh_change_percent": study.mesh_change_percent,
        "soil": {
            "loading": study.soil.loading,
            "cpt_test": cone and cone.name,
            "looks_like_sand": all(layer["looks_like_sand"] for layer in layers),
            "layers": layers,
        },
        "push_over": study.push_over,
        "scour": study.scour,
        "time_history": study.shaken and _history_results(study.shaken),
        **asdict(study.remarks),
    }


def _history_results(shaken: CheckedHistory) -> dict[str, Any]:
    history = shaken.history
    return {
        "steps": len(history.time_s) - 1,
        "step_s": history.time_s[1],
        "peak_deflection_mm": history.peak_deflection_mm,
        "final_deflection_mm": history.head_deflection_mm[-1],
        "max_moment_knm": history.max_moment_knm,
        "step_change_percent": shaken.step_change_percent,
        "energy": {**asdict(history.energy), "imbalance_percent": history.energy.imbalance_percent},
    }
