"""omega-lp as a solver for CVXPY.

>>> import cvxpy
>>> x = cvxpy.Variable()
>>> float(cvxpy.Problem(cvxpy.Minimize(x), [x >= 2]).solve(solver=OmegaLP(), vertex=True))
2.0
>>> float(cvxpy.Problem(cvxpy.Minimize(x), [x >= 3]).solve(solver=register(), vertex=True))
3.0
"""

import sys
import traceback
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
from cvxpy import settings
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.constraints import SOC
from cvxpy.error import SolverError
from cvxpy.expressions.expression import Expression
from cvxpy.reductions.solution import Solution as CvxpySolution
from cvxpy.reductions.solution import failure_solution
from cvxpy.reductions.solvers import defines, utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from omega_lp import _adapter, _cones
from omega_lp._arguments import Floats
from omega_lp._model import Model
from omega_lp._options import Options
from omega_lp._solution import Basis, Solution

__all__ = ["OmegaLP", "register"]

_NAME = "OMEGA_LP"

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "iteration_limit": settings.USER_LIMIT,
    "time_limit": settings.USER_LIMIT,
    "interrupted": settings.USER_LIMIT,
    "node_limit": settings.USER_LIMIT,
    "memory_limit": settings.USER_LIMIT,
    "stalled": settings.SOLVER_ERROR,
}

# CVXPY stores only some entries of a variable with one of these attributes.
_PACKING_ATTRIBUTES = ("symmetric", "hermitian", "diag", "sparsity", "complex", "imag")

# These catch a SolverError, and report in its place that there is no solution or that the solver failed.
_HOSTS_THAT_HIDE_ERRORS = ("riskfolio.", "skfolio.")

# Whether CVXPY can hand over the bounds of the problem that this thread is compiling.
_HAS_PLAIN_BOUNDS = ContextVar("has_plain_bounds", default=False)

# Setting a coefficient from Python takes about as long as copying and factoring this many.
_ENTRIES_PER_EDIT = 20


class _LastSolve(NamedTuple):
    """What CVXPY keeps for the next solve of a problem. `a` is the model's matrix, by compressed columns."""

    model: Model
    a: Any
    basis: Basis


class _Solved(NamedTuple):
    """What goes from a solve to `invert`."""

    solution: Solution
    norms: list[_cones.SquaredNorm]


