"""The alarm rule on a table of frequencies from elsewhere."""

from datetime import datetime

import pandas as pd

from spanwatch.damage.settings import Rule
from spanwatch.loggers.frequency_table import FrequencyTable
from spanwatch.outcome import NotAssessed
from spanwatch.stages.damage.series import follow, from_then, shifts_table, trends_table
from spanwatch.store.product import Findings


def find_trends(
    table: FrequencyTable, first: datetime | None, until: datetime | None, rule: Rule
) -> Findings:
    """Each column's summary under `modes`, and the tables `frequency_trends` and `shifts`."""
    findings, followed = Findings(), []
    for name, values in table.frequencies_hz.items():
        rows = pd.DataFrame(
            {
                "event": None,
                "start": table.start,
                "value": values,
                "temperature_c": table.temperature_c,
            }
        )
        rows = from_then(rows, first)
        with findings.assessing("modes", name):
            followed.append(follow(name, "leaving", rows, until, rule))
            followed[-1].report(rows["start"], findings, "modes", name)
            for caution in followed[-1].cautions():
                findings.warn("modes", name, message=caution)
    if not followed:
        refusal = findings.not_assessed[0]
        raise NotAssessed(refusal["reason"], refusal["remedy"])
    findings.table("frequency_trends", trends_table(followed, "mode"))
    findings.table("shifts", shifts_table(change for one in followed for change in one.changes))
    return findings
