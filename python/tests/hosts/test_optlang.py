import pickle
import random
from pathlib import Path

import cobra
import pytest
from cobra import flux_analysis
from numpy.testing import assert_allclose
from optlang import glpk_interface, hybrid_interface
from optlang.exceptions import SolverError

import omega_lp.optlang
from omega_lp.optlang import Constraint, Model, Objective, Variable


@pytest.fixture
def cell(textbook):
    cell = textbook.copy()
    cell.solver = omega_lp.optlang
    return cell


@pytest.fixture
def plan():
    """The optimum is 37, at 2 chairs and 6 tables."""
    chairs, tables = Variable("chairs", lb=0), Variable("tables", lb=0, ub=6)
    rows = [Constraint(3 * chairs + 2 * tables, ub=18, name="wood"), Constraint(chairs + tables, ub=10, name="labour")]
    objective = Objective(3 * chairs + 5 * tables + 1, name="profit")
    return Model("plan", objective, [chairs, tables], rows)


def growth(deletions):
    return deletions.set_index(deletions.ids.map(min)).growth.sort_index()


ANALYSES = {
    "balance": lambda cell: cell.optimize().to_frame().fluxes.drop(["FRD7", "SUCDi"]),
    "parsimonious": lambda cell: flux_analysis.pfba(cell).fluxes,
    "variability": lambda cell: flux_analysis.flux_variability_analysis(cell, fraction_of_optimum=0.9, processes=1),
    "variability in two processes": lambda cell: flux_analysis.flux_variability_analysis(cell, processes=2),
    "genes": lambda cell: growth(flux_analysis.single_gene_deletion(cell, processes=1)),
    "reactions": lambda cell: growth(flux_analysis.single_reaction_deletion(cell, processes=1)),
    "loopless": lambda cell: flux_analysis.loopless_solution(cell).fluxes,
    "envelope": lambda cell: flux_analysis.production_envelope(cell, ["EX_o2_e"], points=5).flux_maximum,
    "medium": lambda cell: cobra.medium.minimal_medium(cell, 0.5).sum(),
}


@pytest.mark.parametrize("analysis", ANALYSES)
def test_cobrapy_gives_the_answers_of_glpk(cell, textbook, analysis):
    assert_allclose(ANALYSES[analysis](cell), ANALYSES[analysis](textbook.copy()), atol=1e-6)
    assert cell.slim_optimize() == pytest.approx(0.8739215069684)
    assert cell.problem is omega_lp.optlang


def test_cobrapy_solves_with_integer_variables(cell):
    reference = flux_analysis.pfba(cell)
    with cell:
        cell.reactions.PYK.knock_out()
        assert flux_analysis.room(cell, reference).status == "optimal"
    flux_analysis.add_loopless(cell)
    assert cell.slim_optimize() == pytest.approx(0.873921507)
    assert cell.solver.solution.nodes >= 1


def test_cobrapy_solves_from_nothing_only_once(cell, monkeypatch):
    cell.slim_optimize()
    kept, solutions, solve = cell.solver.problem, [], omega_lp.Model.solve

    def recording(model, **options):
        solutions.append(solve(model, **options))
        return solutions[-1]

    monkeypatch.setattr(omega_lp.Model, "solve", recording)
    for analysis in ("parsimonious", "variability", "reactions"):
        ANALYSES[analysis](cell)
    assert cell.solver.problem is kept and len(solutions) > 280
    assert {tuple(solution.attempts) for solution in solutions} == {("warm start",)}
    assert sum(solution.simplex_iterations for solution in solutions) < 10 * len(solutions)


def test_cobrapy_edits_copies_and_goes_back_to_glpk(cell):
    with cell:
        cell.remove_reactions(["PGI", "EX_ac_e"])
        cell.add_boundary(cell.metabolites.pyr_c, "sink", lb=-1)
        cell.metabolites.atp_c.id = "energy"
        edited = cell.copy()
    theirs = edited.copy()
    theirs.solver = "glpk"
    assert edited.slim_optimize() == pytest.approx(theirs.slim_optimize()) != pytest.approx(0.8739215069684)
    assert cell.slim_optimize() == pytest.approx(0.8739215069684)
    assert "Biomass" in str(cell.summary())


@pytest.mark.parametrize("seed", range(20))
def test_any_edits_give_the_optimum_of_glpk(seed):
    def optima(interface):
        rng, model, found = random.Random(seed), interface.Model(), []

        def expression():
            return sum(rng.randint(1, 5) * rng.choice([-1, 1]) * x for x in rng.sample(list(model.variables), 3))

        model.add([interface.Variable(f"x{j}", lb=-5, ub=5) for j in range(12)])
        model.add([interface.Constraint(expression(), lb=-3, ub=4, name=f"r{i}") for i in range(12)])
        model.objective = interface.Objective(expression())
        for step in range(30):
            x, row = rng.choice(list(model.variables)), rng.choice(list(model.constraints))
            match rng.randrange(10):
                case 0:
                    model.remove(x)
                case 1:
                    model.remove(row)
                case 2:
                    model.add(interface.Variable(f"y{step}", lb=0, ub=2))
                case 3:
                    model.add(interface.Constraint(expression(), ub=rng.randint(-9, 3), name=f"s{step}"))
                case 4:
                    x.set_bounds(rng.randint(-3, 0), rng.randint(0, 3))
                case 5:
                    row.lb, row.name, x.name = None, f"t{step}", f"z{step}"
                case 6:
                    row.set_linear_coefficients({x: rng.randint(-2, 2)})
                case 7:
                    model.objective = interface.Objective(expression() + 2, direction=rng.choice(["min", "max"]))
                case 8:
                    model.objective.set_linear_coefficients({x: rng.randint(-2, 2)})
                case 9 if interface is omega_lp.optlang:
                    model = pickle.loads(pickle.dumps(model))
            found.append(model.objective.value if model.optimize() == "optimal" else model.status)
        return found

    assert optima(omega_lp.optlang) == pytest.approx(optima(glpk_interface))


