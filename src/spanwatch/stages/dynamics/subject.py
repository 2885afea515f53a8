"""One sensor's trains, and the place in the results for what is found from them."""

from collections import defaultdict
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from spanwatch.config import Bridge
from spanwatch.outcome import NotAssessed
from spanwatch.store.product import Findings


@dataclass(frozen=True, eq=False)
class Subject:
    """`trains` are the sensor's rows of the peaks table that have a DAF, or a stand-in for one."""

    name: str
    bridge: Bridge
    findings: Findings
    trains: pd.DataFrame
    rows: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))

    @property
    def sound(self) -> pd.DataFrame:
        """The trains whose peaks are measurements and not lower bounds."""
        return self.trains[self.trains["complete"] & ~self.trains["clipped"]]

    def put(self, **values: Any) -> None:
        self.findings.put("sensors", self.name, "dynamics", **values)

    def assessing(self, what: str) -> AbstractContextManager[None]:
        return self.findings.assessing("sensors", self.name, "dynamics", what)

    def skip(self, *whats: str, because: NotAssessed) -> None:
        for what in whats:
            self.findings.skip("sensors", self.name, "dynamics", what, because=because)

    def warn(self, what: str, message: str) -> None:
        self.findings.warn("sensors", self.name, "dynamics", what, message=message)

    def add_rows(self, table: str, **columns: Any) -> None:
        self.rows[table].append(pd.DataFrame({"sensor": self.name, **columns}))


def require_few_clipped(clipped: pd.Series, things: str, most_share: float) -> None:
    """Clipping takes the largest peaks first, so what is left would flatter the bridge."""
    if clipped.mean() > most_share:
        raise NotAssessed(
            f"{clipped.sum()} of {len(clipped)} {things} reached the end of the instrument's range",
            "Widen the logger's range; the limit is the setting dynamics.most_clipped_share.",
        )