class OmegaLP(ConicSolver):
    """Solves CVXPY's linear, mixed-integer linear and quadratic programs, as in `problem.solve(solver=OmegaLP())`.

    The constructor accepts the fields of Options as keywords. `problem.solve` also accepts them, except for `method`,
    which is a keyword of CVXPY's own. With `vertex=True`, solving a problem again starts from its last basis and
    factorisation, unless you pass `warm_start=False`.

    The full Solution is in `problem.solver_stats.extra_stats`. For an infeasible problem, the dual values are the
    certificate of infeasibility.
    """

    MIP_CAPABLE = True
    MI_SUPPORTED_CONSTRAINTS = tuple(ConicSolver.SUPPORTED_CONSTRAINTS)
    # A cone is taken only where it states a sum of squares in the objective.
    SUPPORTED_CONSTRAINTS = (*ConicSolver.SUPPORTED_CONSTRAINTS, SOC)

    def __init__(self, **options: Any) -> None:
        super().__init__()
        Options(**options)
        self._options = options

    # CVXPY keeps a problem's compiled form, and our basis, for as long as it is given an equal solver.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, OmegaLP) and type(other) is type(self) and other._options == self._options

    def __hash__(self) -> int:
        return hash(type(self))

    def can_solve(self, problem_form: Any) -> bool:
        """Returns True if omega-lp can solve the problem, and otherwise raises an error that gives the reason.

        CVXPY calls this just before it compiles a problem. CVXPY's own error would not give the reason.
        """
        has_other_cone = SOC in problem_form.cones() and not problem_form.has_quadratic_objective()
        if problem_form.is_mixed_integer() and problem_form.has_quadratic_objective():
            raise self._refusal(_adapter.INTEGER_AND_QUADRATIC)
        if has_other_cone or not super().can_solve(problem_form):
            raise self._refusal(
                _needs_cones(problem_form.cones(quad_obj=True) - set(ConicSolver.SUPPORTED_CONSTRAINTS))
            )
        # A private name of CVXPY's.
        problem = problem_form._problem
        is_affine = all(issubclass(atom, AffAtom) for atom in problem.atoms())
        _HAS_PLAIN_BOUNDS.set(is_affine and all(map(_has_plain_bounds, problem.variables())))
        return True

    def supports_quad_obj(self) -> bool:
        return True

    def _refusal(self, unfit_part: str) -> Exception:
        return SolverError(_adapter.refusal(unfit_part))

    @property
    def BOUNDED_VARIABLES(self) -> bool:
        """Whether CVXPY should pass variable bounds as bounds, instead of as constraints that presolve must remove.

        This is True only for an affine problem with plain variables, because CVXPY 1.9 gets the bounds wrong in other
        cases. The bounds that it derives for `pos(2 * (a @ x))` with a free x are wrong. If any bound is an expression,
        each variable with a sign attribute loses its other bound on that side. The bounds of a symmetric variable keep
        the shape of the full matrix, although CVXPY stores only some of its entries.
        """
        return _HAS_PLAIN_BOUNDS.get()

    def name(self) -> str:
        return _NAME

    def import_solver(self) -> None:
        """Does nothing, because the solver is already imported."""

    def cite(self, data: dict[str, Any]) -> str:
        return (
            "@inproceedings{cohen2019solving,\n"
            "  title = {Solving Linear Programs in the Current Matrix Multiplication Time},\n"
            "  author = {Cohen, Michael B. and Lee, Yin Tat and Song, Zhao},\n"
            "  booktitle = {STOC},\n"
            "  year = {2019}\n"
            "}"
        )

    def apply(self, problem: Any) -> Any:
        """Returns CVXPY's problem data, with the indices of the integer variables added."""
        data, inverse_data = super().apply(problem)
        data[settings.BOOL_IDX] = [int(index[0]) for index in problem.x.boolean_idx]
        data[settings.INT_IDX] = [int(index[0]) for index in problem.x.integer_idx]
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Any:
        """Solves Ax + s = b, where s is zero in the first rows, non-negative in the next, and in cones in the rest."""
        b = data[settings.B]
        row_lower = np.where(np.arange(len(b)) < data[self.DIMS].zero, b, -np.inf)
        lower, upper = data[settings.LOWER_BOUNDS], data[settings.UPPER_BOUNDS]
        a = data[settings.A].tocsc()
        p = ((data[settings.P] + data[settings.P].T) / 2).tocsc() if settings.P in data else None
        conic = _cones.Conic(data[settings.C], p, a, row_lower, b, lower, upper, data[self.DIMS].soc)
        if (norms := _cones.squared_norms(conic)) is None:
            raise self._refusal(_needs_cones([SOC]))

        binary = data[settings.BOOL_IDX]
        integer = sorted({*binary, *data[settings.INT_IDX]})
        if integer and p is not None:
            raise self._refusal(_adapter.INTEGER_AND_QUADRATIC)

        cache = {} if solver_cache is None else solver_cache
        # A model that is half edited when an error comes must not stay there.
        last = cache.pop(self.name(), None)
        if not warm_start or p is not None or not isinstance(last, _LastSolve):
            last = None
        if last is not None and _follow_entries(last, a):
            model = last.model
            model.c = data[settings.C]
            model.row_lower, model.row_upper = row_lower, b
            model.lower, model.upper = lower, upper
        else:
            model = _cones.as_model(conic, norms)

        if integer:
            is_binary = np.isin(np.arange(model.shape[1]), binary)
            model.integer = integer
            model.lower = np.maximum(model.lower, np.where(is_binary, 0, -np.inf))
            model.upper = np.minimum(model.upper, np.where(is_binary, 1, np.inf))

        basis = None if last is None else last.basis
        options: dict[str, Any] = {"verbose": verbose, "start": basis} | self._options | solver_opts
        # CVXPY's own, which it passes on to every solver.
        options.pop("use_quad_obj", None)
        solution = model._run(warm_start, **options)
        if (basis := solution.basis or basis) is not None:
            cache[self.name()] = _LastSolve(model, a.copy(), basis)
        return _Solved(solution, norms) if norms else solution

    def invert(self, solved: Solution | _Solved, inverse_data: Any) -> Any:
        """Converts the solution to CVXPY's form."""
        solution, norms = solved if isinstance(solved, _Solved) else (solved, [])
        status = _STATUSES[solution.status]
        statistics = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.iterations + solution.simplex_iterations,
            settings.EXTRA_STATS: solution,
        }
        if status == settings.USER_LIMIT and solution.nodes is not None and solution.objective is None:
            raise SolverError(f"omega-lp stopped with the status {solution.status} before it found a feasible point")
        if status in settings.SOLUTION_PRESENT:
            objective = solution.objective + inverse_data[settings.OFFSET]
            values = {inverse_data[self.VAR_ID]: _cones.restore_values(solution.values, norms)}
            duals = {}
            if solution.nodes is None:
                duals = self._duals(_cones.restore_duals(0.0 - solution.duals, norms), inverse_data)
            return CvxpySolution(status, objective, values, duals, statistics)
        failure = failure_solution(status, statistics)
        if solution.status == "infeasible" and solution.certificate and solution.certificate.ray is not None:
            failure.dual_vars = self._duals(0.0 - solution.certificate.ray, inverse_data)
        return failure

    def _duals(self, multipliers: Floats, inverse_data: Any) -> Any:
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return utilities.get_dual_values(multipliers, utilities.extract_dual_value, constraints)


