"""omega-lp as a solver for Pyomo.

Importing this module registers the name "omega_lp" with the SolverFactory of both of Pyomo's solver interfaces.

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
import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.tee import TeeStream
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.staleflag import StaleFlagManager

from omega_lp import _adapter, _native
from omega_lp._arguments import Floats
from omega_lp._model import Model
from omega_lp._pyomo_model import Compiled, compile_model
from omega_lp._solution import Solution

__all__ = ["OmegaLP"]

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "iteration_limit": TerminationCondition.iterationLimit,
    "time_limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
    "node_limit": TerminationCondition.iterationLimit,
    "memory_limit": TerminationCondition.interrupted,
    "stalled": TerminationCondition.minStepLength,
}


@SolverFactory.register("omega_lp", doc="omega-lp, for linear, mixed-integer linear and quadratic programs")
class OmegaLP(SolverBase):
    """Solves Pyomo's linear, mixed-integer linear and quadratic programs, and fills the suffixes `dual` and `rc`.

    Pass the fields of Options in `solver_options`, or in `options` if you use Pyomo's older interface. `vertex` is True
    by default for a linear program. In the newer interface, the full Solution is in `results.extra_info.solution`.
    """

    CONFIG = BranchAndBoundConfig()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, _native.VERSION.split(".")))

    def solve(self, model: Any, **settings: Any) -> Any:
        """Solves the model. The keywords are those of Pyomo's BranchAndBoundConfig, but `abs_gap` is ignored."""
        started_at, started = datetime.datetime.now(datetime.timezone.utc), time.perf_counter()
        config = self.config(value=settings, preserve_implicit=True)
        if config.timer is None:
            config.timer = HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        with _timed(config.timer, "compile"):
            compiled = compile_model(model)
        options = _adapter.solve_options(
            config.solver_options.value(),
            compiled.model,
            gap=config.rel_gap,
            verbose=bool(config.tee),
            time_limit=config.time_limit,
            threads=config.threads or None,
        )
        with _timed(config.timer, "solve"):
            solution, log = _solve_with_log(compiled.model, options, config.tee)
        _adapter.pass_on_warnings(solution)
        is_optimal = solution.status == "optimal"
        is_feasible = solution.status == "unbounded" or _adapter.has_feasible_point(solution, options)

        results = Results()
        results.solver_name = self.name
        results.solver_version = self.version()
        results.solver_config = config
        results.solver_log = log
        results.extra_info.solution = solution
        results.termination_condition = _CONDITIONS[solution.status]
        results.solution_loader = _Loader(model, compiled, solution if is_feasible else None)
        if is_feasible:
            results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        if is_feasible and compiled.has_objective:
            results.incumbent_objective = solution.objective
            results.objective_bound = solution.objective if is_optimal else None
        if solution.bound is not None and compiled.has_objective:
            results.objective_bound = solution.bound

        if config.raise_exception_on_nonoptimal_result and not is_optimal:
            raise _with_status(util.NoOptimalSolutionError, solution)
        if config.load_solutions:
            if not is_feasible:
                raise _with_status(util.NoFeasibleSolutionError, solution)
            results.solution_loader.load_solution()
        results.timing_info.start_timestamp = started_at
        results.timing_info.wall_time = time.perf_counter() - started
        results.timing_info.timer = config.timer
        return results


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


def _with_status(error: Any, solution: Solution) -> Exception:
    return error(f"omega-lp ended with the status {solution.status}. {error.default_message}")


class _Loader(SolutionLoader):
    """A feasible point with its duals, if there is one."""

    def __init__(self, model: Any, compiled: Compiled, solution: Solution | None) -> None:
        # A private name of Pyomo's: SolutionLoader looks there for the suffixes.
        self._pyomo_model = model
        self._variables = compiled.variables
        self._constraints = compiled.constraints
        self._solution = solution

    def get_number_of_solutions(self) -> int:
        return 0 if self._solution is None else 1

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        if self._solution is None:
            raise util.NoSolutionError()
        return _by_component(self._variables, self._solution.values, vars_to_load)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        if self._solution is None or self._solution.nodes is not None:
            raise util.NoReducedCostsError()
        return _by_component(self._variables, self._solution.reduced_costs, vars_to_load)

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        if self._solution is None or self._solution.nodes is not None:
            raise util.NoDualsError()
        return dict(_by_component(self._constraints, self._solution.duals, cons_to_load))


def _by_component(components: list[Any], numbers: Floats, wanted: Iterable[Any] | None) -> Any:
    """It leaves out what has no number: a fixed or unused variable, and the duals of an unbounded model."""
    pairs = zip(components, numbers.tolist(), strict=True)
    found = ComponentMap((component, number) for component, number in pairs if not math.isnan(number))
    if wanted is None:
        return found
    return ComponentMap((component, found[component]) for component in wanted if component in found)