def test_operators_reach_the_solver(plan):
    plan.objective += Variable("stools", lb=0, ub=1)
    plan.objective *= 2
    wood = plan.constraints.wood
    wood += plan.variables.stools + 2
    assert (plan.optimize(), plan.objective.value, wood.primal) == ("optimal", 70, 18)


def test_results_stay_with_their_variables_through_edits(plan):
    tables, labour = plan.variables.tables, plan.constraints.labour
    assert (tables.primal, labour.dual, plan.objective.value) == (None, None, None)
    plan.optimize()
    plan.remove(["chairs", "wood"])
    plan.add(Variable("stools"))
    assert plan.primal_values == {"tables": 6, "stools": None}
    assert (tables.dual, labour.primal, labour.expression - tables) == (3, 8, 0)


def test_a_rename_may_follow_an_edit(plan):
    tables, wood = plan.variables.tables, plan.constraints.wood
    tables.ub = 3
    tables.name = "desks"
    plan.remove(plan.constraints.labour)
    wood.name = "timber"
    assert (plan.optimize(), plan.objective.value) == ("optimal", 28)


def test_a_copy_keeps_the_last_results(cell):
    fluxes = flux_analysis.pfba(cell).fluxes
    copy = cell.copy()
    assert copy.reactions.PGI.flux == fluxes.PGI
    assert copy.slim_optimize() == pytest.approx(0.8739215069684)


def test_the_configuration_is_used_and_copied(cell, capsys):
    settings = cell.solver.configuration
    settings.timeout, settings.verbosity = 0, 2
    assert cell.copy().solver.optimize() == "time_limit"
    assert "time_limit" in capsys.readouterr().out
    settings.timeout, settings.options = None, {"method": "simplex", "max_iterations": 0}
    assert Model.clone(cell.solver).optimize() == "iteration_limit"
    cell.tolerance = 2
    with pytest.raises(ValueError, match="tolerance"):
        cell.optimize()


def test_a_model_of_the_matrix_interface_brings_no_time_limit(cell):
    """cobrapy's quadratic MOMA takes a model there and back."""
    theirs = hybrid_interface.Model.clone(cell.solver)
    assert theirs.configuration.timeout == 0
    assert Model.clone(theirs).optimize() == "optimal"


@pytest.mark.filterwarnings("error:omega-lp")
def test_a_quadratic_objective():
    x, y, z = Variable("x"), Variable("y", lb=0), Variable("z")
    model = Model(objective=Objective(x + 2 * y, direction="min"))
    model.add(Constraint(x + y, lb=3, name="total"))
    assert model.optimize() == "optimal"
    model.objective = Objective(x**2 + x * y + 2 * y**2 - x, direction="min")
    model.objective += (z - 1) ** 2.0
    assert model.objective.is_Quadratic and not model.objective.is_Linear
    copies = pickle.loads(pickle.dumps(model)), Model.from_lp(model.to_lp()), Model.clone(model)
    for each in (model, *copies):
        assert each.optimize() == "optimal"
        assert dict(each.primal_values) == pytest.approx({"x": 2.5, "y": 0.5, "z": 1}, abs=1e-6)
        assert (each.objective.value, each.constraints.total.dual) == pytest.approx((5.5, 4.5), abs=1e-6)
    model.remove(y)
    assert (model.optimize(), model.objective.value) == ("optimal", pytest.approx(6))
    assert model.objective.variables == {x, z}
    model.objective = Objective(x, direction="min")
    assert (model.optimize(), model.objective.value) == ("optimal", 3)


def test_what_cannot_be_solved_is_named(plan):
    with pytest.raises(ValueError, match="nonlinear term chairs"):
        Objective(plan.variables.chairs**3)
    with pytest.raises(ValueError, match="nonlinear term chairs"):
        Constraint(plan.variables.chairs**2, ub=1)
    plan.variables.chairs.type = "binary"
    for model in (pickle.loads(pickle.dumps(plan)), plan):
        assert model.variables.chairs.type == "binary"
        assert (model.optimize(), model.solution.nodes, model.variables.chairs.primal) == ("optimal", 1, 1)
        model.objective = Objective(model.variables.tables**2, direction="min")
        with pytest.raises(SolverError, match="integer variables"):
            model.optimize()
    plan.remove("chairs")
    assert plan.optimize() == "optimal"


def test_a_stored_pickle_opens(checkout):
    plan = pickle.loads(Path(checkout, "tests/stored/optlang-1.pickle").read_bytes())
    assert (plan.name, plan.objective.name, plan.configuration.timeout) == ("plan", "profit", 60)
    assert (plan.status, plan.primal_values) == ("optimal", {"chairs": 2, "tables": 6})
    assert (plan.optimize(), plan.objective.value, plan.shadow_prices) == ("optimal", 37, {"wood": 1, "labour": 0})
