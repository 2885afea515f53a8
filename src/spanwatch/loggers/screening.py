"""A quick look for faults in one channel, by the tests that a run uses."""

import numpy as np

from spanwatch.signals.limits import ACCELEROMETER, STRAIN_GAUGE, TEMPERATURE_RANGE_C, Instrument
from spanwatch.signals.passage import Floats
from spanwatch.signals.reading import Reading
from spanwatch.signals.units import Unit

_INSTRUMENTS = {"strain": STRAIN_GAUGE, "acceleration": ACCELEROMETER}
# Slower records are statistics, in which a passing train is one odd sample.
SLOWEST_HZ = 10.0
_REST_S = 2.0


def screen(values: Floats, rate_hz: float, unit: Unit) -> list[str]:
    """What is wrong with a channel, each to follow its name. Its unit sets the thresholds."""
    values = values * unit.factor + unit.offset
    present = values[~np.isnan(values)]
    implausible = [f"has values that are implausible in {unit.name}"]
    if not len(present):
        return []
    if unit.quantity == "temperature":
        coldest, hottest = TEMPERATURE_RANGE_C
        return [] if coldest <= np.median(present) <= hottest else implausible
    instrument = _INSTRUMENTS.get(unit.quantity)
    # A percentage is more often a humidity than a strain.
    if instrument is None or unit.name == "%" or not np.ptp(present):
        return []
    low, high = np.quantile(present, [0.001, 0.999])
    is_large = max(-low, high) > instrument.largest_value or high - low > instrument.largest_range
    if is_large or np.ptp(present) < instrument.smallest_range:
        return implausible
    if rate_hz < SLOWEST_HZ or len(present) < _REST_S * rate_hz:
        return []
    return _signal_faults(Reading(present[None], rate_hz), instrument)


def _signal_faults(reading: Reading, instrument: Instrument) -> list[str]:
    # These bring scipy, which a file without units does without.
    from spanwatch.signals.health import equal_share, is_clipped
    from spanwatch.signals.hum import find_hum_hz
    from spanwatch.signals.spikes import NOTABLE, find_glitches, notable_spikes, without_spikes

    glitches = find_glitches(reading, instrument)
    repaired = without_spikes(reading, glitches)
    values, length = repaired[0], round(_REST_S * reading.rate_hz)
    windows = values[: len(values) // length * length].reshape(-1, length)
    rest = windows[np.argmin(windows.std(axis=1))]
    faults = []
    if spikes := np.count_nonzero(notable_spikes(reading, repaired, instrument)):
        faults.append(f"has spikes, in {spikes} of its samples")
    if glitches.jumps.any():
        faults.append("has a jump in its zero")
    smallest = NOTABLE * instrument.smallest_spike
    if is_clipped(values, float(np.median(values)), equal_share(rest), smallest):
        faults.append("is clipped")
    if hum_hz := find_hum_hz(
        [rest, windows[0]], reading.rate_hz, instrument.smallest_vibration / 4
    ):
        faults.append(f"has mains hum at {hum_hz:g} Hz")
    return faults
