"""Models with more rows than memory."""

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
    """A hard row that takes part in making a model infeasible."""

    block: int
    """The Dask chunk or partition. An array in memory, or a memory map, counts as one block."""
    row: int
    """The row's place in the block."""
    multiplier: float


@dataclasses.dataclass(frozen=True, eq=False)
class RowSolution:
    """The result of solve_rows. One that stopped holds the best point that a scan has measured."""

    status: Status
    """"optimal" and "unbounded" were checked by a scan of all the rows."""
    objective: float | None
    """The model's objective with the loss of all the rows."""
    values: Floats
    """Those of the model's columns, the coefficients first."""
    duals: Floats
    """Those of the model's own rows, at an optimum."""
    reduced_costs: Floats
    residuals: Residuals | None
    certificate: Certificate | None
    """Why the model is infeasible or unbounded, in its own rows and columns."""
    conflict: tuple[Conflict, ...]
    """The other rows' part in a contradiction, the heaviest first."""
    scans: int
    rows: int
    held_rows: int
    """The most rows that were solved at once."""
    iterations: int
    seconds: float
    warnings: tuple[str, ...] = ()
    """What was odd in the solve that gave the optimum, such as a vertex that was not reached."""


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
    """Solves `model` with a loss for each row of `features`, in a few scans that hold only some of the rows.

    The model's first columns are the coefficients v, and with `intercept` one more follows them. A row's residual is
    r = target - features @ v. With `slopes` = (lower, upper) it costs weight * max(lower * r, upper * r), and an
    infinite slope forbids a residual of that sign.

    `features` is a matrix, a memory map, a pandas frame, or a Dask array or frame. `targets`, `weights` and each slope
    are vectors of any of those kinds, or one number for all. If any is Dask's, the scans run on Dask's current
    scheduler, but features in a memory map are scanned in this process.

    `held_rows` is about how many rows a scan holds, by default 4.5 sqrt(rows * features). `callback` sees the best
    solution so far after each scan, and stops the solve by returning True. The other keywords are those of Options.
    The time limit is looked at between scans, and while the held rows are solved.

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
