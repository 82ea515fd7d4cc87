import pickle
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import omega_lp
from omega_lp.cvxpy import OmegaLP

Q = np.array([[2.0, 1.0], [1.0, 4.0]])


def bowl(quadratic=Q, **more):
    return omega_lp.Model([-1, 0], [[1, 1]], row_lower=3, quadratic=quadratic, **more)


def assert_solves_bowl(model):
    solution = model.solve()
    assert solution.status == "optimal"
    assert_allclose([*solution.values, *solution.duals, solution.objective], [2.5, 0.5, 4.5, 5.5], atol=1e-6)


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, sp.csc_array, sp.coo_matrix])
def test_any_kind_of_matrix(form):
    model = bowl(form(Q))
    assert model.is_quadratic
    assert_array_equal(model.quadratic_matrix(), Q)
    assert_array_equal(model.quadratic_matrix(sparse=True).toarray(), Q)
    assert_solves_bowl(model)


@pytest.mark.parametrize(
    ("q", "cause"),
    [
        (np.triu(Q), "not symmetric"),
        (Q * [[1, np.nan], [1, 1]], r"quadratic\[0, 1\] is nan"),
        (np.eye(3), "2 columns"),
        (np.ones((3, 2)), "square"),
        ([1, 2], "two dimensions"),
    ],
)
def test_a_refused_matrix_changes_nothing(q, cause):
    model = bowl()
    with pytest.raises(ValueError, match=cause):
        model.set_quadratic(q)
    assert_solves_bowl(model)


def test_what_does_not_apply():
    with pytest.raises(ValueError, match="not convex"):
        bowl(sense="maximize").solve()
    for options in ({"exact": True}, {"method": "simplex"}, {"method": "stochastic"}):
        with pytest.raises(ValueError, match="needs a linear objective"):
            bowl().solve(**options)
    vertex = bowl(None, upper=5).solve(vertex=True)
    for options in ({"vertex": True}, {"ranging": True}, {"start": vertex}, {"start": [1, 2]}):
        solution = bowl().solve(**options)
        assert solution.status == "optimal" and solution.basis is None
        assert "no vertex" in solution.warnings[0]


def test_edits_keep_it():
    model = bowl()
    model.add_column(1, [0])
    assert_array_equal(model.quadratic_matrix(), np.pad(Q, (0, 1)))
    model.remove_columns(0)
    assert_array_equal(model.quadratic_matrix(), [[4, 0], [0, 0]])
    model.set_quadratic(None)
    assert not model.is_quadratic


@pytest.mark.parametrize("name", ["bowl.mps", "bowl.lp"])
def test_files(tmp_path, name):
    bowl().write(tmp_path / name)
    assert_solves_bowl(omega_lp.read(tmp_path / name))


def test_pickles(checkout):
    assert_solves_bowl(pickle.loads(pickle.dumps(bowl())))
    assert_solves_bowl(pickle.loads(Path(checkout, "tests/stored/model-2.pickle").read_bytes()))
    # A release that knows no Q must refuse the one, and still open the other.
    assert [model.__getstate__()["version"] for model in (bowl(), bowl(None))] == [2, 1]


def squared_norm(extra=lambda t: [], cost=lambda t: 0):
    rng = np.random.default_rng(0)
    x, t = cp.Variable(4), cp.Variable(nonneg=True)
    constraints = [cp.SOC(3 * t, rng.random((6, 4)) @ x - rng.random(6)), cp.sum(x) == 1, x >= 0, *extra(t)]
    return cp.Problem(cp.Minimize(5 * cp.square(t) + x[0] + cost(t)), constraints)


def test_cvxpy_takes_a_cone_that_states_a_sum_of_squares():
    def numbers(problem):
        cone, budget, signs = (constraint.dual_value for constraint in problem.constraints)
        values = [variable.value for variable in problem.variables()]
        return np.concatenate([np.ravel(part) for part in (problem.value, *values, *cone, budget, signs)])

    ours, theirs = squared_norm(), squared_norm()
    ours.solve(solver=OmegaLP())
    theirs.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    assert_allclose(numbers(ours), numbers(theirs), atol=1e-5)


@pytest.mark.parametrize(
    "change",
    [
        {"cost": lambda t: t},
        {"cost": lambda t: cp.square(t - 1)},
        {"extra": lambda t: [t <= 9]},
        {"extra": lambda t: [t >= 1]},
        {"extra": lambda t: [t == 0]},
        {"extra": lambda t: [t >= cp.Variable()]},
        {"extra": lambda t: [cp.SOC(t, cp.Variable(2))]},
    ],
)
def test_cvxpy_is_refused_any_other_cone(change):
    with pytest.raises(cp.SolverError, match="cones: SOC"):
        squared_norm(**change).solve(solver=OmegaLP())
