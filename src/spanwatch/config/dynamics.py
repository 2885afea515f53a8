"""The dynamic allowance."""

from spanwatch.config.base import Settings


class Dynamics(Settings):
    pass
