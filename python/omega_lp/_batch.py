"""Many models of one shape, solved at once."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omega_lp import _arguments, _backend, _matrix, _native
from omega_lp._arguments import Floats
from omega_lp._options import Options


@dataclass(frozen=True, eq=False, repr=False)
class Solutions:
    """The result of solve_many.

    The first axis of each array is the index of the model. Numbers that are not available for a model are NaN.
    """

    status: NDArray[np.str_]
    """The status of each model, as in Solution.status, or "error" if the model could not be solved."""
    objective: Floats
    values: Floats
    duals: Floats
    errors: dict[int, str]
    """The error message of each model whose status is "error", keyed by the model's index."""

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        statuses, counts = np.unique(self.status, return_counts=True)
        tally = ", ".join(f"{count} {status}" for status, count in zip(statuses, counts, strict=True))
        return f"<Solutions: {tally or 'none'}>"


@dataclass
class _Arrays:
    """A batch as the compiled half borrows it."""

    count: int
    maximize: bool
    a: Floats | list[_matrix.Part]
    c: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats


def solve_many(
    c: ArrayLike,
    a: Any = None,
    row_lower: Any = None,
    row_upper: Any = None,
    lower: Any = 0.0,
    upper: Any = None,
    *,
    sense: str = "minimize",
    **options: Any,
) -> Solutions:
    """Solves many models of the same shape in parallel, on all cores.

    The arrays have the same meaning as in Model. To vary an array between models, give it an extra leading axis with an
    entry for each model. `a` may also be a list of sparse matrices. Arrays without the extra axis are shared by all
    models. A NaN in the data of a single model gives that model the status "error".

    The other keywords are those of Options, except `ranging` and `verbose`. Limits apply to each model separately.

    >>> solve_many([3, 5], [[3, 2]], row_upper=[[8], [12], [18]], upper=[None, 6], sense="maximize").objective
    array([20., 30., 36.])
    """
    settings = Options(**options)
    if settings.ranging or settings.verbose:
        raise ValueError("solve_many has no ranging and prints nothing")
    maximize = _arguments.choice("sense", sense, ("minimize", "maximize")) == "maximize"
    costs = _arguments.floats("c", c)
    n = costs.shape[-1] if costs.ndim else 1
    matrices, is_stacked = _matrices(a, n)
    m = matrices.shape[1] if isinstance(matrices, np.ndarray) else _matrix.row_count(matrices[0])
    vectors = {
        "c": _stacked("c", costs, n) if costs.ndim > 1 else _arguments.finite_vector("c", costs),
        "row_lower": _bounds("row_lower", row_lower, m, -math.inf),
        "row_upper": _bounds("row_upper", row_upper, m, math.inf),
        "lower": _bounds("lower", lower, n, -math.inf),
        "upper": _bounds("upper", upper, n, math.inf),
    }
    counts = {name: len(vector) for name, vector in vectors.items() if vector.ndim == 2}
    count = _common_count(counts | ({"a": len(matrices)} if is_stacked else {}))

    arrays = _Arrays(count, maximize, matrices, **{name: vector.ravel() for name, vector in vectors.items()})
    results = _native.solve_many(arrays, _backend.resolve(settings.backend, settings.threads), settings)
    errors = dict(results["errors"])
    status = np.full(count, "optimal", dtype="U15")
    status[list(errors)] = "error"
    for place, other in results["not_optimal"]:
        status[place] = other
    values, duals = results["values"].reshape(count, n), results["duals"].reshape(count, m)
    return Solutions(status, results["objectives"], values, duals, errors)


def _matrices(a: Any, columns: int) -> tuple[Floats | list[_matrix.Part], bool]:
    """The matrices, and whether there is one for each model."""
    if isinstance(a, (list, tuple)) and any(map(_matrix.is_sparse, a)):
        return [_matrix.part("each of a", matrix, columns) for matrix in a], True
    if a is not None and not _matrix.is_sparse(a) and (stack := _arguments.floats("a", a)).ndim > 2:
        if stack.ndim > 3 or stack.shape[2] != columns:
            raise ValueError(f"a must have the shape (models, rows, {columns}), and has {stack.shape}")
        return stack, True
    shared = _matrix.part("a", a, columns)
    _matrix.require_finite("a", shared)
    return [shared], False


def _bounds(name: str, value: object, length: int, absent: float) -> Floats:
    array = _arguments.with_absent(name, value, absent)
    return _stacked(name, array, length) if array.ndim > 1 else _arguments.bounds(name, array, length, absent)


def _stacked(name: str, array: Floats, length: int) -> Floats:
    """A row for each model. A bound may be one number for each."""
    # Model would read this as one vector.
    is_ambiguous = length > 1 and array.shape == (length, 1)
    if array.ndim > 2 or array.shape[1] not in (1, length) or is_ambiguous:
        raise ValueError(f"{name} must have the shape ({length},) or (models, {length}), and has {array.shape}")
    return np.broadcast_to(array, (len(array), length))


def _common_count(counts: dict[str, int]) -> int:
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise ValueError(f"the arguments differ in their numbers of models: {listed}")
    return next(iter(counts.values()), 1)
