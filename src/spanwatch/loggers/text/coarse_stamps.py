"""Rows that share a stamp, as 100 Hz rows do when the time is written in whole seconds."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from spanwatch.loggers.recording import Block, Times
from spanwatch.loggers.source import Source

# Finer stamps put an error of under 1% into the rate of a ten-second record.
_FINEST_TICK_NS = 100_000_000
_ROWS_LOOKED_AT = 32
# The rate is counted over this many ticks, or over as many as fit into this many values.
_COUNTED_TICKS, _MOST_HELD = 22, 10_000_000


def in_time_order(
    blocks: Iterator[Block], source: Source, rate_hz: float | None, notes: list[str]
) -> Iterator[Block]:
    """The blocks, with the rows of each tick of a coarse clock spread over that tick."""
    opening: list[Block] = []
    for block in blocks:
        opening.append(block)
        if sum(len(it.time_ns) for it in opening) >= _ROWS_LOOKED_AT:
            break
    if not opening:
        return
    times = np.concatenate([it.time_ns[:_ROWS_LOOKED_AT] for it in opening])[:_ROWS_LOOKED_AT]
    steps = np.diff(times)
    if len(steps) > 4 and np.mean(steps < 0) > 0.9:
        raise source.refusal("its times run backwards; sort the rows with the oldest first")
    if len(steps) < 4 or np.mean(steps == 0) < 0.4 or (steps % _FINEST_TICK_NS).any():
        yield from chain(opening, blocks)
    else:
        yield from _spread(chain(opening, blocks), source, rate_hz, notes)


def _spread(
    blocks: Iterator[Block], source: Source, rate_hz: float | None, notes: list[str]
) -> Iterator[Block]:
    held = next(blocks)
    pace: tuple[int, float] | None = None
    before_ns: int | None = None
    for block in chain(blocks, [None]):
        starts = np.flatnonzero(np.diff(held.time_ns, prepend=held.time_ns[:1] - 1))
        is_full = held.values.size > _MOST_HELD
        if is_full and len(starts) < 2:
            raise source.refusal("its time stands still; export it again with running times")
        if pace is None and (block is None or is_full or len(starts) >= _COUNTED_TICKS):
            pace = _pace(held.time_ns, starts[:_COUNTED_TICKS], source, rate_hz)
            notes.append(f"rows that share a time were spread out, at {1e9 / pace[1]:.6g} Hz")
        # The last tick may go on in the next block.
        stop = len(held.time_ns) if block is None else starts[-1]
        if pace and stop:
            times = _placed(held.time_ns[:stop], starts[starts < stop], *pace, before_ns)
            yield Block(0, times, held.values[:, :stop].copy())
            before_ns = int(held.time_ns[stop - 1])
            held = Block(0, held.time_ns[stop:], held.values[:, stop:])
        if block is not None:
            time_ns = np.concatenate([held.time_ns, block.time_ns])
            held = Block(0, time_ns, np.hstack([held.values, block.values]))


def _pace(times: Times, starts: Times, source: Source, rate_hz: float | None) -> tuple[int, float]:
    """The length of a tick and of a sample. Only a tick between two others is seen whole."""
    steps = np.diff(times[starts])
    tick_ns = int(steps[steps > 0].min()) if (steps > 0).any() else 0
    if rate_hz:
        return tick_ns, 1e9 / rate_hz
    counts = np.diff(starts)[1:][(steps[:-1] == tick_ns) & (steps[1:] == tick_ns)]
    if not len(counts) or not tick_ns:
        raise source.refusal(
            "many rows share each time, so the sampling rate cannot be told; give it as "
            "logger.rate_hz, or export the times with their fractions of a second"
        )
    usual = np.quantile(counts, 0.5, method="lower")
    return tick_ns, tick_ns / float(counts[np.abs(counts - usual) <= 1].mean())


def _placed(
    times: Times, starts: Times, tick_ns: int, step_ns: float, before_ns: int | None
) -> Times:
    """A record that begins within a tick fills its end; one that ends there fills its start."""
    counts = np.diff(starts, append=len(times))
    ticks = times[starts]
    begins = np.diff(ticks, prepend=ticks[0] if before_ns is None else before_ns) != tick_ns
    # At 12.5 Hz a second holds 12 rows or 13; and no tick's rows may run on into the next.
    fills = (counts * step_ns > tick_ns - 0.99 * step_ns) & (tick_ns > 0)
    steps = np.where(fills, tick_ns / counts, step_ns)
    leads = np.where(begins, np.maximum(tick_ns - counts * steps, 0), 0)
    turns = np.arange(len(times)) - np.repeat(starts, counts)
    within = np.repeat(leads, counts) + turns * np.repeat(steps, counts)
    return times + np.rint(within).astype(np.int64)
