"""The direct case: a member under the trains that its own gauge has seen."""

import bisect
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from spanwatch.outcome import NotAssessed, require
from spanwatch.reliability.train_peaks import PeakModel
from spanwatch.stages.reliability.cases import NO_SENSOR, Case, Input, MemberCases
from spanwatch.store.product import Product

DAYS_PER_YEAR = 365
_CURVE_POINTS = 200


@dataclass(frozen=True)
class Direct:
    """`trains` holds the gauge's peaks in time order."""

    cases: MemberCases
    trains: pd.DataFrame
    trains_per_year: float
    model: PeakModel

    @classmethod
    def fit(cls, cases: MemberCases, events: Product, peaks: Product, table: pd.DataFrame) -> Self:
        bridge, sensor = cases.bridge, cases.member.sensor
        if sensor is None:
            raise NO_SENSOR
        peaks.need("sensors", sensor, "peak_mpa")
        trains = table[(table["sensor"] == sensor) & table["total_mpa"].notna()]
        trains = trains.sort_values(["start", "event"], ignore_index=True)
        require(len(trains), bridge.minimum.direct_trains, "trains", "minimum.direct_trains")
        days = trains["day"].nunique()
        require(days, bridge.minimum.direct_days, "days with dated trains", "minimum.direct_days")
        if not trains["total_mpa"].mean() > 0:
            raise NotAssessed(
                "the gauge shows no stress in the adverse sense",
                "Check the sensor's `scale` and `adverse`.",
            )
        per_day = bridge.traffic.trains_per_day or _counted_per_day(events, sensor)
        model = PeakModel.fit(trains["total_mpa"].to_numpy(), bridge.reliability.mixture_components)
        return cls(cases, trains, DAYS_PER_YEAR * per_day, model)

    @property
    def case(self) -> Case:
        return self.cases.direct(Input(self.model.yearly_peak(self.trains_per_year), "measured"))

    @property
    def clipped(self) -> int:
        return int(self.trains["clipped"].sum())

    def with_errors(self) -> Case:
        """The case, with bounds on the year's largest stress."""
        case, bridge = self.case, self.cases.bridge
        yearly = case.inputs["yearly_peak_mpa"]
        models = self.model.bounds(
            self.trains["total_mpa"].to_numpy(),
            self.trains_per_year,
            bridge.reliability.confidence,
            bridge.seed,
        )
        bounds = tuple(model.yearly_peak(self.trains_per_year) for model in models)
        return self.cases.direct(replace(yearly, errors=(bounds,)))

    def summary(self) -> dict[str, Any]:
        mixture = self.model.mixture
        return {
            "trains": len(self.trains),
            "days": self.trains["day"].nunique(),
            "trains_per_year": self.trains_per_year,
            "clipped_trains": self.clipped,
            "largest_mpa": self.trains["total_mpa"].max(),
            "components": [
                {"share": share, "mean_mpa": mean, "std_mpa": std}
                for share, mean, std in zip(
                    mixture.shares, mixture.means, mixture.stds, strict=True
                )
            ],
            "tail_chance": self.model.tail_chance,
            "tail": self.model.tail,
        }

    def curves(self) -> pd.DataFrame:
        """The fit beside the data, up to the stress that one year in a thousand passes."""
        peaks_mpa = np.sort(self.trains["total_mpa"].to_numpy())
        yearly = self.model.yearly_peak(self.trains_per_year)
        highest_mpa = max(yearly.from_standard(np.array([3.1]))[0], 1.05 * peaks_mpa[-1])
        stress_mpa = np.linspace(0.8 * peaks_mpa[0], highest_mpa, _CURVE_POINTS)
        yearly_log_cdf = self.model.yearly_log_cdf(stress_mpa, self.trains_per_year)
        return pd.DataFrame(
            {
                "stress_mpa": stress_mpa,
                "density_per_mpa": self.model.mixture.density(stress_mpa),
                "exceedance": np.exp(self.model.log_exceedance(stress_mpa)),
                "seen_exceedance": 1 - np.searchsorted(peaks_mpa, stress_mpa) / len(peaks_mpa),
                "yearly_exceedance": -np.expm1(yearly_log_cdf),
            }
        )

    def fell_below(self, target_beta: float) -> dict[str, Any]:
        """When FORM's β, on the trains up to then, fell below the target, and the likely onset.

        Doubling finds the first stretch that ends below the target, and halving the train in it.
        """
        bridge, start = self.cases.bridge, self.trains["start"]
        peaks_mpa = self.trains["total_mpa"].to_numpy()

        def is_below(count: int) -> bool:
            model = PeakModel.fit(peaks_mpa[:count], bridge.reliability.mixture_components)
            return replace(self, model=model).case.state.beta() < target_beta

        days_so_far = (~self.trains["day"].duplicated()).cumsum()
        enough_days = int(days_so_far.searchsorted(bridge.minimum.direct_days)) + 1
        low = high = fewest = max(bridge.minimum.direct_trains, enough_days)
        while high < len(start) and not is_below(high):
            low, high = high + 1, min(2 * high, len(start))
        count = low + bisect.bisect_left(range(low, high), True, key=is_below)
        onset = 0 if count == fewest else int(np.argmax(peaks_mpa[:count]))
        return {"since": start.iloc[onset], "raised": start.iloc[:count].max()}


def _counted_per_day(events: Product, sensor: str) -> float:
    coverage = events.table("coverage")
    own = coverage[(coverage["sensor"] == sensor) & coverage["day"].notna()]
    running_days = own["running_s"].sum() / 86400
    if not (running_days > 0 and own["trains"].sum() > 0):
        raise NotAssessed(
            "the records do not show how many trains cross in a day", "Give traffic.trains_per_day."
        )
    return float(own["trains"].sum() / running_days)
