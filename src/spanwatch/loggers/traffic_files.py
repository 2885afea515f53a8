"""Influence-line files and lists of weighed trains."""

import io

import numpy as np
import pandas as pd

from spanwatch.traffic.influence_line import InfluenceLine


def read_influence_line(data: bytes, name: str) -> InfluenceLine:
    table = pd.read_csv(io.BytesIO(data)).sort_values("position_m")
    return InfluenceLine(*(np.array(table[c], float) for c in ("position_m", "stress_mpa_per_kn")))


def read_weighed_trains(
    data: bytes, name: str, timezone: str, day_first: bool | None
) -> pd.DataFrame:
    table = pd.read_csv(io.BytesIO(data))
    return table.assign(time=pd.to_datetime(table["time"], utc=True))
