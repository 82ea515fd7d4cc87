import cvxpy as cp
import numpy as np
import pulp
import pytest
import scipy.sparse as sp
import sklearn.linear_model
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

import omega_lp.cvxpy
import omega_lp.pulp
from omega_lp.sklearn import QuantileRegressor

# It brought bounds that are expressions, bounds on packed variables, and the duals of an infeasible problem.
IS_CVXPY_1_9 = np.lib.NumpyVersion(cp.__version__) >= "1.9.0"
needs_cvxpy_1_9 = pytest.mark.skipif(not IS_CVXPY_1_9, reason="an older CVXPY has no such bounds")


def test_cvxpy_values_and_duals_are_its_own_solvers(planted):
    c, a, b, _ = planted(6, 15)
    x = cp.Variable(15, bounds=[0, 1.5])
    constraints = [a[:3] @ x == b[:3], a[3:] @ x >= b[3:]]
    problem = cp.Problem(cp.Maximize(7 - c @ x - cp.norm1(x - 0.5)), constraints)

    def answer(solver):
        return np.r_[problem.solve(solver=solver), x.value, constraints[0].dual_value, constraints[1].dual_value]

    assert_allclose(answer(omega_lp.cvxpy.OmegaLP()), answer(cp.CLARABEL), atol=1e-5)


BOUNDED = {
    "sign and parameter": lambda: cp.Variable(nonneg=True, bounds=[cp.Parameter(value=2.0), 5]),
    "other sign": lambda: cp.Variable(2, nonpos=True, bounds=[-5, 2 * cp.Parameter(value=-1.0)]),
    "constant expression": lambda: cp.Variable(2, nonneg=True, bounds=[cp.Constant(2.0), 5]),
    "parameter elsewhere": lambda: (
        cp.Variable(nonneg=True, bounds=[2, 5]) + cp.Variable(bounds=[cp.Parameter(value=0.0), 1])
    ),
    "symmetric": lambda: cp.Variable((2, 2), symmetric=True, bounds=[2, 5]),
    "symmetric, by entries": lambda: cp.Variable((2, 2), symmetric=True, bounds=[np.array([[1, 2], [3, 4]]), 5]),
    "diagonal": lambda: cp.Variable((2, 2), diag=True, bounds=[-2, 5]),
    "sparse": lambda: cp.Variable((2, 2), sparsity=[(0, 1), (1, 0)], bounds=[-2, 5]),
}
PLAIN = {
    "sign and number": lambda: cp.Variable(2, nonneg=True, bounds=[2, 5]),
    "strict sign": lambda: cp.Variable(2, pos=True, bounds=[-1, 5]),
    "by entries": lambda: cp.Variable((2, 3), bounds=[np.arange(6).reshape(2, 3), 7]),
}


@needs_cvxpy_1_9
@pytest.mark.filterwarnings("ignore:Reading from a sparse")
@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
@pytest.mark.parametrize("kind", [*BOUNDED, *PLAIN])
def test_cvxpy_keeps_every_bound(kind, sense):
    x = (BOUNDED | PLAIN)[kind]()
    problem = cp.Problem(sense(cp.sum(cp.multiply(1 + np.arange(x.size).reshape(x.shape), x))))
    expected = problem.solve(solver=cp.CLARABEL)
    assert problem.solve(solver=omega_lp.cvxpy.OmegaLP()) == pytest.approx(expected, abs=1e-6)
    has_bounds_as_rows = len(problem.solver_stats.extra_stats.duals) > 0
    assert has_bounds_as_rows == (kind in BOUNDED)


@needs_cvxpy_1_9
def test_cvxpy_follows_a_bound_that_is_a_parameter():
    least = cp.Parameter()
    problem = cp.Problem(cp.Minimize(cp.Variable(nonneg=True, bounds=[least, None])))
    for least.value, expected in [(2, 2), (-1, 0), (3, 3)]:
        assert problem.solve(solver=omega_lp.cvxpy.OmegaLP(vertex=True)) == expected


