"""Which of a gauge's modes the trains drive, at what frequency, and with what shape.

The free decay gives each mode's frequency without the train's mass. The frequency and damping under
load are those with the highest marginal likelihood, whatever the static line.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, linalg
from scipy.ndimage import gaussian_filter1d

from spanwatch.signals.passage import Floats
from spanwatch.traffic.inertia import USUAL_DAMPING, Inertia, Resonance
from spanwatch.traffic.influence_line import InfluenceLine
from spanwatch.traffic.line_fit import Equations, Observation, Spectrum, fit_line

MOST_MODES = 3
# Fewer trains have too few speeds to tell a mode from the line.
FEWEST_TRAINS = 10
# A mode is left out if it would add less than this share to the trains' stress even if it
# carried the whole line.
NEGLIGIBLE = 0.004
# Frequency and damping are sought on this many trains, as shares of the unloaded frequency: a
# train may add two thirds to a light span's mass.
SEARCH_TRAINS = 20
LOADED_SHARES = np.arange(0.76, 1.05, 0.02)
DAMPINGS = (0.005, 0.01, 0.02, 0.04, 0.08)
# A mode must raise twice the log-likelihood by this much.
LEAST_EVIDENCE = 20.0
# The share of the frequency by which all trains may be off alike, which no number averages out.
FREQUENCY_DOUBT = 0.005
# What is left of the doubt that a line without modes has near and above the cut-off.
OTHER_MODES_SHARE = 0.05
# A lobe of the line ends where it has fallen to this share of the peak, or at the bridge's end
# if that is within this share of its length.
LOBE_SHARE, NEAR_END = 0.03, 0.1
# The prior deviation of a mode's part of the line, over the line's peak.
USUAL_PART = 0.6
# Rail and sleepers spread an axle's load with about this standard deviation.
SPREAD_M = 0.2
# A blow at a joint may drive a mode as much as the axle's first metres on the span.
JOINT_M = 0.75
PRUNING_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class Driven:
    """A mode whose part of the line is a mixture of `shapes`, each with an amount of about ±1."""

    resonance: Resonance
    shapes: Floats


def with_modes(observation: Observation, modes: Sequence[Driven]) -> Observation:
    """The observation with the stress that each shape would add, and less doubt of the rest."""
    if not modes:
        return observation
    inertial = [_Timed(observation, mode.shapes).added(mode.resonance) for mode in modes]
    doubt = OTHER_MODES_SHARE * observation.vibrating
    for mode in modes:
        r = observation.frequency_hz / mode.resonance.frequency_hz
        magnified = np.abs(mode.resonance.magnification(observation.frequency_hz))
        doubt = doubt + FREQUENCY_DOUBT * 2 * (r * magnified) ** 2
    return replace(observation, inertial=np.vstack(inertial), vibrating=doubt)


def inertias(modes: Sequence[Driven], amounts: Floats, grid_m: Floats) -> list[Inertia]:
    """The modes' parts of the line, given the amounts of all their shapes."""
    ends = np.cumsum([0, *(len(mode.shapes) for mode in modes)])
    return [
        Inertia(mode.resonance, InfluenceLine(grid_m, amounts[start:end] @ mode.shapes))
        for mode, start, end in zip(modes, ends, ends[1:], strict=False)
    ]


