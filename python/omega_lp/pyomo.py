"""omega-lp as a solver for Pyomo. Importing this module registers the name "omega_lp" with both of its SolverFactories.

>>> import pyomo.environ as pyo
>>> model = pyo.ConcreteModel()
>>> model.x = pyo.Var(bounds=(2, 5))
>>> model.cost = pyo.Objective(expr=model.x)
>>> pyo.check_optimal_termination(pyo.SolverFactory("omega_lp").solve(model)), model.x.value
(True, 2.0)
"""

import contextlib
import datetime
import io
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.tee import TeeStream
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition, get_infeasible_results
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core import Constraint, maximize
from pyomo.core.staleflag import StaleFlagManager
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat

from omega_lp import _adapter, _native
from omega_lp._arguments import Floats
from omega_lp._model import Model
from omega_lp._solution import Solution

__all__ = ["OmegaLP"]

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "iteration_limit": TerminationCondition.iterationLimit,
    "time_limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
    "stalled": TerminationCondition.minStepLength,
}


@SolverFactory.register("omega_lp", doc="omega-lp, for linear programs with continuous variables")
class OmegaLP(SolverBase):
    """Solves Pyomo's linear programs, and fills the suffixes `dual` and `rc`.

    `solver_options`, or the older interface's `options`, takes the keywords of Options, but `vertex` is True by
    default. In the newer interface, the whole Solution is in `results.extra_info.solution`.
    """

    CONFIG = SolverConfig()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, _native.VERSION.split(".")))

    def solve(self, model: Any, **settings: Any) -> Any:
        """Solves the model. The keywords are those of Pyomo's SolverConfig."""
        started_at, started = datetime.datetime.now(datetime.timezone.utc), time.perf_counter()
        config = self.config(value=settings, preserve_implicit=True)
        if config.timer is None:
            config.timer = HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        try:
            with _timed(config.timer, "compile"):
                form = LinearStandardFormCompiler().write(
                    model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None
                )
        except InfeasibleConstraintException as error:
            results = get_infeasible_results(model, self, config, str(error))
        else:
            results = self._solve_form(model, form, config)
        results.timing_info.start_timestamp = started_at
        results.timing_info.wall_time = time.perf_counter() - started
        results.timing_info.timer = config.timer
        return results

    def _solve_form(self, model: Any, form: Any, config: Any) -> Any:
        options = _adapter.solve_options(
            config.solver_options.value(),
            verbose=bool(config.tee),
            time_limit=config.time_limit,
            threads=config.threads or None,
        )
        ours, constraints = _model(form)
        with _timed(config.timer, "solve"):
            solution, log = _solve_with_log(ours, options, config.tee)
        _adapter.pass_on_warnings(solution)
        is_optimal, is_feasible = solution.status == "optimal", _adapter.has_feasible_point(solution, options)

        results = Results()
        results.solver_name = self.name
        results.solver_version = self.version()
        results.solver_config = config
        results.solver_log = log
        results.extra_info.solution = solution
        results.termination_condition = _CONDITIONS[solution.status]
        results.solution_loader = _Loader(model, form.columns, constraints, solution if is_feasible else None)
        if is_feasible:
            results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        if is_feasible and form.objectives:
            results.incumbent_objective = solution.objective
            results.objective_bound = solution.objective if is_optimal else None

        if config.raise_exception_on_nonoptimal_result and not is_optimal:
            raise util.NoOptimalSolutionError(_with_status(solution, util.NoOptimalSolutionError))
        if config.load_solutions:
            if not is_feasible:
                raise util.NoFeasibleSolutionError(_with_status(solution, util.NoFeasibleSolutionError))
            results.solution_loader.load_solution()
        return results


