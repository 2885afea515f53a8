"""Simulated bridges, gauges, loggers and fleets drawn at random, so that none can be tuned for."""

from dataclasses import replace

import numpy as np

from spanwatch.simulation import Mode, Structure, Vehicle, beam_gauge, panel_gauge
from tests.dynamics import bridges as dynamic
from tests.traffic.bridges import Site, continuous, girder

KINDS = ("stringers", "girder", "truss", "continuous")


def random_site(seed):
    """A site and its description. Every third one has a single gauge."""
    rng = np.random.default_rng([seed, 4])
    kind, single = KINDS[seed % len(KINDS)], seed % 3 == 2
    build = {"stringers": _stringers, "girder": _girder, "truss": _truss, "continuous": _two_spans}
    length_m, gauges, mode = build[kind](rng)
    gauges = dict(zip("a" if single else "ab", gauges, strict=False))
    rate_hz = rng.choice([r for r in (50, 100, 128, 200, 256, 500) if r > 6 * mode.frequency_hz])
    slowest_m_s = rng.uniform(4, 22)
    site = Site(
        Structure(length_m, gauges, [mode], roughness=rng.uniform(0.0005, 0.003)),
        cutoff_hz=0.9 * mode.frequency_hz,
        rate_hz=float(rate_hz),
        speeds_m_s=(slowest_m_s, slowest_m_s * rng.uniform(1.3, 2.0)),
        tells_direction=not single,
        vehicles=_vehicles(rng),
        trains=_trains(rng),
        noise_mpa=rng.uniform(0.05, 0.3),
    )
    return f"{kind}, {length_m:.0f} m, {len(gauges)} gauge{'s' * (not single)}", site


def uneven_site(seed):
    """The same site, with loads that scatter by axle too, and empty wagons in half the freight."""
    name, site = random_site(seed)
    return name, replace(site, axle_cov=0.03, part_empty=0.5)


def lively_site(seed):
    """A girder of the dynamic tests, with one gauge at mid-span and a mean DAF of up to 1.2."""
    rng = np.random.default_rng([seed, 5])
    girder = dynamic.random_site(rng)
    site = Site(
        girder.structure,
        girder.cutoff_hz,
        girder.rate_hz,
        girder.speeds_m_s,
        tells_direction=False,
        vehicles=_vehicles(rng),
        trains=_trains(rng),
    )
    return f"lively girder, {site.structure.length_m:.0f} m", site


def _first_mode(span_m, rng, **shape):
    """Between the lower limit of EN 1991-2, figure 6.10, and one and a half times it."""
    lowest_hz = 80 / span_m if span_m <= 20 else 23.58 * span_m**-0.592
    return Mode(lowest_hz * rng.uniform(1, 1.5), rng.uniform(0.01, 0.025), **shape)


def _stringers(rng):
    span_m, panels = rng.uniform(3, 8), int(rng.integers(6, 11))
    shape = {"fixity": rng.uniform(0, 0.7), "spread_m": rng.uniform(0.4, 1.2)}
    gauges = [
        beam_gauge(panel * span_m, span_m, span_m / 700, modal_mpa_per_kn=[0.008], **shape)
        for panel in (1, panels - 2)
    ]
    return span_m * panels, gauges, _first_mode(span_m, rng)


def _girder(rng):
    span_m = rng.uniform(8, 45)
    at_m, peak = span_m * rng.uniform(0.35, 0.55), 0.35 * span_m**-0.6
    gauges = [girder(span_m, at, peak, modal_mpa_per_kn=[0.8 * peak]) for at in (at_m, at_m + 1)]
    return span_m, gauges, _first_mode(span_m, rng)


def _truss(rng):
    span_m, panel = rng.uniform(40, 90), int(rng.integers(1, 4))
    start_m, end_m = span_m * panel / 8, span_m * (panel + 1) / 8
    corners = (0, -0.07 * panel / 8, 0.07 * (7 - panel) / 8, 0)
    at_m = (start_m + end_m) / 2
    diagonal = panel_gauge(
        (0, start_m, end_m, span_m), corners, position_m=at_m, modal_mpa_per_kn=[0.008]
    )
    chord = girder(span_m, span_m * 5 / 8, -0.025, modal_mpa_per_kn=[-0.02])
    return span_m, [diagonal, chord], _first_mode(span_m, rng)


def _two_spans(rng):
    span_m = rng.uniform(10, 30)
    gauges = [continuous(share * span_m, span_m, span_m / 350, [0.02]) for share in (0.4, 0.7)]
    return 2 * span_m, gauges, _first_mode(span_m, rng, half_waves=2)


def _vehicles(rng):
    def on_bogies(lengths_m, loads_kn, axles, wheelbases_m, **more):
        length_m, overhang_m = rng.uniform(*lengths_m), rng.uniform(1.5, 2.6)
        front_m = overhang_m + rng.uniform(*wheelbases_m) * np.arange(axles)
        axles_m = np.r_[front_m, length_m - front_m[::-1]].round(2).tolist()
        return Vehicle(
            round(length_m, 2), axles_m, [round(rng.uniform(*loads_kn))] * 2 * axles, **more
        )

    bogie_wagons = rng.random() < 0.6
    return {
        "car": on_bogies((17, 24), (95, 140), 2, (2.1, 2.7)),
        "engine": on_bogies(
            (17, 22), (170, 215), int(rng.integers(2, 4)), (1.9, 2.4), locomotive=True
        ),
        "coach": on_bogies((20, 27), (90, 125), 2, (2.4, 2.7)),
        "wagon": on_bogies(
            (12, 19) if bogie_wagons else (9, 14), (140, 220), 1 + bogie_wagons, (1.8, 2.0)
        ),
    }


def _trains(rng):
    def rake(vehicle, fewest, more):
        fewest = int(rng.integers(*fewest))
        return {"vehicle": vehicle, "count": [fewest, fewest + int(rng.integers(*more))]}

    return {
        "unit": [rake("car", (1, 4), (1, 7))],
        "express": [{"vehicle": "engine"}, rake("coach", (3, 8), (0, 5))],
        "freight": [{"vehicle": "engine"}, rake("wagon", (6, 20), (0, 10))],
    }
