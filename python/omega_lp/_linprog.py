"""scipy.optimize.linprog's arguments and result."""

import contextlib
import functools
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omega_lp import _arguments, _matrix, _native, _solve
from omega_lp._arguments import Floats
from omega_lp._options import METHODS, OPTION_NAMES, Options
from omega_lp._progress import Iteration
from omega_lp._solution import Solution

SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")

_TOLERANCES = ("tol", "primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance")

_COUNTS = {"maxiter": "max_iterations", "node_limit": "max_nodes", "mip_max_nodes": "max_nodes"}

_ENDINGS = {
    "optimal": (0, "Optimization terminated successfully."),
    "iteration_limit": (1, "Iteration limit reached."),
    "time_limit": (1, "Time limit reached."),
    "interrupted": (1, "The callback stopped the solve."),
    "node_limit": (1, "Node limit reached."),
    "memory_limit": (1, "Memory limit reached."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "stalled": (4, "Numerical difficulties encountered."),
}


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "predictor-corrector",
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> Any:
    """Minimises c'x subject to A_ub x <= b_ub, A_eq x = b_eq and `bounds`, as scipy.optimize.linprog does.

    Parameters
    ----------
    c, A_ub, b_ub, A_eq, b_eq
        Lists, arrays or pandas objects. The matrices may also be SciPy sparse matrices.
    bounds
        A single pair (lower, upper) for all variables, a pair for each variable, or a scipy.optimize.Bounds. None in a
        pair means that there is no bound.
    method
        One of omega-lp's methods, as in Options.method. SciPy's method names are also accepted, and all of them,
        including "simplex", select "predictor-corrector". To use omega-lp's simplex method, pass
        `options={"method": "simplex"}`.
    callback
        A function that is called at each interior-point iteration, and once more with the final result. Its argument
        has the fields x, fun, slack, con, nit, status, message, phase and complete. To stop the solve, raise
        StopIteration.
    options
        A dict of any fields of Options. Here `vertex` is True by default. SciPy's maxiter, disp, mip_rel_gap,
        mip_max_nodes and tolerance options are also accepted.
    x0
        A starting point. The solver continues from it with simplex iterations. With integer variables, it is an initial
        solution to improve on.
    integrality
        1 for an integer variable and 0 for a continuous variable. Give a single number for all variables, or a number
        for each. With integer variables, the callback is called for each better feasible point, the marginals are NaN,
        and the result also has the fields that `milp` returns.

    Returns
    -------
    An OptimizeResult with the fields x, fun, slack, con, success, status, message, nit and crossover_nit. Its fields
    ineqlin, eqlin, lower and upper each have `residual` and `marginals`. Its field `solution` is the full Solution, in
    which the rows of A_ub come before the rows of A_eq.

    `status` is 0 if the solution is optimal, 1 if a limit was reached, 2 if the problem is infeasible, 3 if it is
    unbounded, and 4 if the solver stalled.
    """
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r}")
    program = _Program(c, A_ub, b_ub, A_eq, b_eq, bounds)
    settings = translate_options(method, options)
    model = program.assemble()
    if integrality is not None:
        model.set_integer_mask(integer_mask(integrality, len(program.c)))
        settings.vertex &= not model.integer_count
    start = None if x0 is None else _arguments.finite_vector("x0", x0, len(program.c))

    def watch(iteration: Iteration) -> None:
        if callback is not None and iteration.values is not None:
            callback(program.progress(iteration.values, iteration.number))

    result = program.result(_solve.solve(model, settings, start, None if callback is None else watch))
    if callback is not None and result.x is not None and result.solution.status != "interrupted":
        with contextlib.suppress(StopIteration):
            callback(_result_class()(result, phase=2, complete=True))
    return result


def translate_options(method: object, options: object, names: tuple[str, str] = ("method", "options")) -> Options:
    """SciPy's method and options as ours, with a vertex by default. Errors call the two by `names`."""
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"{names[1]} must be a dict, not {options!r}")
    known = tuple(dict.fromkeys(METHODS + SCIPY_METHODS))
    method = _arguments.choice(names[0], method.lower() if isinstance(method, str) else method, known)
    ours: dict[str, Any] = {"vertex": True, "method": METHODS[0] if method in SCIPY_METHODS else method}
    unknown = []
    for name, value in (options or {}).items():
        if name not in (*OPTION_NAMES, *_TOLERANCES, *_COUNTS, "disp", "mip_rel_gap"):
            unknown.append(str(name))
        elif value is None:
            continue
        elif name in _COUNTS:
            ours[_COUNTS[name]] = _arguments.count(name, value)
        elif name == "mip_rel_gap":
            ours["gap"] = _arguments.number(name, value, least=0)
        elif name == "disp":
            ours["verbose"] = _arguments.flag(name, value)
        elif name in _TOLERANCES:
            ours["tolerance"] = min(_arguments.number(name, value), ours.get("tolerance", math.inf))
        else:
            ours[name] = value
    if unknown:
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", _warning_class(), stacklevel=3)
    return Options(**ours)


def costs(c: ArrayLike) -> Floats:
    if c is None:
        raise TypeError("c must be a vector of costs, not None")
    vector = _arguments.finite_vector("c", c)
    if not vector.size:
        raise ValueError("c must have at least one entry")
    return vector


