"""What a chart shows, as plain data. `painting` turns it into an image."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Limits = tuple[Any, Any]


@dataclass(frozen=True, eq=False)
class Line:
    """`style` picks a colour together with its dash. A `faint` line is a black hairline."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: int = 0
    faint: bool = False
    marked: bool = False


@dataclass(frozen=True, eq=False)
class Dots:
    """`style` picks a colour together with its marker. `faint` dots are small and grey."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: int = 0
    faint: bool = False
    size: float = 4.0


@dataclass(frozen=True, eq=False)
class Band:
    label: str
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike


@dataclass(frozen=True, eq=False)
class Bars:
    """`style` picks a colour together with its hatching. Bars lie flat in a chart with `rows`."""

    label: str
    at: ArrayLike
    size: ArrayLike
    width: float
    style: int = 0
    base: ArrayLike = 0.0


@dataclass(frozen=True, eq=False)
class Rule:
    """A straight line right across, at `x` or at `y`."""

    label: str
    x: Any = None
    y: float | None = None


Layer = Line | Dots | Band | Bars | Rule


@dataclass(frozen=True, eq=False)
class Chart:
    """With `rows`, y counts these names from the top."""

    x_label: str
    y_label: str
    layers: Sequence[Layer]
    x_limits: Limits = (None, None)
    y_limits: Limits = (None, None)
    x_log: bool = False
    y_log: bool = False
    rows: Sequence[str] = ()


def where_loaded(x: np.ndarray, y: np.ndarray) -> Limits:
    """The stretch in which |y| passes 3% of its peak, with a margin."""
    loaded = x[np.abs(y) >= 0.03 * np.nanmax(np.abs(y))]
    margin = 0.2 * np.ptp(loaded)
    if not margin:
        return None, None
    return max(loaded[0] - margin, x[0]), min(loaded[-1] + margin, x[-1])
