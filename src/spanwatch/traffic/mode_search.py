"""Which of a gauge's modes the trains drive, at what frequency, and with what shape.

The free decay gives each mode's frequency without the train's mass. The frequency and damping under
load are those with the highest marginal likelihood, whatever the static line.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.signals.passage import Floats
from spanwatch.traffic.driven import Driven, by_mode, with_modes
from spanwatch.traffic.line_fit import Observation
from spanwatch.traffic.mode_shapes import (
    Shapes,
    is_one_span,
    likely_shapes,
    one_span_shapes,
    two_span_shapes,
    with_blows,
)
from spanwatch.traffic.mode_trial import LOADED_SHARES, Candidate, Trial
from spanwatch.traffic.span_start import span_start_m
from spanwatch.traffic.two_spans import pier_m

MOST_MODES = 3
# Two equal spans have a second mode at 1.56 times the first, and unequal ones higher. It is sought
# from this many times the first downwards.
SECOND_MODE = 1.9
# Fewer trains have too few speeds to tell a mode from the line.
FEWEST_TRAINS = 10
# A mode is left out if it would add less than this share to the trains' stress even if it
# carried the whole line.
NEGLIGIBLE = 0.0005
# Under trains of several speeds, it must add this share to have misplaced the first lines.
MISPLACING = 0.004
# Frequency and damping are sought on up to this many trains.
SEARCH_TRAINS = 20
# A mode must raise twice the log-likelihood by this much.
LEAST_EVIDENCE = 20.0
# A beam's own mode is preferred to a free shape while it has this share of the evidence.
AS_LIKELY = 0.97
# A shape is dropped if it is left with less than this share of its prior deviation.
PRUNED = 0.01


@dataclass(frozen=True)
class Unloaded:
    """The bridge without a train: its supports are at 0 and `length_m`, and the gauge at `gauge_m`.

    Its frequencies are `guessed` if no sensor has shown them.
    """

    length_m: float
    modes_hz: Sequence[float]
    gauge_m: float | None
    guessed: bool


def worth_trying(observations: Sequence[Observation], unloaded: Unloaded) -> Unloaded:
    """With only the modes that could matter to the line, if there are trains enough to tell."""
    modes_hz = sorted(unloaded.modes_hz) if len(observations) >= FEWEST_TRAINS else []
    mattering_hz = [hz for hz in modes_hz if most_added(observations, hz) > NEGLIGIBLE]
    return replace(unloaded, modes_hz=mattering_hz)


def driven_modes(
    observations: Sequence[Observation], grid_m: Floats, unloaded: Unloaded, one_speed: bool
) -> list[Driven]:
    """The lowest of the bridge's modes that show in the trains, with the shapes that they need.

    A beam's own shapes stand unless the trains refute them, and so does its first mode, if that
    frequency is not guessed.
    """
    unloaded_hz, length_m = unloaded.modes_hz, unloaded.length_m
    few = [observations[index] for index in spread_by_speed(observations)]
    trial = Trial([with_modes(observation, []) for observation in few], grid_m)
    mattering = most_added(few, unloaded_hz[0]) > MISPLACING
    start_m = 0.0
    expected: dict[int, list[Shapes]] = {}
    if is_one_span(trial.line, length_m):
        if one_speed or mattering:
            start_m = span_start_m(few, trial, unloaded_hz[0], length_m, unloaded.gauge_m)
        # With much freedom of shape, a mode of the wrong size can fit. But at one speed, nothing
        # else would fix the size at all.
        evenness = (True, False) if one_speed else (True,)
        expected[0] = [one_span_shapes(trial.line, length_m, start_m, even) for even in evenness]
    elif mattering and not unloaded.guessed:
        unloaded_hz = _with_second(unloaded_hz)
        if (at_m := pier_m(trial.line, length_m)) is not None:
            each = two_span_shapes(trial.line, length_m, at_m)
            expected = {order: [shapes] for order, shapes in enumerate(each)}
    modes: list[Driven] = []
    so_far = trial.observations

    def candidate_of(shapes: Shapes) -> Candidate:
        return Candidate(trial, so_far, with_blows(shapes, trial.line, length_m, start_m))

    for hz in unloaded_hz[:MOST_MODES]:
        free = candidate_of(likely_shapes(trial.line, length_m, start_m))
        resonance = free.loaded(hz)
        evidence = free.evidence(resonance)
        shown = evidence - trial.amounts(so_far).evidence > LEAST_EVIDENCE
        if not shown and (hz != unloaded_hz[0] or unloaded.guessed):
            continue
        beams = map(candidate_of, expected.get(len(modes), []))
        least = AS_LIKELY * evidence - LEAST_EVIDENCE
        standing = (it for it in beams if it.evidence(resonance) > least)
        if candidate := next(standing, free if shown else None):
            modes.append(Driven(resonance, candidate.shapes))
            so_far = candidate.observations(resonance)
    return _pruned(modes, observations, grid_m) if modes else []


def _with_second(unloaded_hz: Sequence[float]) -> list[float]:
    """Several spans have a second mode near the first, which the free decay need not show."""
    first_hz, *others_hz = unloaded_hz
    if others_hz and others_hz[0] < SECOND_MODE * first_hz / LOADED_SHARES[0]:
        return list(unloaded_hz)
    return [first_hz, SECOND_MODE * first_hz, *others_hz]


def spread_by_speed(observations: Sequence[Observation]) -> list[int]:
    """The indices of enough of the trains for a search."""
    by_speed = sorted(range(len(observations)), key=lambda at: observations[at].frequency_hz[-1])
    return by_speed[:: math.ceil(len(by_speed) / SEARCH_TRAINS)]


def _pruned(
    modes: Sequence[Driven], observations: Sequence[Observation], grid_m: Floats
) -> list[Driven]:
    """The modes with only as much freedom of shape as all the trains ask for.

    Blows stay in any case, since the trains seldom tell them clearly from a smaller mode.
    """
    trial = Trial([with_modes(observation, modes) for observation in observations], grid_m)
    deviations = by_mode(modes, trial.amounts(trial.observations).needed_deviations())
    pruned = []
    for mode, own in zip(modes, deviations, strict=True):
        if (kept := (own > PRUNED) | (mode.shapes.usual != 0)).any():
            blows = mode.shapes.blows
            shapes = mode.shapes.scaled(np.where(blows, 1.0, own)).only(kept | blows)
            pruned.append(replace(mode, shapes=shapes))
    return pruned


def most_added(observations: Sequence[Observation], frequency_hz: float) -> float:
    """The rms share that a mode would add to the static part, if it carried all of the line."""

    def share(observation: Observation) -> float:
        static = np.abs(observation.stress) * observation.passed
        squared = np.minimum(observation.frequency_hz / frequency_hz, 1.0) ** 2
        return float(np.linalg.norm(static * squared) / np.linalg.norm(static))

    return float(np.mean([share(observation) for observation in observations]))
