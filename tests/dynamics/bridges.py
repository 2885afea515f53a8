"""Simulated bridges and traffic, unlike the demo's, whose true DAF and first mode are known."""

from dataclasses import dataclass

import numpy as np

from spanwatch.simulation import Mode, Structure, Vehicle, beam_gauge, cross, make_up, panel_gauge

LOCO = Vehicle(19.0, (2.5, 5.3, 13.7, 16.5), (210,) * 4, locomotive=True)
COACH = Vehicle(26.4, (2.45, 4.95, 21.45, 23.95), (125,) * 4)
WAGON = Vehicle(14.0, (1.6, 3.4, 10.6, 12.4), (200,) * 4)


@dataclass(frozen=True)
class Site:
    """A bridge with one gauge `g` and an accelerometer `a`. `cutoff_hz` is an engineer's choice."""

    structure: Structure
    rate_hz: float
    speeds_m_s: tuple[float, float]
    cutoff_hz: float

    @property
    def first_hz(self):
        return self.structure.modes[0].frequency_hz

    def responses(self, count, rng, speed_change=0.25, **keys):
        def train():
            hauled = [COACH if rng.random() < 0.6 else WAGON] * rng.integers(2, 7)
            return make_up(
                [LOCO, *hauled],
                rng.uniform(*self.speeds_m_s),
                direction=int(rng.choice((-1, 1))),
                speed_change=rng.uniform(-speed_change, speed_change),
                load_factors=rng.normal(1, 0.03, 1 + len(hauled)),
            )

        keys = {"lead_s": 2, "tail_s": 6} | keys
        return [cross(self.structure, train(), self.rate_hz, rng, **keys) for _ in range(count)]


def girder(span_m, modulus_m3, first_hz, damping, mass_t, roughness):
    per_kn = 2 * span_m / np.pi**2 / modulus_m3 / 1000
    gauge = beam_gauge(0, span_m, modulus_m3, modal_mpa_per_kn=(per_kn, 0))
    modes = (Mode(first_hz, damping, 1, mass_t), Mode(4 * first_hz, damping, 2, mass_t))
    return Structure(span_m, {"g": gauge}, modes, {"a": 0.3 * span_m}, roughness, 0.0003)


TRUSS = Structure(
    60.0,
    {"g": panel_gauge((0, 30, 60), (0, 0.03, 0), position_m=30, modal_mpa_per_kn=(0.024, 0))},
    (Mode(3.6, 0.01, 1, 150), Mode(10.5, 0.01, 2, 150)),
    {"a": 20.0},
    roughness=0.002,
)

SITES = {
    "12 m girder": Site(girder(12.0, 0.025, 13.0, 0.03, 20, 0.001), 500, (10, 20), 10.0),
    "25 m girder": Site(girder(25.0, 0.09, 6.5, 0.015, 80, 0.0015), 200, (12, 25), 5.0),
    "60 m truss": Site(TRUSS, 100, (10, 25), 2.8),
}


def true_daf(response):
    return response.total_mpa["g"].max() / response.static_mpa["g"].max()
