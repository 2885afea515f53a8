"""The ADR's interval in the results, where days and trains each have their say."""

import numpy as np

from tests.dynamics.traffic import alike, lognormal
from tests.stages.test_dynamics import assess, trains


def test_a_long_tail_that_the_daily_maxima_hide_is_within_the_interval(tmp_path):
    traffic = alike(lognormal(0.04, 0.5), heavy=0.1)
    static_mpa, increments = (it.ravel() for it in traffic.campaign(np.random.default_rng(0)))
    table = trains(35).assign(
        static_mpa=static_mpa, total_mpa=static_mpa * (1 + increments), daf=1 + increments
    )
    site, _, found = assess(tmp_path, table)
    rows = found.table("adr").set_index("return_period_years")
    low, high = site["adr_interval"]
    assert low < rows["by_day_high"][75] < traffic.true_adr() < high <= site["adr_applied"]
    assert (rows["applied"] >= rows[["by_day_high", "by_train_high"]].max(axis=1)).all()
