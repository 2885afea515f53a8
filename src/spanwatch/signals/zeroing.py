"""From one sensor's reading of an event to a sound, zeroed signal, or the reason there is none."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from spanwatch.signals import hum
from spanwatch.signals.blocks import has_plausible_range, without_impossible
from spanwatch.signals.excursions import MOVED_ZERO
from spanwatch.signals.faults import Fault
from spanwatch.signals.health import equal_share, freezes, is_clipped, is_saturated, roughness
from spanwatch.signals.limits import Instrument
from spanwatch.signals.passage import Floats
from spanwatch.signals.reading import Mask, Reading, interpolated, quantile, runs
from spanwatch.signals.spikes import NARROW_SAMPLES, find_glitches, notable_spikes, without_spikes

# The zero is read over this long on either side, and over at least the record's outermost moment.
REST_S, SHORTEST_REST_S = 10.0, 0.15
NOISE_WINDOW_S = 0.5
# A straight line may replace this long, or a narrow spike, and this share of the loaded samples.
LONGEST_REPAIR_S, LARGEST_REPAIRED_SHARE = 0.04, 0.05
# With more of the loaded samples missing, what is left is no lower bound worth having.
LARGEST_ABSENT_SHARE = 0.8
# Noise alone peaks at about four times its rms. With this share of the peak as rms, it is the peak.
LARGEST_NOISE = 0.15
# A zero that moves by this share of the peak during one event is reported as drifting.
NOTED_DRIFT = 0.1
# So many missing samples, all within this share of the range from its ends, were beyond them.
FEWEST_OVER_RANGE, NEAR_SUMMIT = 3, 0.25
# Hum is reported and removed from this share of the peak, as rms.
NOTED_HUM = 0.015


@dataclass(frozen=True)
class Loading:
    """When the load is on, and on which sides of that time the sensor is at rest."""

    on_s: float
    off_s: float
    rests_before: bool = True
    rests_after: bool = True


@dataclass(frozen=True, eq=False)
class Zeroed:
    """A zeroed reading without gaps, or None if the `faults` leave nothing to trust.

    `rests` are the samples at rest. A reading with the fault "gaps" is bridged by straight lines
    where its peak may have been.
    """

    reading: Reading | None
    faults: Sequence[Fault] = ()
    rests: Sequence[slice] = field(default_factory=list)


def zeroed(reading: Reading, loading: Loading, instrument: Instrument) -> Zeroed:
    on, off = reading.index(loading.on_s), reading.index(loading.off_s)
    reading, impossible = without_impossible(reading, instrument)
    absent = np.isnan(reading.values).max(axis=0)
    if off - on < 2 or absent[on:off].mean() > LARGEST_ABSENT_SHARE:
        return Zeroed(None, ["implausible" if impossible.any() else "dead"])
    glitches = find_glitches(reading, instrument)
    values = without_spikes(reading, glitches)
    if not has_plausible_range(values, values, instrument):
        return Zeroed(None, ["implausible"])

    faults: list[Fault] = []
    spikes, jumps = glitches.spikes.max(axis=0), (glitches.jumps != 0).max(axis=0)
    if jumps[on:off].any():
        return Zeroed(None, ["drifting"])
    if not _is_repairable(spikes[on:off], reading.rate_hz):
        return Zeroed(None, ["spiking"])
    if notable_spikes(reading, values, instrument).any() or impossible.any():
        faults.append("spiking")
    if _is_over_range(values, on, off):
        faults.append("clipped")
    elif not _is_repairable(absent[on:off], reading.rate_hz):
        faults.append("gaps")

    # Beyond the load, the signal ends at the first jump or gap.
    breaks = jumps.copy()
    for first, stop in runs(absent):
        at_an_end = first == 0 or stop == len(absent)
        breaks[first:stop] = at_an_end or stop - first > _longest_repair(reading.rate_hz)
    first = int(np.flatnonzero(breaks[:on]).max(initial=-1)) + 1
    stop = off + int(np.flatnonzero(breaks[off:]).min(initial=len(breaks) - off))
    whole = Reading(interpolated(values), reading.rate_hz, reading.start_s).part(first, stop)
    return _on_its_zero(whole, loading, instrument, faults)


def _is_over_range(values: Floats, on: int, off: int) -> bool:
    """Whether only summits are missing: many loggers write no value beyond their range."""
    for grid in values:
        loaded = grid[on:off]
        holes = runs(np.isnan(loaded))
        if sum(stop - first for first, stop in holes) < FEWEST_OVER_RANGE:
            continue
        if holes[0][0] == 0 or holes[-1][1] == len(loaded):
            continue
        edges = loaded[np.array(holes) - (1, 0)]
        low, high = np.nanmin(grid), np.nanmax(grid)
        # The last sample before the range ends is at most one of the signal's steps short of it.
        near = min(np.nanmax(np.abs(np.diff(loaded)), initial=0), NEAR_SUMMIT * (high - low))
        if (np.minimum(high - edges, edges - low) <= near).all() and (
            np.abs(edges - grid[np.isfinite(grid).argmax()]) > near
        ).all():
            return True
    return False


def _longest_repair(rate_hz: float) -> float:
    return max(NARROW_SAMPLES, LONGEST_REPAIR_S * rate_hz)


def _is_repairable(holes: Mask, rate_hz: float) -> bool:
    if not holes.any():
        return True
    longest = max((stop - first for first, stop in runs(holes)), default=0)
    allowed = max(NARROW_SAMPLES, LARGEST_REPAIRED_SHARE * len(holes))
    return longest <= _longest_repair(rate_hz) and holes.sum() <= allowed


def _rests(reading: Reading, loading: Loading) -> list[slice]:
    shortest = max(round(SHORTEST_REST_S * reading.rate_hz), 1)
    rests = []
    if loading.rests_before:
        stop = max(reading.index(loading.on_s), shortest)
        rests.append(slice(reading.index(loading.on_s - REST_S), stop))
    if loading.rests_after:
        first = max(min(reading.index(loading.off_s), reading.samples - shortest), 0)
        rests.append(slice(first, reading.index(loading.off_s + REST_S)))
    return [rest for rest in rests if rest.stop > rest.start]


def _level(rest: Floats) -> Floats:
    """Each grid's mean over the middle half of its values, which a load's last trace misses."""
    quarter = rest.shape[1] // 4
    return np.sort(rest)[:, quarter : rest.shape[1] - quarter].mean(axis=1)


def _on_its_zero(
    reading: Reading, loading: Loading, instrument: Instrument, faults: list[Fault]
) -> Zeroed:
    rests = _rests(reading, loading)
    if not rests:
        return Zeroed(None, faults)
    raw, rate_hz = reading.values, reading.rate_hz
    loaded = slice(reading.index(loading.on_s), reading.index(loading.off_s))
    levels = np.array([_level(raw[:, rest]) for rest in rests])
    noises = [[roughness(grid[rest]) for rest in rests] for grid in raw]
    for grid, zero, noise in zip(raw, levels[0], noises, strict=True):
        equal = min(equal_share(grid[rest]) for rest in rests)
        if freezes(grid[loaded], rate_hz, equal):
            return Zeroed(None, ["stuck"])
        if is_clipped(grid[loaded], zero, equal, instrument.smallest_spike) or (
            is_saturated(grid[loaded], [grid[rest] for rest in rests], zero, min(noise))
        ):
            faults.append("clipped")

    # One straight line through the middles of the rests.
    middles = [(rest.start + rest.stop - 1) / 2 for rest in rests]
    shift = levels[-1] - levels[0]
    along = (np.arange(reading.samples) - middles[0]) / max(middles[-1] - middles[0], 1)
    values = raw - levels[0][:, None] - shift[:, None] * along
    peak = float(np.abs(values[:, loaded]).max())
    if np.abs(shift).max() > max(NOTED_DRIFT * peak, 2 * instrument.smallest_spike):
        faults.append("drifting")
        # The line is the zero only if the rests lie along it.
        halves = [half for rest in rests for half in np.array_split(values[:, rest], 2, axis=1)]
        astray = max(np.abs(half.mean(axis=1)).max() for half in halves if half.size)
        if np.abs(shift).max() > MOVED_ZERO * peak and astray > NOTED_DRIFT * peak / 5:
            return Zeroed(None, faults)

    smallest_rms = max(NOTED_HUM * peak, instrument.smallest_vibration / 2)
    for grid, noise in zip(values, noises, strict=True):
        if mains_hz := hum.find_hum_hz([grid[rest] for rest in rests], rate_hz, smallest_rms):
            faults.append("hum")
            if hum.folded_hz(mains_hz, rate_hz) < hum.LOWEST_REMOVABLE_HZ:
                return Zeroed(None, faults)
            grid[:] = hum.without_hum(grid, rate_hz, mains_hz)
            noise = [roughness(grid[rest]) for rest in rests]
        least = instrument.smallest_burst
        if peak > least and max(noise) > max(least, LARGEST_NOISE * peak):
            return Zeroed(None, [*faults, "spiking"])
    return Zeroed(Reading(values, rate_hz, reading.start_s), list(dict.fromkeys(faults)), rests)


def noise_rms(values: Floats, rests: Sequence[slice], rate_hz: float) -> float:
    """The usual standard deviation within half a second, in the calmer of the rests."""

    def usual(rest: Floats) -> float:
        length = min(max(round(NOISE_WINDOW_S * rate_hz), 8), len(rest))
        windows = rest[: len(rest) // length * length].reshape(-1, length)
        return float(quantile(windows.std(axis=1), 0.5))

    return min(usual(values[rest]) for rest in rests)
