"""A record of any length and rate, summed up in tenths of a second."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from spanwatch.signals.limits import Instrument
from spanwatch.signals.passage import Floats
from spanwatch.signals.reading import ROUNDING_S, Mask, Reading, interpolated, runs
from spanwatch.signals.spikes import find_glitches, notable_spikes, without_spikes

# A whole number of periods of both 50 and 60 Hz, so that mains hum drops out of the means.
BLOCK_S = 0.1
# A slow logger leaves blocks empty. A longer silence than this ends a run of readings.
BRIDGED_BLOCKS = 25


def blocks_in(duration_s: float) -> int:
    return round(duration_s / BLOCK_S)


@dataclass(frozen=True, eq=False)
class Blocks:
    """A row per grid and a column per block, without spikes. NaN where there is no reading.

    `jump` is the step in the zero within each block; such a block has no mean.
    """

    mean: Floats
    low: Floats
    high: Floats
    jump: Floats
    spiking: Mask
    implausible: Mask

    def working(self) -> list[tuple[int, int]]:
        """The runs of blocks in which every grid has readings."""
        return runs(~np.isnan(self.mean).max(axis=0), BRIDGED_BLOCKS)

    def levelled(self, first: int, stop: int) -> tuple[Floats, Floats, Floats]:
        """Mean, low and high in one such run, with jumps taken out and empty blocks filled."""
        shift = np.cumsum(self.jump[:, first:stop], axis=1)
        mean, low, high = (
            interpolated(part[:, first:stop] - shift) for part in (self.mean, self.low, self.high)
        )
        return mean, low, high


def joined(parts: Sequence[Blocks]) -> Blocks:
    columns = ([getattr(part, field.name) for part in parts] for field in fields(Blocks))
    return Blocks(*(np.concatenate(column, axis=-1) for column in columns))


def summarise(reading: Reading, instrument: Instrument, from_s: float, count: int) -> Blocks:
    """`count` blocks from `from_s`. The reading may go beyond them, which helps to judge spikes."""
    grids = len(reading.values)
    mean, low, high = np.full((3, grids, count), np.nan)
    blocks = Blocks(mean, low, high, np.zeros((grids, count)), *np.zeros((2, count), bool))
    edges_s = from_s + BLOCK_S * np.arange(count + 1) - reading.start_s - ROUNDING_S
    edges = np.clip(np.ceil(edges_s * reading.rate_hz).astype(int), 0, reading.samples)
    sizes = np.diff(edges)
    filled, starts = sizes > 0, edges[:-1][sizes > 0]
    if not filled.any():
        return blocks

    def each_block(reduction: np.ufunc, values: Floats | Mask) -> Floats:
        return reduction.reduceat(values[:, : edges[-1]], starts, axis=1)

    reading, impossible = without_impossible(reading, instrument)
    if impossible.any():
        blocks.implausible[filled] = each_block(np.logical_or, impossible).any(axis=0)
    glitches = find_glitches(reading, instrument)
    values = without_spikes(reading, glitches)
    low[:, filled], high[:, filled] = each_block(np.fmin, values), each_block(np.fmax, values)
    mean[:, filled] = each_block(np.add, interpolated(values)) / sizes[filled]
    mean[np.isnan(low)] = np.nan
    if glitches.spikes.any():
        notable = notable_spikes(reading, values, instrument)
        blocks.spiking[filled] = each_block(np.logical_or, notable).any(axis=0)
    if glitches.jumps.any():
        blocks.jump[:, filled] = each_block(np.add, glitches.jumps)
    if not has_plausible_range(low, high, instrument):
        blocks.implausible[filled] = True
    for part in (mean, low, high):
        part[(blocks.jump != 0) | blocks.implausible] = np.nan
    return blocks


def without_impossible(reading: Reading, instrument: Instrument) -> tuple[Reading, Mask]:
    """The reading with NaN for values that no such sensor gives, and where they were."""
    impossible = np.abs(reading.values) > instrument.largest_value
    if impossible.any():
        values = np.where(impossible, np.nan, reading.values)
        reading = Reading(values, reading.rate_hz, reading.start_s)
    return reading, impossible


def has_plausible_range(low: Floats, high: Floats, instrument: Instrument) -> bool:
    """False if the readings swing too far, or vary too little, for their unit."""
    extent = np.fmax.reduce(np.fmax.reduce(high, axis=1) - np.fmin.reduce(low, axis=1))
    return not (extent > instrument.largest_range or 0 < extent < instrument.smallest_range)
