"""The vehicles and trains that cross the bridge."""

from pydantic import PositiveFloat

from spanwatch.config.base import Settings


class Traffic(Settings):
    trains_per_day: PositiveFloat | None = None


class Vehicle(Settings):
    length_m: PositiveFloat
    axles_m: list[float]
    axle_loads_kn: list[PositiveFloat]
    locomotive: bool = False


class Rake(Settings):
    vehicle: str
    count: int | tuple[int, int] = 1
