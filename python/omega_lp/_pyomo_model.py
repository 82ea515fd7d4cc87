"""From a Pyomo model to ours.

Pyomo's LinearStandardFormCompiler does not serve. It calls a model infeasible if fixed variables miss a constraint by
a rounding error, and it drops a variable whose coefficients are zero, which then keeps a stale value.
"""

from typing import Any, NamedTuple

import numpy as np
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core import Block, Constraint, Objective, Suffix, maximize
from pyomo.core.base.block import BlockData
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.quadratic import QuadraticRepnVisitor
from pyomo.repn.util import OrderedVarRecorder, categorize_valid_components

from omega_lp import _adapter, _matrix
from omega_lp._model import Model


class Compiled(NamedTuple):
    """Our model, with Pyomo's variable for each column and its constraint for each row."""

    model: Model
    variables: list[Any]
    constraints: list[Any]
    has_objective: bool


class _UsedVariables(OrderedVarRecorder):
    """Pyomo's own recorder would add the unused entries of an indexed variable too."""

    def add(self, variable: Any) -> None:
        self.var_order[id(variable)] = len(self.var_order)
        self.var_map[id(variable)] = variable


def compile_model(block: Any) -> Compiled:
    """The active part of the block. A fixed variable is a constant."""
    _require_plain(block)
    objectives = list(block.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        raise _refusal(f"{len(objectives)} active objectives")
    constraints = list(block.component_data_objects(Constraint, active=True))
    recorder = _UsedVariables({}, {}, None)
    visitor = LinearRepnVisitor({}, var_recorder=recorder)
    quadratic_visitor = QuadraticRepnVisitor({}, var_recorder=recorder)

    objective = (
        _form(quadratic_visitor, objectives[0].expr, objectives[0]) if objectives else quadratic_visitor.Result()
    )
    rows, row_lower, row_upper = [], [], []
    for constraint in constraints:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        form = _form(visitor, body, constraint)
        # Of a constraint whose variables are all fixed, the solver sees no terms to measure a rounding error by.
        room = 0.0 if form.linear else _adapter.DEFAULT_TOLERANCE * (1 + abs(form.constant))
        rows.append(form.linear)
        row_lower.append(-np.inf if lower is None else lower - form.constant - room)
        row_upper.append(np.inf if upper is None else upper - form.constant + room)

    variables = list(visitor.var_map.values())
    for variable in variables:
        if not (variable.is_continuous() or variable.is_integer()):
            raise _refusal(f"the variable {variable.name}, whose domain is neither an interval nor the integers in one")
    is_integer = [variable.is_integer() for variable in variables]
    if objective.quadratic and any(is_integer):
        raise _refusal(_adapter.INTEGER_AND_QUADRATIC)
    bounds = [variable.bounds for variable in variables]
    model = Model(
        [objective.linear.get(key, 0.0) for key in visitor.var_map],
        _matrix.of_rows(rows, visitor.var_map),
        row_lower,
        row_upper,
        [lower for lower, _ in bounds],
        [upper for _, upper in bounds],
        quadratic=_matrix.of_products(objective.quadratic, visitor.var_map) if objective.quadratic else None,
        integer=is_integer,
        sense="maximize" if objectives and objectives[0].sense == maximize else "minimize",
        constant=objective.constant,
    )
    return Compiled(model, variables, constraints, bool(objectives))


def _require_plain(block: Any) -> None:
    if not isinstance(block, BlockData) or not block.parent_component().is_constructed():
        raise IncompatibleModelError("omega-lp takes a ConcreteModel, a Block, or what create_instance returns")
    _, unknown = categorize_valid_components(block, valid={Block, Constraint, Objective, Suffix})
    if unknown:
        raise _refusal(f"an active {next(iter(unknown)).__name__}")


def _form(visitor: Any, expression: Any, owner: Any) -> Any:
    form = visitor.walk_expression(expression)
    if form.nonlinear is not None:
        raise _refusal(f"nonlinear terms in {owner.name}")
    return form


def _refusal(unfit_part: str) -> Exception:
    return IncompatibleModelError(_adapter.refusal(unfit_part))
