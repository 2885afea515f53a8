"""A second opinion on one span's first mode, where all trains run at one speed.

Their vibration can misplace the first lines by half a wave. The fit then settles on a line with
stairs in it, which explains those trains as well as the true one does, but bends more.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from spanwatch.traffic.driven import Driven, inertias
from spanwatch.traffic.inertia import USUAL_DAMPING, Resonance
from spanwatch.traffic.influence_line import InfluenceLine
from spanwatch.traffic.joint_fit import JointFit, Run
from spanwatch.traffic.line_fit import LineFit, Observation
from spanwatch.traffic.mode_search import MISPLACING, Unloaded, most_added, spread_by_speed
from spanwatch.traffic.mode_shapes import is_one_span, one_span_shapes, with_blows
from spanwatch.traffic.placing import reach_m
from spanwatch.traffic.span_start import bending, likely_starts_m, slopes, wavelength_m
from spanwatch.traffic.staged_fit import UNSETTLED, fit_without_blows, with_blows_freed

# A fit is suspect if its line bends this many times as much as it must, or if its mode's part is
# off the line's projection on it by the other share.
CROOKED, OFF_PROJECTION = 1.07, 0.15
# It is also if that part's middle is off the line's by the first share of the span. The line's lies
# halfway between where it passes the second share of its peak.
OFF_MIDDLE, END_SHARE = 0.06, 0.1
# Rivals start from so many places: at the unloaded frequency, and at the one found if that is off
# by more than this share.
RESTARTS, WITHIN_REACH = 5, 0.03
# A rival's shape has this share of the usual freedom to depart from a half sine wave.
STIFFENED = 0.1
# A rival must leave less than this share of the bending of a fit that has settled.
CLEARLY_STRAIGHTER = 0.95


def crookedness(line: InfluenceLine, observations: Sequence[Observation], first_hz: float) -> float:
    """1 for one span's line: it rises once and falls once, so bends by twice its range of slope."""
    wave_m = wavelength_m(observations, line.position_m, first_hz)
    return bending(line, wave_m) / float(2 * np.ptp(slopes(line, wave_m)))


def is_suspect(
    fit: LineFit,
    first_part: InfluenceLine,
    observations: Sequence[Observation],
    unloaded: Unloaded,
) -> bool:
    first_hz, line, part = unloaded.modes_hz[0], fit.line, first_part.mpa_per_kn
    if not is_one_span(line, unloaded.length_m) or most_added(observations, first_hz) < MISPLACING:
        return False
    crooked = crookedness(line, observations, first_hz) > CROOKED
    missized = abs(part @ line.mpa_per_kn / (part @ part) - 1) > OFF_PROJECTION
    middle_m = np.average(line.position_m, weights=part**2)
    off_m = abs(middle_m - np.mean(reach_m(line, END_SHARE)))
    misplaced = off_m > OFF_MIDDLE * unloaded.length_m
    return bool(crooked or missized or misplaced or fit.last_change > UNSETTLED)


def straighter(
    modes: Sequence[Driven],
    fit: LineFit,
    runs: Sequence[Run],
    observations: Sequence[Observation],
    unloaded: Unloaded,
) -> list[Driven] | None:
    """A first mode, where it came to rest, that leaves a straighter line than these modes left."""
    chosen, line, grid_m = spread_by_speed(observations), fit.line, fit.line.position_m
    runs, observations = [runs[i] for i in chosen], [observations[i] for i in chosen]
    wave_m = wavelength_m(observations, grid_m, unloaded.modes_hz[0])

    def tried(start: Sequence[Driven]) -> JointFit:
        return fit_without_blows(runs, observations, grid_m, start, np.ones(len(runs), bool))

    def rival(start_m: float, frequency_hz: float) -> JointFit:
        shapes = one_span_shapes(line, unloaded.length_m, start_m)
        shapes = shapes.scaled(np.where(shapes.usual == 0, STIFFENED, 1.0))
        shapes = with_blows(shapes, line, unloaded.length_m, start_m)
        return tried([Driven(Resonance(frequency_hz, USUAL_DAMPING), shapes)])

    starts_m = likely_starts_m(line, unloaded.length_m, wave_m, RESTARTS)
    tried_hz = [unloaded.modes_hz[0], modes[0].resonance.frequency_hz]
    tried_hz = tried_hz[:1] if abs(tried_hz[1] / tried_hz[0] - 1) < WITHIN_REACH else tried_hz
    cost = partial(_unlikeness, wave_m=wave_m)
    best = min((rival(start_m, hz) for start_m in starts_m for hz in tried_hz), key=cost)
    share = 1.0 if fit.last_change > UNSETTLED else CLEARLY_STRAIGHTER
    return with_blows_freed(best.modes) if cost(best) < share * cost(tried(modes)) else None


def _unlikeness(found: JointFit, wave_m: float) -> float:
    """One span's line bends little, and its first mode carries most of it unless misplaced."""
    line, ordinates = found.fit.line, found.fit.line.mpa_per_kn
    # For its width and height, or a line would win by being stretched.
    bends = bending(line, wave_m) * abs(ordinates.sum()) / line.peak_mpa_per_kn**2
    rest = ordinates - inertias(found.modes, found.fit.amounts, line.position_m)[0].line.mpa_per_kn
    return float(bends * (1 + rest @ rest / (ordinates @ ordinates)))
