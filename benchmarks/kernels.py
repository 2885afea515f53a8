"""The library's functions beside their peers. Each pair must agree before it is timed."""

from contextlib import suppress

import numpy as np
import openturns as ot
import pylife.stress.rainflow as pylife
import rainflow
from scipy import stats

from benchmarks.measuring import Row, best_seconds
from spanwatch import count_cycles, fit_gev, form
from spanwatch.dynamics.gev_bootstrap import bootstrap_gev


def faster(work, ours_s, theirs_s, least):
    times = f"{ours_s * 1000:.3g} ms against {theirs_s * 1000:.3g} ms"
    return Row(f"{work} (times faster)", times, theirs_s / ours_s, least=least)


def cycles(_folder):
    rng = np.random.default_rng(0)
    stress = np.convolve(rng.normal(0, 10, 2_000_000), np.hanning(7) / 3, "same")

    def with_pylife():
        return pylife.FourPointDetector(recorder=pylife.LoopValueRecorder()).process(stress)

    ours, theirs = count_cycles(stress), np.array(rainflow.count_cycles(stress))
    assert ours.counts.sum() == theirs[:, 1].sum()
    assert np.isclose(ours.counts @ ours.ranges**3, theirs[:, 1] @ theirs[:, 0] ** 3)
    ours_s, pylife_s = best_seconds(lambda: count_cycles(stress), with_pylife)
    (rainflow_s,) = best_seconds(lambda: rainflow.count_cycles(stress), rounds=3)
    yield faster("`count_cycles`, 2e6 samples, against `rainflow`", ours_s, rainflow_s, 25)
    yield faster("the same, against pyLife", ours_s, pylife_s, 1)


def reliability(_folder):
    """The Boyne rail bearer's code case, from frozen scipy distributions."""

    def lognormal(mean, cov):
        peer = ot.LogNormalMuSigma(mean, mean * cov).getDistribution()
        log_mean, log_sigma, _ = peer.getParameter()
        return stats.lognorm(log_sigma, scale=np.exp(log_mean)), peer

    def normal(mean, cov):
        return stats.norm(mean, mean * cov), ot.Normal(mean, mean * cov)

    gumbel = ot.GumbelMuSigma(0.66, 0.132).getDistribution()
    pairs = {
        "r": lognormal(1, 0.1),
        "fy": lognormal(297, 0.11),
        "d": normal(1, 0.05),
        "dl": normal(17.1, 0.05),
        "s": normal(1, 0.05),
        "sdl": normal(13, 0.1),
        "m": normal(1, 0.15),
        "x": (stats.gumbel_r(*reversed(gumbel.getParameter())), gumbel),
        "e": normal(0.1375, 1),
    }
    variables = {name: pair[0] for name, pair in pairs.items()}
    joint = ot.JointDistribution([pair[1] for pair in pairs.values()])

    def g(r, fy, d, dl, s, sdl, m, x, e):
        return r * fy - d * dl - s * sdl - m * x * (1 + e) * 82.9

    def with_openturns():
        margin = ot.PythonFunction(9, 1, lambda point: [g(*point)])
        failure = ot.CompositeRandomVector(margin, ot.RandomVector(joint))
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        analysis = ot.FORM(solver, ot.ThresholdEvent(failure, ot.Less(), 0.0))
        analysis.run()
        return analysis.getResult().getHasoferReliabilityIndex()

    assert abs(form(g, variables).beta - with_openturns()) < 1e-3
    times = best_seconds(lambda: form(g, variables), with_openturns, rounds=30)
    yield faster("`form`, 9 variables, against OpenTURNS", *times, 10)


def extremes(_folder):
    rng = np.random.default_rng(0)
    samples = stats.genextreme.rvs(0.1, 400, 15, (20, 35), random_state=rng)
    for maxima in samples:
        fit, peer = fit_gev(maxima), stats.genextreme.fit(maxima)
        ours = stats.genextreme.nnlf((-fit.shape, fit.location, fit.scale), maxima)
        assert ours <= stats.genextreme.nnlf(peer, maxima) + 1e-6
    times = best_seconds(
        lambda: [fit_gev(maxima) for maxima in samples],
        lambda: [stats.genextreme.fit(maxima) for maxima in samples],
        rounds=3,
    )
    yield faster("`fit_gev`, 35 maxima, against scipy", *np.divide(times, len(samples)), 10)

    factory = ot.GeneralizedExtremeValueFactory()
    ot.Log.Show(ot.Log.NONE)

    def with_openturns():
        for maxima in rng.choice(samples[0], (1000, 35)):
            with suppress(RuntimeError):  # It gives up on a few resamples.
                factory.build(ot.Sample(maxima[:, None]))

    times = best_seconds(lambda: bootstrap_gev(samples[0], rng, 1000), with_openturns, rounds=1)
    yield faster("a bootstrap of 1,000 such fits, against OpenTURNS", *times, 1)
