"""A simulated continuous day, 24 channels at 250 Hz, in hourly files."""

import json
import shutil

import numpy as np

from benchmarks.measuring import Row, megabytes, python
from spanwatch.demo.instruments import MICROSTRAIN_PER_MPA, respond, toa5
from spanwatch.demo.viaduct import FIRST_DAY, timetable

RATE_HZ, CHANNELS = 250, 24
HEADER_LINES = 4


def _one_hour():
    """Noise with one train in it. Every hour repeats these values, under its own times."""
    rng = np.random.default_rng(0)
    train = next(trigger for trigger in timetable(1) if trigger.train == "enterprise")
    stresses = list(respond(train, RATE_HZ).total_mpa.values())
    channels = {}
    for number in range(CHANNELS):
        strain = rng.normal(rng.uniform(-2000, 2000), 0.5, 3600 * RATE_HZ)
        stress = stresses[number % len(stresses)]
        strain[1800 * RATE_HZ :][: len(stress)] += MICROSTRAIN_PER_MPA * stress
        channels[f"S{number}", "microstrain"] = strain.round(2)
    return toa5(FIRST_DAY, RATE_HZ, channels)


def _bridge(folder):
    sensors = {f"s{n}": {"kind": "strain", "channels": [f"S{n}"]} for n in range(CHANNELS)}
    (folder / "inbox").mkdir(parents=True)
    (folder / "bridge.yaml").write_text(
        json.dumps({"id": "day", "inbox": "inbox", "sensors": sensors})
    )
    return folder


def _reduce(folder):
    return python(
        "-m", "benchmarks.stage_times", folder / "bridge.yaml", folder / "store", "events"
    )


def continuous(folder):
    day, joined, hour = _bridge(folder / "day"), _bridge(folder / "joined"), _one_hour()
    with (joined / "inbox" / "ten-hours.dat").open("wb") as long_file:
        for number in range(24):
            text = hour.replace(b" 00:", b" %02d:" % number)
            (day / "inbox" / f"{number:02d}.dat").write_bytes(text)
            if number < 10:
                long_file.write(text.split(b"\n", HEADER_LINES)[-1] if number else text)

    floor = python("-m", "benchmarks.floor", day / "inbox", folder / "floor")
    shutil.rmtree(folder / "floor")
    ours, long = _reduce(day), _reduce(joined)
    stages = ", ".join(f"{k} {v:.0f} s" for k, v in json.loads(ours.output).items())
    yield Row(
        "ingest and reduction of a continuous day, against the floor",
        f"{ours.seconds:.0f} s ({stages}) against {floor.seconds:.0f} s; {ours.cpu_s:.0f} "
        f"core-seconds; {megabytes(day / 'inbox'):.0f} MB became {megabytes(day / 'store'):.0f} MB",
        ours.seconds / floor.seconds,
        most=2,
    )
    yield Row(
        f"largest process at ten times the file size ({megabytes(joined / 'inbox'):.0f} MB)",
        f"{long.largest_mb:.0f} MB against {ours.largest_mb:.0f} MB",
        long.largest_mb / ours.largest_mb,
        most=1.3,
    )
