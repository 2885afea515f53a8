"""Small vibrations of the pile on the springs' initial stiffness."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from spanwatch.supports.piles.model import Model
from spanwatch.supports.piles.soil import Array


@dataclass(frozen=True)
class Modes:
    """`shapes` has a row per mode and a column per node, and 1 as each row's largest value."""

    frequencies_hz: Array
    depth_m: Array
    shapes: Array


def natural_modes(model: Model, count: int = 3) -> Modes:
    size = model.mass.shape[0]
    # Solved for 1/ω², whose largest values, the lowest modes, keep the most digits.
    inverse, vectors = eigh(
        model.mass.toarray(),
        model.initial_stiffness.toarray(),
        subset_by_index=(size - count, size - 1),
    )
    shapes = np.array([model.deflection_m(vector) for vector in vectors.T[::-1]])
    largest = np.take_along_axis(shapes, np.abs(shapes).argmax(axis=1)[:, None], axis=1)
    return Modes(1 / (2 * np.pi * np.sqrt(inverse[::-1])), model.node_depth_m, shapes / largest)