def driven_modes(
    observations: Sequence[Observation],
    grid_m: Floats,
    unloaded_hz: Sequence[float],
    length_m: float,
) -> list[Driven]:
    """The lowest of these modes that show in the trains, with the shapes that they need."""
    wanted = [hz for hz in sorted(unloaded_hz) if _most_added(observations, hz) > NEGLIGIBLE]
    if not wanted or len(observations) < FEWEST_TRAINS:
        return []
    by_speed = sorted(observations, key=lambda observation: observation.frequency_hz[-1])
    few = [
        by_speed[i]
        for i in np.unique(np.linspace(0, len(by_speed) - 1, SEARCH_TRAINS).round()).astype(int)
    ]
    trial = _Trial([replace(o, vibrating=OTHER_MODES_SHARE * o.vibrating) for o in few], grid_m)
    shapes = _likely_shapes(trial.line, length_m)
    timed = [_Timed(observation, shapes) for observation in trial.observations]
    modes: list[Driven] = []
    rows = [observation.inertial for observation in trial.observations]
    for hz in wanted[:MOST_MODES]:
        if resonance := _loaded(trial, timed, rows, hz):
            modes.append(Driven(resonance, shapes))
            rows = [
                np.vstack([own, t.added(resonance)]) for own, t in zip(rows, timed, strict=True)
            ]
    if not modes:
        return []
    trial = _Trial([with_modes(observation, modes) for observation in observations], grid_m)
    deviations = _pruned(*trial.reduced([o.inertial for o in trial.observations]))
    return [
        replace(mode, shapes=(own[:, None] * shapes)[own > 0.01])
        for mode, own in zip(modes, deviations.reshape(len(modes), -1), strict=True)
        if own.max() > 0.01
    ]


def _most_added(observations: Sequence[Observation], frequency_hz: float) -> float:
    """The rms share that a mode would add to the static part, if it carried all of the line."""

    def share(observation: Observation) -> float:
        static = np.abs(observation.stress) * observation.passed
        squared = np.minimum(observation.frequency_hz / frequency_hz, 1.0) ** 2
        return float(np.linalg.norm(static * squared) / np.linalg.norm(static))

    return float(np.mean([share(observation) for observation in observations]))


def _likely_shapes(line: InfluenceLine, length_m: float) -> Floats:
    """Half sine waves over the bridge, and over the line's main lobe and either side of it.

    Those over the lobe serve a member with a mode of its own, and with the others a continuous
    beam. A squared sine allows for restrained ends, and the last row for blows at the rail joints.
    """
    at_m, shares = line.position_m, line.mpa_per_kn / line.peak_mpa_per_kn
    peak, low = np.argmax(shares), np.flatnonzero(shares < LOBE_SHARE)
    start_m = at_m[low[low < peak].max(initial=0)]
    end_m = at_m[low[low > peak].min(initial=len(at_m) - 1)]
    start_m = start_m if abs(start_m) > NEAR_END * length_m else 0.0
    end_m = end_m if abs(end_m - length_m) > NEAR_END * length_m else length_m

    def waves(from_m: float, to_m: float, count: int = 1) -> Floats:
        return np.sin(count * np.pi * np.clip((at_m - from_m) / (to_m - from_m), 0.0, 1.0))

    lobe = waves(start_m, end_m)
    shapes = [lobe, lobe**2 / 2, waves(start_m, end_m, 2) / 4, waves(0, length_m, 3) / 8]
    if (start_m, end_m) != (0, length_m):
        shapes += [waves(0, length_m), waves(0, length_m, 2)]
    sides_m = ((0, start_m), (end_m, length_m))
    shapes += [waves(*side_m) / 2 for side_m in sides_m if side_m[0] < side_m[1]]
    spread = gaussian_filter1d(shapes, SPREAD_M / (at_m[1] - at_m[0]), mode="constant")
    joints = sum(np.exp(-(((at_m - at) / SPREAD_M) ** 2) / 2) for at in (0, length_m))
    joints *= JOINT_M / length_m
    return USUAL_PART * abs(line.peak_mpa_per_kn) * np.vstack([spread, joints])


class _Timed:
    """One train's stress under each shape, at even steps of time: its speed is not steady."""

    def __init__(self, observation: Observation, shapes: Floats) -> None:
        self._time_s = observation.time_s
        order = np.argsort(self._time_s)
        self._even_s = np.linspace(self._time_s.min(), self._time_s.max(), observation.size)
        along = fft.irfft(observation.pattern * fft.rfft(shapes, observation.size))[:, order]
        self._stress = np.array(
            [np.interp(self._even_s, self._time_s[order], row) for row in along]
        )

    def added(self, resonance: Resonance) -> Spectrum:
        """What a mode's inertia adds to each, by wavenumber."""
        added = resonance.added(self._stress, 1 / (self._even_s[1] - self._even_s[0]))
        return fft.rfft([np.interp(self._time_s, self._even_s, row) for row in added])


