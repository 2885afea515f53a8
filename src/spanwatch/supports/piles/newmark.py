"""Time histories by Newmark's average acceleration, with equilibrium in every step (D2.2, 8.3)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spanwatch.supports.piles.equilibrium import Equilibrium, require_soil_holds
from spanwatch.supports.piles.masing import MasingSprings
from spanwatch.supports.piles.model import Model
from spanwatch.supports.piles.modes import natural_modes
from spanwatch.supports.piles.pile import HeadLoad
from spanwatch.supports.piles.soil import Array


@dataclass(frozen=True)
class Energy:
    """At the end of a history. Each term is worked out by itself, so their sum is a check."""

    work_in_kj: float
    kinetic_kj: float
    stored_kj: float
    hysteretic_kj: float
    viscous_kj: float
    largest_work_in_kj: float

    @property
    def imbalance_percent(self) -> float:
        """Against the most that was ever put in, as an elastic pile may hand it all back."""
        spent = self.kinetic_kj + self.stored_kj + self.hysteretic_kj + self.viscous_kj
        scale = self.largest_work_in_kj
        return 100 * abs(self.work_in_kj - spent) / scale if scale else 0.0


@dataclass(frozen=True)
class History:
    """By time step. The p-y loop is that of the spring nearest to one diameter below ground."""

    time_s: Array
    lateral_kn: Array
    head_deflection_mm: Array
    head_acceleration_m_s2: Array
    max_moment_knm: float
    loop_depth_m: float
    loop_deflection_mm: Array
    loop_reaction_kn_m: Array
    energy: Energy

    @property
    def peak_deflection_mm(self) -> float:
        return float(np.abs(self.head_deflection_mm).max())


def rayleigh_damping(model: Model, ratio: float) -> sparse.csr_array:
    """Viscous damping with this ratio in the first two modes."""
    first, second = 2 * np.pi * natural_modes(model, 2).frequencies_hz
    return 2 * ratio / (first + second) * (first * second * model.mass + model.initial_stiffness)


def time_history(
    model: Model, lateral_kn: Array, step_s: float, damping_ratio: float = 0.0
) -> History:
    """The response, from rest, to a force at the head that is given every `step_s`."""
    mass, damping = model.mass, rayleigh_damping(model, damping_ratio)
    dynamic = (4 / step_s**2 * mass + 2 / step_s * damping).tocsr()
    springs = MasingSprings(model.springs)
    balance = Equilibrium(model, (model.bending + dynamic).tocsr(), springs.respond)
    watched = np.abs(model.spring_depth_m - model.scour_m - model.pile.diameter_m).argmin()

    unit = model.force(HeadLoad(1.0))
    position, velocity, momentum, drag = np.zeros((4, len(unit)))
    inertia = lateral_kn[0] * unit
    head_m, head_m_s, loop_m, loop_kn = np.zeros((4, len(lateral_kn)))
    viscous_kj = max_moment_knm = 0.0
    for i in range(1, len(lateral_kn)):
        carried = dynamic @ position + 4 / step_s * momentum + inertia + drag
        reached = balance.solve(lateral_kn[i] * unit + carried, position + step_s * velocity)
        springs.commit()
        require_soil_holds(model, springs.deflection_m)
        moved, position = reached - position, reached
        velocity = 2 / step_s * moved - velocity
        momentum_before, momentum = momentum, mass @ velocity
        inertia = 2 / step_s * (momentum - momentum_before) - inertia
        drag_before, drag = drag, damping @ velocity
        viscous_kj += float(moved @ (drag_before + drag)) / 2
        max_moment_knm = max(max_moment_knm, float(np.abs(model.moment_knm(position)).max()))
        head_m[i], head_m_s[i] = position[0], velocity[0]
        loop_m[i], loop_kn[i] = springs.deflection_m[watched], springs.force_kn[watched]

    work_kj = np.cumsum((lateral_kn[1:] + lateral_kn[:-1]) / 2 * np.diff(head_m))
    in_soil_kj, hysteretic_kj = springs.energy_kj()
    return History(
        time_s=step_s * np.arange(len(lateral_kn), dtype=float),
        lateral_kn=lateral_kn,
        head_deflection_mm=1e3 * head_m,
        head_acceleration_m_s2=np.gradient(head_m_s, step_s),
        max_moment_knm=max_moment_knm,
        loop_depth_m=float(model.spring_depth_m[watched]),
        loop_deflection_mm=1e3 * loop_m,
        loop_reaction_kn_m=loop_kn / model.spring_length_m[watched],
        energy=Energy(
            work_in_kj=float(work_kj[-1]),
            kinetic_kj=float(velocity @ momentum) / 2,
            stored_kj=float(position @ (model.bending @ position)) / 2 + in_soil_kj,
            hysteretic_kj=hysteretic_kj,
            viscous_kj=viscous_kj,
            largest_work_in_kj=float(work_kj.max()),
        ),
    )
