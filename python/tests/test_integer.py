import pickle
import signal
from pathlib import Path

import cvxpy as cp
import numpy as np
import pulp
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_array_equal

import omega_lp.cvxpy
import omega_lp.pulp
from omega_lp import Model, SearchIteration, linprog, milp, read


def fleet(**more):
    """The optimum is 12, at 2 vans and 1 bike. That of the relaxation is 13.75."""
    return Model([5, 2], [[4, 2]], row_upper=11, sense="maximize", column_names=["vans", "bikes"], **more)


def knapsacks(items=60):
    rng = np.random.default_rng(0)
    a = rng.integers(1, 1000, (5, items))
    return -(a.mean(axis=0) + rng.uniform(0, 50, items)), a, a.sum(axis=1) / 2


@pytest.mark.parametrize("integer", [[0, 1], ["vans", "bikes"], [True, True], np.ones(2, bool), True, range(2)])
def test_columns_are_marked_by_places_names_or_a_mask(integer):
    solution = fleet(integer=integer).solve()
    assert (solution.status, solution.objective, solution.bound, solution.relaxed) == ("optimal", 12, 12, False)
    assert_array_equal(solution.values, [2, 1])
    assert np.isnan(solution.duals).all() and "dual" not in str(solution)


def test_marks_are_edited_and_bad_ones_refused():
    model = fleet(integer="vans")
    assert model.solve().objective == pytest.approx(13)
    model.set_integer("bikes")
    model.add_column(1.4, [1], upper=1.5, integer=True)
    model.remove_columns("bikes")
    assert (model.integer.tolist(), model.solve().objective) == ([True, True], 11.4)
    for bad, text in [([True], "2 entries"), ([1, 1], "twice")]:
        with pytest.raises(ValueError, match=text):
            model.integer = bad
    relaxed = model.solve(integer=False)
    assert relaxed.relaxed and relaxed.nodes is None and model.integer.all()
    with pytest.raises(ValueError, match="linear objective"):
        fleet(integer=True, quadratic=-np.eye(2)).solve()


def test_a_file_needs_the_keyword(checkout):
    with pytest.warns(UserWarning, match="relaxation"):
        read_model = read(checkout / "examples/warehouses.lp")
    for model in (read_model, pickle.loads(pickle.dumps(read_model))):
        relaxed, whole = model.solve(), model.solve(integer=True)
        assert relaxed.relaxed and "integer=True" in relaxed.warnings[0] and "relaxation" in repr(relaxed)
        assert (whole.objective, whole.relaxed, whole.warnings) == (1250, False, [])
        assert not model.integer.any()


def test_pickles(checkout):
    stored = pickle.loads(Path(checkout, "tests/stored/model-3.pickle").read_bytes())
    for model in (stored, pickle.loads(pickle.dumps(fleet(integer=True)))):
        assert pickle.loads(pickle.dumps(model.solve())).bound == 12
    # A release that knows no marks must refuse the one, and still open the other.
    assert [model.__getstate__()["version"] for model in (stored, fleet())] == [3, 1]


def test_a_limit_a_callback_and_a_start(capsys):
    c, a, b = knapsacks()
    model = Model(c, a, row_upper=b, upper=1, integer=True)
    seen = []
    stopped = model.solve(max_nodes=30, callback=seen.append, verbose=True)
    assert (stopped.status, stopped.nodes) == ("node_limit", 30) and stopped.bound < stopped.objective
    assert all(isinstance(it, SearchIteration) and it.bound <= stopped.bound for it in seen)
    assert_array_equal([it.values for it in seen if it.values is not None][-1], stopped.values)
    assert "bound" in capsys.readouterr().out
    partial = np.where(np.arange(60) < 50, stopped.values, np.nan)
    for start in (stopped, partial):
        assert model.solve(start=start, max_nodes=0).objective <= stopped.objective


