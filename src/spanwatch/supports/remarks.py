"""What a study has to say beside its numbers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from spanwatch.outcome import NotAssessed

Result = TypeVar("Result")


@dataclass(frozen=True)
class Gap:
    """A result that is missing. `what` is its dotted place in the results."""

    what: str
    reason: str
    remedy: str


@dataclass(frozen=True)
class Caution:
    """Why a result that stands should be read with care."""

    what: str
    message: str


@dataclass(frozen=True)
class Remarks:
    """Collected while a study works, so that one missing result spoils no other."""

    not_assessed: list[Gap] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)

    def attempt(self, what: str, compute: Callable[[], Result]) -> Result | None:
        """The result, or None with the reason noted."""
        try:
            return compute()
        except NotAssessed as refusal:
            self.not_assessed.append(Gap(what, refusal.reason, refusal.remedy))
            return None

    def warn(self, what: str, message: str) -> None:
        self.warnings.append(Caution(what, message))
