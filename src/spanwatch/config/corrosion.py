"""How a member rusts, and how it is maintained."""

from typing import Any

from spanwatch.config.base import Settings


class Corrosion(Settings):
    environment: str
    pitting_percent: float
    plates: list[Any]
