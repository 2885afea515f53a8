"""The support studies that a bridge file names."""

from spanwatch.config.base import Settings


class Supports(Settings):
    pass
