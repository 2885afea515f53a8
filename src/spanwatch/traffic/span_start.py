"""Where one span starts, on a grid that was placed by a line with the vibration still in it.

Under trains of one speed, that vibration turns the first lines into stairs, whose top and ends may
be metres off. A mode that is laid so far off its supports can explain nothing.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spanwatch.signals.passage import Floats
from spanwatch.traffic.driven import Driven, with_modes
from spanwatch.traffic.inertia import USUAL_DAMPING, Resonance
from spanwatch.traffic.influence_line import InfluenceLine
from spanwatch.traffic.line_fit import Observation, fit_line
from spanwatch.traffic.mode_shapes import Shapes, main_lobe_m, one_span_shapes
from spanwatch.traffic.mode_trial import LOADED_SHARES, Candidate, Trial, summit
from spanwatch.traffic.placing import Layout, place_again

# So many starts are tried around the line's own, within half a wave of the mode and within this
# share of the length.
STARTS, FARTHEST = 7, 0.1
# Smoothing over this share of the mode's wave keeps its stairs in a line, and takes out the noise.
SMOOTHING = 1 / 8
# Corners that vibration has moved show by leaving the mode less than this share of its evidence.
NOT_REFUTED = 0.9


def span_start_m(
    observations: Sequence[Observation],
    trial: Trial,
    unloaded_hz: float,
    length_m: float,
    gauge_m: float | None,
) -> float:
    """The mode is taken out where it was placed, and where its phase points.

    The straighter of the two lines that are left has the true corners, and is placed by them.
    """
    grid_m = trial.line.position_m
    wave_m = wavelength_m(observations, grid_m, unloaded_hz)

    @cache
    def tried(start_m: float) -> tuple[Driven, float]:
        shapes = one_span_shapes(trial.line, length_m, start_m)
        candidate = Candidate(trial, trial.observations, shapes)
        resonance = candidate.loaded(unloaded_hz)
        return Driven(resonance, shapes), candidate.evidence(resonance)

    def line_left(mode: Driven) -> InfluenceLine:
        return fit_line([with_modes(o, [mode]) for o in observations], grid_m, rounds=3).line

    starts_m = likely_starts_m(trial.line, length_m, wave_m, STARTS)
    by_phase_m = _by_phase_m(trial, unloaded_hz, length_m, starts_m)
    lines = {start_m: line_left(tried(start_m)[0]) for start_m in (0.0, by_phase_m)}
    rough_m = min(lines, key=lambda start_m: bending(lines[start_m], wave_m))
    layout = Layout({} if gauge_m is None else {"gauge": gauge_m})
    placed = place_again({"gauge": lines[rough_m]}, layout, length_m, oriented=False)
    by_corners_m = -placed.shift_m if placed.sign > 0 else placed.shift_m - length_m
    return by_corners_m if tried(by_corners_m)[1] > NOT_REFUTED * tried(rough_m)[1] else rough_m


def wavelength_m(observations: Sequence[Observation], grid_m: Floats, mode_hz: float) -> float:
    """How far the median train runs in one period of a mode."""
    steps_per_s = np.median([o.frequency_hz[1] * o.size for o in observations])
    return float(steps_per_s * (grid_m[1] - grid_m[0]) / mode_hz)


def likely_starts_m(line: InfluenceLine, length_m: float, wave_m: float, count: int) -> Floats:
    near_m = float(np.mean(main_lobe_m(line, length_m))) - length_m / 2
    return near_m + np.linspace(-1, 1, count) * min(FARTHEST * length_m, wave_m / 2)


def slopes(line: InfluenceLine, wave_m: float) -> Floats:
    """Without the noise, but with the stairs that a mode of this wavelength leaves."""
    step_m = line.position_m[1] - line.position_m[0]
    return np.diff(gaussian_filter1d(line.mpa_per_kn, SMOOTHING * wave_m / step_m))


def bending(line: InfluenceLine, wave_m: float) -> float:
    return float(np.abs(np.diff(slopes(line, wave_m))).sum())


def _by_phase_m(trial: Trial, unloaded_hz: float, length_m: float, starts_m: Floats) -> float:
    """With the plain half sine wave alone: freer shapes would fit half a wave off just as well."""
    resonances = [Resonance(share * unloaded_hz, USUAL_DAMPING) for share in LOADED_SHARES]
    each = [one_span_shapes(trial.line, length_m, at_m) for at_m in starts_m]
    sines = Shapes.of(np.array([it.rows[0] for it in each]), np.array([it.usual[0] for it in each]))
    candidate = Candidate(trial, trial.observations, sines)
    tried = [trial.amounts(candidate.observations(resonance)) for resonance in resonances]
    return summit(starts_m, [max(it.alone(at).evidence for it in tried) for at in range(len(each))])
