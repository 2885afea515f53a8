"""Targets, factors and solvers of the strength checks."""

from spanwatch.config.base import Settings

Target = float


class Reliability(Settings):
    pass
