"""Simulated spans whose true frequencies are known, and their records."""

from dataclasses import dataclass, replace

import numpy as np

from spanwatch.damage.settings import Band
from spanwatch.signals.passage import Passage, Trace
from spanwatch.simulation import Mode, Structure, Vehicle, beam_gauge, cross, make_up

COACH = Vehicle(20.7, (2.0, 4.5, 16.2, 18.7), (110,) * 4)


@dataclass(frozen=True)
class Span:
    """`early_m` is how far the last axle has still to go when the gauges are unloaded."""

    length_m: float
    modes: tuple[Mode, ...]
    speeds_m_s: tuple[float, float]
    rate_hz: float = 128.0
    tail_s: float = 10.0
    noise_m_s2: float = 0.001
    hum_m_s2: float = 0.0
    early_m: float = 0.0
    sensor: str = "a"

    @property
    def bands(self):
        """15% either side of each mode, but no further than half-way to the next."""
        all_hz = [mode.frequency_hz for mode in self.modes]
        return {
            f"f{number}": Band(
                self.sensor,
                max([0.85 * hz] + [(hz + other) / 2 for other in all_hz if other < hz]),
                min([1.15 * hz] + [(hz + other) / 2 for other in all_hz if other > hz]),
            )
            for number, hz in enumerate(all_hz, 1)
        }

    def passage(self, rng, frequency_factor=1.0):
        gauge = beam_gauge(0, self.length_m, self.length_m / 100, modal_mpa_per_kn=(0.025,))
        structure = Structure(
            self.length_m, {"g": gauge}, self.modes, {"a": 0.22 * self.length_m}, 0.003, 0.0006
        )
        speed_m_s = rng.uniform(*self.speeds_m_s)
        train = make_up([COACH] * rng.integers(2, 7), speed_m_s)
        response = cross(
            structure,
            train,
            self.rate_hz,
            rng,
            tail_s=self.tail_s,
            frequency_factor=frequency_factor,
        )
        passage = response.measured(rng, 0.02, self.noise_m_s2)
        trace = passage.acceleration["a"]
        hum = self.hum_m_s2 * np.sin(2 * np.pi * 50.02 * trace.time_s)
        return replace(
            passage,
            acceleration={"a": replace(trace, values=trace.values + hum)}
            if self.sensor == "a"
            else {},
            off_s=passage.off_s - self.early_m / speed_m_s,
        )


VIADUCT = Span(81.0, (Mode(2.88), Mode(8.7, 0.008, 2), Mode(14.4, 0.006, 3)), (7.0, 10.0))
SPANS = {
    "81 m truss": VIADUCT,
    "the same at 64 Hz": replace(VIADUCT, rate_hz=64.0),
    "gauges unloaded 32 m early": replace(VIADUCT, early_m=32.0),
    "3 s of free decay": replace(VIADUCT, tail_s=3.0),
    "noise of 0.01 m/s²": replace(VIADUCT, noise_m_s2=0.01),
    "mains hum of 0.5 m/s²": replace(VIADUCT, hum_m_s2=0.5),
    "modes 8% apart": Span(50.0, (Mode(4.0), Mode(4.32, 0.012, 2)), (15.0, 30.0)),
    "12 m span, 3% damping": Span(12.0, (Mode(14.0, 0.03, mass_t=40),), (20.0, 45.0), 256.0),
    "150 m span at 1.1 Hz": Span(150.0, (Mode(1.1, 0.008, mass_t=900),), (15.0, 30.0), 50.0),
    "strain only": Span(47.0, (Mode(5.3),), (10.0, 25.0), sensor="g"),
}


def ringing(modes, seconds=10.0, rate_hz=128.0, noise=0.0, seed=0):
    """A free decay of modes given as (Hz, damping, amplitude), in white noise."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    values = rng.normal(0, noise, len(time_s))
    for hz, damping, amplitude in modes:
        omega = 2 * np.pi * hz
        phase = omega * np.sqrt(1 - damping**2) * time_s + rng.uniform(0, 2 * np.pi)
        values += amplitude * np.exp(-damping * omega * time_s) * np.cos(phase)
    return values


def recorded(traverse, leaving, rate_hz=128.0):
    """A passage with two quiet seconds before these phases, on the accelerometer `a`."""
    values = np.concatenate([np.zeros(round(2 * rate_hz)), traverse, leaving])
    return Passage({}, 2.0, 2.0 + len(traverse) / rate_hz, {"a": Trace(values, rate_hz)})
