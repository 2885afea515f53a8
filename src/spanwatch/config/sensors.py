"""The sensors, and the material that turns their strain into stress."""

from typing import Literal

from pydantic import Field, PositiveFloat

from spanwatch.config.base import Settings
from spanwatch.config.influence import ModelLine


class Material(Settings):
    youngs_modulus_gpa: PositiveFloat = 210.0
    poisson_ratio: float = Field(0.3, ge=0, lt=0.5)


class Sensor(Settings):
    kind: Literal["strain", "rosette", "acceleration", "temperature"]
    channels: list[int | str]
    unit: str | None = None
    scale: float = 1.0
    position_m: float | None = None
    cutoff_hz: PositiveFloat | None = None
    """Where the static response ends and vibration begins. Default: from the measured spectra."""
    adverse: Literal["tension", "compression"] | None = None
    """Which peak counts. Default: the one that is larger for most trains."""
    influence_line: ModelLine | None = None

    @property
    def measures_stress(self) -> bool:
        return self.kind in ("strain", "rosette")
