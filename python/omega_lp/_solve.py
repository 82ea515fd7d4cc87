"""One solve of a compiled model."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omega_lp import _arguments, _backend, _native
from omega_lp._arguments import Floats
from omega_lp._labels import Labels
from omega_lp._options import Options
from omega_lp._progress import Callback, Watcher
from omega_lp._solution import Basis, Solution

Start = Solution | Basis | ArrayLike


def solve(
    model: _native.Model,
    options: Options,
    start: Start | None = None,
    callback: Callback | None = None,
    columns: Labels | None = None,
    rows: Labels | None = None,
    is_series: bool = False,
) -> Solution:
    """No other thread may use the model meanwhile. The solution keeps the labels, so nothing may change those.

    `is_series` says that the model may be solved again.
    """
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r}")
    backend = _backend.resolve(options.backend, options.threads)
    watcher = Watcher(callback, options.verbose) if callback is not None or options.verbose else None
    m, n = model.shape
    columns, rows = columns or Labels("column", n), rows or Labels("row", m)
    try:
        fields = _native.solve(
            model, backend, options, _start(start, model, columns, rows), watcher, callback is not None, is_series
        )
    except KeyboardInterrupt as interrupt:
        if (best := vars(interrupt).pop("_fields", None)) is not None:
            vars(interrupt)["solution"] = Solution._from_fields(best, columns, rows)
        raise
    solution = Solution._from_fields(fields, columns, rows)
    if options.verbose:
        print(*solution._sentences(), sep="\n", flush=True)
    return solution


def _start(start: Start | None, model: _native.Model, columns: Labels, rows: Labels) -> Any:
    if isinstance(start, Solution):
        # A warm start without an optimum has no basis, but has left one in the model.
        if start.status != "optimal" and "warm start" in start.attempts and (last := model.basis()) is not None:
            return last
        parts = (start.values, start.duals) if start.basis is None or model.integer_count else start.basis._codes()
        return _select(parts[0], columns.surviving(start._columns)), _select(parts[1], rows.surviving(start._rows))
    if isinstance(start, Basis):
        return start._codes()
    if start is None:
        return None
    # With integer columns, the values that are NaN are searched for.
    convert = _arguments.vector if model.integer_count else _arguments.finite_vector
    return convert("start", start), np.empty(0)


def _select(part: bytes | Floats, mask: NDArray[np.bool_] | None) -> bytes | Floats:
    if mask is None:
        return part
    return np.frombuffer(part, np.uint8)[mask].tobytes() if isinstance(part, bytes) else part[mask]
