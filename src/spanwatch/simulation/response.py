"""What a simulated bridge does: influence lines give the static part, and modes the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from spanwatch.signals.passage import Floats, Passage, Trace
from spanwatch.simulation.crossing import Crossing
from spanwatch.simulation.structure import Mode, Structure


@dataclass(frozen=True, eq=False)
class Response:
    """True signals, free of noise. The bridge is loaded from `on_s` to `off_s`."""

    rate_hz: float
    on_s: float
    off_s: float
    static_mpa: Mapping[str, Floats]
    total_mpa: Mapping[str, Floats]
    acceleration_m_s2: Mapping[str, Floats]

    def measured(
        self, rng: np.random.Generator, noise_mpa: float = 0.1, noise_m_s2: float = 0.001
    ) -> Passage:
        """The passage that well-zeroed instruments with white noise would give."""

        def traces(signals: Mapping[str, Floats], noise: float) -> dict[str, Trace]:
            return {
                name: Trace(true + rng.normal(0, noise, len(true)), self.rate_hz, noise=noise)
                for name, true in signals.items()
            }

        return Passage(
            stress=traces(self.total_mpa, noise_mpa),
            acceleration=traces(self.acceleration_m_s2, noise_m_s2),
            on_s=self.on_s,
            off_s=self.off_s,
        )


def cross(
    structure: Structure,
    crossing: Crossing,
    rate_hz: float,
    rng: np.random.Generator,
    *,
    lead_s: float = 3.0,
    tail_s: float = 10.0,
    frequency_factor: float = 1.0,
) -> Response:
    """A train's crossing. `frequency_factor` stands for temperature or damage."""
    length_m = structure.length_m
    duration_s = crossing.duration_s(length_m)
    time_s = np.arange(round((lead_s + duration_s + tail_s) * rate_hz)) / rate_hz - lead_s
    positions_m = crossing.positions_m(time_s, length_m)
    loads = crossing.loads_kn
    static = {name: loads @ g.influence(positions_m) for name, g in structure.gauges.items()}

    on_bridge = ((positions_m >= 0) & (positions_m <= length_m)).astype(float)
    at_joint_kn = loads @ np.abs(np.diff(on_bridge, prepend=0.0))
    forces = []
    for mode in structure.modes:
        shape = mode.shape(positions_m, length_m)
        rough = np.sqrt(loads**2 @ shape**2 * rate_hz) * rng.standard_normal(len(time_s))
        force = structure.roughness * rough
        if mode.extent_m is None:
            force += structure.joint_s * rate_hz * at_joint_kn
        # The influence line holds the moving load's static share; its inertia is what is left.
        omega = 2 * np.pi * mode.frequency_hz * frequency_factor
        moving = np.pad(loads @ shape, 1, mode="edge")
        forces.append(force - np.diff(moving, 2) * (rate_hz / omega) ** 2)
    loaded_s = (lead_s, lead_s + duration_s)
    return _vibrate(structure, static, forces, len(time_s), rate_hz, loaded_s, frequency_factor)


def blow(
    structure: Structure,
    gust_kn: float,
    duration_s: float,
    rate_hz: float,
    rng: np.random.Generator,
    *,
    frequency_factor: float = 1.0,
) -> Response:
    """A gust: a random force of `gust_kn` per √Hz on each whole-span mode, swelling and fading."""
    samples = round(duration_s * rate_hz)
    swell = np.zeros(samples)
    start, end = samples // 10, samples // 2
    swell[start:end] = np.hanning(end - start)
    forces = [
        # Wind's energy falls with frequency.
        (mode.extent_m is None) * gust_kn / mode.half_waves**2 * np.sqrt(rate_hz) * swell * noise
        for mode, noise in zip(
            structure.modes, rng.standard_normal((len(structure.modes), samples)), strict=True
        )
    ]
    static = {name: np.zeros(samples) for name in structure.gauges}
    loaded_s = (start / rate_hz, end / rate_hz)
    return _vibrate(structure, static, forces, samples, rate_hz, loaded_s, frequency_factor)


def _vibrate(
    structure: Structure,
    static: Mapping[str, Floats],
    forces_kn: Sequence[Floats],
    samples: int,
    rate_hz: float,
    loaded_s: tuple[float, float],
    frequency_factor: float,
) -> Response:
    total = {name: stress.copy() for name, stress in static.items()}
    acceleration = {name: np.zeros(samples) for name in structure.accelerometers}
    for index, (mode, force) in enumerate(zip(structure.modes, forces_kn, strict=True)):
        elastic_kn, modal_m_s2 = _oscillate(mode, force, rate_hz, frequency_factor)
        for name, gauge in structure.gauges.items():
            if index < len(gauge.modal_mpa_per_kn):
                total[name] += gauge.modal_mpa_per_kn[index] * elastic_kn
        for name, position_m in structure.accelerometers.items():
            acceleration[name] += mode.shape(np.array(position_m), structure.length_m) * modal_m_s2
    return Response(rate_hz, *loaded_s, static, total, acceleration)


def _oscillate(
    mode: Mode, force_kn: Floats, rate_hz: float, frequency_factor: float
) -> tuple[Floats, Floats]:
    """Duhamel's integral, sample by sample: the mode's elastic force and its acceleration."""
    omega = 2 * np.pi * mode.frequency_hz * frequency_factor
    pole = omega * complex(-mode.damping, np.sqrt(1 - mode.damping**2))
    state = lfilter([1 / rate_hz], [1, -np.exp(pole / rate_hz)], force_kn) / pole.imag
    return omega**2 * state.imag, (pole**2 * state).imag / mode.mass_t
