"""The figures of docs/validation/supports.md: python -m benchmarks.validation.supports"""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from spanwatch.config.robustness_study import RobustnessFile
from spanwatch.config.yaml_file import read_settings
from spanwatch.supports.piles.model import build_model, default_elements
from spanwatch.supports.piles.newmark import time_history
from spanwatch.supports.piles.pile import HeadLoad, Pile
from spanwatch.supports.piles.soil import Layer, Soil
from spanwatch.supports.piles.static import deflect
from spanwatch.supports.robustness.collapse import EventTree, collapse_of
from spanwatch.supports.robustness.impact import support_failure

TUBE = Pile(0.61, 21, 210, wall_mm=9.5)
SAND = Soil((Layer(25, 39, 20.2, 34),), 0)


def changed(case, **wall):
    return replace(case, approach=replace(case.approach, wall=replace(case.approach.wall, **wall)))


def robustness():
    file = read_settings(Path(__file__).parents[2] / "config/sjolundaviadukt.yaml", RobustnessFile)
    tree, printed = EventTree(file.build_assumptions(), 0), list(file.build_cases().values())
    halved = [
        changed(case, steel_mm2=wall.steel_mm2 / 2, base_steel_mm2=wall.base_steel_mm2 / 2)
        for case in printed
        for wall in [case.approach.wall]
    ]
    for label, cases in {
        "as printed": printed,
        "as printed, mode 4": [changed(case, bearing="sliding") for case in printed],
        "half the steel": halved,
        "half the steel, mode 4": [changed(case, bearing="sliding") for case in halved],
    }.items():
        branches = [tree.branch(case) for case in cases]
        print(label, *(f"{branch.damage:.2e}" for branch in branches), collapse_of(branches))
    runs = [support_failure(printed[1].approach, tree.assumed, seed) for seed in range(40)]
    found = np.array([run.pf for run in runs])
    print(
        f"case 2a over 40 seeds: {found.mean():.2e}, CoV {found.std(ddof=1) / found.mean():.1%}, "
        f"stated {np.mean([run.cov for run in runs]):.1%}"
    )


def piles():
    relative_m = (TUBE.rigidity_knm2 / 34e3) ** 0.2
    light = deflect(build_model(TUBE, SAND, default_elements(TUBE)), HeadLoad(1))
    print(
        f"1 kN: {light.head_deflection_mm:.5f} mm, {light.max_moment_knm:.4f} kN·m; closed form "
        f"{2435 * relative_m**3 / TUBE.rigidity_knm2:.5f} mm, {0.772 * relative_m:.4f} kN·m"
    )
    for elements in (20, 50, 138, 400):
        heavy = deflect(build_model(TUBE, SAND, elements), HeadLoad(300))
        print(f"300 kN, {elements}: {heavy.head_deflection_mm:.3f} mm, {heavy.max_moment_knm:.1f}")
    model = build_model(replace(TUBE, free_m=2, head_mass_t=20), SAND, 100)
    for steps in (500, 2000, 10_000):
        force = 120 * np.sin(2 * np.pi * 1.5 * np.linspace(0, 10, steps + 1))
        start = time.process_time()
        history = time_history(model, force, 10 / steps, 0.01)
        print(
            f"{steps} steps: {history.peak_deflection_mm:.2f} mm, energy "
            f"{history.energy.imbalance_percent:.4f}%, {time.process_time() - start:.1f} s"
        )


if __name__ == "__main__":
    robustness()
    piles()
