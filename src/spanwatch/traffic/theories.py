"""A set of first lines with the trains that it explains, and how each gives the other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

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
from spanwatch.traffic.placing import reach_m
from spanwatch.traffic.recording import Recording

UNEVEN = 0.25
ORDINATES, FINEST_STEP_M = 350, 0.1


@dataclass(frozen=True, eq=False)
class Theory:
    """A set of lines, the trains that it explains, and how badly it explains all that it saw."""

    reference: Reference
    known: Mapping[int, Match]
    cost: float
    handicap: float


def joint_lines(
    recordings: Sequence[Recording], theory: Theory, length_m: float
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


def tried(
    lines: Mapping[str, InfluenceLine],
    recordings: Sequence[Recording],
    among: Sequence[int],
    search: Search,
    handicap: float,
) -> Theory:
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
    return Theory(reference, {i: best[i] for i in known} if usual else {}, cost, handicap)
