"""Which of a gauge's modes the trains drive, at what frequency, and with what shape.

The free decay gives each mode's frequency without the train's mass. The frequency and damping under
load are those with the highest marginal likelihood, whatever the static line.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, linalg

from spanwatch.signals.passage import Floats
from spanwatch.traffic.inertia import USUAL_DAMPING, Inertia, Resonance
from spanwatch.traffic.influence_line import InfluenceLine
from spanwatch.traffic.line_fit import Equations, Observation, Spectrum, fit_line
from spanwatch.traffic.mode_shapes import likely_shapes

MOST_MODES = 3
# Fewer trains have too few speeds to tell a mode from the line.
FEWEST_TRAINS = 10
# A mode is left out if it would add less than this share to the trains' stress even if it
# carried the whole line.
NEGLIGIBLE = 0.004
# Frequency and damping are sought on up to this many trains, as shares of the unloaded frequency: a
# train may add two thirds to a light span's mass.
SEARCH_TRAINS = 20
SHARE_STEP = 0.02
LOADED_SHARES = np.arange(0.76, 1.05, SHARE_STEP)
DAMPINGS = (0.005, 0.01, 0.02, 0.04, 0.08)
# A mode must raise twice the log-likelihood by this much.
LEAST_EVIDENCE = 20.0
# The share of the frequency by which all trains may be off alike, which no number averages out.
FREQUENCY_DOUBT = 0.005
# What is left of the doubt that a line without modes has near and above the cut-off.
OTHER_MODES_SHARE = 0.05
PRUNING_ROUNDS = 30
# A shape is dropped if it is left with less than this share of its prior deviation.
PRUNED = 0.01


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
    few = by_speed[:: math.ceil(len(by_speed) / SEARCH_TRAINS)]
    trial = _Trial([replace(o, vibrating=OTHER_MODES_SHARE * o.vibrating) for o in few], grid_m)
    shapes = likely_shapes(trial.line, length_m)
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
        replace(mode, shapes=(own[:, None] * shapes)[own > PRUNED])
        for mode, own in zip(modes, deviations.reshape(len(modes), -1), strict=True)
        if own.max() > PRUNED
    ]


def _most_added(observations: Sequence[Observation], frequency_hz: float) -> float:
    """The rms share that a mode would add to the static part, if it carried all of the line."""

    def share(observation: Observation) -> float:
        static = np.abs(observation.stress) * observation.passed
        squared = np.minimum(observation.frequency_hz / frequency_hz, 1.0) ** 2
        return float(np.linalg.norm(static * squared) / np.linalg.norm(static))

    return float(np.mean([share(observation) for observation in observations]))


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
        share += SHARE_STEP * (after - before) / (2 * (2 * at - before - after))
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
