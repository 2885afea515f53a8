"""The strength stage on stated upstream results, so that each test names just what it varies."""

import numpy as np
import pandas as pd

from spanwatch.outcome import NotAssessed
from spanwatch.stages import reliability
from spanwatch.store.product import Findings, save_product
from tests.campaigns import FIRST, context, product

RAIL_BEARER = {
    "yield_strength_mpa": {"distribution": "lognormal", "mean": 297, "cov": 0.11},
    "characteristic_yield_mpa": 230,
    "dead_load_mpa": 17.1,
    "superimposed_mpa": 13.0,
    "code_live_load_mpa": 82.9,
    "determinant_length_m": 11.1,
}
GAUGED = {**RAIL_BEARER, "sensor": "s"}
CALIBRATION = {"lm71_mpa": 51.6, "model_lm71_mpa": 82.9, "earned": True, "load_cov": 0.0}
DYNAMICS = {"adr_applied": 1.05, "increment": {"log_mean": -4.69, "log_sigma": 0.71, "trains": 700}}


def two_kinds_of_train(count=700, seed=0):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(count) < 0.7, rng.normal(20, 1.5, count), rng.normal(33, 2, count))


def _sensor_product(ctx, stage, block, values, **tables):
    findings = Findings(tables=tables)
    if values is None:
        findings.skip("sensors", "s", block, because=NotAssessed(f"{block} had too few trains"))
    else:
        findings.put("sensors", "s", block, **values)
    return save_product(ctx.store, stage, stage, findings)


def assess(
    folder,
    members,
    *,
    calibration=None,
    dynamics=None,
    peaks_mpa=(),
    clipped=(),
    per_day=20,
    sense="tension",
    **keys,
):
    """The context, and the product of the reliability stage."""
    sensors = {"s": {"kind": "strain", "channels": [1], "unit": "m/m"}}
    ctx = context(folder, members=members, sensors=sensors, **keys)
    count = len(peaks_mpa)
    start = pd.Series(FIRST + pd.to_timedelta((np.arange(count) + 0.5) / per_day, "D").round("s"))
    table = pd.DataFrame(
        {
            "event": [f"e{i:06d}" for i in range(count)],
            "sensor": "s",
            "start": start,
            "day": start.dt.strftime("%Y-%m-%d"),
            "total_mpa": np.asarray(peaks_mpa, float),
            "daf": 1.02,
            "clipped": np.isin(np.arange(count), clipped),
        }
    )
    coverage = table.groupby(["sensor", "day"]).size().rename("trains").reset_index()
    events = product(ctx, "events", coverage=coverage.assign(running_s=86400.0))
    largest = {"peak_mpa": table["total_mpa"].max(), "sense": sense}
    peaks = product(ctx, "peaks", {"sensors": {"s": largest}}, peaks=table)
    known = table[["event"]].assign(train="dmu")
    upstream = (
        _sensor_product(ctx, "calibrate", "calibration", calibration, trains=known),
        _sensor_product(ctx, "dynamics", "dynamics", dynamics),
    )
    return ctx, reliability.run(ctx, events, peaks, *upstream)
