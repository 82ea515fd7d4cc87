import linopy
import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from omega_lp.linopy import optimize, solve

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def masked_model(planted, sense="min"):
    """The last variable and the last equation are masked, and one right-hand side is infinite."""
    c, a, b, _ = planted(6, 15)
    columns, rows = pd.RangeIndex(15, name="column"), pd.RangeIndex(6, name="row")
    model = linopy.Model()
    x = model.add_variables(0, 3, coords=[columns], name="x")
    model.add_variables(0, 1, coords=[columns], mask=pd.Series(columns < 14, columns), name="spare")
    activities, sides = (xr.DataArray(a, [rows, columns]) * x).sum("column"), xr.DataArray(b, [rows])
    model.add_constraints(activities == sides, mask=pd.Series(rows < 3, rows), name="equal")
    model.add_constraints(activities <= sides.where(rows > 3, np.inf), name="below")
    model.add_constraints(activities.sel(row=3) >= b[3], name="above")
    model.add_objective((xr.DataArray(c, [columns]) * x).sum() + model.variables["spare"].sum(), sense=sense)
    return model


@pytest.mark.parametrize("sense", ["min", "max"])
def test_values_and_duals_are_those_of_highs(planted, sense):
    ours, theirs = masked_model(planted, sense), masked_model(planted, sense)
    assert solve(ours) == theirs.solve("highs", log_to_console=False) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    xr.testing.assert_allclose(ours.solution, theirs.solution, atol=1e-7)
    xr.testing.assert_allclose(ours.dual, theirs.dual, atol=1e-7)


def test_a_solve_without_a_feasible_point_leaves_no_solution(planted):
    model = masked_model(planted)
    solve(model)
    assert solve(model, time_limit=0) == ("warning", "time_limit")
    assert "solution" not in model.variables["x"].data
    assert solve(model, max_iterations=0) == ("warning", "iteration_limit")
    model.objective += model.add_variables(name="free")
    assert solve(model) == ("warning", "unbounded")
    model.add_constraints(model.variables["x"].sum() >= 99)
    assert solve(model) == ("warning", "infeasible")


def test_a_model_without_constraints():
    model = linopy.Model()
    model.add_objective(2 * model.add_variables(1, 4, name="x"), sense="max")
    assert (solve(model), model.objective.value) == (("ok", "optimal"), 8)


@pytest.mark.filterwarnings("error:omega-lp")
@pytest.mark.parametrize("sign", [1, -1])
def test_a_quadratic_objective(sign):
    model = linopy.Model()
    x, y = model.add_variables(name="x"), model.add_variables(lower=0, name="y")
    total = model.add_constraints(x + y >= 3)
    model.add_objective(sign * (x * x + x * y + 2 * y * y - x), sense="min" if sign > 0 else "max")
    assert solve(model) == ("ok", "optimal")
    found = float(x.solution), float(y.solution), float(total.dual), model.objective.value
    assert found == pytest.approx((2.5, 0.5, 4.5 * sign, 5.5 * sign), abs=1e-6)


UNFIT = {
    "integer": lambda model, x: model.add_objective((x * model.add_variables(binary=True)).sum(), overwrite=True),
    "semi-continuous": lambda model, x: model.add_variables(1, 2, semi_continuous=True),
    "special ordered": lambda model, x: model.add_sos_constraints(x, 1, "column"),
}


@pytest.mark.parametrize("reason", UNFIT)
def test_what_cannot_be_solved_is_named(planted, reason):
    model = masked_model(planted)
    UNFIT[reason](model, model.variables["x"])
    with pytest.raises(ValueError, match=reason):
        solve(model)


def network():
    rng, net = np.random.default_rng(0), pypsa.Network()
    net.set_snapshots(pd.date_range("2030-01-01", periods=12, freq="h"))
    net.add("Carrier", ["AC", "gas", "wind"], co2_emissions=[0, 0.4, 0])
    for bus in "abc":
        net.add("Bus", bus)
        net.add("Load", bus, bus=bus, p_set=rng.uniform(50, 100, 12))
        wind = {"p_max_pu": rng.random(12), "capital_cost": rng.uniform(400, 500), "marginal_cost": rng.random()}
        net.add("Generator", f"wind {bus}", bus=bus, carrier="wind", p_nom=5, p_nom_extendable=True, **wind)
        net.add("Generator", f"gas {bus}", bus=bus, carrier="gas", p_nom=120, marginal_cost=rng.uniform(40, 60))
    net.add("Line", ["ab", "bc", "ca"], bus0=list("abc"), bus1=list("bca"), x=0.1, r=0.01, s_nom=[20, 25, 30])
    net.add("GlobalConstraint", "carbon", sense="<=", constant=300, carrier_attribute="co2_emissions")
    return net


def buy_gas(net, snapshots):
    dispatch = net.model.variables["Generator-p"].sel(snapshot=snapshots[0], name="gas a")
    net.model.add_constraints(dispatch >= 10, name="contract")


@pytest.mark.parametrize("settings", [{}, {"extra_functionality": buy_gas, "assign_all_duals": True}])
def test_a_network_gets_the_dispatch_and_prices_of_highs(settings):
    ours, theirs = network(), network()
    settings = settings | {"snapshots": ours.snapshots[2:], "include_objective_constant": True}
    assert optimize(ours, **settings) == theirs.optimize(**settings, log_to_console=False) == ("ok", "optimal")
    assert ours.objective == pytest.approx(theirs.objective)
    for part in (
        lambda net: net.generators.p_nom_opt,
        lambda net: net.generators_t.p,
        lambda net: net.generators_t.mu_upper,
        lambda net: net.lines_t.p0,
        lambda net: net.buses_t.v_ang,
        lambda net: net.buses_t.marginal_price,
        lambda net: net.global_constraints.mu,
    ):
        assert_allclose(part(ours), part(theirs), atol=1e-6)


def test_a_network_with_investment_periods():
    def seen_by_the_hook(run):
        net, seen = network(), []
        net.investment_periods = [2030, 2040]
        run(net, multi_investment_periods=True, extra_functionality=lambda _, snapshots: seen.append(snapshots))
        return net.objective, list(seen[0]), seen[0].names

    ours, theirs = seen_by_the_hook(optimize), seen_by_the_hook(lambda net, **settings: net.optimize(**settings))
    assert ours == (pytest.approx(theirs[0]), *theirs[1:])


def test_a_network_takes_limits_and_is_left_alone_by_a_failure():
    net = network()
    assert optimize(net, time_limit=0) == optimize(net, solver_options={"time_limit": 0}) == ("warning", "time_limit")
    assert net.generators_t.p.empty and type(net.model) is linopy.Model
    for unknown in ("solver_name", "io_api"):
        with pytest.raises(TypeError, match=unknown):
            optimize(net, **{unknown: "highs"})


def test_unit_commitment_agrees_with_the_default_solver():
    ours, theirs = network(), network()
    for net in (ours, theirs):
        net.generators.loc["gas a", ["committable", "p_min_pu", "start_up_cost"]] = True, 0.5, 300
    assert optimize(ours, gap=0) == theirs.optimize(solver_options={"mip_rel_gap": 0}) == ("ok", "optimal")
    assert ours.objective == pytest.approx(theirs.objective)
    assert set(ours.generators_t.status["gas a"]) <= {0, 1}
