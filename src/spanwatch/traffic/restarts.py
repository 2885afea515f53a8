"""A second opinion on one span's first mode, where all trains run at one speed.

Their vibration can misplace the first lines by half a wave. The fit then settles on a line with
stairs in it, which explains those trains as well as the true one does, but bends more.
"""

from collections.abc import Sequence

import numpy as np

from spanwatch.traffic.driven import Driven, with_modes
from spanwatch.traffic.influence_line import InfluenceLine
from spanwatch.traffic.joint_fit import Run, fit_jointly
from spanwatch.traffic.line_fit import Observation, fit_line
from spanwatch.traffic.mode_search import MISPLACING, Unloaded, most_added, spread_by_speed
from spanwatch.traffic.mode_shapes import is_one_span, one_span_shapes
from spanwatch.traffic.mode_trial import Candidate, Trial
from spanwatch.traffic.span_start import bending, likely_starts_m, slopes, wavelength_m

# A fit is suspect if its line bends this many times as much as it must, or if its mode's part is
# off the line's projection on it by the other share.
CROOKED, OFF_PROJECTION = 1.1, 0.15
RESTARTS = 9
# A rival must leave less than this share of the bending.
CLEARLY_STRAIGHTER = 0.9


def is_suspect(
    line: InfluenceLine,
    first_part: InfluenceLine,
    observations: Sequence[Observation],
    unloaded: Unloaded,
) -> bool:
    """One span's line rises once and falls once, so it bends by twice its range of slope."""
    first_hz, part = unloaded.modes_hz[0], first_part.mpa_per_kn
    if not is_one_span(line, unloaded.length_m) or most_added(observations, first_hz) < MISPLACING:
        return False
    wave_m = wavelength_m(observations, line.position_m, first_hz)
    crooked = bending(line, wave_m) > CROOKED * 2 * np.ptp(slopes(line, wave_m))
    return bool(crooked or abs(part @ line.mpa_per_kn / (part @ part) - 1) > OFF_PROJECTION)


def straightest(
    modes: list[Driven],
    line: InfluenceLine,
    runs: Sequence[Run],
    observations: Sequence[Observation],
    unloaded: Unloaded,
) -> list[Driven]:
    """The modes that left this line, unless the first leaves a straighter from another place."""
    chosen, grid_m = spread_by_speed(observations), line.position_m
    runs, observations = [runs[i] for i in chosen], [observations[i] for i in chosen]
    trial = Trial([with_modes(observation, []) for observation in observations], grid_m)
    wave_m = wavelength_m(observations, grid_m, unloaded.modes_hz[0])

    def rival(start_m: float) -> list[Driven]:
        shapes = one_span_shapes(line, unloaded.length_m, start_m)
        candidate = Candidate(trial, trial.observations, shapes)
        return [Driven(candidate.loaded(unloaded.modes_hz[0]), shapes)]

    def bending_left(tried: list[Driven]) -> float:
        rough = fit_line([with_modes(o, tried) for o in observations], grid_m, rounds=3)
        fit, *_ = fit_jointly(runs, tried, rough, np.ones(len(runs), bool))
        return bending(fit.line, wave_m) * (CLEARLY_STRAIGHTER if tried is modes else 1)

    starts_m = likely_starts_m(line, unloaded.length_m, wave_m, RESTARTS)
    return min([modes, *map(rival, starts_m)], key=bending_left)