class _Trial:
    """Some trains with their weights fixed, against which mode shapes can be tried."""

    def __init__(self, observations: Sequence[Observation], grid_m: Floats) -> None:
        fit = fit_line(observations, grid_m, rounds=2)
        self.line, unknowns = fit.line, np.r_[fit.line.mpa_per_kn, fit.amounts]
        self.observations = [
            o.scaled(factor) for o, factor in zip(observations, fit.load_factors, strict=True)
        ]
        self._weights = [o.weights(unknowns, len(observations)) for o in self.observations]
        column = self._equations([o.inertial[:0] for o in self.observations]).column
        self._factor = linalg.cho_factor(linalg.toeplitz(column) + fit.prior)

    def _equations(self, inertial: Sequence[Spectrum]) -> Equations:
        each = zip(self.observations, inertial, self._weights, strict=True)
        return Equations.total([replace(o, inertial=rows).equations(w) for o, rows, w in each])

    def reduced(self, inertial: Sequence[Spectrum]) -> tuple[Floats, Floats]:
        """The normal equations of the shapes' amounts, with the line's ordinates eliminated."""
        equations = self._equations(inertial)
        ordinates = len(equations.column)
        whole = np.vstack([equations.border, equations.right])
        across, own = np.split(whole, [ordinates], axis=1)
        left = own - linalg.cho_solve(self._factor, across.T).T @ across[:-1].T
        return left[:-1], left[-1]

    def evidence(self, inertial: Sequence[Spectrum]) -> float:
        """Twice the logarithm of the marginal likelihood with these shapes over that without."""
        normal, right = self.reduced(inertial)
        posterior = normal + np.eye(len(right))
        return float(right @ np.linalg.solve(posterior, right) - np.linalg.slogdet(posterior)[1])


def _loaded(
    trial: _Trial, timed: Sequence[_Timed], others: Sequence[Spectrum], unloaded_hz: float
) -> Resonance | None:
    """A mode's resonance under load, if it adds clearly to what the other modes explain."""

    def evidence(share: float, damping: float) -> float:
        resonance = Resonance(share * unloaded_hz, damping)
        pairs = zip(others, timed, strict=True)
        return trial.evidence([np.vstack([own, t.added(resonance)]) for own, t in pairs])

    by_share = np.array([evidence(share, USUAL_DAMPING) for share in LOADED_SHARES])
    best = int(by_share.argmax())
    share = LOADED_SHARES[best]
    if 0 < best < len(by_share) - 1:
        before, at, after = by_share[best - 1 : best + 2]
        share += (
            (LOADED_SHARES[1] - LOADED_SHARES[0])
            * (after - before)
            / (2 * (2 * at - before - after))
        )
    by_damping = [evidence(share, damping) for damping in DAMPINGS]
    if max(by_damping) - trial.evidence(others) < LEAST_EVIDENCE:
        return None
    return Resonance(float(share * unloaded_hz), DAMPINGS[int(np.argmax(by_damping))])


def _pruned(normal: Floats, right: Floats) -> Floats:
    """Each shape's prior deviation, at most 1, by MacKay's rule: zero where it is not needed."""
    variances = np.ones(len(right))
    for _ in range(PRUNING_ROUNDS):
        covariance = np.linalg.inv(normal + np.diag(1 / variances))
        determined = np.maximum(1 - covariance.diagonal() / variances, 1e-9)
        variances = np.clip((covariance @ right) ** 2 / determined, 1e-8, 1.0)
    return np.sqrt(variances)
