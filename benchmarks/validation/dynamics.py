"""The figures of docs/validation/dynamics.md, all from simulated data with a known truth."""

import sys

import numpy as np
from scipy import optimize, stats

from spanwatch.config.dynamics import Dynamics
from spanwatch.dynamics.adr import assessment_dynamic_ratio
from spanwatch.dynamics.gev import Gev, fit_gev, reduced_variate
from spanwatch.dynamics.gev_bootstrap import bootstrap_gev
from spanwatch.dynamics.increment import Increments, compare_with_normal, fit_stress_varying
from tests.dynamics.bridges import SITES, found_first_hz, mean_daf, random_site, true_daf

RETURN_DAYS = 75 * 365
RESAMPLES = 200


def dafs(rng):
    print("Mean DAF of 100 trains, less the true one")
    for name, site in SITES.items():
        responses = site.responses(100, rng)
        truth = np.mean([true_daf(response) for response in responses])
        peak_mpa = np.mean([response.static_mpa["g"].max() for response in responses])
        for noise_mpa in (0.05, 0.2):
            passages = [response.measured(rng, noise_mpa) for response in responses]
            first_hz = found_first_hz(passages[:30])
            errors = {
                "given": mean_daf(passages, site.cutoff_hz),
                "given, noise left in": mean_daf(passages, site.cutoff_hz, remove_noise=False),
                "found": mean_daf(passages, Dynamics().cutoff_share * first_hz),
                "0.9 f1": mean_daf(passages, 0.9 * first_hz),
            }
            print(
                f"  {name}, {peak_mpa:.0f} MPa, noise {noise_mpa}: DAF {truth:.3f},",
                f"f1 {first_hz:.2f} of {site.first_hz} Hz;",
                "; ".join(f"{way} {daf - truth:+.4f}" for way, daf in errors.items()),
            )


def random_dafs(rng):
    print("60 random girders, 40 trains each, cut-off from the spectra")
    rows = []
    for _ in range(60):
        site = random_site(rng)
        responses, noise_mpa = site.responses(40, rng), rng.uniform(0.05, 0.25)
        passages = [response.measured(rng, noise_mpa) for response in responses]
        truth, first_hz = np.mean([true_daf(r) for r in responses]), found_first_hz(passages[:30])
        errors = [mean_daf(passages, s * first_hz) - truth for s in (Dynamics().cutoff_share, 0.9)]
        rows.append([truth, first_hz / site.first_hz - 1, *errors])
    truth, off, *errors = np.array(rows).T
    print(f"  first frequency off by at most {np.abs(off).max():.1%}")
    for low, high in ((1, 1.03), (1.03, 1.06), (1.06, 2)):
        among = (low <= truth) & (truth < high)
        print(f"  true DAF {low} to {high}, {among.sum()} girders:")
        for way, error in zip(("found", "0.9 f1"), (e[among] for e in errors), strict=True):
            within = np.sum(np.abs(error) <= 0.005)
            print(
                f"    {way}: {within} within 0.005, from {error.min():+.3f} to {error.max():+.3f}"
            )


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


def train_days(rng, heavy_share, median_increment):
    """Only heavy trains reach the characteristic values; the total's is found by integration."""
    exceeded, z = 1 / (RETURN_DAYS * 20 * heavy_share), np.linspace(-8, 8, 4001)

    def excess(total_mpa):
        above = stats.norm.sf(total_mpa / (1 + median_increment * np.exp(0.5 * z)), 32, 1)
        return np.average(above, weights=stats.norm.pdf(z)) - exceeded

    def maxima():
        weight = np.where(rng.random((35, 20)) < heavy_share, 1.0, 0.6)
        static = weight * rng.normal(32, 1, weight.shape)
        total = static * (1 + median_increment * rng.lognormal(0, 0.5, weight.shape))
        return total.max(axis=1), static.max(axis=1)

    return optimize.brentq(excess, 32, 100) / stats.norm.isf(exceeded, 32, 1), maxima


def adr_intervals(rng):
    print("90% interval of the ADR from 35 days of 20 trains, 200 trials")
    traffic = {"GEV maxima": gev_days(rng)} | {
        f"{share:.0%} heavy, median ε {median}": train_days(rng, share, median)
        for share, median in ((1, 0.01), (0.3, 0.01), (0.1, 0.01), (1, 0.04), (0.3, 0.04))
    }
    for label, (truth, draw_maxima) in traffic.items():
        trials, uppers = [], []
        for _ in range(200):
            maxima = draw_maxima()
            ratio = assessment_dynamic_ratio(*maxima, RETURN_DAYS, rng, resamples=RESAMPLES)
            low, high = ratio.low[0], ratio.high[0]
            refuted = min(bootstrap_gev(m, rng, 60).fit_p_value for m in maxima) < 0.05
            short = truth > max(high, 1.05)
            trials.append([low <= truth <= high, truth > high, refuted, short])
            uppers.append(high)
        columns = ("covered", "above", "GEV refuted", "above 1.05 and the interval")
        report(
            f"{label}, ADR {truth:.3f}, median upper end {np.median(uppers):.3f}", columns, trials
        )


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
    for study in (dafs, random_dafs, optimum, gev_intervals, adr_intervals, increment_intervals):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study(np.random.default_rng(0))
