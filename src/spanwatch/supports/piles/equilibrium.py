"""Newton's method on banded matrices, for a static load or one step in time."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbsv

from spanwatch.outcome import NotAssessed
from spanwatch.supports.piles.model import Model, bands
from spanwatch.supports.piles.soil import Array

# From the springs' deflections to their forces and tangent stiffnesses.
Response = Callable[[Array], tuple[Array, Array]]

# The energy of the correction still wanted, against the energy in the pile: a relative error of
# 1e-6 in the deflections.
TOLERANCE = 1e-12
MOST_ITERATIONS = 200
MOST_HALVINGS = 40
# Keeps the tangent matrix solvable where the soil has yielded all along. It does not enter the
# forces, so it does not change the answer.
SOFTEST_TANGENT = 1e-6
# The springs and the small-slope beam mean nothing this far out.
LARGEST_DEFLECTION_DIAMETERS = 1.0


class SoilGivesWay(NotAssessed):
    """The load is more than the soil can carry."""

    def __init__(
        self, reason: str, remedy: str = "Use a wider or longer pile, or less load."
    ) -> None:
        super().__init__(reason, remedy)


class Equilibrium:
    """Solves linear·u + soil(u) = force. The last call of `respond` is at the solution."""

    def __init__(self, model: Model, linear: sparse.csr_array, respond: Response) -> None:
        self._model, self._linear, self._respond = model, linear, respond
        self._bands = bands(linear)
        self._from_springs = model.to_springs.T.tocsr()
        self._softest = SOFTEST_TANGENT * model.springs.stiffness_kn_m
        self._energy_kj = 0.0

    def solve(self, force: Array, start: Array) -> Array:
        unknowns = start
        residual, tangent = self._out_of_balance(force, unknowns)
        for _ in range(MOST_ITERATIONS):
            soil = self._model.spring_bands @ np.maximum(tangent, self._softest)
            _, step, failed = dpbsv(self._bands + soil.reshape(self._bands.shape), residual)
            if failed:
                break
            wanted = float(step @ residual)
            self._energy_kj = max(self._energy_kj, abs(float(force @ unknowns)))
            if wanted <= TOLERANCE * self._energy_kj:
                return unknowns
            # The potential is convex, so a step that is not far past its minimum goes downhill.
            for _ in range(MOST_HALVINGS):
                residual, tangent = self._out_of_balance(force, unknowns + step)
                if step @ residual >= -wanted / 2:
                    break
                step, wanted = step / 2, wanted / 2
            unknowns = unknowns + step
        raise NotAssessed(
            "the solver found no equilibrium between the pile and the soil",
            "Use fewer elements or a shorter time step; the load may be at the soil's limit.",
        )

    def _out_of_balance(self, force: Array, unknowns: Array) -> tuple[Array, Array]:
        reaction, tangent = self._respond(self._model.to_springs @ unknowns)
        return force - self._linear @ unknowns - self._from_springs @ reaction, tangent


def require_soil_holds(model: Model, spring_deflection_m: Array) -> None:
    if np.abs(spring_deflection_m).max() > LARGEST_DEFLECTION_DIAMETERS * model.pile.diameter_m:
        raise SoilGivesWay(
            "the soil cannot carry the load: the pile would plough through it by more than its "
            "own diameter"
        )
