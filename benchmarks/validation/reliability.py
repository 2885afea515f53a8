"""The solvers on problems with known answers, and the direct case on traffic with a known law.

Run as `python -m benchmarks.validation.reliability [solvers] [peer] [direct]`.
"""

import sys

import numpy as np
from scipy import stats

from spanwatch import form, sample_failure
from spanwatch.reliability.distributions import Fixed, by_moments
from spanwatch.reliability.limit_state import LimitState
from spanwatch.reliability.scipy_variables import Tabulated
from spanwatch.reliability.train_peaks import PeakModel
from tests.reliability import problems

SEEDS = 5
CAMPAIGNS = 40
TRAINS_PER_YEAR = 7300
# Each kind of train's share of the traffic, and its peak stress in MPa.
TRAFFIC = {
    "two normal groups": [(0.7, stats.norm(70, 5)), (0.3, stats.norm(115, 7))],
    "two bounded groups": [(0.7, stats.uniform(60, 20)), (0.3, stats.uniform(105, 25))],
    "one lognormal group": [(1.0, problems.lognormal(80, 0.15))],
    "5% freight, normal": [(0.95, stats.norm(60, 4)), (0.05, stats.norm(110, 12))],
    "10% freight, Gumbel": [(0.9, stats.norm(60, 4)), (0.1, problems.gumbel(95, 0.1))],
}


def solvers():
    for title, group in (("public", problems.PUBLIC), ("exact", problems.EXACT)):
        found = {
            name: [sample_failure(p.g, p.variables, seed) for seed in range(SEEDS)]
            for name, p in group.items()
        }
        runs = [(run, group[name].pf) for name in found for run in found[name]]
        errors = np.array([run.pf / pf - 1 for run, pf in runs])
        covs = np.array([run.cov for run, _ in runs])
        print(
            f"{len(group)} {title} problems, {len(runs)} runs: pf errs by "
            f"{np.sqrt(np.mean(errors**2)):.1%} rms, from {errors.min():+.1%} to "
            f"{errors.max():+.1%}; {np.mean(np.abs(errors) < 2 * covs):.0%} within two covs; "
            f"median {np.median([run.evaluations for run, _ in runs]):.0f} evaluations"
        )
        short = {name: max(run.cov for run in found[name]) for name in found}
        print("  cov over 3%:", {name: round(cov, 3) for name, cov in short.items() if cov > 0.03})


def peer():
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    for name, problem in problems.PUBLIC.items():
        event = problems.peer_problem(ot, problem)
        ours = form(problem.g, problem.variables).beta
        try:
            theirs = problems.peer_form(ot, event).getGeneralisedReliabilityIndex()
        except (RuntimeError, TypeError):
            theirs = np.nan
        ratio = sample_failure(problem.g, problem.variables).pf / problems.peer_sampled(ot, event)
        print(f"{name:14} FORM {ours:7.3f}, OpenTURNS {theirs:7.3f}; sampled pf ratio {ratio:.3f}")


def _beta(yearly_peak):
    """Of the Boyne Viaduct's rail bearer."""
    variables = {
        "yield_strength_mpa": by_moments("lognormal", 297, 0.11),
        "resistance_model": by_moments("lognormal", 1, 0.1),
        "dead_load_mpa": by_moments("normal", 17.1, 0.05),
        "dead_load_model": by_moments("normal", 1, 0.05),
        "superimposed_mpa": by_moments("normal", 13, 0.1),
        "superimposed_model": by_moments("normal", 1, 0.05),
        "secondary_live_load_mpa": Fixed(0.0),
        "measurement_error": by_moments("lognormal", 1, 0.03),
        "yearly_peak_mpa": yearly_peak,
    }
    return LimitState(variables).beta()


def _true_beta(groups):
    stress_mpa = np.linspace(80, 400, 20_000)
    beyond = sum(share * peaks.sf(stress_mpa) for share, peaks in groups)
    u = stats.norm.isf(-np.expm1(TRAINS_PER_YEAR * np.log1p(-beyond)))
    return _beta(Tabulated(u, stress_mpa))


def _campaign(groups, trains, rng):
    """β, and its 90% interval."""
    counts = rng.multinomial(trains, [share for share, _ in groups])
    peaks_mpa = np.concatenate(
        [peaks.rvs(n, random_state=rng) for (_, peaks), n in zip(groups, counts, strict=True)]
    )
    model = PeakModel.fit(peaks_mpa, 6)
    models = [model, *model.bounds(peaks_mpa, TRAINS_PER_YEAR, 0.9, 0)]
    betas = [_beta(each.yearly_peak(TRAINS_PER_YEAR)) for each in models]
    return betas[0], min(betas), max(betas)


def direct():
    rng = np.random.default_rng(0)
    for name, groups in TRAFFIC.items():
        truth = _true_beta(groups)
        for trains in (100, 700, 7000):
            beta, low, high = np.array([_campaign(groups, trains, rng) for _ in range(CAMPAIGNS)]).T
            least, median, most = np.percentile(beta - truth, [5, 50, 95])
            print(
                f"{name}, true β {truth:.2f}, {trains} trains: error {median:+.2f} "
                f"({least:+.2f} to {most:+.2f}); the interval's lower end is below the truth in "
                f"{np.mean(low <= truth):.0%}, and it covers it in "
                f"{np.mean((low <= truth) & (truth <= high)):.0%}; "
                f"width {np.median(high - low):.2f}"
            )


if __name__ == "__main__":
    for study in (solvers, peer, direct):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
