"""A gauge's line, with those of the bridge's modes that its trains can be shown to drive."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from spanwatch.signals.passage import Floats
from spanwatch.traffic.driven import Driven, by_mode, inertias, with_modes
from spanwatch.traffic.joint_fit import JointFit, Run
from spanwatch.traffic.left_out import FOLDS
from spanwatch.traffic.line_fit import LineFit, Observation, fit_line
from spanwatch.traffic.mode_search import (
    MISPLACING,
    Unloaded,
    driven_modes,
    most_added,
    worth_trying,
)
from spanwatch.traffic.restarts import crookedness, is_suspect, straighter
from spanwatch.traffic.staged_fit import fit_in_stages

# Vibration of random phase can pass for a driven mode, but then the trains disagree about it. So
# the stress that a mode adds must be this many times its jackknife error.
MODE_OVER_ERROR = 4.0
# No start has taken the stairs out of a line that is still this crooked.
STAIRS = 1.25
# A train lowers a frequency, so a mode that is fitted above this many times the first is another.
FIRST_WITHIN = 1.1


@dataclass(frozen=True, eq=False)
class ModalFit(JointFit):
    """A fit, and the same without each fold of the trains.

    It is `ambiguous` if the trains run at one speed and gave a suspect fit at first, or can
    neither show nor rule out a mode that would matter. A suspect line may have kept its `stairs`.
    """

    folds: Sequence[LineFit]
    ambiguous: bool = False
    stairs: bool = False


def outside_folds(trains: int) -> list[NDArray[np.bool_]]:
    """For each fold, the trains that are left when it is left out. A single train is kept."""
    folds = np.arange(trains) % FOLDS
    return [folds != fold for fold in range(min(trains, FOLDS))] if trains > 1 else [folds == 0]


def fit_with_modes(
    runs: Sequence[Run],
    grid_m: Floats,
    scale_setters: NDArray[np.bool_],
    unloaded: Unloaded,
    one_speed: bool,
) -> ModalFit:
    observations = [run.observed(grid_m) for run in runs]
    unloaded = worth_trying(observations, unloaded)

    def fitted(modes: list[Driven]) -> ModalFit:
        if modes:
            joint = fit_in_stages(runs, observations, grid_m, modes, scale_setters, one_speed)
        else:
            # Only trains of several speeds can show that no mode is driven.
            sought = unloaded.modes_hz and not one_speed
            explained = [with_modes(o, []) for o in observations] if sought else observations
            joint = JointFit(fit_line(explained, grid_m, scale_setters), [], explained, runs)
        folds = [joint.fit.from_only(chosen) for chosen in outside_folds(len(runs))]
        return ModalFit(joint.fit, joint.modes, joint.observations, joint.runs, folds)

    modes = driven_modes(observations, grid_m, unloaded, one_speed) if unloaded.modes_hz else []
    found = fitted(modes)
    suspect = False
    if modes and one_speed:
        first = inertias(found.modes, found.fit.amounts, grid_m)[0]
        suspect = is_suspect(found.fit, first.line, observations, unloaded)
        if suspect and (better := straighter(modes, found.fit, runs, observations, unloaded)):
            modes, found = better, fitted(better)
    while not all(agreed := _agreed(found)):
        modes = [mode for mode, kept in zip(modes, agreed, strict=True) if kept]
        found = fitted(modes)
    hidden = one_speed and _lacks_first(modes, observations, unloaded)
    stairs = suspect and crookedness(found.fit.line, observations, unloaded.modes_hz[0]) > STAIRS
    return replace(found, ambiguous=suspect or hidden, stairs=stairs)


def _lacks_first(
    modes: Sequence[Driven], observations: Sequence[Observation], unloaded: Unloaded
) -> bool:
    """Whether the lowest mode would matter and is not among these. A higher one is no stand-in."""
    if unloaded.guessed or not unloaded.modes_hz:
        return False
    first_hz = unloaded.modes_hz[0]
    fitted = any(mode.resonance.frequency_hz < FIRST_WITHIN * first_hz for mode in modes)
    return not fitted and most_added(observations, first_hz) > MISPLACING


def _agreed(found: ModalFit) -> list[bool]:
    """By the stress: long waves in a mode's shape add almost none, so no train can fix them."""
    amounts = np.array([fold.amounts for fold in found.folds]).T
    stresses = np.hstack([observation.inertial for observation in found.observations])
    agreed = []
    each = (by_mode(found.modes, rows) for rows in (amounts, stresses.view(float)))
    for by_fold, by_shape in zip(*each, strict=True):
        added = by_fold.T @ by_shape
        variance = (len(added) - 1) * added.var(axis=0).sum()
        agreed.append(np.linalg.norm(added.mean(axis=0)) ** 2 > MODE_OVER_ERROR**2 * variance)
    return agreed
