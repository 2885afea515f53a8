"""Stress from the three grids of a 0/45/90° rosette. Angles run from the first grid to the last."""

import numpy as np

from spanwatch.signals.passage import Floats


def plane_stress(strains: Floats, youngs_modulus_mpa: float, poisson_ratio: float) -> Floats:
    """σx, σy and τxy in MPa as three rows, from the three grids' strains in m/m (Hooke's law)."""
    along, diagonal, across = np.asarray(strains, dtype=float)
    stiffness = youngs_modulus_mpa / (1 - poisson_ratio**2)
    shear_modulus = youngs_modulus_mpa / (2 * (1 + poisson_ratio))
    return np.array(
        [
            stiffness * (along + poisson_ratio * across),
            stiffness * (across + poisson_ratio * along),
            shear_modulus * (2 * diagonal - along - across),
        ]
    )


def principal_stresses(plane_stress: Floats) -> tuple[Floats, Floats]:
    """The larger and the smaller principal stress, from Mohr's circle."""
    along, across, shear = plane_stress
    centre, radius = (along + across) / 2, np.sqrt(((along - across) / 2) ** 2 + shear**2)
    return centre + radius, centre - radius


def normal_stress(plane_stress: Floats, direction_deg: float | Floats) -> Floats:
    """The normal stress along one direction, which keeps its sign through a reversal."""
    along, across, shear = plane_stress
    double = np.radians(2 * direction_deg)
    return (along + across) / 2 + (along - across) / 2 * np.cos(double) + shear * np.sin(double)


# Near pure shear two directions at right angles carry opposite stresses of almost one size, and
# noise would choose between them. The preferred one holds until the other is this much larger.
SHEAR_TIE = 1.1
# Off the grids' own angles, along which members and their shear diagonals usually lie.
PREFERRED_DEG = 22.5


_ANGLES_DEG = np.arange(-90, 90, 0.25)
_UNIT_RESPONSES = np.array([normal_stress(row, _ANGLES_DEG) for row in np.eye(3)])


def dominant_direction_deg(plane_stress: Floats) -> float:
    """The direction, from −90° to 90°, whose normal stress has the largest mean square."""
    moments = plane_stress @ plane_stress.T
    size = np.sqrt(np.abs((moments @ _UNIT_RESPONSES * _UNIT_RESPONSES).sum(axis=0)))
    summits = (size >= np.roll(size, 1)) & (size >= np.roll(size, -1))
    candidates = _ANGLES_DEG[summits & (size * SHEAR_TIE >= size.max())]
    return float(candidates[np.argmax(np.cos(np.radians(2 * (candidates - PREFERRED_DEG))))])
