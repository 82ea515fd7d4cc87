import io

import numpy as np
import pyomo.environ as pyo
import pytest
from numpy.testing import assert_allclose
from pyomo import kernel
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

import omega_lp.pyomo  # noqa: F401

QUIETLY = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


@pytest.fixture
def model(planted):
    """It has each kind of row, a fixed variable, and a row with nothing else."""
    c, a, b, _ = planted(6, 15)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(15), bounds=(0, 1.5))
    model.x[0].fix(0.5)
    rows = [sum(a[i, j] * model.x[j] for j in range(15)) + 1 for i in range(6)]
    bounds = [(b[0], b[0]), (b[1], None), (None, b[2]), (b[3], b[3] + 0.1), (b[4] - 0.1, b[4]), (b[5], b[5] + 99)]
    model.rows = pyo.Constraint(range(6), rule=lambda _, i: (bounds[i][0], rows[i], bounds[i][1]))
    model.trivial = pyo.Constraint(expr=model.x[0] <= 1)
    model.cost = pyo.Objective(expr=7 + sum(c[j] * model.x[j] for j in range(15)))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_values_and_suffixes_are_those_of_highs(model, sense):
    """The suffixes are filled through a private name of Pyomo's."""

    def answer(solver):
        results = pyo.SolverFactory(solver).solve(model)
        pyo.assert_optimal_termination(results)
        duals = [model.dual[row] for row in [*model.rows.values(), model.trivial]]
        free = [model.x[j] for j in range(1, 15)]
        return [results.problem.upper_bound, *(x.value for x in free), *(model.rc[x] for x in free), *duals]

    model.cost.sense = sense
    assert_allclose(answer("omega_lp"), answer("highs"), atol=1e-7)


def test_an_optimum_stays_feasible_when_its_variables_are_fixed(model):
    def optimum():
        return SolverFactory("omega_lp").solve(model).incumbent_objective

    first = optimum()
    model.x.fix()
    model.tenth = pyo.Var(initialize=0.1)
    model.tenth.fix()
    model.rounded = pyo.Constraint(expr=model.tenth + 0.2 == 0.3)
    assert optimum() == pytest.approx(first)
    model.tenth.fix(0.100001)
    with pytest.raises(util.NoOptimalSolutionError, match="infeasible"):
        optimum()


def test_a_variable_whose_coefficients_are_zero_gets_a_value_within_its_bounds():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(1, 2), initialize=9)
    model.price = pyo.Param(mutable=True, initialize=0)
    model.cost = pyo.Objective(expr=model.x[0] + model.price * model.x[1])
    pyo.SolverFactory("omega_lp").solve(model)
    assert model.x[1].value in (1, 2) and model.x[2].value == 9


def test_a_range_is_one_row_and_keeps_its_smaller_bound():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.row = pyo.Constraint(expr=(1e-3, model.x, 1e15))
    model.cost = pyo.Objective(expr=model.x)
    solution = SolverFactory("omega_lp").solve(model).extra_info.solution
    assert (model.x.value, len(solution.duals)) == (1e-3, 1)


@pytest.mark.parametrize(
    ("settings", "condition"),
    [
        ({"time_limit": 0}, TerminationCondition.maxTimeLimit),
        ({"solver_options": {"max_iterations": 0}}, TerminationCondition.iterationLimit),
    ],
)
def test_a_limit_gives_no_infeasible_point(model, settings, condition):
    results = SolverFactory("omega_lp").solve(model, **settings, **QUIETLY)
    assert (results.termination_condition, results.solution_status) == (condition, SolutionStatus.noSolution)
    assert results.incumbent_objective is None
    with pytest.raises(util.NoOptimalSolutionError, match="_limit"):
        SolverFactory("omega_lp").solve(model, **settings)
    assert model.x[1].value is None


def test_a_feasible_point_at_a_limit_is_loaded(model):
    options = {"vertex": False, "tolerance": 1e-6}
    statuses = set()
    for limit in range(12):
        results = SolverFactory("omega_lp").solve(model, solver_options=options | {"max_iterations": limit}, **QUIETLY)
        statuses.add(results.solution_status)
        if results.solution_status == SolutionStatus.feasible:
            results.solution_loader.load_solution()
            assert results.incumbent_objective == pytest.approx(pyo.value(model.cost))
            assert results.objective_bound is None
            assert pyo.value(model.rows[0].body) == pytest.approx(model.rows[0].lb, abs=1e-4)
    assert statuses == {SolutionStatus.noSolution, SolutionStatus.feasible, SolutionStatus.optimal}


