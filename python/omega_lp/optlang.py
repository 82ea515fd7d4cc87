"""omega-lp as an optlang interface, which also makes it a solver for cobrapy: `cobra_model.solver = omega_lp.optlang`.

Each optlang model keeps one omega_lp.Model and applies edits directly to it. Each solve starts from the basis and
factorisation of the previous solve.

>>> x = Variable("x", lb=0, ub=4)
>>> model = Model(objective=Objective(2 * x, direction="max"))
>>> model.optimize(), model.objective.value
('optimal', 8.0)
"""

# An interface is made by overriding private methods of optlang's, such as `_add_variables`, which use its private
# `_variables`, `_constraints`, `_objective`, `_status`, `_type` and `_variables_to_constraints_mapping`. We also read a
# container's `_indices`. optlang's own tests of an interface fail if one of these moves.

import io
import math
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from optlang import interface, symbolics
from optlang.exceptions import SolverError

import omega_lp
from omega_lp import _adapter, _arguments, _matrix
from omega_lp._arguments import Floats
from omega_lp._labels import Key
from omega_lp._symbolic import Expression

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable"]

_STATUSES = {
    "optimal": interface.OPTIMAL,
    "infeasible": interface.INFEASIBLE,
    "unbounded": interface.UNBOUNDED,
    "iteration_limit": interface.ITERATION_LIMIT,
    "time_limit": interface.TIME_LIMIT,
    "interrupted": interface.INTERRUPTED,
    "node_limit": interface.NODE_LIMIT,
    "memory_limit": interface.MEMORY_LIMIT,
    "stalled": interface.NUMERIC,
}
_SENSES = {"min": "minimize", "max": "maximize"}
_PICKLE_VERSION = 1


class Variable(interface.Variable):
    """A variable, which is a column of the underlying omega_lp.Model."""

    @interface.Variable.type.setter  # type: ignore[misc]
    def type(self, kind: str) -> None:
        interface.Variable.type.fset(self, kind)
        if self.problem is not None:
            self.problem._follow(self)

    @interface.Variable.name.setter  # type: ignore[misc]
    def name(self, name: str) -> None:
        # The edits that are waiting must find the variable by its old name.
        if getattr(self, "problem", None) is not None:
            self.problem.update()
        interface.Variable.name.fset(self, name)

    def _get_primal(self) -> float | None:
        return self.problem._column_results.primal(self.problem._column(self))

    @property
    def dual(self) -> float | None:
        """The reduced cost."""
        return (
            None
            if self.problem is None
            else self.problem._dual(self.problem._column_results, self.problem._column(self))
        )


class Constraint(Expression, interface.Constraint):
    """A constraint, which is a row of the underlying omega_lp.Model."""

    _INDICATOR_CONSTRAINT_SUPPORT = False

    @interface.Constraint.lb.setter  # type: ignore[misc]
    def lb(self, bound: float | None) -> None:
        interface.Constraint.lb.fset(self, bound)
        self._send_constant()

    @interface.Constraint.ub.setter  # type: ignore[misc]
    def ub(self, bound: float | None) -> None:
        interface.Constraint.ub.fset(self, bound)
        self._send_constant()

    @interface.Constraint.name.setter  # type: ignore[misc]
    def name(self, name: str) -> None:
        # As for a variable.
        if self.problem is not None:
            self.problem.update()
        interface.Constraint.name.fset(self, name)

    @property
    def primal(self) -> float | None:
        """The value of the constraint's expression in the last solution."""
        activity = None if self.problem is None else self.problem._row_results.primal(self.problem._row(self))
        return None if activity is None else activity + self._constant

    @property
    def dual(self) -> float | None:
        """The change in the objective per unit increase in the constraint's bound."""
        return None if self.problem is None else self.problem._dual(self.problem._row_results, self.problem._row(self))

    def _row_bounds(self) -> tuple[float, float]:
        lower, upper = _bounds(self)
        return lower - self._constant, upper - self._constant

    def _send_coefficient(self, variable: Variable, value: float) -> None:
        self.problem.problem.set_coefficient(self.problem._row(self), self.problem._column(variable), value)

    def _send_constant(self) -> None:
        if self.problem is not None:
            self.problem.problem.set_row_bounds(self.problem._row(self), *self._row_bounds())


