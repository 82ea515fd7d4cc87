"""Times each modelling tool on its default solver and on omega-lp, and compares the answers.

    python tools.py [skfolio] [pyomo] [pypsa] [cobra]

It needs the Python package, and python/tests/hosts/requirements.txt. A time is that of the user's whole call, and the
least of the runs that fit into two seconds. PyPSA's weather is made up.
"""

import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np

# It takes whether to use omega-lp, prepares what is not timed, and returns the call that is.
Task = Callable[[bool], Callable[[], Any]]
Tasks = Iterator[tuple[str, Task]]


def skfolio_tasks() -> Tasks:
    import omega_lp.cvxpy
    from skfolio import RiskMeasure, datasets, preprocessing
    from skfolio.optimization import MeanRisk

    def least_risk(measure: Any, returns: Any, rival: str) -> Task:
        def prepare(is_ours: bool) -> Callable[[], Any]:
            solver = omega_lp.cvxpy.register() if is_ours else rival
            return lambda: MeanRisk(risk_measure=measure, solver=solver).fit(returns).weights_

        return prepare

    rng = np.random.default_rng(0)
    factors = rng.standard_t(4, (2500, 5)) @ rng.uniform(0, 0.006, (5, 200))
    real = preprocessing.prices_to_returns(datasets.load_sp500_dataset())
    universes = {
        "20 shares, 252 days": real[-252:],
        "20 shares, 1260 days": real[-1260:],
        "20 shares, 8312 days": real,
        "200 made-up shares, 2500 days": 0.0004 + factors + 0.01 * rng.standard_t(4, (2500, 200)),
    }
    for universe, returns in universes.items():
        yield f"variance, {universe}, beside CLARABEL", least_risk(RiskMeasure.VARIANCE, returns, "CLARABEL")
        for measure in (RiskMeasure.CVAR, RiskMeasure.MEAN_ABSOLUTE_DEVIATION, RiskMeasure.CDAR):
            # Clarabel is the default, but skfolio can use HiGHS for a linear program.
            for rival in ("CLARABEL", "HIGHS"):
                yield f"{measure}, {universe}, beside {rival}", least_risk(measure, returns, rival)


def pyomo_tasks() -> Tasks:
    import omega_lp.pyomo  # noqa: F401
    import pyomo.environ as pyo

    def solving(model: Any) -> Task:
        def solve(name: str) -> float:
            pyo.SolverFactory(name).solve(model)
            return pyo.value(model.cost)

        return lambda is_ours: lambda: solve("omega_lp" if is_ours else "highs")

    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((3000, 40)).tolist(), rng.standard_t(3, 3000).tolist()
    fit = pyo.ConcreteModel()
    fit.slope = pyo.Var(range(40))
    fit.above, fit.below = (pyo.Var(range(3000), bounds=(0, None)) for _ in range(2))
    fit.rows = pyo.ConstraintList()
    for i, row in enumerate(x):
        fit.rows.add(sum(value * fit.slope[j] for j, value in enumerate(row)) + fit.above[i] - fit.below[i] == y[i])
    fit.cost = pyo.Objective(expr=sum(fit.above.values()) + sum(fit.below.values()))
    yield "median regression, 3000 x 40", solving(fit)

    sites, distances = range(200), rng.uniform(1, 100, (200, 200)).tolist()
    plan = pyo.ConcreteModel()
    plan.flow = pyo.Var(sites, sites, bounds=(0, None))
    plan.supply = pyo.Constraint(sites, rule=lambda _, i: sum(plan.flow[i, j] for j in sites) <= rng.uniform(60, 99))
    plan.demand = pyo.Constraint(sites, rule=lambda _, j: sum(plan.flow[i, j] for i in sites) >= rng.uniform(40, 99))
    plan.cost = pyo.Objective(expr=sum(distances[i][j] * plan.flow[i, j] for i in sites for j in sites))
    yield "transport, 200 x 200", solving(plan)


