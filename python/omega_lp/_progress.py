"""Watching a solve: callbacks, and the printed table."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from omega_lp._arguments import Floats

_HEADING = f"{'iteration':>10} {'objective':>16} {'primal':>8} {'dual':>8} {'gap':>8} {'seconds':>8}"
_SEARCH_HEADING = f"{'nodes':>10} {'open':>8} {'objective':>16} {'bound':>16} {'gap':>8} {'seconds':>8}"
# The short steps of the central path and of the simplex method are too many to print each.
_SECONDS_BETWEEN_SHORT_STEPS = 0.5


class PathStep(NamedTuple):
    """Details of one step along the central path.

    `psi`, `sample_size` and `batch_rank` are zero for the short-step method.
    """

    t: float
    """The path parameter, which starts at 1 and decreases."""
    remaining: int
    """An estimate of the number of iterations that remain."""
    log_phi: float
    """The logarithm of the potential Phi, which measures the distance from the path."""
    deviation: float
    """The largest |x_i s_i / t - 1|."""
    classical: bool
    """Whether the step was a classical one."""
    psi: float
    """The projection's potential Psi."""
    sample_size: int
    """The number of coordinates that the step sampled."""
    batch_rank: int
    """The number of weights that the projection refreshed."""


class Iteration(NamedTuple):
    """The progress of a solve, as passed to a callback.

    The residuals are the method's own estimates. They are relative, and are measured on the scaled model.
    """

    number: int
    """The number of iterations so far."""
    seconds: float
    objective: float
    mu: float
    """The mean of the products of the variables and their reduced costs."""
    primal_residual: float
    dual_residual: float
    gap: float
    simplex_iterations: int | None
    """The number of simplex iterations so far, or None if this is not a simplex iteration. Only some simplex iterations
    are reported."""
    path: PathStep | None
    """Further details from the stochastic and short-step methods."""
    values: Floats | None
    """The column values at the method's best point so far, which may be infeasible. None for a simplex iteration."""


class SearchIteration(Iteration):
    """The progress of a solve with integer variables, as passed to a callback.

    The callback is called whenever a better feasible point is found, and otherwise up to 20 times a second. `objective`
    and `gap` refer to the best point, and are NaN until the first point is found. `values` is set only when the point
    is new.
    """

    nodes: int
    """The number of branch-and-cut nodes solved so far."""
    open_nodes: int
    """The number of nodes that are waiting to be solved."""
    bound: float
    """A bound on the objective that no feasible point improves on."""


Callback = Callable[[Iteration], object]


class Watcher:
    """What the compiled half calls at each iteration. It returns whether to stop."""

    def __init__(self, callback: Callback | None, verbose: bool) -> None:
        self._callback = callback
        self._verbose = verbose
        self._printed_at: float | None = None

    def __call__(self, fields: dict[str, Any]) -> bool:
        search = fields.pop("search", None)
        iteration = Iteration(**fields | {"path": fields["path"] and PathStep(*fields["path"])})
        if search is not None:
            iteration = SearchIteration(*iteration)
            iteration.nodes, iteration.open_nodes, iteration.bound = search
        if self._verbose:
            self._print(iteration)
        try:
            answer = self._callback and self._callback(iteration)
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    def _print(self, iteration: Iteration) -> None:
        is_simplex = iteration.simplex_iterations is not None
        if self._printed_at is None:
            print(_SEARCH_HEADING if isinstance(iteration, SearchIteration) else _HEADING)
        elif (is_simplex or iteration.path) and iteration.seconds < self._printed_at + _SECONDS_BETWEEN_SHORT_STEPS:
            return
        self._printed_at = iteration.seconds
        if isinstance(iteration, SearchIteration):
            figures = f"{iteration.objective:16.8e} {iteration.bound:16.8e} {iteration.gap:8.2%}"
            print(f"{iteration.nodes:10} {iteration.open_nodes:8} {figures} {iteration.seconds:8.2f}", flush=True)
            return
        number = f"{iteration.number}+{iteration.simplex_iterations}" if is_simplex else iteration.number
        residuals = f"{iteration.primal_residual:8.1e} {iteration.dual_residual:8.1e} {iteration.gap:8.1e}"
        to_come = f"  about {iteration.path.remaining} to go" if iteration.path else ""
        print(f"{number:>10} {iteration.objective:16.8e} {residuals} {iteration.seconds:8.2f}{to_come}", flush=True)
