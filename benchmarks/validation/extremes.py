"""The figures of docs/validation/dynamics.md on the GEV, the ADR and the increment's intervals."""

import sys
from contextlib import suppress

import numpy as np
from scipy import optimize, stats

from spanwatch.dynamics.adr import assessment_dynamic_ratio
from spanwatch.dynamics.adr_by_train import adr_by_train
from spanwatch.dynamics.gev import Gev, fit_gev, reduced_variate
from spanwatch.dynamics.gev_bootstrap import bootstrap_gev
from spanwatch.dynamics.increment import Increments, compare_with_normal, fit_stress_varying
from spanwatch.outcome import NotAssessed
from tests.dynamics.bridges import SITES
from tests.dynamics.traffic import RETURN_DAYS, Kind, Pool, Traffic, alike, lognormal, normal_loads

RESAMPLES = 200
CAMPAIGNS = 200


def optimum(rng):
    def cost(parameters, sample):
        location, log_scale, shape = parameters
        reduced = shape * (sample - location) / np.exp(log_scale)
        if shape < -1 or shape == 0 or reduced.min() <= -1:
            return 1e9
        variate = np.log1p(reduced) / shape
        return 35 * log_scale + np.sum((1 + shape) * variate + np.exp(-variate))

    worst = -np.inf
    for _ in range(1000):
        shape, scale = rng.uniform(-0.6, 0.5), 10 ** rng.uniform(-6, 6)
        offset = scale * rng.choice((-1, 1)) * 10 ** rng.uniform(-1, 6)
        sample = Gev(0, 1, shape).level(rng.gumbel(size=35))
        fit = fit_gev(offset + scale * sample)
        found = ((fit.location - offset) / scale, np.log(fit.scale / scale), fit.shape)
        rivals = [
            optimize.minimize(cost, start, (sample,), "Nelder-Mead").fun
            for start in ((0, 0, shape), (0, 1, 0.01), found)
        ]
        worst = max(worst, cost(found, sample) - min(rivals))
    print(f"fit_gev on 1,000 samples: Nelder-Mead gains at most {worst:.1e} in log-likelihood")


def gev_intervals(rng):
    print("90% intervals from 35 maxima, 400 trials")
    variate = reduced_variate(RETURN_DAYS)
    for shape in (-0.4, -0.15, 0.1):
        truth, trials = Gev(40, 1.5, shape), []
        for _ in range(400):
            found = bootstrap_gev(truth.level(rng.gumbel(size=35)), rng, RESAMPLES)
            bounds = np.vstack([found.parameter_intervals(0.9), found.band(variate, 0.9).T])
            true = np.array([40, 1.5, shape, truth.level(variate)])
            held = (bounds[:, 0] <= true) & (true <= bounds[:, 1])
            trials.append([*held, true[3] > bounds[3, 1], found.fit_p_value < 0.05])
        columns = ("location", "scale", "shape", "level", "level above", "fit refused")
        report(f"shape {shape}", columns, trials)


def gev_days(rng):
    """Daily maxima that are exactly GEV, with a correlation of 0.95 between their normal scores."""
    total, static, variate = Gev(42, 1.6, -0.1), Gev(40, 1.5, -0.12), reduced_variate(RETURN_DAYS)

    def maxima():
        scores = rng.multivariate_normal([0, 0], [[1, 0.95], [0.95, 1]], 35).T
        variates = -np.log(-stats.norm.logcdf(scores))
        return total.level(variates[0]), static.level(variates[1])

    return total.level(variate) / static.level(variate), maxima


