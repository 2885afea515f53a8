"""What every layer may say in place of a number."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

AlertKind = Literal[
    "beta_below_target",
    "overload",
    "fatigue",
    "frequency_shift",
    "response_shift",
    "sensor_fault",
    "no_data",
]


class NotAssessed(ValueError):
    """The data do not support this number.

    `reason` completes "not assessed, because ..."; `remedy` says what would change that.
    """

    def __init__(self, reason: str, remedy: str = "") -> None:
        super().__init__(reason, remedy)
        self.reason = reason
        self.remedy = remedy

    def __str__(self) -> str:
        return self.reason


class InputError(ValueError):
    """A file or a call cannot be used. The message names the file, the place and the remedy."""


@dataclass(frozen=True)
class Alert:
    """Something that needs a person's attention. Kind and subject identify it from run to run.

    `since` is the estimated onset, and `raised` the time of the record at which the rule first
    fired. Both are None where the records carry no date.
    """

    kind: AlertKind
    subject: str
    since: datetime | None
    raised: datetime | None
    message: str


def require(found: float, needed: float, things: str, setting: str) -> None:
    """Refuse a statistic that has less than its minimum of data, naming the setting."""
    if found < needed:
        raise NotAssessed(
            f"it needs {needed:g} {things} and has {found:.3g}"
            if found % 1
            else f"it needs {needed:g} {things} and has {found:.0f}",
            f"Keep monitoring; the minimum is the setting {setting}.",
        )
