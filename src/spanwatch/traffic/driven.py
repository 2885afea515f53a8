"""The stress that modes add to an observed train, for the line fit to take into account."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from spanwatch.signals.passage import Floats
from spanwatch.traffic.inertia import Drive, Inertia, Resonance
from spanwatch.traffic.influence_line import InfluenceLine
from spanwatch.traffic.line_fit import Observation, Spectrum
from spanwatch.traffic.mode_shapes import Shapes

# The share of the frequency by which all trains may be off alike, which no number averages out.
FREQUENCY_DOUBT = 0.002
# What is left of the doubt that a line without modes has near and above the cut-off.
OTHER_MODES_SHARE = 0.05


class Timed:
    """Rows of one train's stress along the track, at even steps of time: its speed varies.

    `blows` is the transform of the rows that stand for blows, and zero for the rest.
    """

    def __init__(
        self, observation: Observation, along: Floats, blows: Spectrum | float = 0
    ) -> None:
        self._time_s, self._blows = observation.time_s, blows
        order = np.argsort(self._time_s)
        self._even_s = np.linspace(self._time_s.min(), self._time_s.max(), observation.size)
        stress = [np.interp(self._even_s, self._time_s[order], row) for row in along[:, order]]
        self._drive = Drive(np.array(stress), 1 / (self._even_s[1] - self._even_s[0]))

    @classmethod
    def under(cls, observation: Observation, shapes: Shapes) -> "Timed":
        """The train's stress under each of these shapes."""
        spectra = observation.pattern * fft.rfft(shapes.rows, observation.size)
        return cls(observation, fft.irfft(spectra), shapes.blows[:, None] * spectra)

    def added(self, resonance: Resonance) -> Spectrum:
        """What a mode's inertia adds to each, by wavenumber."""
        added = self._drive.added(resonance)
        return self._blows + fft.rfft([np.interp(self._time_s, self._even_s, row) for row in added])


@dataclass(frozen=True, eq=False)
class Driven:
    """A mode whose part of the line is a mixture of `shapes`."""

    resonance: Resonance
    shapes: Shapes


def with_modes(observation: Observation, modes: Sequence[Driven]) -> Observation:
    """The observation with the stress that each shape would add, and less doubt of the rest.

    It is for when modes have been sought, even if none was found.
    """
    doubt = OTHER_MODES_SHARE * observation.vibrating
    for mode in modes:
        r = observation.frequency_hz / mode.resonance.frequency_hz
        magnified = np.abs(mode.resonance.magnification(observation.frequency_hz))
        doubt = doubt + FREQUENCY_DOUBT * 2 * (r * magnified) ** 2
        added = Timed.under(observation, mode.shapes).added(mode.resonance)
        observation = observation.with_shapes(added, mode.shapes.usual)
    return replace(observation, vibrating=doubt)


def inertias(modes: Sequence[Driven], amounts: Floats, grid_m: Floats) -> list[Inertia]:
    """The modes' parts of the line, given the amounts of all their shapes."""
    return [
        Inertia(
            mode.resonance,
            InfluenceLine(grid_m, own @ mode.shapes.rows),
            (own * mode.shapes.blows) @ mode.shapes.rows,
        )
        for mode, own in zip(modes, by_mode(modes, amounts), strict=True)
    ]


def by_mode(modes: Sequence[Driven], values: Floats) -> list[Floats]:
    """Each mode's own, of values for all their shapes."""
    return np.split(values, np.cumsum([len(mode.shapes.rows) for mode in modes], dtype=int))[:-1]
