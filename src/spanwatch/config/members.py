"""The members to assess."""

from typing import Any

from spanwatch.config.base import Settings
from spanwatch.config.corrosion import Corrosion
from spanwatch.config.fatigue import Fatigue


class Member(Settings):
    sensor: str | None = None
    yield_strength_mpa: Any
    characteristic_yield_mpa: float
    dead_load_mpa: Any
    superimposed_mpa: Any
    code_live_load_mpa: float | None = None
    determinant_length_m: float
    fatigue: Fatigue | None = None
    corrosion: Corrosion | None = None
