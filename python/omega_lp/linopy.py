"""omega-lp as a solver for linopy and PyPSA.

Those packages do not allow new solvers to be registered, so pass your model to `solve`, or your network to `optimize`.

>>> model = linopy.Model()
>>> x = model.add_variables(lower=2, name="x")
>>> model.add_objective(3 * x)
>>> solve(model), float(x.solution)
(('ok', 'optimal'), 2.0)
"""

from collections.abc import Callable
from typing import Any

import linopy
import numpy as np
from linopy import constants
from linopy.constants import SolverStatus, TerminationCondition
from numpy.typing import NDArray

from omega_lp import _adapter
from omega_lp._arguments import Floats
from omega_lp._model import Model

__all__ = ["optimize", "solve"]

_CONDITIONS = {
    "optimal": TerminationCondition.optimal,
    "infeasible": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
    "iteration_limit": TerminationCondition.iteration_limit,
    "time_limit": TerminationCondition.time_limit,
    "interrupted": TerminationCondition.user_interrupt,
    "node_limit": TerminationCondition.terminated_by_limit,
    "memory_limit": TerminationCondition.terminated_by_limit,
    "stalled": TerminationCondition.suboptimal,
}


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """Solves a linopy model, as a replacement for `model.solve()`.

    Stores the solution and the duals in the model, and returns the status and the termination condition. The status is
    "ok" if a feasible point was stored, and "warning" if none was found. Raises ValueError if omega-lp does not support
    the model.

    The keywords are those of Options, except that `vertex` is True by default for a linear program.
    """
    _require_fit(model)
    # As linopy does for every solver.
    model.constraints.sanitize_zeros()
    model.constraints.sanitize_infinities()
    matrices = model.matrices
    ours = _model(matrices, model.objective.sense)
    options = _adapter.solve_options(options, ours)
    solution = ours.solve(**options)
    _adapter.pass_on_warnings(solution)

    status, answer = SolverStatus.warning, None
    if _adapter.has_feasible_point(solution, options):
        status = SolverStatus.ok
        answer = constants.Solution(
            primal=_by_label(solution.values, matrices.vlabels, model.variables),
            objective=solution.objective,
        )
        if solution.nodes is None:
            answer.dual = _by_label(solution.duals, matrices.clabels, model.constraints)
    report = constants.SolverReport(
        runtime=solution.seconds, barrier_iterations=solution.iterations, simplex_iterations=solution.simplex_iterations
    )
    # Nothing of an earlier solve may pass for this one's.
    model.solver = None
    model.reset_solution()
    ending = constants.Status(status, _CONDITIONS[solution.status], solution.status)
    return model.assign_result(constants.Result(ending, answer, solver_name="omega_lp", report=report))


def optimize(
    network: Any, *arguments: Any, extra_functionality: Callable[[Any, Any], object] | None = None, **keywords: Any
) -> tuple[str, str]:
    """Runs PyPSA's `network.optimize(...)`, using this module's `solve` in place of linopy's.

    The fields of Options may be passed directly as keywords, or in `solver_options`.
    """
    if "solver_name" in keywords:
        raise TypeError("omega_lp.linopy.optimize always solves with omega-lp: leave out solver_name")

    # PyPSA calls this between building its model and solving it.
    def take_over(network: Any, snapshots: Any) -> None:
        if extra_functionality is not None:
            extra_functionality(network, snapshots)
        network.model.__class__ = _SolvedHere

    # PyPSA's own defaults for these are meant for its default solver.
    defaults: dict[str, Any] = {"solver_options": {}, "log_to_console": False}
    return network.optimize(*arguments, extra_functionality=take_over, **defaults | keywords)


class _SolvedHere(linopy.Model):
    """A model has slots, so only its class can give it another `solve`. It has this one until that is called."""

    __slots__ = ()

    def solve(self, solver_name: str, log_to_console: bool = False, **options: Any) -> tuple[str, str]:
        self.__class__ = linopy.Model
        return solve(self, **{"verbose": log_to_console} | options)


def _require_fit(model: Any) -> None:
    unfit_parts = {
        _adapter.INTEGER_AND_QUADRATIC: model.is_quadratic and (len(model.integers) or len(model.binaries)),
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
        quadratic=matrices.Q,
        integer=np.isin(matrices.vtypes, ("B", "I")),
        sense="maximize" if sense == "max" else "minimize",
    )


def _by_label(numbers: Floats, labels: NDArray[np.integer[Any]], families: Any) -> Floats:
    """A masked variable or constraint has a label but no column or row, and gets NaN."""
    count = max((family.range[1] for _, family in families.items()), default=0)
    spread = np.full(count, np.nan)
    spread[labels] = numbers
    return spread
