"""The modes to follow, and the rule that watches them."""

from datetime import date

from spanwatch.config.base import Settings


class Mode(Settings):
    sensor: str
    band_hz: tuple[float, float]


class Damage(Settings):
    baseline_until: date | None = None
