"""Fitting a line together with its modes and with each train's motion.

The motions were found against a line that still had vibration in it, and the modes by a coarse
search. Near a resonance, a small error in either leaves vibration that passes for line. So all are
refined at once by Gauss-Newton steps, and the trains' own unknowns are eliminated train by train.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from spanwatch.signals.passage import Floats
from spanwatch.traffic.bending import corner_prior
from spanwatch.traffic.driven import Driven, Timed, inertias, with_modes
from spanwatch.traffic.inertia import Inertia, Resonance
from spanwatch.traffic.influence_line import Axles, InfluenceLine
from spanwatch.traffic.line_fit import Equations, LineFit, Observation, Spectrum, levelled, observe
from spanwatch.traffic.matching import UNSTEADINESS
from spanwatch.traffic.mode_trial import DAMPINGS
from spanwatch.traffic.motion import Motion
from spanwatch.traffic.recording import Recording

# The steps end when one changes the line by less than this share of its peak.
MOST_STEPS, SETTLED = 8, 0.002
# The prior depends on the line, and is cheaper to renew than the trains' equations.
PRIORS_PER_STEP = 3
# How far one step is expected to go: in ln frequency, in ln damping, and in the modes' place as a
# share of the grid. Derivatives are taken over the last share of such a step.
FREQUENCY_STEP, DAMPING_STEP, PLACE_STEP, NUDGE = 0.01, 0.4, 0.01, 0.01
# The prior deviation of a train's place, in metres plus a share of the grid; and of the terms of
# its speed and acceleration, as a share of its run.
PLACE_DOUBT_M, PLACE_DOUBT, RUN_DOUBT = 0.3, 0.01, 0.02
# The precision of the line's place, over that of one ordinate.
ANCHORING = 1e4


@dataclass(frozen=True, eq=False)
class Run:
    """One train over one gauge, with its motion as identified."""

    recording: Recording
    gauge: str
    axles: Axles
    direction: int
    motion: Motion

    def moved(self, by_m: Floats) -> "Run":
        return replace(self, motion=self.motion.changed(by_m))

    def observed(self, grid_m: Floats) -> Observation:
        return observe(self.recording, self.gauge, self.axles, self.direction, self.motion, grid_m)


@dataclass(frozen=True, eq=False)
class JointFit:
    """In the amounts and the observations, the last step in the modes follows their shapes."""

    fit: LineFit
    modes: Sequence[Driven]
    observations: Sequence[Observation]
    runs: Sequence[Run]


def fit_jointly(
    runs: Sequence[Run], modes: Sequence[Driven], fit: LineFit, scale_setters: NDArray[np.bool_]
) -> JointFit:
    """Refine a line that was fitted with these modes and motions held fixed."""
    grid_m = fit.line.position_m
    terms_m = np.array([run.motion.terms_m for run in runs])
    doubts_m = np.outer(2 * terms_m[:, 1], [0.0, RUN_DOUBT, RUN_DOUBT, UNSTEADINESS])
    doubts_m[:, 0] = PLACE_DOUBT_M + PLACE_DOUBT * np.ptp(grid_m)
    usual_m, changes_m = -terms_m * [0, 0, 0, 1], np.zeros_like(terms_m)
    unknowns = np.r_[fit.line.mpa_per_kn, fit.amounts]
    count = len(unknowns)
    for _ in range(MOST_STEPS):
        each = zip(runs, changes_m, strict=True)
        observed = [with_modes(run.moved(by_m).observed(grid_m), modes) for run, by_m in each]
        unknowns, factors = levelled(observed, unknowns[:count], scale_setters)
        line = InfluenceLine(grid_m, unknowns[: len(grid_m)])
        parts = inertias(modes, unknowns[len(grid_m) :], grid_m)
        observations, equations, recoveries = [], [], []
        for run, it, factor, doubt_m, left_m in zip(
            runs, observed, factors, doubts_m, usual_m - changes_m, strict=True
        ):
            moves_m = run.direction * doubt_m[:, None] * run.motion.basis(it.time_s)
            shared, own = _derivatives(it, line, parts, moves_m)
            observations.append(it.with_shapes(shared, np.zeros(len(shared))))
            whole = observations[-1].with_shapes(own, left_m / doubt_m).scaled(factor)
            weights = it.scaled(factor).weights(unknowns, len(runs))
            rest, recovery = whole.equations(weights).eliminate(len(own))
            equations.append(rest)
            recoveries.append(recovery)
        total = Equations.total(equations)
        anchor = _anchor(line, total)
        for _ in range(PRIORS_PER_STEP):
            prior = corner_prior(unknowns[: len(grid_m)]) + anchor
            unknowns = total.solve(prior)
        changes_m += doubts_m * [recovery(unknowns) for recovery in recoveries]
        modes = _stepped(modes, unknowns[count:], len(grid_m))
        ordinates, amounts = np.split(unknowns, [len(grid_m)])
        change = float(np.abs(ordinates - line.mpa_per_kn).max() / abs(line.peak_mpa_per_kn))
        if change < SETTLED:
            break
    fit = LineFit(InfluenceLine(grid_m, ordinates), amounts, equations, prior, factors, change)
    return JointFit(fit, modes, observations, list(map(Run.moved, runs, changes_m)))


def _anchor(line: InfluenceLine, equations: Equations) -> Floats:
    """A prior that holds the line in its place, or it would swing to and fro with all the trains.

    A line moves by adding some of its slope, of which it has none itself.
    """
    slope = np.gradient(line.mpa_per_kn)
    return ANCHORING * equations.column[0] * np.outer(slope, slope) / (slope @ slope)


def _derivatives(
    observation: Observation, line: InfluenceLine, parts: Sequence[Inertia], moves_m: Floats
) -> tuple[Spectrum, Spectrum]:
    """What the stress gains by a step in the modes, and by each row of the train's `moves_m`.

    The modes' rows are each one's frequency and damping, and then the place of them all.
    """
    grid_m, size = line.position_m, observation.size
    lines = [line.mpa_per_kn, *(part.line.mpa_per_kn for part in parts)]
    spectra = observation.pattern * fft.rfft(lines, size)
    stresses = fft.irfft(spectra)
    slopes = fft.irfft(2j * np.pi * fft.rfftfreq(size, grid_m[1] - grid_m[0]) * spectra)
    own, tuning, place = fft.rfft(moves_m * slopes[0]), [], np.zeros_like(observation.stress)
    for part, stress, slope in zip(parts, stresses[1:], slopes[1:], strict=True):
        timed = Timed(observation, stress[None])
        nudged = (timed.added(_tuned(part.resonance, *by)) for by in NUDGE * np.eye(2))
        rows = np.vstack([stress, slope, moves_m * slope])
        added = Timed(observation, rows).added(part.resonance)
        tuning += [(row - added[0]) / NUDGE for (row,) in nudged]
        place -= PLACE_STEP * np.ptp(grid_m) * added[1]
        own += added[2:]
    return np.array([*tuning, place]), own


def _tuned(resonance: Resonance, frequency_steps: float, damping_steps: float) -> Resonance:
    return Resonance(
        float(resonance.frequency_hz * np.exp(FREQUENCY_STEP * frequency_steps)),
        float(resonance.damping * np.exp(DAMPING_STEP * damping_steps)),
    )


def _stepped(modes: Sequence[Driven], steps: Floats, ordinates: int) -> list[Driven]:
    stepped = []
    for mode, own in zip(modes, steps[:-1].reshape(-1, 2), strict=True):
        resonance = _tuned(mode.resonance, *own)
        damping = float(np.clip(resonance.damping, min(DAMPINGS), max(DAMPINGS)))
        shapes = mode.shapes.moved(PLACE_STEP * (ordinates - 1) * steps[-1])
        stepped.append(Driven(replace(resonance, damping=damping), shapes))
    return stepped
