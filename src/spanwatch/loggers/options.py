"""What a reader must be told because files do not say it, and how much it will take."""

from dataclasses import dataclass
from typing import Literal

TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "excel_days", "matlab_days"]


@dataclass(frozen=True)
class Limits:
    """Far above real use. They turn a wrong or damaged file into a quick refusal."""

    file_gb: float = 20.0
    unpacked_gb: float = 20.0
    channels: int = 2000
    line_bytes: int = 1_000_000
    archive_members: int = 10_000
    # For what is not read in pieces: a vendor's library at work, and the index of a TDMS file.
    in_memory_gb: float = 1.0


@dataclass(frozen=True)
class ReadOptions:
    """The `logger` settings of the same names. None leaves the matter to the file."""

    day_first: bool | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    rate_hz: float | None = None
    time_column: str | None = None
    time_unit: TimeUnit | None = None
    sheet: str | None = None
    no_value: tuple[float, ...] = ()
    limits: Limits = Limits()


def setting_names(pattern: str) -> dict[str, str]:
    """How a user gives each of the ReadOptions, from a pattern such as "logger.{}" or "--{}"."""
    names = {key: pattern.format(key) for key in ReadOptions.__dataclass_fields__}
    if pattern.startswith("--"):
        return {key: name.replace("_", "-") for key, name in names.items()}
    return names
