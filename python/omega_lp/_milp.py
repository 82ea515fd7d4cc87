"""scipy.optimize.milp's arguments and result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from omega_lp import _arguments, _linprog, _matrix, _solve


def milp(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """Minimises c'x subject to `constraints`, `bounds` and `integrality`, as scipy.optimize.milp does.

    >>> milp([-5, -2], integrality=1, constraints=([[4, 2]], 0, 11)).x
    array([2., 1.])

    Parameters
    ----------
    c
        The objective coefficients.
    integrality
        1 for an integer variable and 0 for a continuous variable. Give a single number for all variables, or a number
        for each.
    bounds
        A scipy.optimize.Bounds, or a pair (lower, upper). By default all variables are non-negative.
    constraints
        A scipy.optimize.LinearConstraint, a triple (A, lower, upper), or a sequence of these.
    options
        A dict of any fields of Options. SciPy's disp, node_limit and mip_rel_gap are also accepted.

    Returns
    -------
    An OptimizeResult with the fields x, fun, success, status, message, mip_node_count, mip_dual_bound and mip_gap. Its
    field `solution` is the full Solution. The status codes are the same as in `linprog`. If no feasible point was
    found, x, fun and the three mip_ fields are None.
    """
    costs = _linprog.costs(c)
    n = len(costs)
    listed = [_constraint(f"constraints[{k}]", each, n) for k, each in enumerate(_listed(constraints))]
    parts = {f"the matrix of constraints[{k}]": matrix for k, (matrix, _) in enumerate(listed)}
    lower, upper = (np.concatenate([np.empty(0), *(limits[side] for _, limits in listed)]) for side in (0, 1))
    model = _matrix.assemble(costs, parts, (lower, upper), _ends("bounds", (0, None) if bounds is None else bounds, n))
    is_integer = _linprog.integer_mask(integrality, n)
    model.set_integer_mask(is_integer)
    settings = _linprog.translate_options("highs", options)
    settings.vertex &= not is_integer.any()
    solution = _solve.solve(model, settings)
    result = _linprog.ending(solution)
    result.update(_linprog.search_fields(solution), x=None if solution.objective is None else solution.values)
    return result


def _listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    if hasattr(constraints, "A"):
        return [constraints]
    if not isinstance(constraints, (list, tuple)):
        raise ValueError("constraints must be a LinearConstraint, a triple (A, lower, upper), or a sequence of those")
    # Of a triple, the second entry is a number or a vector. Of a sequence, it is a constraint.
    is_triple = len(constraints) == 3 and not _is_constraint(constraints[1])
    return [constraints] if is_triple else list(constraints)


def _is_constraint(value: Any) -> bool:
    is_sequence = isinstance(value, (list, tuple)) and len(value) == 3
    return hasattr(value, "A") or (is_sequence and value[0] is not None and not np.isscalar(value[0]))


def _constraint(name: str, constraint: Any, n: int) -> tuple[_matrix.Part, _matrix.Bounds]:
    if hasattr(constraint, "A"):
        constraint = constraint.A, constraint.lb, constraint.ub
    if not isinstance(constraint, (list, tuple)) or len(constraint) != 3:
        raise ValueError(f"{name} must be a LinearConstraint or a triple (A, lower, upper)")
    a = constraint[0]
    matrix = _matrix.part(f"the matrix of {name}", a if _matrix.is_sparse(a) else np.atleast_2d(a), n)
    return matrix, _ends(name, constraint[1:], _matrix.row_count(matrix))


def _ends(name: str, pair: Any, length: int) -> _matrix.Bounds:
    if hasattr(pair, "lb"):
        pair = pair.lb, pair.ub
    if not isinstance(pair, (list, tuple, np.ndarray)) or len(pair) != 2:
        raise ValueError(f"{name} must be a Bounds or a pair (lower, upper)")

    def end(side: str, value: Any, absent: float) -> _arguments.Floats:
        described = f"the {side} end of {name}"
        given = _arguments.with_absent(described, value, absent)
        return _arguments.bounds(described, given.item() if given.size == 1 else given, length, absent)

    return end("lower", pair[0], -np.inf), end("upper", pair[1], np.inf)
