"""When the records first showed that a member falls short under the code's load."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from spanwatch.stages.reliability.cases import CODE_LOAD_CASES, MemberCases


def fell_below(
    cases: MemberCases, spare: Mapping[str, float], peak_table: pd.DataFrame
) -> dict[str, Any] | None:
    """The onset and first firing, from each case's `spare` β above the target; None if undated.

    Each case is taken at today's β from the train that gave it its minimum of data. The member
    was no stronger before, so the onset is its first train, unless its response has grown since.
    """
    trains = peak_table[peak_table["sensor"] == cases.member.sensor].dropna(subset="start")
    if trains.empty:
        return None
    trains = trains.sort_values("start")
    first, last = trains["start"].iloc[[0, -1]]
    best, case = cases.best_supported()
    if best in ("calibrated", "combined") and (cases.of_calibration("raised_by") or 1) > 1:
        growth = max(cases.of_calibration("recent_ratio") or 1.0, 1.0)
        if spare[best] + case.state.beta(load_factor=1 / growth) - case.state.beta() >= 0:
            return {"since": last, "raised": last}

    def completed(counting: pd.Series, needed: int) -> pd.Timestamp:
        starts = trains["start"][counting]
        return starts.iloc[needed - 1] if len(starts) >= needed else last

    minimum, known = cases.bridge.minimum, cases.calibration.table("trains").dropna(subset="train")
    calibrated = completed(trains["event"].isin(known["event"]), minimum.calibration_trains)
    on_site = completed(trains["daf"].notna(), minimum.increment_trains)
    usable_from = {
        "code": first,
        "site_dynamics": on_site,
        "calibrated": calibrated,
        "combined": max(calibrated, on_site),
    }
    raised = last
    for time in sorted(set(usable_from.values()), reverse=True):
        usable = [name for name in CODE_LOAD_CASES if name in spare and usable_from[name] <= time]
        if not usable or spare[usable[-1]] >= 0:
            break
        raised = time
    return {"since": first, "raised": raised}
