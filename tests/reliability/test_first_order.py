import numpy as np
import pytest
from scipy import stats

from spanwatch import InputError, form
from tests.reliability import problems
from tests.reliability.problems import N, gumbel, lognormal


@pytest.fixture(scope="module")
def ot():
    return pytest.importorskip("openturns")


@pytest.mark.parametrize("beta", [-2, -0.5, 0, 1e-4, 3.7, 9, 15])
def test_normal_resistance_and_load_give_the_closed_form(beta):
    found = form(lambda r, s: r - s, {"r": stats.norm(50 + 5 * beta, 3), "s": stats.norm(50, 4)})
    assert found.converged
    assert found.beta == pytest.approx(beta, abs=1e-6)
    assert found.pf == pytest.approx(N.sf(beta))
    assert found.alpha == pytest.approx({"r": -0.6, "s": 0.8})
    assert found.design_point == pytest.approx(dict.fromkeys("rs", 50 + 3.2 * beta))


@pytest.mark.parametrize(("resistance", "beta"), [(461.344, 8.5), (502.800, 9), (800.169, 12)])
def test_a_gumbel_load_holds_far_out(resistance, beta):
    found = form(lambda r, s: r - s, {"r": resistance, "s": gumbel(100, 0.12)})
    assert found.beta == pytest.approx(beta, abs=1e-4)
    assert found.design_point["r"] == resistance


@pytest.mark.parametrize(
    "load",
    [
        lognormal(100, 0.3),
        stats.weibull_min(2.5, scale=30),
        stats.expon(5, 2),
        stats.gamma(4),
        stats.genextreme(-0.1, 30, 2),
        stats.logistic(3),
        stats.rayleigh(),
    ],
    ids=lambda load: load.dist.name,
)
@pytest.mark.parametrize("beta", [-2, 4, 8, 15])
def test_any_scipy_load_gives_its_own_fractile(load, beta):
    resistance = load.isf(N.sf(beta))
    assert form(lambda s: resistance - s, {"s": load}).beta == pytest.approx(beta, abs=0.005)


def test_the_search_leaves_a_saddle():
    assert form(lambda a, b: 3 - b - a**2 / 2, {"a": N, "b": N}).beta == pytest.approx(5**0.5)


def test_a_nearer_design_point_in_a_long_tail_is_found():
    def g(x, increment):
        return 6.1 - x - increment

    found = form(g, {"x": N, "increment": stats.lognorm(2, scale=1e-4)})
    u = np.linspace(0, 6, 60_001)
    assert found.beta == pytest.approx(np.hypot(u, 6.1 - 1e-4 * np.exp(2 * u)).min(), abs=1e-3)
    assert found.beta < 5.6


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_beta_does_not_depend_on_the_unit_of_g(unit):
    found = form(lambda **x: unit * problems.rail_bearer(**x), problems.RAIL_BEARER)
    assert found.beta == pytest.approx(4.381, abs=1e-3)


@pytest.mark.parametrize(
    ("g", "variable"),
    [
        (lambda x: 1 + x**2, N),
        (lambda x: 2 - x, stats.uniform()),
        (lambda x: 1.0, N),
        (lambda x: np.log(x - 1), N),
        (lambda x: np.where(x > 3, -1.0, 1.0), N),
    ],
    ids=["never fails", "bounded load", "constant", "undefined", "step"],
)
def test_without_a_design_point_there_is_a_reason_and_no_number(g, variable):
    found = form(g, {"x": variable})
    assert not found.converged
    assert np.isnan(found.beta)
    assert found.reason


@pytest.mark.parametrize("correlations", [{("s", "r"): 0.5}, [[1, 0.5], [0.5, 1]]])
def test_correlated_lognormals_give_the_closed_form(correlations):
    variances = np.log1p(np.array([0.2, 0.5]) ** 2)
    spread = np.sqrt(variances.sum() - 2 * np.log1p(0.5 * 0.2 * 0.5))
    expected = (np.log(5) - (variances[0] - variances[1]) / 2) / spread
    found = form(lambda r, s: r - s, {"r": lognormal(5, 0.2), "s": lognormal(1, 0.5)}, correlations)
    assert found.beta == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("variables", "correlations", "message"),
    [
        ({"a": "wide", "b": N, "c": N}, None, "variable 'a'"),
        ({"a": stats.norm(1, -1), "b": N, "c": N}, None, "must be positive"),
        (dict.fromkeys("abc", 1.0), None, "no variable is random"),
        (dict.fromkeys("abc", N), {("a", "z"): 0.5}, "name two of"),
        (dict.fromkeys("abc", N), {("a", "b"): 1.5}, "cannot have a correlation"),
        (dict.fromkeys("abc", N), {("a", "b"): 0.9, ("b", "c"): 0.9}, "contradict"),
        (dict.fromkeys("abc", N), np.eye(2), "3 × 3"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused(variables, correlations, message):
    with pytest.raises(InputError, match=message):
        form(lambda a, b, c: 3 - a - b - c, variables, correlations)


def test_the_rail_bearer_has_the_design_point_that_openturns_finds(ot):
    variables = problems.RAIL_BEARER
    margin = ot.SymbolicFunction(list(variables), [problems.RAIL_BEARER_FORMULA])
    theirs = problems.peer_form(ot, problems.peer_event(ot, margin, variables.values()))
    ours = form(problems.rail_bearer, variables)
    assert ours.beta == pytest.approx(theirs.getHasoferReliabilityIndex(), abs=1e-4)
    assert list(ours.design_point.values()) == pytest.approx(
        list(theirs.getPhysicalSpaceDesignPoint()), rel=2e-3
    )
    assert np.square(list(ours.alpha.values())) == pytest.approx(
        list(theirs.getImportanceFactors()), abs=1e-3
    )


@pytest.mark.parametrize(
    "name", ["RP8", "RP14", "RP22", "RP38", "RP54", "RP60", "RP91", "RP107", "axial bar"]
)
def test_public_problems_with_one_design_point_agree_with_openturns(ot, name):
    problem = problems.PUBLIC[name]
    theirs = problems.peer_form(ot, problems.peer_problem(ot, problem))
    ours = form(problem.g, problem.variables)
    assert ours.beta == pytest.approx(theirs.getHasoferReliabilityIndex(), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "beta"), [("RP75", 6**0.5), ("RP89", 7.75**0.5), ("RP111", 5), ("four branches", 3)]
)
def test_of_several_design_points_the_nearest_counts(name, beta):
    problem = problems.PUBLIC[name]
    assert form(problem.g, problem.variables).beta == pytest.approx(beta, abs=1e-4)