def integer_mask(integrality: ArrayLike | None, n: int) -> NDArray[np.bool_]:
    kinds = _arguments.vector("integrality", 0 if integrality is None else integrality)
    if np.isin(kinds, (2, 3)).any():
        raise ValueError("integrality 2 and 3 are semi-continuous columns, which omega-lp does not solve")
    if not np.isin(kinds, (0, 1)).all() or (kinds.any() and kinds.size not in (1, n)):
        raise ValueError(f"integrality must be 0 or 1: one number for all columns, or {n} of them")
    return np.resize(kinds == 1, n)


def ending(solution: Solution) -> Any:
    """An OptimizeResult with what `linprog` and `milp` have in common."""
    status, message = _ENDINGS[solution.status]
    details = [f"({detail})" for detail in [solution.message, *solution.warnings] if detail]
    message = " ".join([message, *details])
    return _result_class()(
        fun=solution.objective, success=status == 0, status=status, message=message, solution=solution
    )


def search_fields(solution: Solution) -> dict[str, Any]:
    if solution.residuals is None or solution.nodes is None:
        return dict.fromkeys(["mip_node_count", "mip_dual_bound", "mip_gap"])
    return {"mip_node_count": solution.nodes, "mip_dual_bound": solution.bound, "mip_gap": solution.residuals.gap}


class _Program:
    """The checked arguments."""

    def __init__(self, c: ArrayLike, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> None:
        self.c = costs(c)
        self.A_ub = _matrix.part("A_ub", A_ub, len(self.c))
        self.A_eq = _matrix.part("A_eq", A_eq, len(self.c))
        self.b_ub = _right_hand_side("b_ub", b_ub, "A_ub", self.A_ub)
        self.b_eq = _right_hand_side("b_eq", b_eq, "A_eq", self.A_eq)
        self.lower, self.upper = _column_bounds(bounds, len(self.c))

    def assemble(self) -> _native.Model:
        row_lower = np.concatenate([np.full(len(self.b_ub), -np.inf), self.b_eq])
        row_upper = np.concatenate([self.b_ub, self.b_eq])
        parts = {"A_ub": self.A_ub, "A_eq": self.A_eq}
        return _matrix.assemble(self.c, parts, (row_lower, row_upper), (self.lower, self.upper))

    def progress(self, x: Floats, nit: int) -> Any:
        slack, con = self.b_ub - _matrix.times(self.A_ub, x), self.b_eq - _matrix.times(self.A_eq, x)
        state = {"success": False, "status": 0, "message": "", "nit": nit, "phase": 1, "complete": False}
        return _result_class()(x=x, fun=float(self.c @ x), slack=slack, con=con, **state)

    def result(self, solution: Solution) -> Any:
        Result = _result_class()
        result = ending(solution)
        result.update(x=None, slack=None, con=None, nit=solution.iterations, crossover_nit=solution.simplex_iterations)
        if solution.nodes is not None:
            result.update(search_fields(solution))
        if solution.objective is None:
            result.update(
                {side: Result(residual=None, marginals=None) for side in ("ineqlin", "eqlin", "lower", "upper")}
            )
            return result

        x, reduced_costs, split = solution.values, solution.reduced_costs, len(self.b_ub)
        result.update(x=x, slack=self.b_ub - solution.activities[:split], con=self.b_eq - solution.activities[split:])
        # A marginal of the wrong sign, or of an infinite bound, is rounding error.
        at_lower = np.where(self.lower > -np.inf, np.maximum(reduced_costs, 0.0), 0.0)
        at_upper = np.where(self.upper < np.inf, np.minimum(reduced_costs, 0.0), 0.0)
        result.update(
            ineqlin=Result(residual=result["slack"], marginals=np.minimum(solution.duals[:split], 0.0)),
            eqlin=Result(residual=result["con"], marginals=solution.duals[split:]),
            lower=Result(residual=x - self.lower, marginals=at_lower),
            upper=Result(residual=self.upper - x, marginals=at_upper),
        )
        return result


def _right_hand_side(name: str, value: Any, matrix_name: str, matrix: _matrix.Part) -> Floats:
    side, rows = _arguments.finite_vector(name, () if value is None else value), _matrix.row_count(matrix)
    if len(side) != rows:
        raise ValueError(f"{name} must have {rows} entries, one for each row of {matrix_name}, and has {len(side)}")
    return side


def _column_bounds(bounds: Any, n: int) -> _matrix.Bounds:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = _arguments.floats("bounds", () if bounds is None else bounds)
    if pairs.size == 0:
        pairs = np.array([0.0, np.inf])
    if pairs.shape in ((2,), (1, 2), (2, 1)):
        pairs = pairs.reshape(1, 2).repeat(n, axis=0)
    if pairs.shape != (n, 2):
        raise ValueError(f"bounds must be one pair (lower, upper) or {n} of them, and has the shape {pairs.shape}")
    # None has become NaN, which fmax and fmin pass over.
    return np.fmax(pairs[:, 0], -np.inf), np.fmin(pairs[:, 1], np.inf)


class _Result(dict[str, Any]):
    """OptimizeResult's stand-in where SciPy is not installed."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


@functools.cache
def _result_class() -> Any:
    return _from_scipy("OptimizeResult", _Result)


def _warning_class() -> Any:
    return _from_scipy("OptimizeWarning", UserWarning)


def _from_scipy(name: str, stand_in: type) -> Any:
    try:
        import scipy.optimize
    except ImportError:
        return stand_in
    return getattr(scipy.optimize, name)
