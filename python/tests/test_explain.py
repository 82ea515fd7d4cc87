"""Conflicts and repairs, judged by SciPy's HiGHS."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from omega_lp import Model


def bakery():
    a = [[6, 4, 3], [0.5, 3, 2], [0, 1, 1]]
    names = {"column_names": ["bread", "croissants", "cakes"], "row_names": ["flour", "butter", "order"]}
    return Model([24, 31, 45], a, [None, None, 35], [220, 70, None], [10, 0, 0], [None, None, 20], **names)


def overdetermined(seed):
    rng = np.random.default_rng(seed)
    a = rng.integers(-4, 5, (40, 12)) * (rng.random((40, 12)) < 0.3)
    middle = rng.integers(-9, 10, 40)
    return Model(np.zeros(12), a, middle - 2, middle + 2, -3, 3)


def can_hold(model, members):
    def held(kind, bounds, absent):
        return [bound if (kind, place) in members else absent for place, bound in enumerate(bounds)]

    rows = LinearConstraint(
        model.matrix(), held("rows", model.row_lower, -np.inf), held("rows", model.row_upper, np.inf)
    )
    bounds = Bounds(held("lower", model.lower, -np.inf), held("upper", model.upper, np.inf))
    return {0: True, 2: False}[milp(np.zeros(model.shape[1]), constraints=rows, bounds=bounds).status]


@pytest.mark.parametrize("seed", range(10))
def test_a_conflict_is_infeasible_and_needs_each_member(seed):
    model = overdetermined(seed)
    conflict = model.conflict()
    members = {(kind, place) for kind in ("rows", "lower", "upper") for place in getattr(conflict, kind)}
    assert conflict.irreducible and not can_hold(model, members)
    assert all(can_hold(model, members - {member}) for member in members)


@pytest.mark.parametrize("seed", range(5))
def test_a_repair_is_least_and_mends_the_model(seed):
    model = overdetermined(seed)
    m, n = model.shape
    weights = np.random.default_rng(seed).uniform(0.5, 2, m)
    repair = model.repair(weights)
    elastic = LinearConstraint(np.hstack([model.matrix(), np.eye(m), -np.eye(m)]), model.row_lower, model.row_upper)
    bounds = Bounds(np.r_[model.lower, np.zeros(2 * m)], np.r_[model.upper, np.full(2 * m, np.inf)])
    least = milp(np.r_[np.zeros(n), weights, weights], constraints=elastic, bounds=bounds).fun
    assert repair.total == pytest.approx(least) and repair.total == pytest.approx(weights @ repair.rows)
    assert repair.activities == pytest.approx(model.matrix() @ repair.values)
    model.row_lower, model.row_upper = model.row_lower - repair.rows, model.row_upper + repair.rows
    assert model.conflict() is None and model.repair().total == 0


def test_rows_are_weighed_and_fixed_by_name():
    assert bakery().repair().rows == pytest.approx([0, 0, 20 / 3])
    assert bakery().repair(fixed="order").rows == pytest.approx([0, 20, 0])
    assert bakery().repair({"butter": 0.1}).total == pytest.approx(2)
    assert bakery().repair(pd.Series({"order": 9, "butter": 0.1, "flour": 9})).total == pytest.approx(2)
    assert bakery().repair(3).total == pytest.approx(20)
    assert bakery().repair(fixed=["order", 1]) is None


def test_the_conflict_is_a_model_with_the_same_names_and_survives_a_pickle():
    conflict = pickle.loads(pickle.dumps(bakery().conflict()))
    assert conflict.model.row_names == ("butter", "order")
    assert conflict.model.solve().status == "infeasible"
    assert "bread >= 10" in str(conflict)


def test_a_solution_names_the_row_that_stands_alone_first():
    n = 50
    a = np.vstack([np.hstack([np.eye(n), np.eye(n)]), np.r_[np.ones(n), np.zeros(n)]])
    names = [f"balance[{hour}]" for hour in range(n)] + ["carbon"]
    upper = np.r_[np.full(n, np.inf), np.ones(n)]
    model = Model(np.ones(2 * n), a, [3] * n + [None], [3] * n + [2 * n - 1], None, upper, row_names=names)
    assert "bounds: carbon, balance[" in str(model.solve()) and "(and 46 like it)" in str(model.solve())


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda model: model.repair([1, 2]), ValueError, "must have 3 entries"),
        (lambda model: model.repair([1, -1, 1]), ValueError, "0 or more"),
        (lambda model: model.repair([1, np.nan, 1]), ValueError, "0 or more"),
        (lambda model: model.repair(fixed="sugar"), ValueError, "no row has the name"),
        (lambda model: model.conflict(exact=True), ValueError, "floating point"),
        (lambda model: model.conflict(max_iterations=0), RuntimeError, "iteration_limit"),
        (lambda model: model.repair(time_limit=0), RuntimeError, "time_limit"),
    ],
)
def test_what_cannot_be_answered_is_an_error(call, error, words):
    with pytest.raises(error, match=words):
        call(Model(np.ones(3), [[1, 2, -3], [-2, 1, 1], [1, -3, 2]], 1, lower=None))
