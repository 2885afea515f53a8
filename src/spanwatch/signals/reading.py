"""A sensor's samples as they were recorded: not zeroed, and with whatever faults they have."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from spanwatch.signals.passage import Floats

Mask = NDArray[np.bool_]

# Far below a sample's interval, and above the rounding of seconds since the start of a record.
ROUNDING_S = 1e-7


@dataclass(frozen=True, eq=False)
class Reading:
    """Even samples in µm/m, m/s² or °C, a row per grid, with NaN where there is no value."""

    values: Floats
    rate_hz: float
    start_s: float = 0.0

    @property
    def samples(self) -> int:
        return self.values.shape[1]

    @property
    def end_s(self) -> float:
        return self.start_s + self.samples / self.rate_hz

    def index(self, time_s: float) -> int:
        """How many samples lie before a time."""
        before = math.ceil((time_s - self.start_s - ROUNDING_S) * self.rate_hz)
        return min(max(before, 0), self.samples)

    def part(self, first: int, stop: int) -> "Reading":
        start_s = self.start_s + first / self.rate_hz
        return replace(self, values=self.values[:, first:stop], start_s=start_s)

    def between(self, from_s: float, to_s: float) -> "Reading":
        return self.part(self.index(from_s), self.index(to_s))


def runs(mask: Mask, bridging: int = 0) -> list[tuple[int, int]]:
    """Where each run of True starts and stops. Runs at most `bridging` apart count as one."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    if bridging and len(edges) > 2:
        kept = np.ones(len(edges), bool)
        kept[1:-1:2] = kept[2:-1:2] = edges[2::2] - edges[1:-1:2] > bridging
        edges = edges[kept]
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def quantile(values: Floats, share: float) -> Floats:
    """Along the last axis, without NaN. On a short array, numpy's own costs ten times this."""
    ordered, place = np.sort(values), share * (values.shape[-1] - 1)
    below, above = ordered[..., math.floor(place)], ordered[..., math.ceil(place)]
    return below + (place % 1) * (above - below)


def interpolated(values: Floats) -> Floats:
    """Each row with straight lines across its NaN. A row that has no value stays as it is."""
    absent = np.isnan(values)
    if not absent.any():
        return values
    filled = values.copy()
    for row, holes in zip(filled, absent, strict=True):
        if not holes.all():
            row[holes] = np.interp(np.flatnonzero(holes), np.flatnonzero(~holes), row[~holes])
    return filled