def test_ctrl_c_keeps_the_best_point():
    def press_ctrl_c(iteration):
        if iteration.values is not None:
            signal.raise_signal(signal.SIGINT)

    c, a, b = knapsacks()
    with pytest.raises(KeyboardInterrupt) as raised:
        Model(c, a, row_upper=b, upper=1, integer=True).solve(callback=press_ctrl_c)
    best = raised.value.solution
    assert best.status == "interrupted" and best.bound < best.objective == pytest.approx(c @ best.values)


def test_milp_and_linprog_agree_with_scipy():
    c, a, b = knapsacks(15)
    integrality = np.arange(15) % 3 > 0
    arguments = {"integrality": integrality, "bounds": (0, 1), "constraints": (sp.csr_array(a), -np.inf, b)}
    theirs = scipy.optimize.milp(c, **arguments, options={"mip_rel_gap": 0})
    ours = milp(c, **arguments, options={"mip_rel_gap": 0})
    for result in (ours, linprog(c, a, b, bounds=(0, 1), integrality=integrality, options={"mip_rel_gap": 0})):
        assert result.fun == result.mip_dual_bound == pytest.approx(theirs.fun)
        assert result.success and result.mip_gap == 0 and isinstance(result.mip_node_count, int)
        assert result.message == "Optimization terminated successfully."


def test_the_endings_of_milp():
    c, a, b = knapsacks()
    hard = {"c": c, "integrality": 1, "bounds": (0, 1), "constraints": (a, None, b)}
    limited = milp(**hard, options={"node_limit": 1})
    assert limited.status == 1 and (a @ limited.x <= b).all()
    empty = [
        milp(**hard, options={"time_limit": 0}),
        milp(1, bounds=(0.2, 0.8), integrality=1),
        milp(-1, integrality=1),
    ]
    assert [result.status for result in empty] == [1, 2, 3]
    assert all(result.x is result.fun is result.mip_gap is result.mip_dual_bound is None for result in empty)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"integrality": [1, 0]}, "integrality must be"),
        ({"integrality": 5}, "integrality must be"),
        ({"integrality": 2}, "semi-continuous"),
        ({"bounds": 10}, "bounds must be"),
        ({"bounds": ([1, 2], 3)}, "lower end of bounds"),
        ({"constraints": 10}, "constraints must be"),
        ({"constraints": ([[1, 2]], 0, 1)}, "3 columns"),
        ({"constraints": ([[1, 2, 3]], [0, 0], 1)}, r"lower end of constraints\[0\]"),
    ],
)
def test_milp_names_a_bad_argument(arguments, text):
    with pytest.raises(ValueError, match=text):
        milp([1, 2, 3], **arguments)


def test_cvxpy_at_a_limit():
    c, a, b = knapsacks()
    x = cp.Variable(60, boolean=True)
    problem = cp.Problem(cp.Minimize(c @ x), [a @ x <= b])
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=omega_lp.cvxpy.OmegaLP(), max_nodes=5)
    assert problem.status == cp.USER_LIMIT and set(x.value) == {0, 1}
    with pytest.raises(cp.SolverError, match="before it found"):
        problem.solve(solver=omega_lp.cvxpy.OmegaLP(), time_limit=0)


def test_pulp_keeps_integers_unless_told_to_relax():
    problem = pulp.LpProblem("whole", pulp.LpMaximize)
    problem += (x := problem.add_variable("x", 0, 2.5, pulp.LpInteger))
    for solver, value in [(omega_lp.pulp.OmegaLP(mip=False), 2.5), (omega_lp.pulp.OmegaLP(gapRel=0), 2)]:
        assert (problem.solve(solver), x.value()) == (pulp.LpStatusOptimal, value)
    x.setInitialValue(1)
    problem.solve(omega_lp.pulp.OmegaLP(warmStart=True, maxNodes=0))
    assert (problem.status, problem.sol_status) == (pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible)
    assert x.value() == 1
