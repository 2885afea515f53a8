"""Euler-Bernoulli elements on soil springs.

Each node has a deflection and a slope. The springs sit at Gauss points, between the nodes and the
layers' boundaries, so that neither a boundary nor a scoured bed has to fall on a node.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spanwatch.outcome import NotAssessed
from spanwatch.supports.piles.pile import HeadLoad, Pile
from spanwatch.supports.piles.soil import Array, Soil, Springs, sand_springs

# Entries above the diagonal: an element joins four neighbouring unknowns.
HALF_BAND = 3
FEWEST_ELEMENTS, MOST_ELEMENTS = 40, 400

# For an element of unit length, rigidity and mass (D2.2, eqs. 29 and 30, the bending terms).
_STIFFNESS = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
_MASS = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) / 420


@dataclass(frozen=True)
class Model:
    """The matrices act on the unknowns that are free to move; the first is the head's deflection.

    `to_nodes` gives every deflection and slope from them, and `to_springs` the springs'
    deflections. `spring_bands` turns the springs' stiffnesses into a flattened banded matrix.
    """

    pile: Pile
    scour_m: float
    node_depth_m: Array
    spring_depth_m: Array
    spring_length_m: Array
    springs: Springs
    bending: sparse.csr_array
    mass: sparse.csr_array
    to_nodes: sparse.csr_array
    to_springs: sparse.csr_array
    spring_bands: sparse.csr_array

    @property
    def elements(self) -> int:
        return len(self.node_depth_m) - 1

    @property
    def initial_stiffness(self) -> sparse.csr_array:
        soil = sparse.diags_array(self.springs.stiffness_kn_m)
        return (self.bending + self.to_springs.T @ soil @ self.to_springs).tocsr()

    def force(self, load: HeadLoad) -> Array:
        nodal = np.zeros(self.to_nodes.shape[0])
        nodal[:2] = load.lateral_kn, -load.moment_knm
        return self.to_nodes.T @ nodal

    def deflection_m(self, unknowns: Array) -> Array:
        return (self.to_nodes @ unknowns)[::2]

    def moment_knm(self, unknowns: Array) -> Array:
        """EI·y'' at each node: at the top of every element, and zero at the toe."""
        nodal = self.to_nodes @ unknowns
        y, slope, h = nodal[::2], nodal[1::2], self.node_depth_m[1] - self.node_depth_m[0]
        curvature = 6 * (y[1:] - y[:-1]) / h**2 - (4 * slope[:-1] + 2 * slope[1:]) / h
        return np.append(self.pile.rigidity_knm2 * curvature, 0.0)

    def ground_deflection_m(self, unknowns: Array) -> float:
        return float(np.interp(self.scour_m, self.node_depth_m, self.deflection_m(unknowns)))


def default_elements(pile: Pile) -> int:
    """Elements a quarter of a diameter long find the largest moment to a few parts in 1000."""
    wanted = math.ceil(4 * (pile.free_m + pile.embedded_m) / pile.diameter_m)
    return min(max(wanted, FEWEST_ELEMENTS), MOST_ELEMENTS)


def bands(matrix: sparse.csr_array) -> Array:
    """A symmetric matrix in LAPACK's upper banded form."""
    return np.array([np.pad(matrix.diagonal(k), (k, 0)) for k in range(HALF_BAND, -1, -1)])


def build_model(pile: Pile, soil: Soil, elements: int, scour_m: float = 0.0) -> Model:
    if soil.layers[-1].bottom_m < pile.embedded_m:
        raise NotAssessed(
            f"the soil is described to {soil.layers[-1].bottom_m:g} m, and the pile reaches "
            f"{pile.embedded_m:g} m",
            "Describe the soil down to the pile's toe.",
        )
    if scour_m >= pile.embedded_m:
        raise NotAssessed(f"{scour_m:g} m of scour leaves the pile no soil to stand in")
    nodes, h = np.linspace(-pile.free_m, pile.embedded_m, elements + 1, retstep=True)
    size = 2 * len(nodes)
    free = np.delete(np.arange(size), [1] if pile.head == "fixed" else [])
    to_nodes = sparse.eye_array(size, format="csr")[:, free]
    scale = np.outer([1, h, 1, h], [1, h, 1, h])
    bending = _assemble(pile.rigidity_knm2 / h**3 * scale * _STIFFNESS, elements)
    mass = _assemble(pile.mass_t_m * h * scale * _MASS, elements)
    mass[0, 0] += pile.head_mass_t

    depth, length = _gauss_points(np.append(nodes, soil.bottoms_m), scour_m, pile.embedded_m)
    to_springs = _shape_functions(nodes, depth) @ to_nodes
    return Model(
        pile=pile,
        scour_m=scour_m,
        node_depth_m=nodes,
        spring_depth_m=depth,
        spring_length_m=length,
        springs=sand_springs(soil, pile.diameter_m, depth, length, scour_m),
        bending=(to_nodes.T @ bending @ to_nodes).tocsr(),
        mass=(to_nodes.T @ mass @ to_nodes).tocsr(),
        to_nodes=to_nodes,
        to_springs=to_springs,
        spring_bands=_spring_bands(to_springs),
    )


def _assemble(element: Array, count: int) -> sparse.csr_array:
    unknowns = 2 * np.arange(count)[:, None] + np.arange(4)
    rows, columns = np.repeat(unknowns, 4, axis=1), np.tile(unknowns, 4)
    values = np.tile(element.ravel(), count)
    return sparse.coo_array((values, (rows.ravel(), columns.ravel()))).tocsr()


def _gauss_points(cuts_m: Array, top_m: float, bottom_m: float) -> tuple[Array, Array]:
    """Three points between each pair of cuts, and the length that each stands for."""
    edges = np.unique(np.clip(np.append(cuts_m, top_m), top_m, bottom_m).round(9))
    half = np.diff(edges) / 2
    offsets, weights = np.polynomial.legendre.leggauss(3)
    points = (edges[:-1] + half)[:, None] + np.outer(half, offsets)
    return points.ravel(), np.outer(half, weights).ravel()


def _shape_functions(nodes_m: Array, depth_m: Array) -> sparse.csr_array:
    """Hermite's cubics at each depth."""
    h = nodes_m[1] - nodes_m[0]
    element = np.clip(np.searchsorted(nodes_m, depth_m) - 1, 0, len(nodes_m) - 2)
    s = (depth_m - nodes_m[element]) / h
    cubics = [1 - s**2 * (3 - 2 * s), h * s * (1 - s) ** 2, s**2 * (3 - 2 * s), h * s**2 * (s - 1)]
    rows = np.repeat(np.arange(len(depth_m)), 4)
    columns = (2 * element[:, None] + np.arange(4)).ravel()
    shape = len(depth_m), 2 * len(nodes_m)
    return sparse.coo_array((np.column_stack(cubics).ravel(), (rows, columns)), shape).tocsr()


def _spring_bands(to_springs: sparse.csr_array) -> sparse.csr_array:
    size = to_springs.shape[1]
    diagonals = [
        to_springs.multiply(to_springs @ sparse.eye_array(size, k=k)).T
        for k in range(HALF_BAND, -1, -1)
    ]
    return sparse.vstack(diagonals, format="csr")
