"""Limit states whose failure probability is known, and the same variables in OpenTURNS."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import integrate, stats

N = stats.norm()
ROOT_2 = np.sqrt(2)


@dataclass(frozen=True)
class Problem:
    """`margin` takes the variables as the rows of one array."""

    margin: Callable
    marginals: list
    pf: float

    @property
    def variables(self):
        return {f"x{i}": marginal for i, marginal in enumerate(self.marginals)}

    def g(self, **values):
        return self.margin(np.array(list(values.values())))


def least(*margins):
    return reduce(np.minimum, margins)


def most(*margins):
    return reduce(np.maximum, margins)


def lognormal(mean, cov):
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.sqrt(1 + cov**2))


def gumbel(mean, cov):
    scale = mean * cov * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def normals(*pairs):
    return [stats.norm(mean, std) for mean, std in pairs]


def any_of(*chances):
    return -np.expm1(np.log1p(-np.array(chances)).sum())


def expectation(variable, function, low, high):
    x = np.linspace(low, high, 200_001)
    return integrate.simpson(variable.pdf(x) * function(x), x=x)


def _rp38(x):
    a, b, c, d, e, f, g = x
    above = d**2 - 4 * e * f * g**2 + d * (f + 4 * e + 2 * f * g)
    return 15.59e4 - a * b**3 / (2 * c**3) * above / (d * e * (d + f + 2 * f * g))


def _rp55(x):
    gap = np.abs(x[0] - x[1])
    return least(0.2 + 0.6 * gap**4 - gap / ROOT_2, 5 / ROOT_2 - 2.2 - gap)


def _rp60(x):
    bars, load = x[1:4], x[4]
    spare = most(bars.min(axis=0) - load / 2, bars[2] - load, bars[:2].min(axis=0) - load)
    return least(x[0] - load, spare)


def _rp91(x):
    a, b, c, d, e = x
    first = 0.847 + 0.96 * b + 0.986 * c - 0.216 * d + 0.077 * b**2 + 0.11 * c**2 + 7 / 378 * d**2
    first = first - c * b - 0.106 * b * d - 0.11 * c * d
    stress = most(np.sqrt(c**2 + d**2 - c * d + 3 * e**2), np.abs(d))
    return least(first, 84000 * a / stress - 1)


def _rp110(x):
    first = np.where(x[0] <= 3.5, 0.85 - 0.1 * x[0], 4 - x[0])
    return least(first, np.where(x[1] <= 2, 2.3 - x[1], 0.5 - 0.1 * x[1]))


def _four_branches(x):
    along, across = np.abs(x[0] + x[1]), np.abs(x[0] - x[1])
    return least(3 + 0.1 * across**2 - along / ROOT_2, 7 / ROOT_2 - across)


# The public reliability problems, with the probabilities that otbenchmark 0.2.1 lists for them.
# Some of those are estimates: RP54, RP77, RP107 and RP111 have their exact values here instead.
PUBLIC = {
    "RP8": Problem(
        lambda x: np.array([1, 2, 2, 1, -5, -5]) @ x,
        [*[lognormal(120, 0.1)] * 4, lognormal(50, 0.2), lognormal(40, 0.2)],
        7.898e-4,
    ),
    "RP14": Problem(
        lambda x: x[0] - 32 / (np.pi * x[1] ** 3) * np.hypot(x[2] * x[3] / 4, x[4]),
        [
            stats.uniform(70, 10),
            stats.norm(39, 0.1),
            gumbel(1500, 350 / 1500),
            *normals((400, 0.1), (250e3, 35e3)),
        ],
        7.7285e-4,
    ),
    "RP22": Problem(
        lambda x: 2.5 - (x[0] + x[1]) / ROOT_2 + 0.1 * (x[0] - x[1]) ** 2, [N] * 2, 4.207e-3
    ),
    "RP24": Problem(
        lambda x: 2.5 - 0.2357 * (x[0] - x[1]) + 0.00463 * (x[0] + x[1] - 20) ** 4,
        [stats.norm(10, 3)] * 2,
        2.86e-3,
    ),
    "RP25": Problem(
        lambda x: most(x[0] ** 2 - 8 * x[1] + 16, 32 - 16 * x[0] + x[1]), [N] * 2, 4.149e-5
    ),
    "RP28": Problem(
        lambda x: x[0] * x[1] - 146.14, normals((78064, 11710), (0.0104, 0.00156)), 1.453e-7
    ),
    "RP31": Problem(lambda x: 2 - x[1] + 256 * x[0] ** 4, [N] * 2, 3.227e-3),
    "RP33": Problem(lambda x: least(3 * np.sqrt(3) - x.sum(axis=0), 3 - x[2]), [N] * 3, 2.57e-3),
    "RP35": Problem(
        lambda x: least(2 - x[1] + np.exp(-0.1 * x[0] ** 2) + (x[0] / 5) ** 4, 4.5 - x[0] * x[1]),
        [N] * 2,
        3.479e-3,
    ),
    "RP38": Problem(
        _rp38, [stats.norm(m, m / 10) for m in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)], 8.1e-3
    ),
    "RP53": Problem(
        lambda x: np.sin(2.5 * x[0]) + 2 - (x[0] ** 2 + 4) * (x[1] - 1) / 20,
        normals((1.5, 1), (2.5, 1)),
        0.0313,
    ),
    "RP54": Problem(
        lambda x: x.sum(axis=0) - 8.951, [stats.expon()] * 20, stats.gamma.cdf(8.951, 20)
    ),
    "RP55": Problem(_rp55, [stats.uniform(-1, 2)] * 2, 0.5600),
    "RP57": Problem(
        lambda x: least(
            most(3 - x[0] ** 2 + x[1] ** 3, 2 - x[0] - 8 * x[1]), ((x + 3) ** 2).sum(axis=0) - 4
        ),
        [N] * 2,
        0.0284,
    ),
    "RP60": Problem(
        _rp60,
        [*(lognormal(mean, 0.1) for mean in (2200, 2100, 2300, 2000)), lognormal(1200, 0.4)],
        0.0456,
    ),
    "RP63": Problem(lambda x: 0.1 * (x[1:] ** 2).sum(axis=0) - 4.5 - x[0], [N] * 100, 3.79e-4),
    "RP75": Problem(lambda x: 3 - x[0] * x[1], [N] * 2, 9.819e-3),
    "RP77": Problem(
        lambda x: np.where(x[2] <= 5, x[0] - x[1] - x[2], x[2] - x[1]),
        normals((10, 0.5), (0, 1), (4, 1)),
        expectation(stats.norm(4), lambda c: N.sf((10 - c) / np.sqrt(1.25)), -6, 5)
        + expectation(stats.norm(4), N.sf, 5, 14),
    ),
    "RP89": Problem(lambda x: least(8 - x[0] ** 2 - x[1], 6 - x[0] / 5 - x[1]), [N] * 2, 5.43e-3),
    "RP91": Problem(
        _rp91, normals((0.07433, 0.005), (0.1, 0.01), (13, 60), (4751, 48), (-684, 11)), 6.97e-4
    ),
    "RP107": Problem(lambda x: 5 * np.sqrt(10) - x.sum(axis=0), [N] * 10, N.sf(5)),
    "RP110": Problem(_rp110, [N] * 2, 3.19e-5),
    "RP111": Problem(lambda x: 12.5 - np.abs(x[0] * x[1]), [N] * 2, 8.035e-7),
    "four branches": Problem(_four_branches, [N] * 2, 2.223e-3),
    "R − S": Problem(lambda x: x[0] - x[1], normals((4, 1), (2, 1)), 0.07865),
    "axial bar": Problem(
        lambda x: x[0] - x[1] / (100 * np.pi), [lognormal(300, 0.1), stats.norm(75e3, 5e3)], 0.0292
    ),
}

# Shapes that defeat one method or another, each with a closed form or a single integral.
EXACT = {
    "even odds": Problem(lambda x: x[0] + x[1], [N] * 2, 0.5),
    "plane at 1e-9": Problem(lambda x: 6 - x.sum(axis=0) / 3, [N] * 9, N.sf(6)),
    "plane at β 15": Problem(lambda x: 15 - x.sum(axis=0) / 2, [N] * 4, N.sf(15)),
    "plane in 200 variables": Problem(
        lambda x: 5 - x.sum(axis=0) / np.sqrt(200), [N] * 200, N.sf(5)
    ),
    "40 regions in 20 variables": Problem(
        lambda x: 6 - np.abs(x).max(axis=0), [N] * 20, any_of(*[2 * N.sf(6)] * 20)
    ),
    "series of 100": Problem(lambda x: 5 - x.max(axis=0), [N] * 100, any_of(*[N.sf(5)] * 100)),
    "series in unlike units": Problem(
        lambda x: least(6 - x[0], 1e6 * (5.5 - x[1]), 1e-6 * (7 + x[2])),
        [N] * 30,
        any_of(N.sf(6), N.sf(5.5), N.sf(7)),
    ),
    "parallel of 5": Problem(lambda x: 2.2 - x.min(axis=0), [N] * 5, N.sf(2.2) ** 5),
    "parallel of 20": Problem(lambda x: 0.3 - x.min(axis=0), [N] * 20, N.sf(0.3) ** 20),
    "parallel hidden in a series": Problem(
        lambda x: least(6.5 - x[0], 1e3 * (2.3 - x[1:5].min(axis=0))),
        [N] * 8,
        any_of(N.sf(6.5), N.sf(2.3) ** 4),
    ),
    "3 out of 10": Problem(
        lambda x: 3.5 - np.sort(x, axis=0)[-3], [N] * 10, stats.binom.sf(2, 10, N.sf(3.5))
    ),
    "outside a circle": Problem(lambda x: 42 - (x**2).sum(axis=0), [N] * 2, stats.chi2.sf(42, 2)),
    "outside a sphere in 10": Problem(
        lambda x: 63 - (x**2).sum(axis=0), [N] * 10, stats.chi2.sf(63, 10)
    ),
    "outside a sphere in 50": Problem(
        lambda x: 130 - (x**2).sum(axis=0), [N] * 50, stats.chi2.sf(130, 50)
    ),
    "small island": Problem(
        lambda x: (x[0] - 4) ** 2 + (x[1:] ** 2).sum(axis=0) - 0.01,
        [N] * 3,
        stats.ncx2.cdf(0.01, 3, 16),
    ),
    "thin band": Problem(lambda x: np.abs(x[0] - 4) - 1e-3, [N] * 4, N.sf(3.999) - N.sf(4.001)),
    "thin ring": Problem(
        lambda x: np.abs(np.hypot(*x) - 5) - 0.01,
        [N] * 2,
        stats.rayleigh.sf(4.99) - stats.rayleigh.sf(5.01),
    ),
    "sharply convex": Problem(
        lambda x: 5 - x[0] + 5 * (x[1:] ** 2).sum(axis=0),
        [N] * 7,
        expectation(stats.chi2(6), lambda r: N.sf(5 + 5 * r), 0, 4),
    ),
    "concave": Problem(
        lambda x: 9 - x[0] - 0.15 * (x[1:] ** 2).sum(axis=0),
        [N] * 7,
        expectation(stats.chi2(6), lambda r: N.sf(9 - 0.15 * r), 0, 200),
    ),
    "yes or no": Problem(lambda x: np.where(x.sum(axis=0) > 12, -1.0, 1.0), [N] * 4, N.sf(6)),
    "four hyperbolas": Problem(
        lambda x: 12.5 - np.abs(x[0] * x[1]),
        [N] * 2,
        4 * expectation(N, lambda a: N.sf(12.5 / a), 0.1, 12),
    ),
    "sum of 30 exponentials": Problem(
        lambda x: 72 - x.sum(axis=0), [stats.expon()] * 30, stats.gamma.sf(72, 30)
    ),
    "sum of Cauchy variables": Problem(
        lambda x: 1e8 - x.mean(axis=0), [stats.cauchy()] * 5, stats.cauchy.sf(1e8)
    ),
    "corner of a cube": Problem(lambda x: x.sum(axis=0) - 0.01, [stats.uniform()] * 4, 1e-8 / 24),
}

# The Boyne Viaduct's rail bearer in the code case: nine variables.
RAIL_BEARER = {
    "fy": lognormal(297, 0.11),
    "r": lognormal(1, 0.1),
    "dl": stats.norm(17.1, 0.855),
    "d": stats.norm(1, 0.05),
    "sdl": stats.norm(13, 1.3),
    "s": stats.norm(1, 0.05),
    "x": gumbel(0.66, 0.2),
    "m": stats.norm(1, 0.15),
    "e": stats.norm(0.13745, 0.13745),
}
RAIL_BEARER_FORMULA = "r * fy - d * dl - s * sdl - m * x * (1 + e) * 82.9"


def rail_bearer(fy, r, dl, d, sdl, s, x, m, e):
    return r * fy - d * dl - s * sdl - m * x * (1 + e) * 82.9


def peer_marginal(ot, frozen):
    mean, std = frozen.mean(), frozen.std()
    return {
        "norm": lambda: ot.Normal(mean, std),
        "lognorm": lambda: ot.LogNormalMuSigma(mean, std).getDistribution(),
        "gumbel_r": lambda: ot.GumbelMuSigma(mean, std).getDistribution(),
        "uniform": lambda: ot.Uniform(*frozen.support()),
        "expon": lambda: ot.Exponential(1 / mean),
    }[frozen.dist.name]()


def peer_event(ot, function, marginals, copula=None):
    marginals = [peer_marginal(ot, frozen) for frozen in marginals]
    joint = ot.JointDistribution(marginals, copula or ot.IndependentCopula(len(marginals)))
    margin = ot.CompositeRandomVector(function, ot.RandomVector(joint))
    return ot.ThresholdEvent(margin, ot.Less(), 0.0)


def peer_form(ot, event, solver="AbdoRackwitz"):
    search = getattr(ot, solver)()
    search.setStartingPoint(event.getAntecedent().getDistribution().getMean())
    analysis = ot.FORM(search, event)
    analysis.run()
    return analysis.getResult()


def peer_problem(ot, problem):
    def margins(points):
        return problem.margin(np.array(points).T)[:, None]

    function = ot.PythonFunction(len(problem.marginals), 1, func_sample=margins)
    return peer_event(ot, function, problem.marginals)


def peer_sampled(ot, event, samples=100_000):
    """pf by subset simulation, with this many samples at each level."""
    ot.RandomGenerator.SetSeed(0)
    sampling = ot.SubsetSampling(event)
    sampling.setBlockSize(1000)
    sampling.setMaximumOuterSampling(samples // 1000)
    sampling.run()
    return sampling.getResult().getProbabilityEstimate()
