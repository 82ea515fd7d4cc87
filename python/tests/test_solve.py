import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from omega_lp import BACKENDS, Basis, Model, PathParameters
from omega_lp.cost import ExponentCost

INF = np.inf


@pytest.fixture
def model(planted):
    c, a, b, _ = planted(20, 50)
    return Model(c, a, b, b)


def test_an_optimum_has_all_its_parts(plan):
    solution = plan.solve()
    assert (solution.status, solution.basis, solution.certificate, solution.message) == ("optimal", None, None, None)
    assert solution.objective == pytest.approx(36)
    found = [solution.values, solution.reduced_costs, solution.activities, solution.duals]
    assert_allclose(found, [[2, 6], [0, 3], [18, 8], [1, 0]], atol=1e-6)
    by_key = [solution.value("tables"), solution.reduced_cost(1), solution.activity("labour"), solution.dual("wood")]
    assert_allclose(by_key, [6, 3, 8, 1], atol=1e-6)
    assert max(solution.residuals) <= 1e-8
    assert max(plan.check(solution.values, solution.duals)) <= 1e-8 < plan.check([3, 6], [1, 0]).primal


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("method", ["predictor-corrector", "stochastic", "short-step", "simplex"])
def test_methods_and_backends(planted, method, backend):
    c, a, b, x = planted(4, 9)
    solution = Model(c, a, b, b).solve(method=method, backend=backend, cost_model=ExponentCost(2.4, 0.3))
    assert (solution.status, solution.settled_by) == ("optimal", method)
    assert_allclose(solution.values, x, atol=1e-5)


def test_each_option_arrives(model, plan):
    assert model.solve(normal_equations="sparse").normal_equations == "sparse"
    assert model.solve(normal_equations="maintained").maintained_iterations > model.solve().maintained_iterations
    assert model.solve(tolerance=1e-2).iterations < model.solve().iterations
    assert model.solve(time_limit=0).status == "time_limit"
    assert model.solve(time_limit=INF, max_iterations=1e6).status == "optimal"
    limited = model.solve(max_iterations=2)
    assert (limited.status, limited.iterations) == ("iteration_limit", 2)
    with pytest.raises(MemoryError, match="limit"):
        model.solve(max_memory=1000)
    trivial = Model([1], [[1]], row_lower=1)
    assert (trivial.solve().settled_by, trivial.solve(presolve=False).settled_by) == ("presolve", "predictor-corrector")

    def path(**options):
        return model.solve(method="stochastic", max_iterations=30, **options).values.tolist()

    few = PathParameters(sample_size=5)
    assert path(parameters=few) == path(parameters=few) != path(parameters=few, seed=1)
    assert path() != path(parameters=PathParameters("paper"))


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"method": "newton"}, ValueError),
        ({"backend": "cuda"}, ValueError),
        ({"backend": 3}, TypeError),
        ({"threads": -1}, ValueError),
        ({"threads": 10**9}, ValueError),
        ({"tolerance": 2}, ValueError),
        ({"tolerance": "tight"}, TypeError),
        ({"time_limit": -1}, ValueError),
        ({"time_limit": np.nan}, ValueError),
        ({"max_iterations": 1.5}, ValueError),
        ({"max_iterations": np.nan}, ValueError),
        ({"seed": 2**64}, ValueError),
        ({"vertex": "no"}, TypeError),
        ({"cost_model": 1}, TypeError),
        ({"parameters": PathParameters()}, ValueError),
        ({"callback": 1}, TypeError),
        ({"start": [1, 2, 3]}, ValueError),
        ({"tolerence": 1e-6}, TypeError),
    ],
)
def test_a_bad_option_is_named(plan, options, error):
    with pytest.raises(error, match=next(iter(options))):
        plan.solve(**options)


def test_certificates():
    infeasible = Model([1, 1], [[1, -1], [1, 1], [1, 1]], [0, 3, None], [5, None, 2], row_names=["a", "b", "c"])
    solution = infeasible.solve()
    assert (solution.status, solution.objective, solution.certificate.kind) == ("infeasible", None, "infeasibility")
    assert infeasible.check_infeasibility(solution.certificate.ray) <= 1e-8 < infeasible.check_infeasibility([1, 0, 0])
    assert {1, 2} <= set(solution.certificate.rows)
    assert "these constraints contradict" in str(solution)

    unbounded = Model([-1, 0], [[1, -1]], row_upper=1)
    solution = unbounded.solve()
    assert (solution.status, solution.certificate.kind) == ("unbounded", "unboundedness")
    assert unbounded.check_unboundedness(solution.certificate.ray) <= 1e-8 < unbounded.check_unboundedness([1, 0])

    solution = Model([1, 1], lower=[0, 2], upper=1).solve()
    assert (solution.certificate.kind, solution.certificate.columns.tolist()) == ("crossed_bounds", [1])
    assert "bounds of column x2" in str(solution)
    assert Model([1], [[1]], 2, 1).solve().certificate.rows.tolist() == [0]


def test_a_vertex_and_its_ranges(plan):
    solution = plan.solve(ranging=True)
    assert solution.basis == Basis(["basic", "upper"], ["upper", "basic"])
    assert_allclose(solution.cost_ranges, [[0, 7.5], [2, INF]])
    assert_allclose(solution.bound_ranges, [[12, 24], [8, INF]])
    assert plan.solve(vertex=True).cost_ranges is None
    with pytest.raises(ValueError, match="rows must be"):
        Basis(["basic"], ["tight"])


def test_every_kind_of_start_saves_the_interior_iterations(model, tmp_path):
    interior, vertex = model.solve(), model.solve(vertex=True)
    model.write_basis(tmp_path / "first.bas", vertex.basis)
    assert model.read_basis(tmp_path / "first.bas") == vertex.basis
    largest = int(vertex.values.argmax())
    model.add_row({largest: 1}, upper=0.9 * vertex.values[largest])
    cold = model.solve()
    for start in (interior, vertex, vertex.basis, vertex.values, pickle.loads(pickle.dumps(vertex))):
        warm = model.solve(start=start)
        assert (warm.iterations, warm.attempts) == (0, ["warm start"])
        assert warm.objective == pytest.approx(cold.objective)


def test_a_solution_keeps_its_names_and_pickles(plan):
    solution = plan.solve(ranging=True)
    plan.add_column(1, name="stools")
    again = pickle.loads(pickle.dumps(solution))
    assert (str(again), again.basis) == (str(solution), solution.basis)
    assert_array_equal(again.values, solution.values)
    with pytest.raises(ValueError, match="stools"):
        solution.value("stools")


def test_printing(plan, model):
    plan.column_names = ["<chairs>", "tables"]
    solution = plan.solve(vertex=True)
    assert repr(solution) == "<Solution: optimal, objective 36>"
    assert "\n<chairs>      2             0  basic\n" in str(solution)
    assert "<tr><td>&lt;chairs&gt;</td><td>2</td>" in solution._repr_html_()
    assert "(40 more)" in str(model.solve())


def test_progress(model, capsys):
    model.solve()
    assert capsys.readouterr().out == ""
    solution = model.solve(verbose=True)
    heading, *lines, ending = capsys.readouterr().out.splitlines()
    assert heading.split()[:2] == ["iteration", "objective"]
    assert [int(line.split()[0]) for line in lines] == list(range(solution.iterations + 1))
    assert ending.startswith("optimal, objective")
