"""The figures of docs/validation/dynamics.md, all from simulated data with a known truth."""

import sys

import numpy as np
from scipy import optimize, stats

from spanwatch.config.dynamics import Dynamics
from spanwatch.dynamics.adr import assessment_dynamic_ratio
from spanwatch.dynamics.gev import Gev, fit_gev, reduced_variate
from spanwatch.dynamics.gev_bootstrap import bootstrap_gev
from spanwatch.dynamics.increment import Increments, compare_with_normal, fit_stress_varying
from spanwatch.dynamics.peaks import measure_peaks
from spanwatch.dynamics.spectra import mean_spectra, natural_frequencies_hz, passage_spectra
from tests.dynamics.bridges import SITES, true_daf

RETURN_DAYS = 75 * 365
RESAMPLES = 200


def mean_daf(passages, cutoff_hz, remove_noise=True):
    peaks = [
        measure_peaks(p.stress["g"], (p.on_s, p.off_s), cutoff_hz, remove_noise)["tension"]
        for p in passages
    ]
    return np.mean([peak.total_mpa / peak.static_mpa for peak in peaks])


def dafs(rng):
    print("Mean DAF of 100 trains, less the true one")
    for name, site in SITES.items():
        responses = site.responses(100, rng)
        truth = np.mean([true_daf(response) for response in responses])
        peak_mpa = np.mean([response.static_mpa["g"].max() for response in responses])
        for noise_mpa in (0.05, 0.2):
            passages = [response.measured(rng, noise_mpa) for response in responses]
            early = [passage_spectra(p.stress["g"], p.on_s, p.off_s) for p in passages[:30]]
            first_hz = natural_frequencies_hz(mean_spectra(early))[0]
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


def optimum(rng):
    def cost(parameters, sample):
        location, log_scale, shape = parameters
        t = 1 + shape * (sample - location) / np.exp(log_scale)
        if shape < -1 or t.min() <= 0:
            return 1e9
        return 35 * log_scale + np.sum((1 + 1 / shape) * np.log(t) + t ** (-1 / shape))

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


def adr_intervals(rng):
    print("90% interval of the ADR from 35 days of 20 trains, 300 trials")
    for traffic, heavy_share, log_mean in (
        ("one kind of train", 1.0, -4.69),
        ("one kind of train", 1.0, -3.2),
        ("30% heavy", 0.3, -4.69),
        ("30% heavy", 0.3, -3.2),
        ("10% heavy", 0.1, -4.69),
        ("10% heavy", 0.1, -3.2),
    ):
        # Only heavy trains reach the characteristic values; the total's is found by integration.
        exceeded = 1 / (RETURN_DAYS * 20 * heavy_share)
        z = np.linspace(-8, 8, 4001)
        dafs_at_z = 1 + np.exp(log_mean + 0.5 * z)

        def excess(total_mpa, dafs_at_z=dafs_at_z, z=z, exceeded=exceeded):
            above = stats.norm.sf(total_mpa / dafs_at_z, 32, 1)
            return np.average(above, weights=stats.norm.pdf(z)) - exceeded

        truth = optimize.brentq(excess, 32, 100) / stats.norm.isf(exceeded, 32, 1)
        trials, uppers = [], []
        for _ in range(300):
            weight = np.where(rng.random((35, 20)) < heavy_share, 1.0, 0.6)
            static = weight * rng.normal(32, 1, weight.shape)
            total = static * (1 + rng.lognormal(log_mean, 0.5, weight.shape))
            maxima = total.max(axis=1), static.max(axis=1)
            ratio = assessment_dynamic_ratio(*maxima, RETURN_DAYS, rng, resamples=RESAMPLES)
            low, high = ratio.low[0], ratio.high[0]
            refuted = min(bootstrap_gev(m, rng, 100).fit_p_value for m in maxima) < 0.05
            short = truth > max(high, 1.05)
            trials.append([low <= truth <= high, truth > high, refuted, short and not refuted])
            uppers.append(high)
        label = f"{traffic}, median ε {np.exp(log_mean):.3f}, ADR {truth:.3f}"
        columns = ("covered", "above", "GEV refuted", "too low without a warning")
        report(f"{label}, median upper end {np.median(uppers):.3f}", columns, trials)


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
    for study in (dafs, optimum, gev_intervals, adr_intervals, increment_intervals):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study(np.random.default_rng(0))
