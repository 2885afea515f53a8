"""Telling events apart, and judging the sensors."""

from spanwatch.config.base import Settings


class Events(Settings):
    pass
