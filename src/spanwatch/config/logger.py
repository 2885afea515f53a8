"""What the logger's files do not say themselves."""

from spanwatch.config.base import Settings


class Logger(Settings):
    pattern: str = "*"
    start_from_name: str | None = None
    day_first: bool | None = None
