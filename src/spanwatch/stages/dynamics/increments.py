"""The fits of a sensor's dynamic increment, and the choice of the one that enters β."""

import numpy as np
import pandas as pd

from spanwatch.dynamics.increment import (
    Increments,
    Lognormal,
    StressVarying,
    compare_with_normal,
    fit_lognormal,
    fit_stress_varying,
    tail_p_value,
    upper_bound,
)
from spanwatch.outcome import NotAssessed, require
from spanwatch.stages.dynamics.subject import Subject

DAY_S = 86_400
# One sensor in a hundred raises this doubt by chance.
BEYOND_FIT_P = 0.01

TABLES = {
    "increment_by_stress": {"sensor": "str"}
    | dict.fromkeys(("static_mpa", "log_mean", "log_sigma", "low", "median", "high"), float),
}


def assess(subject: Subject, coverage: pd.DataFrame) -> None:
    with subject.assessing("increment"):
        source, increment = _single_passage(subject)
        yearly = subject.bridge.dynamics.yearly_increment
        try:
            trains = _trains_per_year(subject, coverage)
        except NotAssessed as refusal:
            subject.skip("yearly_maximum", because=refusal)
            if yearly:
                raise
        else:
            largest = increment.largest_of(trains)
            subject.put(yearly_maximum={**vars(largest), "trains_per_year": trains})
            increment = largest if yearly else increment
        subject.put(
            increment={
                **vars(increment),
                "trains": len(subject.trains),
                "source": source,
                "yearly": yearly,
            }
        )


def _single_passage(subject: Subject) -> tuple[str, Lognormal]:
    trains, minimum, sound = subject.trains, subject.bridge.minimum, len(subject.sound)
    require(sound, minimum.increment_trains, "trains with a DAF", "minimum.increment_trains")
    sample = Increments(
        trains["daf"].to_numpy() - 1,
        trains["static_mpa"].to_numpy(),
        lower_bound=(trains["clipped"] | ~trains["complete"]).to_numpy(),
        censored_below=subject.bridge.dynamics.censored_below,
    )
    try:
        plain = _plain(subject, sample)
    except NotAssessed as refusal:
        subject.skip("lognormal", "normal", "stress_varying", because=refusal)
        if not sample.hidden_by_noise:
            raise
        subject.warn(
            "increment",
            f"The increment is bounded from above and not fitted, because {refusal.reason}. "
            f"{refusal.remedy}",
        )
        return "upper_bound", upper_bound(sample)

    varying = None
    with subject.assessing("stress_varying"):
        setting = "minimum.stress_varying_trains"
        require(sound, minimum.stress_varying_trains, "trains with a DAF", setting)
        varying = fit_stress_varying(sample)
        _put_stress_varying(subject, varying)
    if varying is not None and varying.outweighs(plain):
        _check_tail(subject, tail_p_value(sample, *varying.at(sample.static_mpa)))
        return "stress_varying", varying.at_highest
    _check_tail(subject, tail_p_value(sample, plain.log_mean, plain.log_sigma))
    return "lognormal", plain


def _plain(subject: Subject, sample: Increments) -> Lognormal:
    plain, comparison = fit_lognormal(sample), compare_with_normal(sample)
    subject.put(
        lognormal={
            **vars(plain),
            "censored": np.count_nonzero(sample.censored().side < 0),
            "lower_bounds": np.count_nonzero(sample.lower_bound),
            "fit_p_value": comparison.lognormal_p_value,
            "log_likelihood_over_normal": comparison.log_likelihood_ratio,
        },
        normal={
            "mean": comparison.normal_mean,
            "sigma": comparison.normal_sigma,
            "fit_p_value": comparison.normal_p_value,
        },
    )
    return plain


def _check_tail(subject: Subject, p_value: float) -> None:
    if p_value < BEYOND_FIT_P:
        subject.warn(
            "increment",
            f"The largest increment measured lies beyond the fitted distribution (p = {p_value:.1g}"
            "), which may therefore be too kind. Look at the trains with the largest DAF in the "
            "table `peaks` for resonance, wheel flats or a fault.",
        )


def _put_stress_varying(subject: Subject, fit: StressVarying) -> None:
    range_mpa = fit.highest_mpa - fit.lowest_mpa
    low, high = fit.at_lowest, fit.at_highest
    subject.put(
        stress_varying={
            **vars(fit),
            "log_mean_slope_per_mpa": (high.log_mean - low.log_mean) / range_mpa,
            "log_sigma_slope_per_mpa": (high.log_sigma - low.log_sigma) / range_mpa,
            "slopes_real": fit.slopes_real,
        }
    )
    static_mpa = np.linspace(fit.lowest_mpa, fit.highest_mpa, 41)
    log_mean, log_sigma = fit.at(static_mpa)
    along = [Lognormal(*pair) for pair in zip(log_mean, log_sigma, strict=True)]
    outside = (1 - subject.bridge.dynamics.confidence) / 2
    subject.add_rows(
        "increment_by_stress",
        static_mpa=static_mpa,
        log_mean=log_mean,
        log_sigma=log_sigma,
        low=[increment.fractile(outside) for increment in along],
        median=np.exp(log_mean),
        high=[increment.fractile(1 - outside) for increment in along],
    )


def _trains_per_year(subject: Subject, coverage: pd.DataFrame) -> float:
    per_day = subject.bridge.traffic.trains_per_day
    if per_day is None:
        running_days = coverage["running_s"].sum() / DAY_S
        if running_days < 1:
            raise NotAssessed(
                "the logger has not run for a whole day, so the trains in a year cannot be counted",
                "Give traffic.trains_per_day.",
            )
        return float(365 * coverage["trains"].sum() / running_days)
    return per_day * subject.bridge.dynamics.days_per_year
