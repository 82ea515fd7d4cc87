"""What the adapters for modelling tools share."""

import warnings
from collections.abc import Mapping
from typing import Any

from omega_lp._model import Model
from omega_lp._solution import Solution

DEFAULT_TOLERANCE = 1e-8
INTEGER_AND_QUADRATIC = "both integer variables and a quadratic objective"


def refusal(unfit_part: str) -> str:
    """Why a model with this part, such as "special ordered sets", cannot be taken."""
    return (
        "omega-lp solves only linear and mixed-integer linear programs, and continuous ones with a convex quadratic "
        "objective. "
        f"This model has {unfit_part}. It may well have a solution: choose another solver for it."
    )


def is_linear_program(model: Model) -> bool:
    return not model.is_quadratic and not model._model.integer_count


def solve_options(given: Mapping[str, Any], model: Model, **from_host: Any) -> dict[str, Any]:
    """The user's own options win over the host's settings. A linear program gets a vertex, as the hosts expect."""
    return {"vertex": is_linear_program(model), **from_host, **given}


def has_feasible_point(solution: Solution, options: Mapping[str, Any]) -> bool:
    """Whether a host may take the values as an answer. Those of a solve that stopped need not be feasible."""
    if solution.status == "optimal":
        return True
    if solution.objective is None or solution.residuals is None:
        return False
    return solution.residuals.primal <= (options.get("tolerance") or DEFAULT_TOLERANCE)


def pass_on_warnings(solution: Solution) -> None:
    """A host has no place for the solver's doubts, or for the reason that it stalled."""
    for sentence in solution.warnings:
        warnings.warn(f"omega-lp: {sentence}", stacklevel=3)
    if solution.status == "stalled" and solution.message is not None:
        warnings.warn(f"omega-lp: {solution.message}", stacklevel=3)
