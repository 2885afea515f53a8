"""Springs that unload and reload by the extended Masing rules (D2.2, eqs. 44 and 45).

Each spring keeps a stack of the points at which it turned. Level 0 is the first loading, from the
origin; every further level is that curve at twice the scale, from its turning point. A branch that
reaches the start of the one before closes a loop, and the spring returns to the curve it left.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spanwatch.supports.piles.soil import Array, Springs

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class _State:
    deflection_m: Array
    force_kn: Array
    direction: Array
    level: Indices
    # The loops closed on the way here: which springs, their amplitudes and the halves travelled.
    closed: tuple[tuple[Indices, Array, Indices], ...] = ()


class MasingSprings:
    """`respond` tries deflections, any number of times; `commit` accepts the last ones."""

    def __init__(self, backbone: Springs) -> None:
        count = len(backbone.limit_kn)
        self._backbone = backbone
        self._each = np.arange(count)
        self._turn_m, self._turn_kn = np.zeros((2, 8, count))
        rest = np.zeros(count)
        self._state = self._trial = _State(rest, rest, rest, np.zeros(count, dtype=np.intp))
        self._in_closed_loops_kj = 0.0

    @property
    def deflection_m(self) -> Array:
        return self._state.deflection_m

    @property
    def force_kn(self) -> Array:
        return self._state.force_kn

    def respond(self, deflection_m: Array) -> tuple[Array, Array]:
        """The force in kN, and the tangent stiffness in kN/m."""
        state, each = self._state, self._each
        moved = np.sign(deflection_m - state.deflection_m)
        direction = np.where(moved == 0, state.direction, moved)
        level = state.level + (direction * state.direction < 0)
        closed = []
        while True:
            start = self._turn_m[level, each]
            # The first unloading rejoins the first loading at the mirror image of its start.
            end = np.where(level == 1, -start, self._turn_m[level - 1, each])
            (closing,) = np.nonzero(((deflection_m - end) * direction > 0) & (level > 0))
            if not closing.size:
                break
            halves = np.minimum(level[closing], 2)
            closed.append((closing, (end - start)[closing] / 2, halves))
            level[closing] -= halves
        scale = 1.0 + (level > 0)
        force, tangent = self._backbone.respond((deflection_m - start) / scale)
        force = self._turn_kn[level, each] + scale * force
        self._trial = _State(deflection_m, force, direction, level, tuple(closed))
        return force, tangent

    def commit(self) -> None:
        for which, amplitude_m, halves in self._trial.closed:
            springs = Springs(self._backbone.stiffness_kn_m[which], self._backbone.limit_kn[which])
            self._in_closed_loops_kj += float(2 * halves @ _lost_kj(springs, amplitude_m))
        trial = self._trial
        self._state = self._trial = _State(
            trial.deflection_m, trial.force_kn, trial.direction, trial.level
        )
        if trial.level.max() + 2 > len(self._turn_m):
            self._turn_m = np.vstack([self._turn_m, np.zeros_like(self._turn_m)])
            self._turn_kn = np.vstack([self._turn_kn, np.zeros_like(self._turn_kn)])
        # Should a spring turn in the next step, this is where.
        self._turn_m[trial.level + 1, self._each] = trial.deflection_m
        self._turn_kn[trial.level + 1, self._each] = trial.force_kn

    def energy_kj(self) -> tuple[float, float]:
        """The energy stored and the energy dissipated, both in closed form from the turns."""
        levels = np.arange(len(self._turn_m) - 1)[:, None]
        travel = np.where(levels <= self._state.level, np.diff(self._turn_m, axis=0), 0.0)
        scale = 1.0 + (levels > 0)
        work = self._turn_kn[:-1] * travel + scale**2 * self._backbone.work_kj(travel / scale)
        lost = float((scale * _lost_kj(self._backbone, travel / scale)).sum())
        return float(work.sum()) - lost, lost + self._in_closed_loops_kj


def _lost_kj(springs: Springs, deflection_m: Array) -> Array:
    """Dissipated in first loading: a quarter of the area of the loop with this amplitude."""
    return 2 * springs.work_kj(deflection_m) - deflection_m * springs.respond(deflection_m)[0]