def network(buses: int, hours: int, is_expandable: bool) -> Any:
    """A ring of buses, each with wind, sun, gas and a battery."""
    import pandas as pd
    import pypsa

    def size(fixed: float, yearly_cost: float) -> dict[str, Any]:
        return (
            {"p_nom_extendable": True, "capital_cost": yearly_cost * hours / 8760}
            if is_expandable
            else {"p_nom": fixed}
        )

    rng, net, hour = np.random.default_rng(0), pypsa.Network(), np.arange(hours)
    net.set_snapshots(pd.date_range("2023-01-01", periods=hours, freq="h"))
    for k in range(buses):
        bus = f"b{k}"
        load = 1000 + 250 * np.sin(2 * np.pi * (hour - 8) / 24) + rng.normal(0, 30, hours)
        wind = np.clip(0.35 + 2.1 * pd.Series(rng.normal(size=hours)).ewm(span=48).mean().to_numpy(), 0, 1)
        sun = np.clip(np.sin(2 * np.pi * (hour - 6) / 24), 0, 1) * rng.uniform(0.3, 0.8, hours)
        battery = {
            "max_hours": 4,
            "efficiency_store": 0.95,
            "efficiency_dispatch": 0.95,
            "cyclic_state_of_charge": True,
        }
        net.add("Bus", bus)
        net.add("Load", bus, bus=bus, p_set=load)
        net.add("Generator", f"wind{k}", bus=bus, p_max_pu=wind, marginal_cost=0.1, **size(1500, 120_000))
        net.add("Generator", f"sun{k}", bus=bus, p_max_pu=sun, marginal_cost=0.01, **size(1500, 45_000))
        net.add("Generator", f"gas{k}", bus=bus, marginal_cost=110 + k, **size(1500, 50_000))
        net.add("StorageUnit", f"battery{k}", bus=bus, **battery, **size(400, 60_000))
    for k in range(buses):
        net.add("Line", f"line{k}", bus0=f"b{k}", bus1=f"b{(k + 1) % buses}", x=0.1, r=0.01, s_nom=400)
    return net


def pypsa_tasks() -> Tasks:
    import omega_lp.linopy

    def optimizing(net: Any, highs_method: str = "choose", **settings: Any) -> Task:
        def optimize(is_ours: bool) -> float:
            if is_ours:
                omega_lp.linopy.optimize(net, **settings)
            else:
                net.optimize(log_to_console=False, progress=False, solver=highs_method, **settings)
            return net.objective

        return lambda is_ours: lambda: optimize(is_ours)

    committed = network(6, 730, False)
    for k, cost in enumerate(np.random.default_rng(0).uniform(20, 100, 30)):
        limits = {"p_nom": 200, "p_min_pu": 0.4, "min_up_time": 6, "min_down_time": 4}
        costs = {"marginal_cost": cost, "start_up_cost": 5000, "shut_down_cost": 5000}
        committed.add("Generator", f"unit{k}", bus=f"b{k % 6}", committable=True, **limits, **costs)
    yield "dispatch, 6 buses, 2190 hours", optimizing(network(6, 2190, False))
    yield "expansion, 3 buses, 2190 hours", optimizing(network(3, 2190, True))
    yield "the same, beside HiGHS's interior point", optimizing(network(3, 2190, True), "ipm")
    yield "relaxed unit commitment, 30 units, 730 hours", optimizing(committed, linearized_unit_commitment=True)


def cobra_tasks() -> Tasks:
    import cobra
    import omega_lp.optlang
    from cobra import flux_analysis

    def analysing(model: Any, analyse: Callable[[Any], Any]) -> Task:
        def prepare(is_ours: bool) -> Callable[[], Any]:
            cell = model.copy()
            if is_ours:
                cell.solver = omega_lp.optlang
            return lambda: analyse(cell)

        return prepare

    def switching(model: Any) -> Task:
        def balance(cell: Any, is_ours: bool) -> float:
            if is_ours:
                cell.solver = omega_lp.optlang
            return cell.optimize().objective_value

        return lambda is_ours: partial(balance, model.copy(), is_ours)

    def variability(cell: Any) -> Any:
        return flux_analysis.flux_variability_analysis(cell, fraction_of_optimum=0.9, processes=1)

    def knockouts(cell: Any) -> Any:
        return np.sort(flux_analysis.single_gene_deletion(cell, processes=1).growth.fillna(0))

    core, genome = (
        cobra.io.read_sbml_model(files("cobra.data") / f"{name}.xml.gz") for name in ("textbook", "iJO1366")
    )
    yield "variability, textbook", analysing(core, variability)
    yield "one balance with the change of solver, iJO1366", switching(genome)
    yield "parsimonious, iJO1366", analysing(genome, lambda cell: flux_analysis.pfba(cell).objective_value)
    yield "gene knockouts, iJO1366", analysing(genome, knockouts)
    yield "variability, iJO1366", analysing(genome, variability)


def timed(task: Task, is_ours: bool) -> tuple[float, Any]:
    times: list[float] = []
    deadline = time.perf_counter() + 2
    while not times or time.perf_counter() < deadline:
        call = task(is_ours)
        started = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - started)
    return min(times), np.asarray(answer)


def main() -> None:
    tools = {"skfolio": skfolio_tasks, "pyomo": pyomo_tasks, "pypsa": pypsa_tasks, "cobra": cobra_tasks}
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    print("tool, task: omega-lp, the default, their ratio, and the largest relative difference of the answers")
    for tool in sys.argv[1:] or tools:
        for name, task in tools[tool]():
            (ours, found), (theirs, expected) = timed(task, True), timed(task, False)
            difference = np.max(np.abs(found - expected) / (1 + np.abs(expected)))
            print(f"{tool}, {name}: {ours:.3g} s, {theirs:.3g} s, {theirs / ours:.2f}, {difference:.0e}", flush=True)


if __name__ == "__main__":
    main()
