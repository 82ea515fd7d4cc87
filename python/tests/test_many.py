"""One model solved many times, and many models at once."""

import copy
import pickle
import threading

import cvxpy
import numpy as np
import pytest
import scipy.sparse as sp

import omega_lp
from omega_lp import Basis, Model, solve_many
from omega_lp.cvxpy import OmegaLP


def packing(m=30, n=40, seed=0):
    rng = np.random.default_rng(seed)
    return Model(rng.uniform(1, 2, n), rng.uniform(0, 1, (m, n)), None, rng.uniform(1, 2, m), sense="maximize")


def assert_warm(model, start):
    solution = model.solve(start=start)
    assert (solution.status, solution.attempts) == ("optimal", ["warm start"])
    assert solution.objective == pytest.approx(model.copy().solve().objective, rel=1e-7)
    return solution


def counting_backend(calls):
    def multiply(a, b):
        calls.append(a.shape)
        return a @ b

    return multiply


def test_a_model_keeps_its_factor_and_a_copy_does_not():
    rng = np.random.default_rng(0)
    a = rng.standard_normal((100, 200))
    model = Model(rng.uniform(1, 2, 200), a, a.sum(axis=1), None)
    last = model.solve(start=model.solve(vertex=True))
    model.set_coefficient(int(np.argmax(last.duals)), int(np.argmax(last.values)), 0.1)
    model.add_row(np.ones(200), None, 1e3)
    by_model, by_copy = [], []
    duplicate = model.copy()
    assert model.solve(start=last, backend=counting_backend(by_model), max_iterations=1).simplex_iterations == 1
    duplicate.solve(start=last, backend=counting_backend(by_copy), max_iterations=1)
    assert by_copy
    assert not by_model


def test_a_start_from_before_a_removal_is_matched_to_what_is_left():
    model = packing()
    model.column_names = [f"item {j}" for j in range(40)]
    interior, first = model.solve(), model.solve(vertex=True)
    slack, unused = np.flatnonzero(first.basis.rows == "basic"), np.flatnonzero(first.values == 0)
    model.remove_rows(slack[:2])
    model.add_row(np.ones(40), None, 1e3)
    model.remove_columns([f"item {unused[0]}", unused[3]])
    model.remove_rows(slack[2] - 2)
    model.row_names = [f"limit {i}" for i in range(28)]
    for solver, start in ((model, first), (model.copy(), first), copy.deepcopy((model, first)), (model, interior)):
        again = assert_warm(solver, start)
        assert again.simplex_iterations == 0
        assert again.values == pytest.approx(np.delete(first.values, unused[[0, 3]]))
    assert again.value("item 39") == pytest.approx(first.value("item 39"))

    model.remove_rows(np.flatnonzero(again.duals)[:2])
    model.remove_columns(np.flatnonzero(again.values)[:2])
    assert assert_warm(model, again).simplex_iterations > 0
    with pytest.raises(ValueError, match="another model's"):
        model.solve(start=packing(40, 50).solve(vertex=True))


def test_a_solve_without_an_optimum_is_a_start_too():
    model = packing()
    first = model.solve(vertex=True)
    model.set_row_bounds(0, None, -1e-3)
    last = model.solve(start=first, max_iterations=1)
    assert last.status == "iteration_limit"
    last = model.solve(start=last)
    assert (last.status, last.attempts) == ("infeasible", ["warm start"])
    assert model.solve(start=last).simplex_iterations == 0
    model.set_row_bounds(0, None, 1)
    assert_warm(model, last)


def test_a_removal_keeps_names_and_integer_columns_in_step():
    model = Model([1, 2, 3], [[1, 2, 3], [4, 5, 6]], [1, 2], column_names=["a", "b", "c"])
    model.integer_columns = (0, 2)
    model.remove_columns("a")
    model.remove_rows(np.array(-2))
    for found in (model, pickle.loads(pickle.dumps(model))):
        assert (found.column_names, found.row_names, found.integer_columns) == (("b", "c"), ("r1",), (1,))
        assert (found.matrix().tolist(), found.coefficient("r1", "c")) == ([[5, 6]], 6)
    model.remove_columns(range(2))
    model.add_column(1, [1], name="d")
    assert model.solve().value("d") == pytest.approx(2)


@pytest.mark.parametrize("rows", [[0, 30], ["r1", "gone"], [0.0], np.arange(30) < 5, None])
def test_a_refused_removal_changes_nothing(rows):
    model = packing()
    with pytest.raises((ValueError, TypeError)):
        model.remove_rows(rows)
    assert np.array_equal(model.matrix(), packing().matrix())


def test_an_edit_during_a_solve_is_kept_and_leaves_the_solve_alone():
    model = packing()
    first = model.solve(vertex=True)
    model.set_column_bounds(int(np.argmax(first.values)), 0, 0)
    expected = model.copy().solve().objective

    def edit(_):
        thread = threading.Thread(target=model.set_row_bounds, args=(0, None, 0.1))
        thread.start()
        thread.join()

    during = model.solve(start=first, callback=edit)
    assert during.objective == pytest.approx(expected)
    assert model.row_upper[0] == 0.1
    assert assert_warm(model, during).objective < expected


def test_the_words_of_a_basis_count_once_they_are_changed():
    basis = packing().solve(vertex=True).basis
    before = copy.deepcopy(basis)
    basis.columns[:] = "lower"
    assert basis == Basis(["lower"] * 40, before.rows) != before
    assert vars(pickle.loads(pickle.dumps(basis))).keys() == {"columns", "rows"}


