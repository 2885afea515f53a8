"""From a cone test's columns, in any format and unit, to a sounding."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spanwatch.loggers.text.cells import number
from spanwatch.outcome import InputError
from spanwatch.supports.piles.cone import Sounding
from spanwatch.supports.piles.soil import Array

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
MEGAPASCALS = {
    "MPa": 1.0,
    "MN/m2": 1.0,
    "N/mm2": 1.0,
    "kPa": 1e-3,
    "kN/m2": 1e-3,
    "bar": 0.1,
    "kg/cm2": 0.0980665,
    "tsf": 0.0957605,
    "psi": 0.00689476,
}
# Beyond what any cone, sleeve or rig reaches: such a column is in another unit than it says.
MOST_CONE_MPA, MOST_SLEEVE_MPA, MOST_DEPTH_M = 150.0, 5.0, 300.0
# A zero drifts by less than this. Anything lower is a code for "no value", such as -999.
LOWEST_READING_MPA = -0.5


@dataclass(frozen=True)
class Column:
    heading: str
    unit: str | None
    values: Array

    def converted(self, file: str, factors: Mapping[str, float]) -> Array:
        for unit, factor in factors.items():
            if unit_key(unit) == unit_key(self.unit or ""):
                return factor * self.values
        found = f"the unknown unit {self.unit!r}" if self.unit else "no unit"
        raise InputError(f"{file}: {self.heading} has {found}; give it one of {', '.join(factors)}")


@dataclass(frozen=True)
class Columns:
    depth: Column
    cone: Column
    sleeve: Column | None


def unit_key(unit: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", unit).casefold())


def reading(file: str, line: int, cell: str) -> float:
    """A number in a format that never groups thousands; NaN for an empty cell."""
    value = number(cell.strip(), "either")
    if value is None or math.isinf(value):
        raise InputError(f"{file}, line {line}: {cell[:40]!r} is no number; correct it")
    return value


def sounding_of(file: str, test: str, columns: Columns) -> Sounding:
    depth_m = columns.depth.converted(file, METRES)
    cone_mpa = _pressure_mpa(file, columns.cone, MOST_CONE_MPA)
    sleeve_mpa = np.full_like(cone_mpa, np.nan)
    if columns.sleeve and np.isfinite(columns.sleeve.values).any():
        sleeve_mpa = _pressure_mpa(file, columns.sleeve, MOST_SLEEVE_MPA)
    placed = np.isfinite(depth_m)
    if not np.isfinite(cone_mpa[placed]).any():
        raise InputError(f"{file}: {test} has no cone resistance at any depth; export it again")
    depth_m = depth_m[placed]
    if depth_m.min() < 0 < depth_m.max() or np.abs(depth_m).max() > MOST_DEPTH_M:
        raise InputError(
            f"{file}: {columns.depth.heading} runs from {depth_m.min():g} to {depth_m.max():g} m; "
            "give depths below the ground, not levels, and check their unit"
        )
    order = np.argsort(np.abs(depth_m), kind="stable")
    return Sounding(
        test, np.abs(depth_m)[order], cone_mpa[placed][order], sleeve_mpa[placed][order]
    )


def _pressure_mpa(file: str, column: Column, most_mpa: float) -> Array:
    values = column.converted(file, MEGAPASCALS)
    if (values > most_mpa).any():
        raise InputError(
            f"{file}: {column.heading} reaches {np.nanmax(values):g} MPa, which no cone measures; "
            "check its unit, and leave cells without a value empty"
        )
    return np.where((values < LOWEST_READING_MPA) | (column.values <= -99), np.nan, values)
