"""A direct fit of the free decay: damped sinusoids, fitted to the spectrum around a band.

The discrete Fourier transform of N samples of c·pⁿ is exactly C / (1 − p·w) at w = exp(−2πik/N).
So the fit needs no filter and no window, the noise in its bins is independent, and modes further
off add only a smooth background. Poles are found by vector fitting (Gustavsen and Semlyen 1999).
"""

import cmath
import math
import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.linalg import lapack

from spanwatch.damage.settings import Band
from spanwatch.signals.passage import Floats

Complexes = NDArray[np.complex128]

# The fit reaches this far beyond the band, to see the noise and any mode that leaks in.
NEIGHBOURHOOD = 0.25
FEWEST_BINS = 16
MOST_POLES = 4
RELOCATIONS = 4
# What a pole must add to the log-likelihood. Noise does that in about one band in a thousand.
EVIDENCE = 12.0
# A misfit of 1% in amplitude is the model's own, and not worth another pole.
CLOSE_FIT = 1e-4
STARTING_DAMPING = 0.015


@dataclass(frozen=True)
class Pole:
    """A damped sinusoid. `error` is the standard error of damping, and of frequency as a share."""

    frequency_hz: float
    damping: float
    error: float
    energy: float


@dataclass(frozen=True)
class Decay:
    """The significant poles, strongest first, and the share of the energy that they leave."""

    poles: tuple[Pole, ...] = ()
    unexplained: float = 1.0


@dataclass(frozen=True, eq=False)
class _Fit:
    poles: Complexes
    residues: Complexes
    misfit: Complexes


def fit_decay(values: Floats, rate_hz: float, band: Band) -> Decay:
    """The damped sinusoids in and around a band."""
    bins = _bins_around(band, len(values), rate_hz)
    if len(bins) < FEWEST_BINS // 2 or np.ptp(values) == 0:
        return Decay()
    z = np.exp(2j * np.pi * bins / len(values))
    # Times w, each term is C / (z − p) with z = 1 / w.
    spectrum = fft.rfft(values)[bins] / z
    background = np.array([np.ones_like(z), (z - z.mean()) / abs(z[-1] - z[0])])

    none = np.empty(0, complex)
    fit = best = _Fit(none, none, spectrum - _solve(background, spectrum) @ background)
    total, best_score = _energy(fit.misfit), 0.0
    if total == 0:
        return Decay()
    for count in range(1, min(MOST_POLES, (len(bins) - 4) // 3) + 1):
        angle = cmath.phase(z[np.abs(fit.misfit).argmax()])
        poles = np.array([*fit.poles, cmath.exp(angle * (1j - STARTING_DAMPING))])
        try:
            fit = _relocate(poles, z, spectrum, background)
        except np.linalg.LinAlgError:
            break
        left = max(_energy(fit.misfit) / total, sys.float_info.epsilon)
        score = -_freedom(fit) * math.log(left) - EVIDENCE * count
        if score > best_score:
            best, best_score = fit, score
        elif count > 1:  # Of two equal modes, neither looks significant until both are in.
            break
        if left < CLOSE_FIT:
            break
    if not len(best.poles):
        return Decay()
    return Decay(_describe(best, z, background, rate_hz), _energy(best.misfit) / total)


def _bins_around(band: Band, samples: int, rate_hz: float) -> NDArray[np.int_]:
    first = math.floor(band.low_hz * (1 - NEIGHBOURHOOD) * samples / rate_hz)
    last = math.ceil(band.high_hz * (1 + NEIGHBOURHOOD) * samples / rate_hz)
    # Bin 0 holds the zero's error.
    first = max(1, first - max(0, FEWEST_BINS - (last - first + 1)) // 2)
    return np.arange(first, min(max(last + 1, first + FEWEST_BINS), samples // 2))


def _relocate(poles: Complexes, z: Complexes, spectrum: Complexes, background: Complexes) -> _Fit:
    """Move the poles to where they fit."""
    count = len(poles)
    rows = np.empty((2 * count + len(background), len(z)), complex)
    terms, basis, weighted = rows[:count], rows[:-count], rows[-count:]
    rows[count:-count] = background
    target = spectrum
    for step in range(RELOCATIONS + 1):
        np.reciprocal(z - poles[:, None], out=terms)
        if step >= RELOCATIONS - 1:
            # A real signal has each pole's mirror image too, at the negative frequency.
            residues = _solve(basis, target)[:count]
            target = spectrum - residues.conj().dot(np.reciprocal(z - poles.conj()[:, None]))
        if step < RELOCATIONS:
            np.multiply(terms, target, out=weighted)
            poles = _zeros(poles, _solve(rows, target)[-count:])
    weights = _solve(basis, target)
    return _Fit(poles, weights[:count], target - weights.dot(basis))


def _zeros(poles: Complexes, residues: Complexes) -> Complexes:
    """The zeros of 1 − Σ residue / (z − pole), which are the better poles."""
    if len(poles) == 1:
        return poles + residues
    matrix = np.diag(poles) + residues
    # LAPACK would write its complaint about NaN to standard output.
    if not cmath.isfinite(matrix.sum()):
        raise np.linalg.LinAlgError
    zeros, _, _, failed = lapack.zgeev(matrix, compute_vl=False, compute_vr=False)
    if failed:
        raise np.linalg.LinAlgError
    return zeros


def _freedom(fit: _Fit) -> int:
    return len(fit.misfit) - 2 - 2 * len(fit.poles)


def _describe(fit: _Fit, z: Complexes, background: Complexes, rate_hz: float) -> tuple[Pole, ...]:
    poles = fit.poles
    terms = 1 / (z - poles[:, None])
    parts = fit.residues[:, None] * terms
    jacobian = np.concatenate([parts * terms, terms, background])
    try:
        inverse = np.linalg.inv(jacobian.conj() @ jacobian.T)
    except np.linalg.LinAlgError:
        return ()
    variances = _energy(fit.misfit) / _freedom(fit) * np.abs(inverse.diagonal()[: len(poles)])
    # Half of a complex variance lies along each axis.
    spread = np.sqrt(variances / 2) / np.abs(poles)
    roots = np.log(poles)
    energies = np.sum(np.abs(parts) ** 2, axis=1)
    found = [
        Pole(root.imag * rate_hz / (2 * np.pi), -root.real / abs(root), error / abs(root), energy)
        for root, error, energy in zip(
            roots.tolist(), spread.tolist(), energies.tolist(), strict=True
        )
        if cmath.phase(z[0]) <= root.imag <= cmath.phase(z[-1])
    ]
    return tuple(sorted(found, key=lambda pole: -pole.energy))


def _solve(basis: Complexes, target: Complexes) -> Complexes:
    """The weights of the rows, by the normal equations: for so few, much the quickest way."""
    adjoint = basis.conj()
    *_, weights, failed = lapack.zgesv(adjoint.dot(basis.T), adjoint.dot(target))
    if failed:
        raise np.linalg.LinAlgError
    return weights


def _energy(values: Complexes) -> float:
    return float(np.vdot(values, values).real)
