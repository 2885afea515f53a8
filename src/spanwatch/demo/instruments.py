"""The simulated logger: true signals become noisy, drifting channels in a TOA5 file."""

from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.csv as csv

from spanwatch.demo.viaduct import FIRST_DAY, FREQUENCY_PER_DEGREE, VIADUCT, Trigger
from spanwatch.signals.passage import Floats
from spanwatch.simulation import Response, blow, cross

RATE_HZ = 125.0
MICROSTRAIN_PER_MPA = 1e6 / 210e3
POISSON_RATIO = 0.3
NOISE_MICROSTRAIN = 0.3
NOISE_M_S2 = 0.0005

# Channel: its gauge, the grid's angle to the stress in degrees, and its zero in microstrain.
GRIDS = {
    "RB5_0": ("rb5", -12, -1900),
    "RB5_45": ("rb5", 33, 410),
    "RB5_90": ("rb5", 78, -260),
    "CB5_0": ("cb5", 8, 730),
    "CB5_45": ("cb5", 53, -1210),
    "CB5_90": ("cb5", 98, 95),
    "RB2": ("rb2", 0, -1520),
    "CHORD": ("chord", 0, 340),
}


def respond(trigger: Trigger, rate_hz: float = RATE_HZ) -> Response:
    """The bridge's true response during a trigger."""
    rng = np.random.default_rng([trigger.seed, 0])
    factor = 1 + FREQUENCY_PER_DEGREE * (trigger.temperature_c - 10)
    if trigger.crossing is None:
        return blow(VIADUCT, rng.uniform(3, 7), 25.0, rate_hz, rng, frequency_factor=factor)
    return cross(VIADUCT, trigger.crossing, rate_hz, rng, frequency_factor=factor)


def record(trigger: Trigger, rate_hz: float = RATE_HZ) -> bytes:
    """The file that the logger writes for a trigger."""
    response = respond(trigger, rate_hz)
    rng = np.random.default_rng([trigger.seed, 1])
    age_days = (trigger.start - FIRST_DAY).total_seconds() / 86400
    channels: dict[tuple[str, str], Floats] = {}
    for name, (gauge, angle_deg, zero) in GRIDS.items():
        # Mohr's circle of strain under uniaxial stress.
        share = (1 - POISSON_RATIO + (1 + POISSON_RATIO) * np.cos(np.radians(2 * angle_deg))) / 2
        strain = share * MICROSTRAIN_PER_MPA * response.total_mpa[gauge]
        drift = 1.8 * (trigger.temperature_c - 10) + 0.1 * age_days
        reading = rng.normal(strain + zero + drift, NOISE_MICROSTRAIN)
        channels[name, "microstrain"] = reading.round(1)
    for name, true in response.acceleration_m_s2.items():
        channels[name.upper(), "m/s2"] = rng.normal(true, NOISE_M_S2).round(4)
    channels["AIR", "degC"] = np.full(len(reading), round(trigger.temperature_c, 1))
    return toa5(trigger.start, rate_hz, channels)


def toa5(start: datetime, rate_hz: float, channels: dict[tuple[str, str], Floats]) -> bytes:
    """Channels, keyed by name and unit, in Campbell Scientific's text format."""
    names, units = zip(*channels, strict=True)
    header = (
        ("TOA5", "Simulated", "CR6", "0", "CR6.Std.12", "CPU:simulated.CR6", "0", "Trigger"),
        ("TIMESTAMP", "RECORD", *names),
        ("TS", "RN", *units),
        ("", "", *["Smp"] * len(names)),
    )
    sink = pa.BufferOutputStream()
    sink.write("".join('"' + '","'.join(row) + '"\n' for row in header).encode())
    records = np.arange(len(next(iter(channels.values()))))
    times = np.datetime64(start, "ms") + (records * 1000 / rate_hz).round().astype("m8[ms]")
    columns = [pa.array(times).cast(pa.string()), records, *channels.values()]
    table = pa.table(columns, names=header[1])
    csv.write_csv(table, sink, csv.WriteOptions(include_header=False))
    return sink.getvalue().to_pybytes()