def test_a_pickle_of_the_first_format_is_still_a_start(checkout):
    model, solution = pickle.loads((checkout / "tests/stored/model-and-solution-1.pickle").read_bytes())
    assert (solution.value("tables"), solution.basis) == (6, Basis(["basic", "upper"], ["upper", "basic"]))
    model.remove_rows("labour")
    assert assert_warm(model, solution).simplex_iterations == 0


def test_cvxpy_edits_its_last_model_when_parameters_change():
    rng = np.random.default_rng(0)
    a, x = rng.uniform(0, 1, (30, 40)), cvxpy.Variable(40, nonneg=True)
    c, b, weight = cvxpy.Parameter(40), cvxpy.Parameter(30), cvxpy.Parameter()
    problem = cvxpy.Problem(cvxpy.Maximize(c @ x), [a @ x <= b, weight * x[0] + x[1] >= 0.1])
    models = []
    for weight.value, is_feasible in ((1, True), (2, True), (0.5, False), (3, True), (0, True)):
        c.value, b.value = rng.uniform(1, 1.1, 40), rng.uniform(1, 1.1, 30) * (1 if is_feasible else -1)
        found = problem.solve(solver=OmegaLP(), vertex=True)
        assert found == pytest.approx(cvxpy.Problem(problem.objective, problem.constraints).solve(solver=OmegaLP()))
        assert (problem.solver_stats.extra_stats.attempts == ["warm start"]) == bool(models)
        models.append(problem._solver_cache["OMEGA_LP"].model)
    assert all(model is models[0] for model in models[:4])


def balls(count):
    rng = np.random.default_rng(0)
    faces = rng.standard_normal((count, 20, 4))
    faces /= np.linalg.norm(faces, axis=2, keepdims=True)
    return -np.eye(5)[4], np.concatenate([faces, np.ones((count, 20, 1))], axis=2), rng.uniform(1, 2, (count, 20))


@pytest.mark.parametrize("stacked", ["c", "a", "row_lower", "row_upper", "lower", "upper", "sparse", "none"])
def test_any_argument_of_a_batch_may_be_stacked(stacked):
    c, a, b = balls(6)
    rng = np.random.default_rng(1)
    stacks = {"c": c + rng.normal(0, 0.1, (6, 5)), "a": np.asfortranarray(a)[::-1], "row_lower": -2 * b, "row_upper": b}
    stacks |= {"lower": -rng.uniform(0, 1, (6, 1)), "upper": [[None, 0.1 * k, None, None, 1] for k in range(6)]}
    shared = {name: stack[0] for name, stack in stacks.items()} | {"lower": -1}
    if stacked == "sparse":
        stacked, stacks["a"], shared["a"] = "a", [sp.csr_array(matrix) for matrix in a], None
    many = solve_many(**shared | ({stacked: stacks[stacked]} if stacked in stacks else {}))
    assert len(many) == (6 if stacked in stacks else 1)
    for k in range(len(many)):
        own = {stacked: stacks[stacked][k]} if stacked in stacks else {}
        model = Model(**shared | own | ({"lower": own["lower"][0]} if "lower" in own else {}))
        assert (many.status[k], many.objective[k]) == ("optimal", pytest.approx(model.solve().objective))
        assert max(model.check(many.values[k], many.duals[k])) <= 1e-8


def test_one_models_failure_is_its_status():
    c, a, b = balls(5)
    a[1, 2, 3] = np.nan
    b[2] = -100
    b[3] = np.inf
    many = solve_many(c, a, None, b, -10, [10, 10, 10, 10, None])
    assert many.status.tolist() == ["optimal", "error", "infeasible", "unbounded", "optimal"]
    assert many.errors == {1: "the coefficient at row 2, column 3 is not a finite number"}
    assert np.isnan(many.objective).tolist() == [False, True, True, True, False]
    assert repr(many) == "<Solutions: 1 error, 1 infeasible, 2 optimal, 1 unbounded>"


def test_a_batch_may_be_empty_or_have_no_rows():
    assert solve_many([1, 2], np.zeros((0, 3, 2))).duals.shape == (0, 3)
    assert solve_many([[1, 2], [3, 4]], lower=1).objective.tolist() == [3, 7]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"row_upper": np.ones((4, 20))}, "numbers of models: row_upper has 4, a has 5"),
        ({"row_upper": np.ones((5, 19))}, "row_upper must have the shape"),
        ({"upper": np.ones((5, 1))}, "upper must have the shape"),
        ({"row_upper": np.ones(5)}, "row_upper must have 20 entries"),
        ({"c": np.ones(4)}, "a must have the shape"),
        ({"c": np.ones((5, 1, 5))}, "c must have the shape"),
        ({"c": np.full(5, np.nan)}, r"c\[0\] is nan"),
        ({"a": [sp.eye(5), sp.eye(4, 5)]}, "4 rows in a matrix"),
        ({"tolerance": 2}, "tolerance"),
        ({"ranging": True}, "no ranging"),
    ],
)
def test_a_batch_that_does_not_fit_together_is_an_error(change, message):
    c, a, _ = balls(5)
    with pytest.raises(ValueError, match=message):
        omega_lp.solve_many(**{"c": c, "a": a} | change)
