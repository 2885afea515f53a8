"""A member's fatigue detail, and the traffic of past years."""

from spanwatch.config.base import Settings


class Fatigue(Settings):
    curve: str


class TrafficHistory(Settings):
    pass
