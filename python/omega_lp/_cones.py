"""Second-order cones that only state a sum of squares.

skfolio and Riskfolio write a variance as `t ** 2` in the objective, under `norm(u) <= t`. If t is nowhere else, that is
the quadratic objective `sum(u ** 2)`, with a free column and an equation for each entry of u.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from omega_lp._arguments import Floats
from omega_lp._model import Model


class Conic(NamedTuple):
    """Minimise c'x + x'Px / 2, where b - Ax is zero in the first rows, then non-negative, and then in each cone."""

    c: Floats
    p: Any
    a: Any
    row_lower: Floats
    b: Floats
    lower: Any
    upper: Any
    cone_sizes: list[int]


class SquaredNorm(NamedTuple):
    """The cone of the rows from `head` to `end`, whose first row is `slope` times the `column` t."""

    head: int
    end: int
    column: int
    slope: float


def squared_norms(problem: Conic) -> list[SquaredNorm] | None:
    """One for each cone, or None if some cone is more than that."""
    if not problem.cone_sizes:
        return []
    if problem.p is None:
        return None
    rows = problem.a.tocsr()
    head = len(problem.b) - sum(problem.cone_sizes)
    first_cone, norms = head, []
    for size in problem.cone_sizes:
        _, columns, entries = sp.find(rows[[head]])
        if len(columns) != 1:
            return None
        column = int(columns[0])
        # Any row that has t, the cone's own too, must only say that it is not negative.
        places, _, slopes = sp.find(-problem.a[:, [column]])
        is_sign = (slopes > 0) & (problem.b[places] == 0) & (problem.row_lower[places] == -np.inf)
        is_alone = rows[places].count_nonzero() == len(places) and ((places < first_cone) | (places == head)).all()
        is_square = problem.c[column] == 0 and set(sp.find(problem.p[:, [column]])[0]) <= {column}
        if not (is_sign.all() and is_alone and is_square):
            return None
        norms.append(SquaredNorm(head, head + size, column, -float(entries[0])))
        head += size
    return norms


def as_model(problem: Conic, norms: list[SquaredNorm]) -> Model:
    """It has the same rows. The entries of each u follow the problem's own columns."""
    c, p, a, row_lower, b, lower, upper, _ = problem
    if not norms:
        return Model(c, a, row_lower, b, lower, upper, quadratic=p)
    rows = np.concatenate([np.arange(norm.head + 1, norm.end) for norm in norms])
    squares = [np.full(norm.end - norm.head - 1, p[norm.column, norm.column] / norm.slope**2) for norm in norms]
    row_lower = row_lower.copy()
    row_lower[rows] = b[rows]
    lower = np.r_[np.full(len(c), -np.inf) if lower is None else lower, np.full(len(rows), -np.inf)]
    upper = np.r_[np.full(len(c), np.inf) if upper is None else upper, np.full(len(rows), np.inf)]
    b = b.copy()
    for norm in norms:
        lower[norm.column] = upper[norm.column] = 0
        b[sp.find(a[:, [norm.column]])[0]] = np.inf
    entries = sp.csc_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(len(b), len(rows)))
    quadratic = sp.block_diag([p, sp.diags(np.concatenate(squares))])
    return Model(
        np.r_[c, np.zeros(len(rows))], sp.hstack([a, entries]), row_lower, b, lower, upper, quadratic=quadratic
    )


def restore_values(values: Floats, norms: list[SquaredNorm]) -> Floats:
    """The problem's own values, from those of `as_model`."""
    start = len(values) - sum(norm.end - norm.head - 1 for norm in norms)
    own = values[:start].copy()
    for norm in norms:
        end = start + norm.end - norm.head - 1
        own[norm.column] = np.linalg.norm(values[start:end]) / norm.slope
        start = end
    return own


def restore_duals(duals: Floats, norms: list[SquaredNorm]) -> Floats:
    """The dual of a cone lies on its surface, as its point does."""
    duals = duals.copy()
    for norm in norms:
        duals[norm.head] = np.linalg.norm(duals[norm.head + 1 : norm.end])
    return duals
