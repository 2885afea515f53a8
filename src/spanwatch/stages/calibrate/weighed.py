"""Pairing the weighbridge's records with the trains that the gauges identified."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spanwatch.signals.passage import Floats
from spanwatch.stages.calibrate.identify import Era

# A weighbridge and the gauges should agree on how a train's weight is shared to well within this.
SHARE_TOLERANCE = 0.15


def pair(
    weighed: pd.DataFrame, trains: pd.DataFrame, eras: Sequence[Era], within_s: float
) -> tuple[dict[str, Floats], list[str]]:
    """Vehicle weights by event, and a sentence on each record that cannot be used."""
    dated = trains.dropna(subset="start")
    weights: dict[str, Floats] = {}
    unused = []
    for time, record in weighed.groupby("time"):
        near = dated["event"][(dated["start"] - time).abs() <= pd.Timedelta(seconds=within_s)]
        found = [
            e.train(r) for e in eras for r in e.known[e.known["event"].isin(near)].itertuples()
        ]
        given_kn = record["weight_kn"].to_numpy()
        if len(near) != 1:
            problem = f"{len(near) or 'no'} trains crossed within traffic.weighed_within_s of it"
        elif near.iloc[0] in weights:
            problem = "an earlier record belongs to the same train"
        elif not found:
            problem = "its train is unknown"
        else:
            fitted_kn = found[0].load_factors * found[0].consist.weights_kn
            if record["vehicle"].isna().all():
                given_kn = given_kn.sum() * fitted_kn / fitted_kn.sum()
            problem = _disagreement(given_kn, fitted_kn)
        if problem:
            unused.append(f"{time:%Y-%m-%d %H:%M:%S} UTC: {problem}")
        else:
            weights[near.iloc[0]] = given_kn
    return weights, unused


def _disagreement(given_kn: Floats, fitted_kn: Floats) -> str:
    if len(given_kn) != len(fitted_kn):
        return f"it has {len(given_kn)} vehicles and the train has {len(fitted_kn)}"
    shares = given_kn / given_kn.sum() / (fitted_kn / fitted_kn.sum())
    if np.abs(shares - 1).max() > SHARE_TOLERANCE:
        return "its vehicles do not match the strain; number them in their order of crossing"
    return ""
