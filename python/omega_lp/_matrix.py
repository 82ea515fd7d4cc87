"""Constraint matrices, dense or sparse, in the form that the compiled half borrows."""

import sys
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omega_lp import _arguments, _native
from omega_lp._arguments import Floats


class Compressed(NamedTuple):
    """Compressed sparse columns."""

    rows: int
    starts: NDArray[np.uintp]
    indices: NDArray[np.uint32]
    values: Floats

    def entry_columns(self) -> NDArray[np.intp]:
        """The column of each entry, as `indices` has its row."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts).astype(np.intp))


Part = Floats | Compressed
Bounds = tuple[Floats, Floats]


def is_sparse(value: object) -> bool:
    # Whoever has a sparse matrix has imported SciPy.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(value)


def dense(name: str, value: Any) -> Floats:
    array = _arguments.floats(name, value.toarray() if is_sparse(value) else value)
    if array.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, and has the shape {array.shape}")
    return array


def part(name: str, value: Any, columns: int) -> Part:
    """The matrix, which must have a column for each cost. A float64 array or CSC matrix is not copied."""
    if value is None or (isinstance(value, (list, tuple)) and not value):
        return np.empty((0, columns))
    if isinstance(value, Compressed):
        return value
    matrix = value if is_sparse(value) and value.ndim == 2 else dense(name, value)
    if matrix.shape[1] != columns:
        raise ValueError(f"{name} must have {columns} columns, as c has {columns} entries, and has {matrix.shape[1]}")
    if matrix.shape[0] >= 2**31:
        raise ValueError(f"{name} must have fewer than 2**31 rows, and has {matrix.shape[0]}")
    return matrix if isinstance(matrix, np.ndarray) else _compressed(name, matrix.tocsc())


def of_model(model: _native.Model) -> Compressed:
    """A copy of the matrix. No other thread may change the model meanwhile."""
    return Compressed(model.shape[0], *model.compressed())


def of_quadratic(model: _native.Model) -> Compressed:
    """A copy of Q, as `of_model` makes one."""
    return Compressed(model.shape[1], *model.compressed_quadratic())


def for_user(matrix: Compressed, sparse: bool) -> Any:
    """A NumPy array, or SciPy's csc_array."""
    shape = matrix.rows, len(matrix.starts) - 1
    if sparse:
        from scipy.sparse import csc_array

        return csc_array((matrix.values, matrix.indices.astype(np.intp), matrix.starts.astype(np.intp)), shape=shape)
    array = np.zeros(shape, order="F")
    array[matrix.indices, matrix.entry_columns()] = matrix.values
    return array


def of_rows(rows: Sequence[Mapping[Any, float]], columns: Collection[Any]) -> Compressed:
    """The matrix of these rows, whose keys are among the `columns`."""
    places = {key: place for place, key in enumerate(columns)}
    row_indices = np.repeat(np.arange(len(rows), dtype=np.uint32), [len(row) for row in rows])
    column_indices = np.array([places[key] for row in rows for key in row.keys()], np.intp)  # noqa: SIM118
    values = np.array([value for row in rows for value in row.values()], np.float64)
    order = np.argsort(column_indices, kind="stable")
    starts = np.searchsorted(column_indices[order], np.arange(len(columns) + 1)).astype(np.uintp)
    return Compressed(len(rows), starts, row_indices[order], values[order])


def of_products(products: Mapping[tuple[Any, Any], float], columns: Collection[Any]) -> Compressed:
    """The Q of the sum of `coefficient * first * second`, whose factors are among the `columns`."""
    rows: dict[Any, dict[Any, float]] = {column: {} for column in columns}
    for (first, second), value in products.items():
        for row, column in ((first, second), (second, first)):
            rows[row][column] = rows[row].get(column, 0.0) + value
    return of_rows(list(rows.values()), columns)


def row_count(matrix: Part) -> int:
    return matrix.rows if isinstance(matrix, Compressed) else len(matrix)


def times(matrix: Part, x: Floats) -> Floats:
    if not isinstance(matrix, Compressed):
        return matrix @ x
    terms = matrix.values * np.repeat(x, np.diff(matrix.starts).astype(np.intp))
    return np.bincount(matrix.indices, terms, minlength=matrix.rows).astype(np.float64)


def assemble(c: Floats, parts: Mapping[str, Part], row_bounds: Bounds, column_bounds: Bounds) -> _native.Model:
    """The model with these named parts, one above another. Its vectors must be checked already."""
    try:
        return _native.Model(c, list(parts.values()), row_bounds, column_bounds)
    except ValueError as error:
        refusal = f"{' or '.join(parts)}: {error}"
    # The one pass over the entries has found a fault, and only now is it worth finding whose.
    for name, matrix in parts.items():
        require_finite(name, matrix)
    raise ValueError(refusal)


def _compressed(name: str, csc: Any) -> Compressed:
    indices = csc.indices if csc.indices.dtype == np.int32 else csc.indices.clip(-1, 2**31 - 1).astype(np.int32)
    indices = np.require(indices, requirements=["C", "A"]).view(np.uint32)
    return Compressed(csc.shape[0], csc.indptr.astype(np.uintp), indices, _arguments.vector(name, csc.data))


def require_finite(name: str, matrix: Part) -> None:
    if not isinstance(matrix, Compressed):
        _arguments.require_finite(name, matrix)
    elif (broken := np.flatnonzero(~np.isfinite(matrix.values))).size:
        at = broken[0]
        column = np.count_nonzero(matrix.starts <= at) - 1
        raise ValueError(f"{name}[{matrix.indices[at]}, {column}] is {matrix.values[at]}, and must be finite")