class Objective(Expression, interface.Objective):
    """A linear or convex quadratic objective."""

    _may_be_quadratic = True

    @property
    def value(self) -> float | None:
        """The objective value from the last solve, or None if the model is infeasible or unbounded."""
        solution = None if self.problem is None else self.problem.solution
        return None if solution is None else solution.objective

    def _send_coefficient(self, variable: Variable, value: float) -> None:
        self.problem.problem.set_cost(self.problem._column(variable), value)

    def _send_products(self) -> None:
        model = self.problem
        model._adopt({variable for pair in self._products for variable in pair})
        model.problem.set_quadratic(_matrix.of_products(self._products, model._variables) if self._products else None)

    def _send_constant(self) -> None:
        self.problem.problem.constant = self._constant


class Configuration(interface.MathematicalProgrammingConfiguration):
    """The solver settings of a model.

    A `verbosity` of 2 or more prints progress, and `timeout` is in seconds. The solver's tolerance is the smaller of
    `tolerances.feasibility` and `tolerances.optimality`. `options` is a dict of any fields of omega_lp.Options.
    """

    # optlang's `clone` copies the settings that it finds as descriptors of the class, and slots are such.
    __slots__ = ("options", "presolve", "timeout", "verbosity")

    def __init__(
        self,
        problem: Any = None,
        verbosity: int = 0,
        timeout: float | None = None,
        presolve: bool | str = True,
        tolerances: dict[str, float] | None = None,
        options: dict[str, Any] | None = None,
    ) -> None:
        self.verbosity = verbosity
        self.timeout = timeout
        self.presolve = presolve
        self.options = dict(options or {})
        super().__init__(problem=problem)
        for name, value in (tolerances or {}).items():
            if name in dir(self.tolerances):
                setattr(self.tolerances, name, value)

    @classmethod
    def clone(cls, config: Any, problem: Any = None, **kwargs: Any) -> "Configuration":
        """Copies the settings of any optlang interface.

        A timeout of 0 from another interface becomes None, because optlang's matrix interfaces use 0 for no limit.
        """
        copy = super().clone(config, problem, **kwargs)
        if copy.timeout == 0 and not isinstance(config, Configuration):
            copy.timeout = None
        return copy

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__slots__} | {"tolerances": self.tolerances.to_dict()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)

    def _tolerance_functions(self) -> dict[str, Any]:
        values = dict.fromkeys(["feasibility", "integrality", "optimality"], _adapter.DEFAULT_TOLERANCE)
        return {name: (partial(values.get, name), partial(values.__setitem__, name)) for name in values}

    def _solve_options(self, problem: omega_lp.Model) -> dict[str, Any]:
        return _adapter.solve_options(
            self.options,
            problem,
            verbose=self.verbosity >= 2,
            time_limit=self.timeout,
            presolve=bool(self.presolve),
            tolerance=min(self.tolerances.feasibility, self.tolerances.optimality),
        )


class _Results(NamedTuple):
    """What the last solve gave the columns or the rows. One that was added since has None."""

    primals: Floats = np.empty(0)
    duals: Floats = np.empty(0)

    def primal(self, place: int) -> float | None:
        return self.primals.item(place) if place < len(self.primals) else None

    def dual(self, place: int) -> float | None:
        return self.duals.item(place) if place < len(self.duals) else None

    def without(self, places: list[int]) -> "_Results":
        solved = [place for place in places if place < len(self.primals)]
        return _Results(np.delete(self.primals, solved), np.delete(self.duals, solved))