def test_cvxpy_statuses(planted):
    solver, x = omega_lp.cvxpy.OmegaLP(), cp.Variable(2)
    low, high = cp.sum(x) >= 2, cp.sum(x) <= 1
    problem = cp.Problem(cp.Minimize(x[0]), [low, high])
    assert (problem.solve(solver=solver), problem.status) == (np.inf, cp.INFEASIBLE)
    if IS_CVXPY_1_9:
        assert low.dual_value == pytest.approx(high.dual_value) and low.dual_value > 0
    assert cp.Problem(cp.Minimize(x[0]), [low]).solve(solver=solver) == -np.inf
    assert cp.Problem(cp.Minimize(cp.Variable(bounds=[2, 3]))).solve(solver=solver) == 2

    c, a, b, _ = planted(6, 15)
    y = cp.Variable(15, nonneg=True)
    problem = cp.Problem(cp.Minimize(c @ y), [a @ y == b])
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=solver, max_iterations=1)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 1)


UNFIT = {
    "SOC": lambda: cp.norm2(cp.Variable(2)),
    "cones: SOC": lambda: cp.sum_squares(cp.Variable(2)) + cp.norm2(cp.Variable(2)),
    "cones: ExpCone": lambda: cp.sum_squares(cp.Variable(2)) + cp.exp(cp.Variable()),
    "integer": lambda: cp.square(cp.Variable(integer=True)),
}


@pytest.mark.skipif(not IS_CVXPY_1_9, reason="an older CVXPY does not ask the solver")
@pytest.mark.parametrize("reason", UNFIT)
@pytest.mark.parametrize("solver", [omega_lp.cvxpy.OmegaLP, omega_lp.cvxpy.register])
def test_cvxpy_is_told_why_a_problem_is_refused(solver, reason):
    problem = cp.Problem(cp.Minimize(UNFIT[reason]()))
    with pytest.raises(cp.SolverError, match=reason):
        problem.solve(solver=solver())
    assert problem.status is None


def test_cvxpy_takes_the_name_and_keeps_its_defaults():
    assert omega_lp.cvxpy.register() == omega_lp.cvxpy.register() == "OMEGA_LP"
    assert cp.installed_solvers().count("OMEGA_LP") == 1
    x = cp.Variable(2, bounds=[1, 3])
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [x[0] + 2 * x[1] <= 7])
    assert problem.solve(solver="OMEGA_LP", vertex=True) == 5
    assert problem.solver_stats.extra_stats.basis is not None
    problem.solve()
    assert problem.solver_stats.solver_name != "OMEGA_LP"
    with pytest.raises(cp.SolverError) as for_no_solver:
        cp.Problem(cp.Minimize(cp.exp(cp.Variable(integer=True)))).solve()
    assert "omega" not in str(for_no_solver.value).lower()


def test_cvxpy_starts_from_the_last_basis(planted):
    c, a, b, best = planted(6, 15)
    x, scale = cp.Variable(15, nonneg=True), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Minimize(c @ x), [a @ x == scale * b])
    problem.solve(solver=omega_lp.cvxpy.OmegaLP(vertex=True))
    scale.value = 2.0
    for warm_start in (True, False):
        problem.solve(solver=omega_lp.cvxpy.OmegaLP(vertex=True), warm_start=warm_start)
        assert (problem.solver_stats.extra_stats.iterations == 0) == warm_start
        assert_allclose(x.value, 2 * best, atol=1e-9)


@pytest.mark.parametrize(("sense", "sign"), [(pulp.LpMaximize, 1), (pulp.LpMinimize, -1)])
def test_pulp_duals_and_slacks(sense, sign):
    problem = pulp.LpProblem("plan", sense)
    chairs, tables = problem.add_variable("chairs", 0), problem.add_variable("tables", 0, 6)
    problem += sign * (3 * chairs + 5 * tables + 1)
    problem += 3 * chairs + 2 * tables <= 18
    problem += chairs + tables <= 10
    problem += chairs >= 0.5
    assert problem.solve(omega_lp.pulp.OmegaLP(threads=1).copy()) == pulp.LpStatusOptimal
    assert_allclose([chairs.value(), tables.dj, problem.solverModel.objective], [2, 3 * sign, 37 * sign])
    assert_allclose([(row.pi, row.slack) for row in problem.constraints()], [(sign, 0), (0, 2), (0, -1.5)])
    assert problem.solve(omega_lp.pulp.OmegaLP(timeLimit=0)) == pulp.LpStatusNotSolved


