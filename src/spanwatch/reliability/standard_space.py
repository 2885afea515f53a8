"""A limit state as a function of independent standard normal variables (Nataf's model)."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from spanwatch.outcome import InputError
from spanwatch.reliability.distributions import Array, Fixed, Variable
from spanwatch.reliability.scipy_variables import as_variable

LimitFunction = Callable[..., ArrayLike]
# By pair of names, or as a matrix in the order of the variables.
Correlations = Mapping[tuple[str, str], float] | ArrayLike
# g at points of standard space, one point to a column.
Margin = Callable[[Array], Array]


class StandardSpace:
    def __init__(
        self, g: LimitFunction, variables: Mapping[str, Any], correlations: Correlations | None
    ) -> None:
        self._g = g
        self.random: dict[str, Variable] = {}
        self.fixed: dict[str, float] = {}
        for name, given in variables.items():
            try:
                variable = as_variable(given)
            except (ValueError, TypeError) as error:
                raise InputError(f"variable {name!r}: {error}") from None
            if isinstance(variable, Fixed):
                self.fixed[name] = variable.mean
            else:
                self.random[name] = variable
        if not self.random:
            raise InputError("no variable is random; give at least one a distribution")
        self.size = len(self.random)
        self._mixing = None
        if correlations is not None:
            self._mixing = self._cholesky(_pairs(correlations, list(variables)))

    def values(self, u: Array) -> dict[str, Any]:
        """The variables' own values, at points given one to a column."""
        rows = u if self._mixing is None else self._mixing @ u
        values = zip(self.random.items(), rows, strict=True)
        return {name: variable.from_standard(row) for (name, variable), row in values} | self.fixed

    def margin(self, u: Array) -> Array:
        margins = np.asarray(self._g(**self.values(u)), dtype=float)
        if margins.shape == u.shape[1:]:
            return margins
        if margins.ndim:
            raise InputError("g must give one value for each element of the arrays it is given")
        return np.full(u.shape[1], margins)

    def importance(self, alpha: Array) -> dict[str, float]:
        """A direction by variable. With correlations it is Der Kiureghian's γ, which, unlike α,
        does not depend on the order of the variables."""
        if self._mixing is not None:
            alpha = np.linalg.solve(self._mixing.T, alpha).astype(float)
            alpha /= np.linalg.norm(alpha)
        return dict(zip(self.random, alpha.tolist(), strict=True)) | dict.fromkeys(self.fixed, 0.0)

    def _cholesky(self, pairs: Mapping[tuple[str, str], float]) -> Array:
        index = {name: i for i, name in enumerate(self.random)}
        matrix = np.eye(self.size)
        for (a, b), wanted in pairs.items():
            if a == b or a not in index or b not in index:
                raise InputError(f"correlation of {a!r} and {b!r}: name two of {', '.join(index)}")
            try:
                normal = _normal_correlation(self.random[a], self.random[b], wanted)
            except ValueError:
                raise InputError(
                    f"{a!r} and {b!r} cannot have a correlation of {wanted:g} with these "
                    "distributions; give one nearer to 0"
                ) from None
            matrix[index[a], index[b]] = matrix[index[b], index[a]] = normal
        try:
            return np.linalg.cholesky(matrix).astype(float)
        except np.linalg.LinAlgError:
            raise InputError(
                "the correlations contradict one another (their matrix is not positive "
                "definite); give ones nearer to 0"
            ) from None


def _pairs(correlations: Correlations, names: list[str]) -> Mapping[tuple[str, str], float]:
    if isinstance(correlations, Mapping):
        for (a, b), value in correlations.items():
            if correlations.get((b, a), value) != value:
                raise InputError(f"{a!r} and {b!r} are given two correlations; keep one")
        return correlations
    matrix = np.asarray(correlations, dtype=float)
    square = matrix.shape == (len(names), len(names))
    if not (square and np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)):
        raise InputError(
            f"correlations: give a symmetric {len(names)} × {len(names)} matrix with ones on its "
            "diagonal, or pairs such as {('a', 'b'): 0.5}"
        )
    return {(names[i], names[j]): matrix[i, j] for i, j in np.argwhere(np.triu(matrix, 1))}


def _normal_correlation(a: Variable, b: Variable, wanted: float) -> float:
    """The correlation of two standard normals that gives `a` and `b` the wanted (Pearson's)."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    weights /= weights.sum()

    def standardised(variable: Variable, u: Array) -> Array:
        at_nodes = variable.from_standard(nodes)
        mean = weights @ at_nodes
        return (variable.from_standard(u) - mean) / np.sqrt(weights @ (at_nodes - mean) ** 2)

    first = weights * standardised(a, nodes)

    def excess(normal: float) -> float:
        second = standardised(b, normal * nodes[:, None] + np.sqrt(1 - normal**2) * nodes)
        return float(first @ second @ weights - wanted)

    return scipy.optimize.brentq(excess, -1, 1)
