import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_allclose

from omega_lp import linprog

INF = np.inf


def random_arguments(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 1, 12)
    A_ub, A_eq = rng.standard_normal((20, 12)), rng.standard_normal((3, 12))
    bounds = [[(0, None), (None, 1), (None, None), (-1, 2)][kind] for kind in rng.integers(0, 4, 12)]
    c = rng.standard_normal(12)
    return {"c": c, "A_ub": A_ub, "b_ub": A_ub @ x + rng.random(20), "A_eq": A_eq, "b_eq": A_eq @ x, "bounds": bounds}


@pytest.mark.parametrize("seed", range(20))
def test_the_result_is_scipys(seed):
    arguments = random_arguments(seed)
    arguments["A_eq"] = [pd.DataFrame, sp.csr_array][seed % 2](arguments["A_eq"])
    ours, theirs = linprog(**arguments), scipy.optimize.linprog(**arguments)
    assert isinstance(ours, scipy.optimize.OptimizeResult)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    if not theirs.success:
        assert (ours.x, ours.fun, ours.ineqlin.marginals) == (None, None, None)
        return
    for key in ("x", "fun", "slack", "con"):
        assert_allclose(ours[key], theirs[key], atol=1e-7)
    for side in ("ineqlin", "eqlin", "lower", "upper"):
        assert_allclose(ours[side].marginals, theirs[side].marginals, atol=1e-7)
        assert_allclose(ours[side].residual, theirs[side].residual, atol=1e-7)


@pytest.mark.parametrize(
    ("bounds", "x"),
    [
        (None, [0, 0, 0]),
        ([], [0, 0, 0]),
        ((1, None), [1, 1, 1]),
        ([(1, INF)], [1, 1, 1]),
        ([[1], [2]], [1, 1, 1]),
        ([(1, None), (2, np.nan), (3, 3)], [1, 2, 3]),
        (scipy.optimize.Bounds(2), [2, 2, 2]),
        (scipy.optimize.Bounds([1, 2, 3], 5), [1, 2, 3]),
    ],
)
def test_every_form_of_bounds(bounds, x):
    assert linprog([1, 1, 1], bounds=bounds).x.tolist() == x


def test_a_vertex_is_the_default():
    tie = {"c": [-1, -1, -1], "A_ub": [[1, 1, 1], [1, 2, 3]], "b_ub": [1, 5]}
    assert sorted(linprog(**tie).x) == [0, 0, 1]
    assert linprog(**tie, options={"vertex": False, "presolve": False, "threads": 2}).x.min() > 0.01


def test_options_methods_and_a_start(planted):
    c, a, b, x = planted(10, 30)
    arguments = {"c": c, "A_eq": a, "b_eq": b}
    assert linprog(**arguments, method="stochastic").solution.settled_by == "stochastic"
    assert linprog(**arguments, method="simplex").solution.settled_by == "predictor-corrector"
    assert linprog(**arguments, options={"method": "simplex"}).solution.settled_by == "simplex"
    assert linprog(**arguments, options={"tol": 1e-2}).nit < linprog(**arguments, method="HiGHS").nit
    assert linprog(**arguments, options={"time_limit": 0}).status == 1
    warm = linprog(**arguments, x0=x)
    assert (warm.nit, warm.fun) == (0, pytest.approx(c @ x))
    with pytest.warns(scipy.optimize.OptimizeWarning, match="bland"):
        assert linprog(**arguments, options={"bland": True}, integrality=0).success


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"integrality": [0, 2]}, ValueError, "semi-continuous"),
        ({"c": None}, TypeError, "c must be"),
        ({"A_eq": [[1, np.nan]], "b_eq": [1]}, ValueError, r"A_eq\[0, 1\] is nan"),
        ({"A_eq": [[1, 1]]}, ValueError, "b_eq must have 1"),
        ({"b_ub": [INF]}, ValueError, r"b_ub\[0\] is inf"),
        ({"bounds": [(0, 1)] * 3}, ValueError, "bounds must be one pair"),
        ({"method": "newton"}, ValueError, "method must be"),
        ({"options": {"maxiter": -1}}, ValueError, "maxiter must be"),
        ({"options": 3}, TypeError, "options must be"),
        ({"x0": [1]}, ValueError, "x0 must have 2"),
    ],
)
def test_a_bad_argument_is_named(arguments, error, text):
    with pytest.raises(error, match=text):
        linprog(**{"c": [1, 2], "A_ub": [[1, 1]], "b_ub": [1]} | arguments)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_the_callback_gets_each_point(planted, form):
    c, a, b, _ = planted(10, 30)
    seen = []
    result = linprog(c, form(-a[:4]), -b[:4], form(a[4:]), b[4:], bounds=(0, 5), callback=seen.append)
    assert [(step.nit, step.complete) for step in seen] == [
        *((k, False) for k in range(result.nit + 1)),
        (result.nit, True),
    ]
    for step in seen:
        expected = np.r_[c @ step.x, a[:4] @ step.x - b[:4], b[4:] - a[4:] @ step.x]
        assert_allclose(np.r_[step.fun, step.slack, step.con], expected, atol=1e-9)
    assert linprog(c, A_eq=a, b_eq=b, callback=lambda _: next(iter([]))).status == 1


def test_a_result_prints_and_pickles():
    result = pickle.loads(pickle.dumps(linprog([1, 2], bounds=(1, 3))))
    assert "fun: 3.0" in repr(result)


def test_numpy_is_the_only_import_that_is_needed():
    script = """if True:
        import pickle, sys
        sys.modules.update(dict.fromkeys(["scipy", "pandas", "sklearn", "cvxpy", "pulp", "dask"]))
        from omega_lp import linprog
        print(pickle.loads(pickle.dumps(linprog([1], [[-1]], [-2]))).ineqlin.marginals)
    """
    assert subprocess.run([sys.executable, "-I", "-c", script], capture_output=True, text=True).stdout == "[-1.]\n"
