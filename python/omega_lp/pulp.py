"""omega-lp as a solver for PuLP.

>>> problem = pulp.LpProblem("plan", pulp.LpMaximize)
>>> problem += problem.add_variable("x", 0, 4)
>>> pulp.LpStatus[problem.solve(OmegaLP())]
'Optimal'
"""

import math
from typing import Any

import pulp

from omega_lp import _adapter, _matrix
from omega_lp._model import Model
from omega_lp._options import Options
from omega_lp._solution import Solution

__all__ = ["OmegaLP"]

_STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}
_NOT_SOLVED = (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)
_FEASIBLE = (pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible)

_OUR_NAMES = {"gapRel": "gap", "maxNodes": "max_nodes"}


class OmegaLP(pulp.LpSolver):
    """Solves PuLP's problems, as in `problem.solve(OmegaLP())`.

    `mip=False` solves the continuous relaxation, `msg=True` prints progress, and `timeLimit` is in seconds. PuLP's
    `gapRel`, `maxNodes` and `warmStart` are also accepted. The other keywords are those of Options, except that
    `vertex` is True by default for a linear program.

    If a limit stops the solver after it has found an integer feasible point, the status is "Not Solved" and
    `sol_status` is LpSolutionIntegerFeasible.

    A constraint's `pi` is the change in the objective per unit increase in its right-hand side, and its `slack` is the
    right-hand side minus the activity. The full Solution is in `problem.solverModel`.
    """

    name = "OMEGA_LP"

    def __init__(self, mip: bool = True, msg: bool = False, timeLimit: float | None = None, **options: Any) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)
        Options(**self._options(Model()))

    def available(self) -> bool:
        return True

    def copy(self) -> "OmegaLP":
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:
        """Solves the problem, and sets its status, values, duals and slacks."""
        variables, constraints = lp.variables(), lp.constraints()
        model = _model(lp, variables, constraints)
        start = None
        if self.mip and lp.isMIP():
            model.integer = [variable.cat == pulp.LpInteger for variable in variables]
            if self.optionsDict.get("warmStart"):
                start = [variable.varValue for variable in variables]
        solution = model.solve(start=start, **self._options(model))
        _assign(solution, variables, constraints)
        lp.solverModel = solution
        is_whole = solution.nodes is not None and solution.objective is not None
        lp.assignStatus(*_STATUSES.get(solution.status, _FEASIBLE if is_whole else _NOT_SOLVED))
        return lp.status

    def actualResolve(self, lp: Any, **kwargs: Any) -> int:
        return self.actualSolve(lp)

    def _options(self, model: Model) -> dict[str, Any]:
        given = {_OUR_NAMES.get(name, name): value for name, value in self.optionsDict.items() if name != "warmStart"}
        return _adapter.solve_options(given, model, verbose=bool(self.msg), time_limit=self.timeLimit)


def _model(lp: Any, variables: list[Any], constraints: list[Any]) -> Model:
    objective = lp.objective or pulp.LpAffineExpression()
    return Model(
        [objective.get(variable, 0.0) for variable in variables],
        _matrix.of_rows(constraints, variables),
        [row.getLb() for row in constraints],
        [row.getUb() for row in constraints],
        [variable.lowBound for variable in variables],
        [variable.upBound for variable in variables],
        sense="maximize" if lp.sense == pulp.LpMaximize else "minimize",
        constant=objective.constant,
        column_names=[variable.name for variable in variables],
        row_names=[row.name or "" for row in constraints],
    )


def _assign(solution: Solution, variables: list[Any], constraints: list[Any]) -> None:
    def held(number: float) -> float | None:
        return None if math.isnan(number) else float(number)

    for variable, value, reduced_cost in zip(variables, solution.values, solution.reduced_costs, strict=True):
        variable.varValue = held(value)
        variable.dj = held(reduced_cost)
    for constraint, activity, dual in zip(constraints, solution.activities, solution.duals, strict=True):
        constraint.slack = held(-float(constraint.constant) - activity)
        constraint.pi = held(dual)


# This list is how PuLP finds a solver by its name, as getSolver and getSolverFromJson do.
pulp.apis._all_solvers.append(OmegaLP)
