"""One solve of a compiled model."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from omega_lp import _arguments, _backend, _native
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
) -> Solution:
    """The solution keeps the labels, so nothing may change them afterwards."""
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r}")
    backend = _backend.resolve(options.backend, options.threads)
    watcher = Watcher(callback, options.verbose) if callback is not None or options.verbose else None
    m, n = model.shape
    fields = _native.solve(model, backend, options, _start(start), watcher, wants_values=callback is not None)
    solution = Solution._from_fields(fields, columns or Labels("column", n), rows or Labels("row", m))
    if options.verbose:
        print(*solution._sentences(), sep="\n", flush=True)
    return solution


def _start(start: Start | None) -> Any:
    if isinstance(start, Solution):
        return (start.values, start.duals) if start.basis is None else start.basis._codes()
    if isinstance(start, Basis):
        return start._codes()
    return None if start is None else (_arguments.finite_vector("start", start), np.empty(0))