def _model(form: Any) -> tuple[Model, list[Any]]:
    """The model, and the constraint of each of its rows."""
    if len(form.objectives) > 1:
        raise util.IncompatibleModelError(_adapter.refusal(f"{len(form.objectives)} active objectives"))
    for variable in form.columns:
        if not variable.is_continuous():
            raise util.IncompatibleModelError(_adapter.refusal(f"the discrete variable {variable.name}"))

    # Pyomo gives a range as a row with its upper bound, and then a copy with its lower one. Its form with one row for a
    # range has only the width, which loses the digits of the smaller bound.
    constraints: list[Any] = []
    kept_rows: list[int] = []
    row_lower: list[float] = []
    row_upper: list[float] = []
    for row, (entry, side) in enumerate(zip(form.rows, form.rhs, strict=True)):
        if constraints and entry.constraint is constraints[-1]:
            row_lower[-1] = side
            continue
        constraints.append(entry.constraint)
        kept_rows.append(row)
        row_lower.append(-np.inf if entry.bound_type == BoundType.UPPER else side)
        row_upper.append(np.inf if entry.bound_type == BoundType.LOWER else side)

    a = form.A if len(kept_rows) == len(form.rows) else form.A[kept_rows]
    bounds = [variable.bounds for variable in form.columns]
    lower, upper = [low for low, _ in bounds], [high for _, high in bounds]
    model = Model(np.zeros(len(bounds)), a, row_lower, row_upper, lower, upper)
    if form.objectives:
        model.c = form.c.toarray()
        model.constant = form.c_offset[0]
        model.sense = "maximize" if form.objectives[0].sense == maximize else "minimize"
    return model, constraints


def _solve_with_log(model: Model, options: dict[str, Any], streams: list[Any]) -> tuple[Solution, str]:
    # Standard output is the whole process's, so it is left alone unless the progress was asked for.
    if not streams:
        solution = model.solve(**options)
        return solution, "\n".join(solution._sentences())
    log = io.StringIO()
    with TeeStream(log, *streams) as tee, contextlib.redirect_stdout(tee.STDOUT):
        solution = model.solve(**options)
    return solution, log.getvalue()


@contextlib.contextmanager
def _timed(timer: Any, stage: str) -> Iterator[None]:
    timer.start(stage)
    try:
        yield
    finally:
        timer.stop(stage)


def _with_status(solution: Solution, error: Any) -> str:
    return f"omega-lp ended with the status {solution.status}. {error.default_message}"


class _Loader(SolutionLoader):
    """A feasible point, if there is one, and the duals if it is optimal."""

    def __init__(self, model: Any, variables: list[Any], constraints: list[Any], solution: Solution | None) -> None:
        # A private name of Pyomo's: SolutionLoader looks there for the suffixes.
        self._pyomo_model = model
        self._variables = variables
        self._constraints = constraints
        self._point = solution
        self._optimum = solution if solution is not None and solution.status == "optimal" else None

    def get_number_of_solutions(self) -> int:
        return 0 if self._point is None else 1

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        if self._point is None:
            raise util.NoSolutionError()
        return self._by_variable(self._point.values, vars_to_load)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        if self._optimum is None:
            raise util.NoReducedCostsError()
        return self._by_variable(self._optimum.reduced_costs, vars_to_load)

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        if self._optimum is None:
            raise util.NoDualsError()
        duals = dict(zip(self._constraints, self._optimum.duals.tolist(), strict=True))
        if cons_to_load is None:
            cons_to_load = self._pyomo_model.component_data_objects(Constraint, active=True)
        # A constraint with no bound, or with no variable that is free to move, has no row.
        return {constraint: duals.get(constraint, 0.0) for constraint in cons_to_load}

    def _by_variable(self, numbers: Floats, wanted: Iterable[Any] | None) -> Any:
        """A variable that is fixed or unused has no column, and is left out."""
        found = ComponentMap(zip(self._variables, numbers.tolist(), strict=True))
        if wanted is None:
            return found
        return ComponentMap((variable, found[variable]) for variable in wanted if variable in found)
