"""Running as a service."""

from spanwatch.config.base import Settings


class Service(Settings):
    pass
