"""A direct fit of the free decay: damped sinusoids, fitted to the spectrum around a band.

The discrete Fourier transform of N samples of c·pⁿ is exactly C / (1 − p·w) at w = exp(−2πik/N).
So the fit needs no filter and no window, the noise in its bins is independent, and modes further
off add only a smooth background. Poles are found by vector fitting (Gustavsen and Semlyen 1999).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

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


def fit_decay(values: Floats, rate_hz: float, band: Band) -> Decay:
    """The damped sinusoids in and around a band."""
    bins = _bins_around(band, len(values), rate_hz)
    if len(bins) < FEWEST_BINS // 2 or np.ptp(values) == 0:
        return Decay()
    spectrum = np.fft.rfft(values)[bins]
    z = np.exp(2j * np.pi * bins / len(values))
    # Times w, each term is C / (z − p) with z = 1 / w.
    spectrum = spectrum / z
    slope = (z - z.mean()) / abs(z[-1] - z[0])
    background = np.column_stack([np.ones_like(z), slope])

    misfit = spectrum - background @ _solve(background, spectrum)
    total = _energy(misfit)
    if total == 0:
        return Decay()
    best, best_score = Decay(), 0.0
    poles = np.empty(0, complex)
    for count in range(1, min(MOST_POLES, (len(bins) - 4) // 3) + 1):
        angle = np.angle(z[np.argmax(np.abs(misfit))])
        poles = np.append(poles, np.exp(angle * (1j - STARTING_DAMPING)))
        freedom = len(bins) - 2 - 2 * count
        try:
            poles, residues, misfit = _relocate(poles, z, spectrum, background)
            left = max(_energy(misfit) / total, np.finfo(float).eps)
            score = -freedom * math.log(left) - EVIDENCE * count
            if score > best_score:
                variance = left * total / freedom
                found = _describe(poles, residues, z, background, variance, rate_hz)
                best, best_score = Decay(found, left), score
            elif count > 1:  # Of two equal modes, neither looks significant until both are in.
                break
        except np.linalg.LinAlgError:
            break
        if left < CLOSE_FIT:
            break
    return best


def _bins_around(band: Band, samples: int, rate_hz: float) -> NDArray[np.int_]:
    first = math.floor(band.low_hz * (1 - NEIGHBOURHOOD) * samples / rate_hz)
    last = math.ceil(band.high_hz * (1 + NEIGHBOURHOOD) * samples / rate_hz)
    # Bin 0 holds the zero's error.
    first = max(1, first - max(0, FEWEST_BINS - (last - first + 1)) // 2)
    return np.arange(first, min(max(last + 1, first + FEWEST_BINS), samples // 2))


def _relocate(
    poles: Complexes, z: Complexes, spectrum: Complexes, background: Complexes
) -> tuple[Complexes, Complexes, Complexes]:
    """Move the poles to where they fit. Gives them, their residues and the misfit."""
    count = len(poles)
    target = spectrum
    for step in range(RELOCATIONS + 1):
        terms = 1 / (z[:, None] - poles)
        basis = np.hstack([terms, background])
        if step >= RELOCATIONS - 1:
            # A real signal has each pole's mirror image too, at the negative frequency.
            residues = _solve(basis, target)[:count]
            target = spectrum - (1 / (z[:, None] - poles.conj())) @ residues.conj()
        if step < RELOCATIONS:
            moves = _solve(np.hstack([basis, -target[:, None] * terms]), target)[-count:]
            poles = np.linalg.eigvals(np.diag(poles) - moves) if count > 1 else poles - moves
    weights = _solve(basis, target)
    return poles, weights[:count], target - basis @ weights


def _describe(
    poles: Complexes,
    residues: Complexes,
    z: Complexes,
    background: Complexes,
    variance: float,
    rate_hz: float,
) -> tuple[Pole, ...]:
    terms = 1 / (z[:, None] - poles)
    jacobian = np.hstack([residues * terms**2, terms, background])
    covariance = variance * np.linalg.inv(jacobian.conj().T @ jacobian)
    # Half of a complex variance lies along each axis.
    spread = np.sqrt(np.abs(covariance.diagonal()[: len(poles)]) / 2) / np.abs(poles)
    roots = np.log(poles)
    energies = np.sum(np.abs(residues * terms) ** 2, axis=0)
    found = [
        Pole(root.imag * rate_hz / (2 * np.pi), -root.real / abs(root), error / abs(root), energy)
        for root, error, energy in zip(
            roots.tolist(), spread.tolist(), energies.tolist(), strict=True
        )
        if np.angle(z[0]) <= root.imag <= np.angle(z[-1])
    ]
    return tuple(sorted(found, key=lambda pole: -pole.energy))


def _solve(basis: Complexes, target: Complexes) -> Complexes:
    """Least squares by the normal equations, which for so few columns is much the quickest."""
    adjoint = basis.conj().T
    return np.linalg.solve(adjoint @ basis, adjoint @ target)


def _energy(values: Complexes) -> float:
    return float(np.vdot(values, values).real)