def development(rng):
    """The traffic on which the method was chosen."""
    calm, lively = lognormal(0.01, 0.5), lognormal(0.04, 0.5)
    gaussian, quiet = stats.norm(0.04, 0.015), stats.norm(0.01, 0.004)
    return {
        "LN(0.01, 0.5)": alike(calm),
        "LN(0.01, 0.5), 10% heavy": alike(calm, 0.1),
        "LN(0.01, 0.7), 30% heavy, noise": alike(lognormal(0.01, 0.7), 0.3, noise=0.003),
        "LN(0.04, 0.5)": alike(lively),
        "LN(0.04, 0.5), 30% heavy": alike(lively, 0.3),
        "LN(0.04, 0.5), 10% heavy": alike(lively, 0.1),
        "LN(0.04, 0.7)": alike(lognormal(0.04, 0.7)),
        "LN(0.04, 0.5), 20 days of 5": alike(lively, days=20, per_day=5),
        "LN(0.04, 0.5), 200 days of 100": alike(lively, 0.3, days=200, per_day=100),
        "normal(0.04, 0.015)": alike(gaussian),
        "normal(0.04, 0.015), 20 days of 5, 30% heavy": alike(gaussian, 0.3, days=20, per_day=5),
        "half-normal(0.04), 30% heavy": alike(stats.halfnorm(0, 0.04), 0.3),
        "gamma(2, 0.02)": alike(stats.gamma(2, 0, 0.02)),
        "LN(0.03, 0.5) falling with stress": Traffic(
            (Kind(1, normal_loads(0.8, 0.12), lognormal(0.03, 0.5), falling=1.5),)
        ),
        "one weight, a fifth of the trains lively": Traffic(
            (Kind(0.8, normal_loads(), quiet), Kind(0.2, normal_loads(), stats.norm(0.05, 0.012)))
        ),
        "heavy and calm, light and lively": Traffic(
            (Kind(0.3, normal_loads(), calm), Kind(0.7, normal_loads(0.6), lively))
        ),
        "heavy and lively, light and calm": Traffic(
            (Kind(0.1, normal_loads(), lively), Kind(0.9, normal_loads(0.7), calm))
        ),
        "uniform loads, LN(0.02, 0.5)": Traffic(
            (Kind(1, stats.uniform(26, 6), lognormal(0.02, 0.5)),)
        ),
        "simulated 25 m girder": Traffic((Pool.of(SITES["25 m girder"], 5000, rng),)),
    }


def held_back(rng):
    """Traffic that had no say in the method."""
    middling, noisy = lognormal(0.025, 0.6), {"noise": 0.003}
    return {
        "LN(0.04, 0.7), 10% heavy, noise": alike(lognormal(0.04, 0.7), 0.1, **noisy),
        "LN(0.01, 0.7), 100 days of 10": alike(lognormal(0.01, 0.7), days=100, per_day=10),
        "LN(0.025, 0.6), 30% heavy, 20 days of 100": alike(middling, 0.3, days=20, per_day=100),
        "LN(0.025, 0.6), 10% heavy, 200 days of 5": alike(middling, 0.1, days=200, per_day=5),
        "LN(0.025, 0.6), 10% heavy, 20 days of 5": alike(middling, 0.1, days=20, per_day=5),
        "0.02 + LN(0.015, 0.6), 30% heavy": alike(lognormal(0.015, 0.6, 0.02), 0.3),
        "normal(0.003, 0.004), noise": alike(stats.norm(0.003, 0.004), **noisy),
        "exponential(0.02), 30% heavy, noise": alike(stats.expon(0, 0.02), 0.3, **noisy),
        "uniform(0, 0.1), 10% heavy": alike(stats.uniform(0, 0.1), 0.1),
        "Gumbel loads, gamma(4, 0.01) falling": Traffic(
            (Kind(1, stats.gumbel_r(26, 1.5), stats.gamma(4, 0, 0.01), falling=1.0),)
        ),
        "lively trains of 0.9 times the weight": Traffic(
            (
                Kind(0.3, normal_loads(), stats.norm(0.015, 0.005)),
                Kind(0.7, normal_loads(0.9), lognormal(0.04, 0.5)),
            )
        ),
        "one weight, a twentieth of the trains LN(0.04, 0.5)": Traffic(
            (
                Kind(0.95, normal_loads(), stats.norm(0.02, 0.007)),
                Kind(0.05, normal_loads(), lognormal(0.04, 0.5)),
            )
        ),
        "simulated 12 m girder, noise": Traffic(
            (Pool.of(SITES["12 m girder"], 5000, rng),), **noisy
        ),
        "simulated 60 m truss": Traffic((Pool.of(SITES["60 m truss"], 5000, rng),)),
    }


