"""Finding trains on simulated bridges drawn at random: `python -m benchmarks.validation.events`.

Arguments: how many bridges, and the seed of the first. Every sensor is sound, so a fault that is
reported is a false one.
"""

import sys
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from spanwatch.demo.instruments import MICROSTRAIN_PER_MPA
from spanwatch.demo.viaduct import VEHICLES
from spanwatch.simulation import Mode, Structure, Vehicle, beam_gauge, cross, make_up, panel_gauge
from tests.records import night_of, simulate, true_peaks_mpa

WAGON = Vehicle(14.0, (1.6, 3.4, 10.6, 12.4), (220,) * 4)
TRAINS_EACH = 3


def _log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _bridge(rng, rate_hz):
    """One to three of: a chord, a stringer, a diagonal that reverses, a shear gauge and a post."""
    span = _log_uniform(rng, 6, 120)
    panel, middle = min(span, rng.uniform(2, 9)), span / 2
    shapes = {
        "chord": panel_gauge((0, middle, span), (0, 1, 0), position_m=middle),
        "stringer": beam_gauge(middle - panel / 2, panel, 1e-3, spread_m=rng.uniform(0.2, 1)),
        "diagonal": panel_gauge((0, 0.4 * span, 0.55 * span, span), (0, -0.8, 1, 0), position_m=0),
        "shear": panel_gauge((0, 0.05, panel), (0, 1, 0), position_m=0, spread_m=0.2),
        "post": panel_gauge((0, 0.3 * span, 0.6 * span), (0, -1, 0), position_m=0),
    }
    gauges = {}
    for name in rng.choice(list(shapes), rng.integers(1, 4), replace=False).tolist():
        loco = make_up([VEHICLES["loco"]], 10.0)
        static = cross(Structure(span, {name: shapes[name]}), loco, 100, rng).static_mpa[name]
        line = shapes[name].line_mpa_per_kn * _log_uniform(rng, 8, 90) / np.abs(static).max()
        modal = (np.abs(line).max() * rng.uniform(0.1, 0.8),)
        gauges[name] = replace(shapes[name], line_mpa_per_kn=line, modal_mpa_per_kn=modal)
    mode = Mode(min(50 * span**-0.65, rate_hz / 4), rng.uniform(0.005, 0.03), mass_t=3 * span)
    accelerometers = {"deck": 0.4 * span} if rng.random() < 0.5 else {}
    return Structure(span, gauges, (mode,), accelerometers, _log_uniform(rng, 0.001, 0.005))


def _train(rng, rate_hz):
    vehicles = [
        [VEHICLES["dmu"]] * rng.integers(1, 9),
        [VEHICLES["loco"]] + [VEHICLES["coach"]] * rng.integers(0, 12),
        [VEHICLES["loco"]] + [WAGON] * rng.integers(5, 50),
    ][rng.integers(3)]
    length_m = sum(vehicle.length_m for vehicle in vehicles)
    return make_up(
        vehicles,
        _log_uniform(rng, max(1.5, length_m / 300), min(60, rate_hz / 2.5)),
        direction=rng.choice([-1, 1]),
        speed_change=rng.uniform(-0.3, 0.3),
        load_factors=rng.uniform(0.5, 1.2, len(vehicles)),
    )


def campaign(seed):
    """The true record, its files, and the gauges' noise in MPa."""
    rng = np.random.default_rng(seed)
    rate_hz = float(rng.choice([20, 50, 100, 128, 200, 250, 500]))
    bridge, crossings, now_s = _bridge(rng, rate_hz), {}, 40.0
    for _ in range(TRAINS_EACH):
        crossings[now_s] = _train(rng, rate_hz)
        now_s = round(now_s + crossings[now_s].duration_s(bridge.length_m) + rng.uniform(60, 150))
    noise = _log_uniform(rng, 0.1, 3)
    record = simulate(crossings, now_s, rate_hz=rate_hz, structure=bridge, noise=noise, seed=seed)
    # The sun moves a zero by up to 60 µm/m an hour, and converters resolve 0.01 to 1 µm/m.
    drift, step = rng.uniform(-60, 60) / 3600 * record.time_s, rng.choice([0.01, 0.1, 1.0])
    read = {
        n: (step * np.rint((record.channels[n] + drift) / step)).round(2) for n in bridge.gauges
    }
    record = record.changed(**read)
    if seed % 2:
        files = record.triggers(_log_uniform(rng, 0.5, 5), _log_uniform(rng, 0.7, 15))
    else:
        cuts = [0, *np.sort(rng.uniform(0, now_s, 4)), None]
        files = [record.cut(*ends) for ends in pairwise(cuts)]
    return record, files, np.hypot(noise, step / 12**0.5) / MICROSTRAIN_PER_MPA


def misses(record, night, noise_mpa):
    """What was not as it truly is. A peak may be off by 2% and 4.5 times the noise."""
    if len(night.trains) != TRAINS_EACH:
        return [f"count of trains: {len(night.trains)}"]
    found = [
        f"false fault: {health} at {n}" for n, health in night.health.items() if health != "ok"
    ]
    found += ["taken as cut short: train"] * int((~night.trains["complete"]).sum())
    found += [f"other event: {kind}" for kind in night.events["kind"] if kind != "train"]
    for name in record.true_mpa:
        for peak, true in zip(night.peaks_mpa(name), true_peaks_mpa(record, name), strict=True):
            if np.isnan(peak):
                found.append(f"peak not used: {name}")
            elif abs(peak - true) > 0.02 * true + 4.5 * noise_mpa:
                found.append(f"wrong peak: {peak:.1f} for {true:.1f} MPa at {name}")
    return found


def main(count=300, first=0):
    tally, peaks = Counter(), 0
    for seed in range(first, first + count):
        record, files, noise_mpa = campaign(seed)
        with TemporaryDirectory() as folder:
            found = misses(record, night_of(Path(folder), *files), noise_mpa)
        peaks += TRAINS_EACH * len(record.true_mpa)
        tally.update(miss.partition(":")[0] for miss in found)
        tally["bridges without a miss"] += not found
        if found:
            print(f"seed {seed}, {record.rate_hz:g} Hz: {'; '.join(found)}", flush=True)
    print(f"{count} bridges, {count * TRAINS_EACH} trains, {peaks} peaks: {dict(tally)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
