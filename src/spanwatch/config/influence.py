"""Influence lines: the engineer's model, and its calibration."""

from spanwatch.config.base import Location, Settings

ModelLine = Location


class Calibration(Settings):
    pass
