"""The joint fit in stages, so that the modes gain freedom only once they are in their place.

A mode that is free from the start can make up for misplaced trains, and the fit then settles with
vibration in the line.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from spanwatch.signals.passage import Floats
from spanwatch.traffic.driven import Driven, by_mode, with_modes
from spanwatch.traffic.joint_fit import SETTLED, JointFit, Run, fit_jointly
from spanwatch.traffic.line_fit import Equations, Observation, fit_line

# Blows have this share of their prior deviation in the first stage.
HELD = 0.01
# A fit has not settled if its last step moved the line by this share of its peak.
UNSETTLED = 0.01
# A mode's part is the line's projection on it only if the mass lies evenly along the track. The
# trains' own estimate errs by a tenth or so, and takes over where it is off by this share.
REFUTED_SIZE = 0.2


def fit_in_stages(
    runs: Sequence[Run],
    observations: Sequence[Observation],
    grid_m: Floats,
    modes: Sequence[Driven],
    scale_setters: NDArray[np.bool_],
    one_speed: bool,
) -> JointFit:
    """Without blows, then with them, and then with any size of mode that the trains insist on.

    Trains of one speed cannot tell that size from the line.
    """
    held = _held(modes)
    found = fit_without_blows(runs, observations, grid_m, modes, scale_setters)
    if found.fit.last_change > SETTLED:
        found = _carried_on(found, np.ones(len(held)), scale_setters)
    if found.fit.last_change > UNSETTLED:
        return found
    found = _carried_on(found, 1 / held, scale_setters)
    if not one_speed and np.any((sizes := _size_deviations(found)) > 1):
        found = _carried_on(found, sizes, scale_setters)
    return found


def fit_without_blows(
    runs: Sequence[Run],
    observations: Sequence[Observation],
    grid_m: Floats,
    modes: Sequence[Driven],
    scale_setters: NDArray[np.bool_],
) -> JointFit:
    modes = _scaled(modes, _held(modes))
    rough = fit_line([with_modes(o, modes) for o in observations], grid_m, scale_setters)
    return fit_jointly(runs, modes, rough, scale_setters)


def with_blows_freed(modes: Sequence[Driven]) -> list[Driven]:
    return _scaled(modes, 1 / _held(modes))


def _held(modes: Sequence[Driven]) -> Floats:
    return np.where(np.concatenate([mode.shapes.blows for mode in modes]), HELD, 1.0)


def _scaled(modes: Sequence[Driven], deviations: Floats) -> list[Driven]:
    each = zip(modes, by_mode(modes, deviations), strict=True)
    return [replace(mode, shapes=mode.shapes.scaled(own)) for mode, own in each]


def _carried_on(found: JointFit, deviations: Floats, scale_setters: NDArray[np.bool_]) -> JointFit:
    """With so many times each shape's prior deviation."""
    start = replace(found.fit, amounts=found.fit.amounts[: len(deviations)] / deviations)
    return fit_jointly(found.runs, _scaled(found.modes, deviations), start, scale_setters)


def _size_deviations(found: JointFit) -> Floats:
    """The likeliest prior deviation of each refuted size, and 1 for all other shapes."""
    usual = np.concatenate([mode.shapes.usual for mode in found.modes])
    fit, count = found.fit, len(usual)
    variances = Equations.total(fit.equations).amounts_covariance(fit.prior).diagonal()[:count]
    determined = np.maximum(1 - variances, 1e-9)
    squared = ((fit.amounts[:count] - usual) / determined) ** 2 - variances / determined
    refuted = (usual != 0) & (squared > (REFUTED_SIZE * usual) ** 2)
    return np.where(refuted, np.minimum(np.sqrt(np.abs(squared)), usual), 1.0)