def test_the_older_interface_has_the_statuses_and_limits(model):
    def condition(**settings):
        return pyo.SolverFactory("omega_lp").solve(model, load_solutions=False, **settings).solver.termination_condition

    assert condition(timelimit=0) == pyo.TerminationCondition.maxTimeLimit
    assert condition(options={"max_iterations": 0}) == pyo.TerminationCondition.maxIterations
    model.y = pyo.Var()
    model.cost.expr += model.y
    assert pyo.SolverFactory("omega_lp").solve(model).solver.termination_condition == "unbounded"
    assert model.y.value is not None and not model.dual
    model.too_much = pyo.Constraint(expr=model.x[1] + model.x[2] >= 4)
    assert condition() == pyo.TerminationCondition.infeasible


def test_the_progress_goes_to_tee(model, capsys):
    stream = io.StringIO()
    results = SolverFactory("omega_lp").solve(model, tee=stream)
    assert "optimal, objective" in stream.getvalue() == results.solver_log
    assert capsys.readouterr().out == ""


@pytest.mark.filterwarnings("error:omega-lp")
def test_a_quadratic_objective():
    model = pyo.ConcreteModel()
    x, y = model.x, model.y = pyo.Var(), pyo.Var(bounds=(1, None))
    model.total = pyo.Constraint(expr=x + y >= 3)
    model.cost = pyo.Objective(expr=-((x - 0.5) ** 2) - x * y - 2 * y**2, sense=pyo.maximize)
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert pyo.check_optimal_termination(pyo.SolverFactory("omega_lp").solve(model))
    assert (x.value, y.value, model.dual[model.total], model.rc[y]) == pytest.approx((2, 1, -4, -2), abs=1e-6)


def test_a_node_limit_leaves_a_point_and_a_bound():
    rng, model = np.random.default_rng(0), pyo.ConcreteModel()
    weights = rng.integers(1, 1000, (5, 60))
    model.x = pyo.Var(range(60), domain=pyo.Binary)
    x = np.array(list(model.x.values()), object)
    model.rows = pyo.Constraint(range(5), rule=lambda _, i: weights[i] @ x <= weights[i].sum() / 2)
    model.value = pyo.Objective(expr=(weights.mean(axis=0) + rng.uniform(0, 50, 60)) @ x, sense=pyo.maximize)
    solver = SolverFactory("omega_lp")
    results = solver.solve(model, solver_options={"max_nodes": 3}, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition.name == "iterationLimit"
    assert pyo.value(model.value) == pytest.approx(results.incumbent_objective)
    assert results.incumbent_objective < results.objective_bound
    assert solver.solve(model, rel_gap=0.5).extra_info.solution.nodes == 1


def test_what_cannot_be_solved_is_named(model):
    with pytest.raises(TypeError, match="mip_gap"):
        pyo.SolverFactory("omega_lp").solve(model, options={"mip_gap": 0.1})
    for unfit in (pyo.AbstractModel(), kernel.block()):
        with pytest.raises(util.IncompatibleModelError, match="create_instance"):
            pyo.SolverFactory("omega_lp").solve(unfit)
    model.second = pyo.Objective(expr=model.x[1])
    with pytest.raises(util.IncompatibleModelError, match="2 active objectives"):
        pyo.SolverFactory("omega_lp").solve(model)


def test_the_solvers_warnings_are_passed_on():
    rng = np.random.default_rng(0)
    a = rng.standard_normal((200, 1)) + 1e-7 * rng.standard_normal((200, 2))
    model = pyo.ConcreteModel()
    model.x, model.miss = pyo.Var(range(2)), pyo.Var()
    model.rows = pyo.ConstraintList()
    for (first, second), target in zip(a, rng.standard_normal(200), strict=True):
        for sign in (1, -1):
            model.rows.add(sign * (first * model.x[0] + second * model.x[1] - target) <= model.miss)
    model.cost = pyo.Objective(expr=model.miss)
    with pytest.warns(UserWarning, match="omega-lp: .* nearly parallel"):
        pyo.SolverFactory("omega_lp").solve(model)