@pytest.fixture
def samples():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((200, 6))
    return x, x @ [3, -2, 0, 0, 0, 0] + 5 + rng.standard_t(3, 200), rng.integers(0, 4, 200) * rng.random(200)


@pytest.mark.parametrize("form", [np.asarray, sp.csc_array])
@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize("alpha", [0, 0.05])
def test_the_regressor_agrees_with_scikit_learns(samples, alpha, fit_intercept, form):
    x, y, weights = samples
    settings = {"quantile": 0.8, "alpha": alpha, "fit_intercept": fit_intercept}
    ours = QuantileRegressor(**settings).fit(form(x), y, weights)
    theirs = sklearn.linear_model.QuantileRegressor(**settings).fit(x, y, weights)
    assert_allclose(np.r_[ours.coef_, ours.intercept_], np.r_[theirs.coef_, theirs.intercept_], rtol=1e-7)


@pytest.mark.filterwarnings("error")
def test_the_pinball_loss_in_cvxpy_is_the_regressors(samples):
    x, y, _ = samples
    slope = cp.Variable(6)
    miss = y - x @ slope
    cp.Problem(cp.Minimize(cp.sum(cp.maximum(0.8 * miss, -0.2 * miss)))).solve(solver=omega_lp.cvxpy.OmegaLP())
    assert_allclose(
        slope.value, QuantileRegressor(quantile=0.8, alpha=0, fit_intercept=False).fit(x, y).coef_, atol=1e-5
    )


def test_the_regressor_says_when_it_falls_short(samples):
    with pytest.warns(ConvergenceWarning, match="iteration_limit"):
        QuantileRegressor(alpha=0, solver_options={"maxiter": 1}).fit(*samples)


@pytest.mark.parametrize("setting", [{"quantile": 1}, {"alpha": -1}, {"solver": "newton"}, {"fit_intercept": "no"}])
def test_the_regressor_names_a_bad_setting(samples, setting):
    with pytest.raises((ValueError, TypeError), match=next(iter(setting))):
        QuantileRegressor(**setting).fit(*samples)


@pytest.mark.parametrize("rows", [2000, 30_000])
def test_how_far_an_outlier_lies_does_not_matter(rows):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((rows, 3))
    y = x.sum(axis=1) + rng.standard_normal(rows)
    is_outlier = np.arange(rows) % 100 == 0
    near, far, farther = (QuantileRegressor(alpha=0).fit(x, np.where(is_outlier, v, y)) for v in (50, 1e9, 1e12))
    assert far.coef_ == pytest.approx(near.coef_, abs=1e-9)
    assert (far.n_iter_, *far.coef_) == (farther.n_iter_, *farther.coef_)
    assert far.n_iter_ < 2 * near.n_iter_


def test_far_targets_that_the_fit_follows_are_not_clipped():
    x = np.r_[np.linspace(-1, 1, 99), 1e7, 2e7, 3e7][:, None]
    y = 2 * x[:, 0] + np.r_[np.sin(np.arange(99)), 0, 0, 0]
    assert QuantileRegressor(alpha=0).fit(x, y).coef_ == pytest.approx([2], abs=1e-6)


@pytest.mark.parametrize("rows", [200, 30_000])
def test_the_regressor_passes_on_the_solvers_warnings(rows):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((rows, 1)) + 1e-7 * rng.standard_normal((rows, 2))
    with pytest.warns(UserWarning, match="QuantileRegressor: .* nearly parallel"):
        QuantileRegressor(alpha=0).fit(x, rng.standard_normal(rows))