class _Registered(OmegaLP):
    """The solver that the name stands for."""

    def _refusal(self, unfit_part: str) -> Exception:
        callers = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None))
        if any(caller.startswith(_HOSTS_THAT_HIDE_ERRORS) for caller in callers):
            return ValueError(_adapter.refusal(unfit_part))
        return super()._refusal(unfit_part)


class _Name(str):
    """The name, which registers the solver in any process that unpickles it."""

    def __reduce__(self) -> tuple[Callable[[], str], tuple[()]]:
        return register, ()


def register() -> str:
    """Registers the solver, so that CVXPY and packages built on it accept `solver="OMEGA_LP"`, and returns that name.

    Such packages include skfolio and Riskfolio. If solves run in other processes, as they do with `n_jobs`, pass the
    returned object as the solver instead of a plain string: it registers the solver in those processes too. Registering
    does not change CVXPY's default solver.
    """
    # CVXPY has no way to add a name, so these are its own tables.
    defines.SOLVER_MAP_CONIC[_NAME] = _Registered()
    # skfolio refuses a model with integer variables unless the name is in this one.
    lists = [defines.MI_SOLVERS]
    # Up to 1.8 it looks a name up in these. Later versions would take a default solver from them.
    if not hasattr(ConicSolver, "can_solve"):
        lists += [defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS]
    # A private module of skfolio's, which asks for the installed solvers once, when it is imported.
    if (skfolio := sys.modules.get("skfolio.optimization.convex._base")) is not None:
        lists.append(skfolio.INSTALLED_SOLVERS)
    for names in lists:
        if _NAME not in names:
            names.append(_NAME)
    return _Name(_NAME)


def _needs_cones(cones: Iterable[type]) -> str:
    names = ", ".join(sorted(cone.__name__ for cone in cones))
    return f"a nonlinear term, such as a 2-norm or an exponential (CVXPY's cones: {names})"


def _follow_entries(last: _LastSolve, a: Any) -> bool:
    """Makes `a` the matrix of the last model, unless a new model would take less time."""
    if a.shape != last.a.shape or not (
        np.array_equal(a.indptr, last.a.indptr) and np.array_equal(a.indices, last.a.indices)
    ):
        return False
    (changed,) = np.nonzero(a.data != last.a.data)
    if len(changed) * _ENTRIES_PER_EDIT > a.nnz or not a.has_canonical_format:
        return False
    columns = np.searchsorted(a.indptr, changed, side="right") - 1
    for row, column, value in zip(a.indices[changed].tolist(), columns.tolist(), a.data[changed].tolist(), strict=True):
        last.model.set_coefficient(row, column, value)
    return True


def _has_plain_bounds(variable: Any) -> bool:
    if variable.bounds is None:
        return True
    is_packed = any(variable.attributes[attribute] for attribute in _PACKING_ATTRIBUTES)
    return not is_packed and not any(isinstance(bound, Expression) for bound in variable.bounds)
