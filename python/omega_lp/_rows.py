"""Models with more rows than fit in memory."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from omega_lp import _arguments, _backend, _blocks, _native, _source
from omega_lp._arguments import Floats
from omega_lp._model import Model
from omega_lp._options import Options
from omega_lp._solution import Certificate, Residuals, Status


class Conflict(NamedTuple):
    """A row of `features` that contributes to making the model of solve_rows infeasible.

    Such a row is always a hard row, meaning that one of its slopes is infinite.
    """

    block: int
    """The index of the row's Dask chunk or partition. An array in memory, or a memory map, counts as one block."""
    row: int
    """The index of the row within its block."""
    multiplier: float


@dataclasses.dataclass(frozen=True, eq=False)
class RowSolution:
    """The result of solve_rows. If the solve stopped early, this contains the best point that a scan has evaluated."""

    status: Status
    """How the solve ended. "optimal" and "unbounded" have been verified by a scan of all the rows."""
    objective: float | None
    """The model's objective plus the loss of all the rows of `features`."""
    values: Floats
    """The values of the model's columns. The coefficients of the features come first."""
    duals: Floats
    """At an optimum, the dual values of the model's own rows. The rows of `features` are not included."""
    reduced_costs: Floats
    residuals: Residuals | None
    certificate: Certificate | None
    """The proof that the model is infeasible or unbounded, in terms of the model's own rows and columns."""
    conflict: tuple[Conflict, ...]
    """The rows of `features` that are part of the proof of infeasibility, in decreasing order of their weight in it."""
    scans: int
    rows: int
    held_rows: int
    """The largest number of rows of `features` that were held in memory and solved together."""
    iterations: int
    seconds: float
    warnings: tuple[str, ...] = ()
    """Warnings from the solve that produced the optimum, for example that it did not reach a vertex."""


def solve_rows(
    model: Model,
    features: Any,
    targets: Any,
    slopes: tuple[Any, Any],
    *,
    weights: Any = None,
    intercept: bool = False,
    held_rows: int | None = None,
    max_scans: int | None = None,
    callback: Callable[[RowSolution], object] | None = None,
    **options: Any,
) -> RowSolution:
    """Solves `model` with a loss term added for each row of `features`, which may be too large to fit in memory.

    The solver makes a few passes over the rows, called scans, and holds only some of the rows in memory.

    The first columns of `model` are the coefficients v of the features. With `intercept=True`, the next column is the
    intercept. The residual of a row is `r = target - features @ v`. With `slopes=(lower, upper)`, the row's loss is
    `weight * max(lower * r, upper * r)`. An infinite slope forbids residuals of that sign.

    `features` is a matrix, a memory map, a pandas DataFrame, or a Dask array or DataFrame. `targets`, `weights` and
    each slope are either vectors of any of these kinds, or a single number for all rows. If any input is a Dask
    collection, the scans run on Dask's current scheduler, except that memory-mapped features are always scanned in this
    process.

    `held_rows` is roughly how many rows a scan holds in memory. The default is `4.5 * sqrt(rows * features)`.
    `callback` is called after each scan with the best solution so far, and can stop the solve by returning True. The
    other keywords are those of Options. The time limit is checked between scans, and while the held rows are being
    solved.

    >>> median = Model([0], lower=None)
    >>> solve_rows(median, [[1], [1], [1]], [1, 2, 10], (-1, 1), vertex=True).values
    array([2.])
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, not {model!r}")
    if not isinstance(slopes, (tuple, list)) or len(slopes) != 2:
        raise TypeError("slopes must be a pair: the lower and the upper")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r}")
    columns = {"targets": targets, "lower": slopes[0], "upper": slopes[1], "weights": weights}
    source = _source.source(features, columns, _arguments.flag("intercept", intercept))
    held_rows = None if held_rows is None else _arguments.count("held_rows", held_rows, least=1)
    max_scans = None if max_scans is None else _arguments.count("max_scans", max_scans)
    return solve(model, source, Options(**options), held_rows, max_scans, callback)


def solve(
    model: Model,
    source: _blocks.Source,
    options: Options,
    held_rows: int | None = None,
    max_scans: int | None = None,
    callback: Callable[[RowSolution], object] | None = None,
) -> RowSolution:
    backend = _backend.resolve(options.backend, options.threads)
    search = _native.RowSearch(model._model, backend, options, (source.width, source.blocks), held_rows, max_scans)
    while (scan := search.scan()) is not None:
        search.advance(source.scan(scan, options))
        so_far = _solution(search.solution(), source)
        if options.verbose:
            objective = "" if so_far.objective is None else f", objective {so_far.objective:.8e}"
            print(f"scan {so_far.scans}: {so_far.rows} rows{objective}, {so_far.seconds:.2f} s", flush=True)
        if callback is not None and _stops(callback, so_far):
            break
    return _solution(search.solution(), source)


def _stops(callback: Callable[[RowSolution], object], so_far: RowSolution) -> bool:
    try:
        answer = callback(so_far)
    except StopIteration:
        return True
    return answer is True or answer is np.True_


def _solution(fields: dict[str, Any], source: _blocks.Source) -> RowSolution:
    converted = {
        "residuals": fields["residuals"] and Residuals(*fields["residuals"]),
        "certificate": fields["certificate"] and Certificate(**fields["certificate"]),
        "conflict": tuple(Conflict(*source.place(block, row), y) for block, row, y in fields["conflict"]),
    }
    return RowSolution(**fields | converted)