def adr_from_gev_days(rng):
    print("90% interval of the ADR from 35 GEV maxima, by days alone, 200 trials")
    truth, draw_maxima = gev_days(rng)
    trials = []
    for _ in range(CAMPAIGNS):
        ratio = assessment_dynamic_ratio(*draw_maxima(), RETURN_DAYS, rng, resamples=RESAMPLES)
        trials.append([ratio.low[0] <= truth <= ratio.high[0], truth > ratio.high[0]])
    report(f"ADR {truth:.3f}", ("covered", "above"), trials)


def adr_intervals(rng):
    adr_table(development(rng), rng)


def adr_held_back(rng):
    adr_table(held_back(rng), rng)


def adr_table(scenarios, rng):
    print(f"90% interval of the ADR, {CAMPAIGNS} campaigns of 35 days of 20 trains unless stated")
    print("  Each: the share covered / with the truth above / the median upper end")
    print("  traffic | true ADR | by days | by trains | reported | campaigns not assessed")
    for label, traffic in scenarios.items():
        truth, bounds = traffic.true_adr(), []
        for _ in range(CAMPAIGNS):
            with suppress(NotAssessed):
                bounds.append(adr_bounds(traffic, rng))
        cells = [
            f"{np.mean((low <= truth) & (truth <= high)):.0%} / {np.mean(truth > high):.0%}"
            f" / {np.median(high):.3f}"
            for low, high in np.transpose(bounds, (1, 2, 0))
        ]
        print(f"  {label} | {truth:.3f}", *cells, CAMPAIGNS - len(bounds), sep=" | ")


def adr_bounds(traffic, rng):
    static_mpa, increments = traffic.campaign(rng)
    maxima = (static_mpa * (1 + increments)).max(axis=1), static_mpa.max(axis=1)
    by_day = assessment_dynamic_ratio(*maxima, RETURN_DAYS, rng, resamples=RESAMPLES)
    by_train = adr_by_train(static_mpa.ravel(), increments.ravel(), traffic.return_trains, rng)
    ratios = by_day, by_train, by_day.reaching(by_train.high)
    return [(ratio.low[0], ratio.high[0]) for ratio in ratios]


def increment_intervals(rng):
    print("Stress-varying increment from 200 trains, 400 trials")
    for slope in (0.0, -0.03):
        trials = []
        for _ in range(400):
            stress_mpa = rng.uniform(15, 40, 200)
            values = rng.lognormal(-4.3 + slope * (stress_mpa - 15), 0.7)
            sample = Increments(values, stress_mpa, np.zeros(200, dtype=bool), 0.005)
            fit, comparison = fit_stress_varying(sample), compare_with_normal(sample)
            top, true_mean = fit.at_highest, -4.3 + slope * (fit.highest_mpa - 15)
            trials.append(
                [
                    abs(top.log_mean - true_mean) < 1.645 * top.log_mean_se,
                    abs(top.log_sigma - 0.7) < 1.645 * top.log_sigma_se,
                    fit.slopes_real,
                    comparison.lognormal_p_value < 0.05,
                    comparison.normal_p_value < 0.05,
                ]
            )
        columns = ("μ covered", "σ covered", "slopes real", "lognormal refused", "normal refused")
        report(f"slope {slope}", columns, trials)


def report(label, columns, trials):
    shares = zip(columns, np.mean(trials, axis=0), strict=True)
    print(f"  {label}:", ", ".join(f"{name} {share:.0%}" for name, share in shares))


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    adr_studies = (adr_from_gev_days, adr_intervals, adr_held_back)
    for study in (optimum, gev_intervals, *adr_studies, increment_intervals):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study(np.random.default_rng(0))
