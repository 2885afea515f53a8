"""Learning the first influence lines from trains that have not been identified yet.

A few trains are fitted blind. Each guess gives a set of lines, and the set that best explains the
other trains is kept; lines and trains are then refined in turn.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.outcome import NotAssessed
from spanwatch.traffic.blind import Guess, guesses
from spanwatch.traffic.habits import Habits
from spanwatch.traffic.identification import (
    LARGEST_MISFIT,
    Identifier,
    Reference,
    Search,
    is_credible,
)
from spanwatch.traffic.influence_line import Axles, InfluenceLine
from spanwatch.traffic.line_fit import fit_line, line_grid_m, observe
from spanwatch.traffic.matching import CLOSEST_FIT, Match
from spanwatch.traffic.placing import Layout, extent_m, place, reach_m
from spanwatch.traffic.recording import Recording

GUESSES_PER_SEED = 4
# Guesses this much less likely than a train's best (in −2 ln) are not followed up.
GUESS_RANGE = 60.0
FEWEST_SEEDS, MOST_SEEDS = 2, 8
PANEL = 8
FINALISTS = 3
# On a long smooth line, an error of speed passes for a longer line and fades only slowly. So the
# winner is refined for as long as two rounds gain this much cost for each train.
FEWEST_ROUNDS, MOST_ROUNDS, WORTHWHILE_GAIN = 4, 24, 0.01
# Lines of between these shares of the bridge's length may be meant to fill it. They are stretched
# to do so, up to so many times, unless the trains' speeds return to within the other share, or
# their misfits rise by more than the last.
FILLING, MOST_STRETCHES, SAME_SPEED, REFUTING_MISFIT = (0.85, 1.5), 3, 0.005, 0.05
# Known trains leave less than this share of the signal at some gauge, or the lines are wrong.
CONVINCING_MISFIT = 0.15
# On smooth lines a wrong guess can explain most trains, though less closely than the right one. If
# some gauge's usual misfit is above this, the other seeds get their turn.
SUSPECT_MISFIT = 0.05
UNEVEN = 0.25
ORDINATES, FINEST_STEP_M = 350, 0.1

Fits = Mapping[int, Match]


@dataclass(frozen=True, eq=False)
class _Theory:
    """A set of lines, the trains that it explains, and how badly it explains all that it saw."""

    reference: Reference
    known: Fits
    cost: float
    handicap: float


def learn(recordings: Sequence[Recording], search: Search, layout: Layout) -> Reference:
    """The lines that make known trains of most of these recordings."""
    by_duration = np.argsort([-np.ptp(r.time_s[r.loaded]) for r in recordings], kind="stable")
    # Steps of the golden ratio spread the trials over long and short, slow and fast trains.
    spread = (0.3 + 0.618 * np.arange(8 * len(recordings))) % 1 * len(recordings)
    order = list(dict.fromkeys(int(i) for i in (*by_duration[spread.astype(int)], *by_duration)))
    seeds, panel = iter(order[:MOST_SEEDS]), order[:PANEL]
    theories: list[_Theory] = []
    for tried, seed in enumerate(seeds, start=1):
        theories += _theories_of(recordings, seed, panel, search)
        leading = min(theories, key=lambda theory: theory.cost, default=None)
        if tried >= FEWEST_SEEDS and leading and _is_convincing(leading, len(panel)):
            break
    best = _best_refined(theories, recordings, order, search)
    if best and max([0.0, *best.reference.usual_misfits.values()]) > SUSPECT_MISFIT:
        theories = [it for seed in seeds for it in _theories_of(recordings, seed, panel, search)]
        rival = _best_refined(theories, recordings, order, search)
        best = rival if rival and rival.cost < best.cost else best
    if best is None or min([1.0, *best.reference.usual_misfits.values()]) > CONVINCING_MISFIT:
        raise unmatched()
    placement = place(best.reference.lines, layout, search.length_m)
    lines = {gauge: placement.apply(line) for gauge, line in best.reference.lines.items()}
    return replace(
        best.reference,
        lines=lines,
        oriented=placement.oriented,
        other_start_m=placement.other_start_m,
        habits=_habits(recordings, best, search),
    )


def unmatched() -> NotAssessed:
    return NotAssessed(
        "no train could be matched with a known one",
        "Check the vehicles' axles_m, the trains' counts and length_m.",
    )


def _theories_of(
    recordings: Sequence[Recording], seed: int, panel: Sequence[int], search: Search
) -> list[_Theory]:
    """The lines of each likely guess at one train, tried on the panel."""
    found = guesses(
        recordings[seed], search.consists, search.length_m, search.speeds_m_s, GUESSES_PER_SEED
    )
    theories = []
    for guess in found:
        if (behind := guess.cost - found[0].cost) < GUESS_RANGE:
            lines = _lines_of_guess(recordings[seed], guess, search.length_m)
            theories.append(_try(lines, recordings, panel, search, behind / GUESS_RANGE))
    return theories


def _best_refined(
    theories: Sequence[_Theory],
    recordings: Sequence[Recording],
    order: Sequence[int],
    search: Search,
) -> _Theory | None:
    """The best few are refined on the panel, and the winner on all the trains."""

    def refined(theory: _Theory, among: Sequence[int] = order, rounds: int = 1) -> _Theory:
        for _ in range(rounds):
            if theory.known:
                lines = _joint_lines(recordings, theory, search.length_m)
                theory = _try(lines, recordings, among, search, theory.handicap)
        return theory

    def settled(theory: _Theory) -> _Theory:
        steps, done = [theory], False
        while len(steps) < MOST_ROUNDS and not done:
            steps.append(refined(steps[-1]))
            if len(steps) >= FEWEST_ROUNDS:
                done = steps[-3].cost - steps[-1].cost <= WORTHWHILE_GAIN * len(order)
        # Trains that are all alike hardly fix the line's length, which can drift with each round.
        best = min(steps, key=lambda theory: theory.cost)
        return replace(best, reference=replace(best.reference, settled=done))

    ranked = sorted(theories, key=lambda theory: theory.cost)
    finalists = [refined(theory, order[:PANEL], 2) for theory in ranked[:FINALISTS]]
    if not finalists:
        return None
    best = settled(refined(min(finalists, key=lambda theory: theory.cost)))
    least_cost = best.cost
    for _ in range(MOST_STRETCHES):
        stretched = _filling(best, search.length_m)
        if stretched is None or _same_speeds(rival := refined(stretched), best):
            break
        rival = settled(rival)
        if _same_speeds(rival, best) or rival.cost > least_cost + REFUTING_MISFIT * len(order):
            break
        best, least_cost = rival, min(least_cost, rival.cost)
    return best


def _filling(theory: _Theory, length_m: float) -> _Theory | None:
    """With each train at the speed that makes the lines as long as the bridge, if they may be.

    Short trains on a long smooth line show too little of their axles to fix their own speed.
    """
    if not theory.known:
        return None
    start_m, end_m = extent_m(theory.reference.lines)
    if not FILLING[0] < (end_m - start_m) / length_m < FILLING[1]:
        return None

    def stretched(match: Match) -> Match:
        wheelbase_m = match.consist.wheelbase_m
        factor = (wheelbase_m + length_m) / (wheelbase_m + end_m - start_m)
        halfway_m = (match.direction * (start_m + end_m) + wheelbase_m) / 2
        return replace(match, motion=match.motion.stretched(factor, halfway_m))

    return replace(theory, known={index: stretched(it) for index, it in theory.known.items()})


def _same_speeds(one: _Theory, other: _Theory) -> bool:
    """On average over the trains that both explain, if there are any."""
    ratios = [
        one.known[index].motion.speed_m_s / other.known[index].motion.speed_m_s
        for index in one.known.keys() & other.known.keys()
    ]
    return not ratios or bool(abs(np.median(ratios) - 1) < SAME_SPEED)


def _habits(recordings: Sequence[Recording], theory: _Theory, search: Search) -> Habits:
    """From fits at the gauges whose lines are kept, as later trains will have them."""
    identifier = Identifier(search, theory.reference)
    fits = []
    for index, match in theory.known.items():
        recording = recordings[index].only(theory.reference.lines)
        as_fitted = len(recording.gauges) == len(match.misfits)
        for kept in [match] if as_fitted else identifier.fit(recording)[:1]:
            fits.append(identifier.with_residuals(recording, kept))
    return Habits.of(fits)


def _is_convincing(theory: _Theory, panel: int) -> bool:
    """Whether it explains half the panel, and more than one make-up."""
    kinds = {len(match.consist.vehicles) for match in theory.known.values()}
    return 2 * len(theory.known) >= panel and len(kinds) > 1


def _lines_of_guess(
    recording: Recording, guess: Guess, length_m: float
) -> dict[str, InfluenceLine]:
    """Each gauge's line, on the stretch of track over which its signal can have arisen."""
    run_m = guess.motion.run_m(recording.time_s[recording.loaded])
    lines = {}
    for gauge, static in zip(recording.gauges, recording.static_mpa, strict=True):
        start_m, end_m = reach_m(InfluenceLine(run_m, static[recording.loaded]), 0.04)
        middle_m = (start_m + end_m - guess.consist.wheelbase_m) / 2
        half_m = np.clip(1.1 * (middle_m - start_m), 1.0, 0.55 * length_m)
        grid_m = line_grid_m(middle_m - half_m, middle_m + half_m, ORDINATES // 3, FINEST_STEP_M)
        observation = observe(recording, gauge, guess.consist.axles, 1, guess.motion, grid_m)
        lines[gauge] = fit_line([observation], grid_m, rounds=2).line
    return lines


def _joint_lines(
    recordings: Sequence[Recording], theory: _Theory, length_m: float
) -> dict[str, InfluenceLine]:
    """Each gauge's line from all the trains that the theory explains."""
    lines = {}
    reaches_m = [reach_m(line) for line in theory.reference.lines.values()]
    for gauge in sorted({gauge for index in theory.known for gauge in recordings[index].gauges}):
        start_m, end_m = np.min(reaches_m), np.max(reaches_m)
        slack_m = (length_m - (end_m - start_m)) * (1 if end_m - start_m < length_m else 0.5)
        grid_m = line_grid_m(start_m - slack_m, end_m + slack_m, ORDINATES, FINEST_STEP_M)
        observations = [
            observe(recordings[index], gauge, _loaded(match), match.direction, match.motion, grid_m)
            for index, match in theory.known.items()
            if gauge in recordings[index].gauges
        ]
        lines[gauge] = fit_line(observations, grid_m, rounds=2).line
    return lines


def _loaded(match: Match) -> Axles:
    """Nominal loads, so that errors cannot pass from weights to line, unless clearly wrong."""
    uneven = np.ptp(match.load_factors) > UNEVEN * match.load_factors.mean()
    return match.consist.loaded(match.load_factors) if uneven else match.consist.axles


def _try(
    lines: Mapping[str, InfluenceLine],
    recordings: Sequence[Recording],
    among: Sequence[int],
    search: Search,
    handicap: float,
) -> _Theory:
    """Fit some of the recordings against a set of lines."""
    identifier = Identifier(search, Reference(lines, {}))
    best = {i: fitted[0] for i in among if (fitted := identifier.fit(recordings[i]))}
    misfits = {
        i: dict(zip(recordings[i].only(lines).gauges, match.misfits, strict=True))
        for i, match in best.items()
    }

    def usual_among(trains: Sequence[int]) -> dict[str, float]:
        seen = {g: [misfits[i][g] for i in trains if g in misfits[i]] for g in lines}
        return {gauge: float(np.median(values)) for gauge, values in seen.items() if values}

    def credible_if(usual: Mapping[str, float]) -> list[int]:
        return [i for i in best if is_credible(best[i], [usual.get(g, 1.0) for g in misfits[i]])]

    plausible = credible_if({})
    # Each round tightens the limit, as the misfits of unknown trains drop out of the median.
    known = credible_if(usual_among(credible_if(usual_among(plausible))))
    usual = {g: misfit for g, misfit in usual_among(known).items() if misfit < LARGEST_MISFIT}
    shares = [np.clip(best[i].misfits / LARGEST_MISFIT, CLOSEST_FIT, 1.0) for i in plausible]
    cost = handicap + sum(float(np.log(share).mean()) for share in shares)
    reference = Reference({gauge: lines[gauge] for gauge in usual}, usual, len(known))
    return _Theory(reference, {i: best[i] for i in known} if usual else {}, cost, handicap)