class Model(interface.Model):
    """A linear, mixed-integer or quadratic program.

    To build one from an omega_lp.Model, pass that model as `problem`, as in `Model(problem=omega_lp.read(path))`.
    """

    problem: omega_lp.Model
    """The underlying omega_lp.Model. Its columns and rows are the variables and constraints, in the same order."""
    solution: omega_lp.Solution | None = None
    """The full result of the last solve."""
    configuration: Configuration
    # A copy of the model cannot start from its `solution`, as it cannot tell which rows and columns have gone since.
    _start: omega_lp.Solution | None = None
    _objective: Objective

    @property
    def objective(self) -> Objective:
        """The objective. Assigning an objective adds any of its variables that are not yet in the model."""
        return self._objective

    @objective.setter
    def objective(self, objective: Objective) -> None:
        if not isinstance(objective, Objective):
            raise TypeError(f"objective must be an Objective of omega_lp.optlang, not {objective!r}")
        self.update()
        self._adopt(objective._coefficients)
        for variable in self._objective._coefficients:
            self._objective._send_coefficient(variable, 0.0)
        self._objective.problem = None
        self._objective = objective
        objective.problem = self
        objective.set_linear_coefficients(objective._coefficients.copy())
        objective._send_products()
        objective._send_constant()

    @property
    def is_integer(self) -> bool:
        """Whether any variable has an integer type."""
        self.update()
        return bool(self._integer_variables)

    def optimize(self) -> str:
        """Solves the model and returns the status. A linear program starts from the last basis."""
        if self.is_integer and self.problem.is_quadratic:
            raise SolverError(_adapter.refusal(_adapter.INTEGER_AND_QUADRATIC))
        self.problem.sense = _SENSES[self._objective.direction]
        is_linear = _adapter.is_linear_program(self.problem)
        start = self._start if is_linear else None
        solution = self.solution = self.problem.solve(start=start, **self.configuration._solve_options(self.problem))
        if is_linear:
            self._start = solution
        self._column_results = _Results(solution.values, solution.reduced_costs)
        self._row_results = _Results(solution.activities, solution.duals)
        self._status = _STATUSES[solution.status]
        _adapter.pass_on_warnings(solution)
        return self._status

    def to_lp(self) -> str:
        """Returns the model as text in LP format."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.lp")
            self._named_problem().write(path)
            return path.read_text("utf-8")

    @classmethod
    def from_lp(cls, text: str) -> "Model":
        """Creates a model from text in LP format."""
        return cls(problem=omega_lp.read(io.BytesIO(text.encode())))

    # optlang's own state is JSON, whose symbolic expressions take many times as long, and it has no configuration.
    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": _PICKLE_VERSION,
            "name": self.name,
            "problem": self._named_problem(),
            "types": {variable.name: variable.type for variable in self._integer_variables},
            "objective_name": self._objective.name,
            "configuration": self.configuration.__getstate__(),
            "status": self._status,
            "solution": self.solution,
            "column_results": tuple(self._column_results),
            "row_results": tuple(self._row_results),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise ValueError("this Model was pickled by a newer omega-lp")
        super().__init__(name=state["name"], problem=state["problem"])
        for name, kind in state["types"].items():
            self._variables[name]._type = kind
        self._objective.name = state["objective_name"]
        self.configuration = Configuration(self, **state["configuration"])
        self._status, self.solution = state["status"], state["solution"]
        self._column_results = _Results(*state["column_results"])
        self._row_results = _Results(*state["row_results"])

    def _named_problem(self) -> omega_lp.Model:
        """A copy with the names, which the kept model does without."""
        self.update()
        problem = self.problem.copy()
        problem.sense = _SENSES[self._objective.direction]
        problem.column_names = self._variables.keys()
        problem.row_names = self._constraints.keys()
        return problem

    def _initialize_problem(self) -> None:
        self.problem = omega_lp.Model()
        self._integer_variables: set[Variable] = set()
        self._column_results = _Results()
        self._row_results = _Results()

    def _initialize_model_from_problem(self, problem: object) -> None:
        if not isinstance(problem, omega_lp.Model):
            raise TypeError(f"problem must be an omega_lp.Model, not {problem!r}")
        self._initialize_problem()
        columns = zip(problem.column_names, _stated(problem.lower), _stated(problem.upper), strict=True)
        variables = [Variable(name, lower, upper) for name, lower, upper in columns]
        for column in (*problem.integer_columns, *np.flatnonzero(problem.integer)):
            variables[column]._type = "integer"
        rows = zip(problem.row_names, _stated(problem.row_lower), _stated(problem.row_upper), strict=True)
        constraints = [Constraint(symbolics.Zero, lower, upper, name=name, sloppy=True) for name, lower, upper in rows]
        a = _matrix.of_model(problem._model)
        for row, column, value in zip(a.indices.tolist(), a.entry_columns().tolist(), a.values.tolist(), strict=True):
            constraints[row]._coefficients[variables[column]] = value
            constraints[row]._symbolic = None
        self._add_variables(variables)
        self._add_constraints(constraints)
        self.objective = Objective(problem.constant, direction=problem.sense[:3])
        self.objective.set_linear_coefficients(dict(zip(variables, problem.c.tolist(), strict=True)))
        q = _matrix.of_quadratic(problem._model)
        for row, column, value in zip(q.indices.tolist(), q.entry_columns().tolist(), q.values.tolist(), strict=True):
            if row <= column:
                self._objective._products[variables[row], variables[column]] = value / 2 if row == column else value
        self._objective._send_products()

    def _dual(self, results: _Results, place: int) -> float | None:
        if self._integer_variables:
            raise ValueError("a model with integer variables has no duals")
        return results.dual(place)

    def _column(self, variable: Variable) -> int:
        return self._variables._indices[variable.name]

    def _row(self, constraint: Constraint) -> int:
        return self._constraints._indices[constraint.name]

    def _adopt(self, variables: Iterable[Variable]) -> None:
        """Adds those that are new. SymPy's order is left to chance, and that of the names is not."""
        new = [variable for variable in variables if variable.problem is not self]
        self._add_variables(sorted(new, key=lambda variable: variable.name))

    def _follow(self, variable: Variable) -> None:
        """Takes over a variable's bounds and type."""
        self.problem.set_column_bounds(self._column(variable), *_bounds(variable))
        if variable.type == "continuous":
            if variable in self._integer_variables:
                self.problem.set_integer(self._column(variable), False)
                self._integer_variables.remove(variable)
        else:
            self.problem.set_integer(self._column(variable))
            self._integer_variables.add(variable)

    def _set_variable_bounds_on_problem(self, var_lb: list[Any], var_ub: list[Any]) -> None:
        for variable in dict.fromkeys(variable for variable, _ in var_lb + var_ub):
            self._follow(variable)

    def _add_variables(self, variables: list[Variable]) -> None:
        for variable in variables:
            super()._add_variables([variable])
            self.problem.add_column(0.0)
            self._follow(variable)

    def _add_constraints(self, constraints: list[Constraint], sloppy: bool = False) -> None:
        for constraint in constraints:
            self._adopt(constraint._coefficients)
            terms = constraint._coefficients.items()
            entries: dict[Key, float] = {self._column(variable): value for variable, value in terms}
            bounds = constraint._row_bounds()
            super()._add_constraints([constraint], sloppy=True)
            self.problem.add_row(entries, *bounds)

    def _remove_variables(self, variables: list[Variable]) -> None:
        places = _remove(self._variables, variables)
        self.problem.remove_columns(places)
        self._column_results = self._column_results.without(places)
        removed = set(variables)
        self._integer_variables -= removed
        for variable in removed:
            del self._variables_to_constraints_mapping[variable.name]
        for expression in (self._objective, *self._constraints):
            expression._forget(removed)

    def _remove_constraints(self, constraints: list[Constraint]) -> None:
        places = _remove(self._constraints, constraints)
        self.problem.remove_rows(places)
        self._row_results = self._row_results.without(places)


def _remove(container: Any, items: list[Any]) -> list[int]:
    """Returns the places that the items had. optlang's own removal may shuffle those that are left."""
    for item in items:
        if item not in container:
            raise LookupError(f"{item.name} is not in the model")
    places = {container._indices[item.name] for item in items}
    left = [item for place, item in enumerate(container) if place not in places]
    container.clear()
    container.extend(left)
    for item in items:
        item.problem = None
    return sorted(places)


def _bounds(bounded: Variable | Constraint) -> tuple[float, float]:
    return _arguments.bound("lb", bounded.lb, -math.inf), _arguments.bound("ub", bounded.ub, math.inf)


def _stated(bounds: Floats) -> list[float | None]:
    return [None if math.isinf(bound) else bound for bound in bounds.tolist()]
