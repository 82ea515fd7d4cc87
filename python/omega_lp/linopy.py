"""omega-lp as a solver for linopy and PyPSA. Their lists of solvers are closed, so these functions take a model.

>>> import linopy
>>> model = linopy.Model()
>>> x = model.add_variables(lower=2, name="x")
>>> model.add_objective(3 * x)
>>> solve(model), float(x.solution)
(('ok', 'optimal'), 2.0)
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from linopy import constants
from linopy.constants import SolverStatus, TerminationCondition
from numpy.typing import NDArray

from omega_lp import _adapter
from omega_lp._arguments import Floats
from omega_lp._model import Model
from omega_lp._options import OPTION_NAMES

__all__ = ["optimize", "solve"]

_CONDITIONS = {
    "optimal": TerminationCondition.optimal,
    "infeasible": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
    "iteration_limit": TerminationCondition.iteration_limit,
    "time_limit": TerminationCondition.time_limit,
    "interrupted": TerminationCondition.user_interrupt,
    "stalled": TerminationCondition.suboptimal,
}


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """Stands in for `model.solve()`: it gives the model its solution and duals, and returns the status and condition.

    It takes the keywords of Options, but `vertex` is True by default. The status is "ok" if a feasible point was put
    into the model, and "warning" if none was found. A model that is not a linear program is a ValueError.
    """
    _require_linear(model)
    # As linopy does for every solver.
    model.constraints.sanitize_zeros()
    model.constraints.sanitize_infinities()
    matrices = model.matrices
    options = _adapter.solve_options(options)
    solution = _model(matrices, model.objective.sense).solve(**options)
    _adapter.pass_on_warnings(solution)

    status, answer = SolverStatus.warning, None
    if solution.objective is not None and _adapter.has_feasible_point(solution, options):
        status = SolverStatus.ok
        answer = constants.Solution(
            primal=_by_label(solution.values, matrices.vlabels, model.variables),
            dual=_by_label(solution.duals, matrices.clabels, model.constraints),
            objective=solution.objective,
        )
    report = constants.SolverReport(
        runtime=solution.seconds, barrier_iterations=solution.iterations, simplex_iterations=solution.simplex_iterations
    )
    # Nothing of an earlier solve may pass for this one's.
    model.solver = None
    model.reset_solution()
    ending = constants.Status(status, _CONDITIONS[solution.status], solution.status)
    return model.assign_result(constants.Result(ending, answer, solver_name="omega_lp", report=report))


def optimize(
    network: Any,
    snapshots: Any = None,
    *,
    extra_functionality: Callable[[Any, Any], object] | None = None,
    assign_all_duals: bool = False,
    model_kwargs: Mapping[str, Any] | None = None,
    solver_options: Mapping[str, Any] | None = None,
    log_to_console: bool = False,
    **keywords: Any,
) -> tuple[str, str]:
    """Stands in for PyPSA's `network.optimize()`: it gives the network its capacities, dispatch and prices.

    The keywords of Options may be given directly or in `solver_options`. Any other, such as `multi_investment_periods`,
    goes to `network.optimize.create_model`.
    """
    for_solver = {name: value for name, value in keywords.items() if name in OPTION_NAMES}
    for_model = {name: value for name, value in keywords.items() if name not in OPTION_NAMES}
    network.consistency_check(strict=["unknown_buses"])
    model = network.optimize.create_model(snapshots, consistency_check=False, **for_model, **(model_kwargs or {}))
    if extra_functionality is not None:
        extra_functionality(network, model.parameters.snapshots.to_index())
    status, condition = solve(model, **{"verbose": log_to_console, **for_solver, **(solver_options or {})})
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()
    return status, condition


def _require_linear(model: Any) -> None:
    unfit_parts = {
        "a quadratic objective": model.is_quadratic,
        "integer variables": len(model.integers) or len(model.binaries),
        "semi-continuous variables": len(model.semi_continuous),
        "special ordered sets": len(model.variables.sos),
        "indicator constraints": len(model.indicator_constraints),
    }
    for part, is_present in unfit_parts.items():
        if is_present:
            raise ValueError(_adapter.refusal(part))


def _model(matrices: Any, sense: str) -> Model:
    return Model(
        matrices.c,
        matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        sense="maximize" if sense == "max" else "minimize",
    )


def _by_label(numbers: Floats, labels: NDArray[np.integer[Any]], families: Any) -> Floats:
    """A masked variable or constraint has a label but no column or row, and gets NaN."""
    count = max((family.range[1] for _, family in families.items()), default=0)
    spread = np.full(count, np.nan)
    spread[labels] = numbers
    return spread
