"""Building, editing, solving, reading and writing a model."""

import math
import os
import threading
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omega_lp import _arguments, _explain, _files, _matrix, _native, _solve
from omega_lp._arguments import Floats, Places
from omega_lp._explain import ModelConflict, Repair
from omega_lp._labels import Key, Labels
from omega_lp._options import Options
from omega_lp._progress import Callback
from omega_lp._solution import Basis, Residuals, Solution

Entries = Mapping[Key, float] | ArrayLike

# Version 2 may have a quadratic objective, and version 3 may have `integer`. A model is written in the lowest version
# that holds it, so that older releases open it.
_PICKLE_VERSION = 3

_RELAXED = "the file's integer variables were treated as continuous: to enforce them, pass integer=True"

# It is held for a change that takes several steps, and for a copy. Whatever reads several parts reads them from a copy.
# All models share it, so that a fork can wait until none is half changed.
_CHANGING = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_CHANGING.acquire, after_in_parent=_CHANGING.release, after_in_child=_CHANGING.release)


class Model:
    """Minimise or maximise c'x + constant, subject to row_lower <= ax <= row_upper and lower <= x <= upper.

    A row is a constraint, and a column is a variable.

    The constraint matrix `a` is a SciPy sparse matrix, or anything that NumPy can convert to a matrix. The model keeps
    a copy of it. Each bound argument is either a single number for all rows or columns, or a sequence with a number for
    each. None, or a magnitude of 1e20 or more, means that there is no bound.

    `quadratic` is a symmetric matrix Q, in any form that `a` accepts, which adds x'Qx / 2 to the objective. Q must be
    positive semidefinite to minimise and negative semidefinite to maximise; otherwise solving raises ValueError.

    `integer` selects the variables that must take integer values. Give their indices, their names, or True or False for
    each column. A model with integer variables must have a linear objective.

    The model's array properties return read-only copies. To change the model, assign a complete new array to a
    property, or call a `set_` method, which identifies a row or a column by index or by name. If a change is rejected,
    the model stays as it was.

    >>> model = Model([3, 5], [[3, 2]], row_upper=18, upper=[None, 6], sense="maximize")
    >>> model.solve(vertex=True).values
    array([2., 6.])
    """

    integer_columns: tuple[int, ...] = ()
    """The indices of the columns that the model's file declared integer. They are treated as continuous unless you
    solve with `integer=True`. `write` declares them integer again."""

    def __init__(
        self,
        c: ArrayLike = (),
        a: Any = None,
        row_lower: Any = None,
        row_upper: Any = None,
        lower: Any = 0.0,
        upper: Any = None,
        *,
        quadratic: Any = None,
        integer: Any = None,
        sense: str = "minimize",
        constant: float = 0.0,
        name: str = "",
        column_names: Iterable[str] | None = None,
        row_names: Iterable[str] | None = None,
    ) -> None:
        costs = _arguments.finite_vector("c", c)
        matrix = _matrix.part("a", a, len(costs))
        row_bounds = _bounds("row_", row_lower, row_upper, _matrix.row_count(matrix))
        self._model = _matrix.assemble(costs, {"a": matrix}, row_bounds, _bounds("", lower, upper, len(costs)))
        self._rows = Labels("row", self.shape[0])
        self._columns = Labels("column", self.shape[1])
        self.set_quadratic(quadratic)
        self.sense = sense
        self.constant = constant
        self.name = name
        if column_names is not None:
            self.column_names = column_names
        if row_names is not None:
            self.row_names = row_names
        if integer is not None:
            self.integer = integer

    def solve(
        self,
        *,
        start: _solve.Start | None = None,
        callback: Callback | None = None,
        integer: bool | None = None,
        **options: Any,
    ) -> Solution:
        """Solves the model and returns a Solution. Any field of Options may be passed as a keyword.

        An infeasible model is reported in the solution's status, and does not raise an exception.

        `start` requests a warm start from an earlier Solution, a Basis, or a value for each column. The solver
        continues from there with simplex iterations, and ends at a vertex. Any number in the model may have changed
        since the start was obtained, and rows and columns may have been added. Rows and columns may also have been
        removed, provided that the start is a Solution of this model. The model keeps the factorisation from its last
        warm start, and the next warm start reuses it.

        `callback` is called with an Iteration after each iteration, on the thread that called `solve`. If the callback
        returns True or raises StopIteration, the solve ends with the status "interrupted".

        By default, integrality is enforced for the columns marked in the `integer` property. With `integer=True` it is
        also enforced for the `integer_columns` that a file declared, and with `integer=False` all columns are treated
        as continuous. When integrality is enforced, `start` is an initial solution to improve on, and the solver
        searches for any of its values that are NaN.
        """
        if integer is None:
            solution = self._run(True, start, callback, **options)
            if self.integer_columns and not self.integer[list(self.integer_columns)].all():
                vars(solution).update(relaxed=True, warnings=[*solution.warnings, _RELAXED])
            return solution
        model = self._snapshot()
        mask = model._model.integer_mask()
        mask[list(model.integer_columns)] = True
        model.integer = mask & _arguments.flag("integer", integer)
        solution = model._run(False, start, callback, **options)
        vars(solution).update(relaxed=not integer and bool(mask.any()))
        return solution

    def _run(
        self, is_series: bool, /, start: _solve.Start | None = None, callback: Callback | None = None, **options: Any
    ) -> Solution:
        with _CHANGING:
            loan, columns, rows = self._model.lend(), self._columns.copy(), self._rows.copy()
        try:
            return _solve.solve(loan, Options(**options), start, callback, columns, rows, is_series)
        finally:
            self._model.take_back(loan)

    def conflict(self, **options: Any) -> ModelConflict | None:
        """Explains why the model is infeasible, by finding an irreducible conflict. Returns None if it is feasible.

        An irreducible conflict is a set of constraints and bounds that cannot all be satisfied, but that can be
        satisfied once any one of them is dropped. Integer variables are treated as continuous.

        The keywords are those of Options, except `exact`. `time_limit` applies to the whole search. Raises RuntimeError
        if the solver stops before it knows whether the model is feasible.

        >>> Model([1, 1], [[1, 1], [1, 0]], row_lower=[5, 0], upper=2).conflict().upper
        array([0, 1])
        """
        fields = _native.conflict(self._snapshot()._model, *_explain.native_arguments(Options(**options)))
        if fields is None:
            return None
        fields["model"] = _with_own_names(fields["model"])
        return ModelConflict(**fields)

    def repair(self, weights: _explain.Weights = 1.0, fixed: Key | Iterable[Key] = (), **options: Any) -> Repair | None:
        """Finds the smallest repair: which constraints to relax, and by how much, to make the model feasible.

        The repair minimises the weighted sum of the relaxations. The bounds of the variables are never relaxed.

        `weights` is the cost of relaxing a constraint by one unit. Give a single number for all rows, a number for each
        row, or a dict of the weights that differ from 1. A pandas Series is treated as a dict if all of its labels are
        row names.

        The rows in `fixed` are never relaxed. Returns None if those rows and the bounds of the variables cannot all be
        satisfied.

        The other keywords are those of Options, except `exact`. Raises RuntimeError if the solver stops early.

        >>> Model([1, 1], [[1, 1], [1, 0]], row_lower=[5, 0], upper=2).repair().rows
        array([1., 0.])
        """
        model = self._snapshot()
        listed = _explain.row_weights(weights, fixed, model._rows)
        fields = _native.repair(model._model, listed, *_explain.native_arguments(Options(**options)))
        return None if fields is None else Repair(**fields)

    def check(self, values: ArrayLike, duals: ArrayLike) -> Residuals:
        """Measures how far a solution from any solver is from optimal. The status "optimal" is based on this check."""
        m, n = self.shape
        return Residuals(
            *self._model.check(_arguments.vector("values", values, n), _arguments.vector("duals", duals, m))
        )

    def check_infeasibility(self, ray: ArrayLike) -> float:
        """Checks whether `ray`, which has a multiplier for each row, proves that the model is infeasible.

        Returns 0 if the ray is a proof, up to rounding error. Otherwise the result is above 1: it is the ray's error as
        a multiple of the rounding error allowed, or infinity if the multipliers give no contradiction.
        """
        return self._model.check_infeasibility(_arguments.vector("ray", ray, self.shape[0]))

    def check_unboundedness(self, ray: ArrayLike) -> float:
        """Checks whether `ray`, which has an entry for each column, is a direction of unlimited improvement.

        Returns 0 if the objective improves without limit along the ray, and otherwise a number above 1, as
        `check_infeasibility` does. A model with such a ray is unbounded if it also has a feasible point.
        """
        return self._model.check_unboundedness(_arguments.vector("ray", ray, self.shape[1]))

    # The parts, whole.

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._model.shape

    @property
    def nonzero_count(self) -> int:
        """The number of nonzero coefficients in `a`."""
        return self._model.nonzero_count

    @property
    def name(self) -> str:
        """The model's name, which may be empty."""
        return self._model.name

    @name.setter
    def name(self, name: str) -> None:
        self._model.name = _arguments.text("name", name)

    @property
    def sense(self) -> str:
        """Either "minimize" or "maximize"."""
        return "maximize" if self._model.maximize else "minimize"

    @sense.setter
    def sense(self, sense: str) -> None:
        self._model.maximize = _arguments.choice("sense", sense, ("minimize", "maximize")) == "maximize"

    @property
    def constant(self) -> float:
        """The constant term of the objective."""
        return self._model.constant

    @constant.setter
    def constant(self, constant: float) -> None:
        self._model.constant = _arguments.finite_number("constant", constant)

    @property
    def c(self) -> Floats:
        """The objective coefficient (cost) of each column."""
        return _read_only(self._model.costs())

    @c.setter
    def c(self, c: ArrayLike) -> None:
        self._model.set_costs(_arguments.finite_vector("c", c, self.shape[1]))

    @property
    def lower(self) -> Floats:
        """The columns' lower bounds."""
        return _read_only(self._model.column_bounds()[0])

    @lower.setter
    def lower(self, lower: Any) -> None:
        with _CHANGING:
            self._model.set_all_column_bounds(_bounds("", lower, self.upper, self.shape[1]))

    @property
    def upper(self) -> Floats:
        """The columns' upper bounds."""
        return _read_only(self._model.column_bounds()[1])

    @upper.setter
    def upper(self, upper: Any) -> None:
        with _CHANGING:
            self._model.set_all_column_bounds(_bounds("", self.lower, upper, self.shape[1]))

    @property
    def row_lower(self) -> Floats:
        """The rows' lower bounds."""
        return _read_only(self._model.row_bounds()[0])

    @row_lower.setter
    def row_lower(self, lower: Any) -> None:
        with _CHANGING:
            self._model.set_all_row_bounds(_bounds("row_", lower, self.row_upper, self.shape[0]))

    @property
    def row_upper(self) -> Floats:
        """The rows' upper bounds."""
        return _read_only(self._model.row_bounds()[1])

    @row_upper.setter
    def row_upper(self, upper: Any) -> None:
        with _CHANGING:
            self._model.set_all_row_bounds(_bounds("row_", self.row_lower, upper, self.shape[0]))

    @property
    def integer(self) -> NDArray[np.bool_]:
        """Whether each column is marked as integer. You can assign indices, names or a boolean mask."""
        mask = self._model.integer_mask()
        mask.flags.writeable = False
        return mask

    @integer.setter
    def integer(self, columns: Any) -> None:
        with _CHANGING:
            self._model.set_integer_mask(_mask("integer", columns, self._columns))

    @property
    def column_names(self) -> tuple[str, ...]:
        """The columns' names. By default they are x1, x2, and so on."""
        return tuple(self._model.column_names())

    @column_names.setter
    def column_names(self, names: Iterable[str]) -> None:
        listed = _arguments.names("column_names", names, self.shape[1])
        with _CHANGING:
            self._model.set_column_names(0, listed)
            self._columns = self._columns.renamed(self._model.column_names())

    @property
    def row_names(self) -> tuple[str, ...]:
        """The rows' names. By default they are r1, r2, and so on."""
        return tuple(self._model.row_names())

    @row_names.setter
    def row_names(self, names: Iterable[str]) -> None:
        listed = _arguments.names("row_names", names, self.shape[0])
        with _CHANGING:
            self._model.set_row_names(0, listed)
            self._rows = self._rows.renamed(self._model.row_names())

    def matrix(self, sparse: bool = False) -> Any:
        """Returns a copy of `a`: a NumPy array, or a SciPy csc_array if `sparse` is True."""
        return _matrix.for_user(_matrix.of_model(self._model.copy()), sparse)

    @property
    def is_quadratic(self) -> bool:
        """Whether the objective has a quadratic part."""
        return self._model.is_quadratic

    def quadratic_matrix(self, sparse: bool = False) -> Any:
        """Returns a copy of Q, in the same formats as `matrix`. Q is zero if the objective is linear."""
        return _matrix.for_user(_matrix.of_quadratic(self._model.copy()), sparse)

    def set_quadratic(self, quadratic: Any) -> None:
        """Replaces the matrix Q of the quadratic objective. None makes the objective linear."""
        if quadratic is None:
            self._model.set_quadratic(None)
            return
        n = self.shape[1]
        matrix = _matrix.part("quadratic", quadratic, n)
        if _matrix.row_count(matrix) != n:
            raise ValueError(f"quadratic must be square, with {n} rows, and has {_matrix.row_count(matrix)}")
        _matrix.require_finite("quadratic", matrix)
        self._model.set_quadratic(matrix)

    # One row or column at a time.

    def coefficient(self, row: Key, column: Key) -> float:
        """Returns one entry of `a`."""
        return self._model.coefficient(self._rows.place(row), self._columns.place(column))

    def set_coefficient(self, row: Key, column: Key, value: float) -> None:
        """Changes one entry of `a`."""
        value = _arguments.finite_number("value", value)
        self._model.set_coefficient(self._rows.place(row), self._columns.place(column), value)

    def set_cost(self, column: Key, cost: float) -> None:
        """Changes one entry of `c`."""
        self._model.set_cost(self._columns.place(column), _arguments.finite_entry("cost", cost))

    def set_column_bounds(self, column: Key, lower: float | None, upper: float | None) -> None:
        """Changes a column's bounds."""
        self._model.set_column_bounds(self._columns.place(column), *_range(lower, upper))

    def set_integer(self, column: Key, is_integer: bool = True) -> None:
        """Marks a column as integer, or as continuous if `is_integer` is False."""
        self._model.set_integer(self._columns.place(column), _arguments.flag("is_integer", is_integer))

    def set_row_bounds(self, row: Key, lower: float | None, upper: float | None) -> None:
        """Changes a row's bounds."""
        self._model.set_row_bounds(self._rows.place(row), *_range(lower, upper))

    def add_column(
        self,
        cost: float,
        entries: Entries | None = None,
        lower: float | None = 0.0,
        upper: float | None = None,
        name: str = "",
        integer: bool = False,
    ) -> int:
        """Adds a variable, and returns its index.

        `entries` gives the variable's coefficients, either as a sequence with one for each row, or as a dict keyed by
        row index or name. A pandas Series is treated as a dict if all of its labels are row names.
        """
        cost, name = _arguments.finite_number("cost", cost), _arguments.text("name", name)
        low, high = _range(lower, upper)
        placed = _entries(entries, self._rows)
        is_integer = _arguments.flag("integer", integer)
        with _CHANGING:
            place = self._model.add_column(cost, low, high, placed)
            self._model.set_integer(place, is_integer)
            self._model.set_column_names(place, [name] if name else [])
            self._columns.append(name)
        return place

    def add_row(self, entries: Entries, lower: float | None = None, upper: float | None = None, name: str = "") -> int:
        """Adds a constraint, and returns its index.

        `entries` gives the constraint's coefficients, either as a sequence with one for each column, or as a dict keyed
        by column index or name. A pandas Series is treated as a dict if all of its labels are column names.
        """
        name = _arguments.text("name", name)
        low, high = _range(lower, upper)
        placed = _entries(entries, self._columns)
        with _CHANGING:
            place = self._model.add_row(low, high, placed)
            self._model.set_row_names(place, [name] if name else [])
            self._rows.append(name)
        return place

    def remove_rows(self, rows: Key | Iterable[Key]) -> None:
        """Removes constraints. Later rows move to lower indices, and keep any names that they were given.

        Each call makes a pass over the whole matrix, so it is faster to remove many rows in one call.
        """
        with _CHANGING:
            places = self._rows.places(rows)
            self._model.remove_rows(places)
            self._rows = self._rows.without(places, self._rows.given and self._model.row_names())

    def remove_columns(self, columns: Key | Iterable[Key]) -> None:
        """Removes variables, in the same way that `remove_rows` removes constraints."""
        with _CHANGING:
            places = self._columns.places(columns)
            self._model.remove_columns(places)
            is_integer = np.isin(np.arange(self._columns.count), self.integer_columns)
            self.integer_columns = tuple(np.flatnonzero(np.delete(is_integer, places)).tolist())
            self._columns = self._columns.without(places, self._columns.given and self._model.column_names())

    # Files and copies.

    def write(self, path: _files.Path) -> None:
        """Writes the model to a file, whose name must end in .mps, .lp, .mps.gz or .lp.gz.

        An existing file is either replaced completely or left unchanged.
        """
        path = _files.path_of("path", path)
        with _files.replacing(path) as draft:
            doubts = _native.write(self._snapshot()._model, draft, path, self.integer_columns)
        _warn(doubts)

    def write_basis(self, path: _files.Path, basis: Basis) -> None:
        """Writes a basis of this model in the MPS basis format."""
        if not isinstance(basis, Basis):
            raise TypeError(f"basis must be a Basis, as a solve with vertex=True has, not {basis!r}")
        with _files.replacing(_files.path_of("path", path)) as draft:
            _native.write_basis(self._model, basis._codes(), draft)

    def read_basis(self, path: _files.Path) -> Basis:
        """Reads a basis from a file in the MPS basis format.

        Rows and columns are matched by name. The file may omit some of this model's names. Names that the model does
        not have are skipped, with a warning.
        """
        path = _files.path_of("path", path)
        with open(path, "rb") as file:
            codes, doubts = _native.read_basis(self._model, _files.reader_of(file), path)
        _warn(doubts)
        return Basis._from_codes(codes)

    def copy(self) -> "Model":
        """Returns an independent copy of the model. Changing either model does not affect the other."""
        return self._snapshot()

    def _snapshot(self) -> "Model":
        """The numbers are copied only when one of the two models changes."""
        with _CHANGING:
            return self._wrap(self._model.copy(), self._columns.copy(), self._rows.copy(), self.integer_columns)

    def __repr__(self) -> str:
        (m, n), title = self.shape, f"Model {self.name}".rstrip()
        kind = ", quadratic" if self.is_quadratic else ""
        integer = f" ({self._model.integer_count} integer)" if self._model.integer_count else ""
        return f"<{title}: {self.sense}{kind}, {m} rows, {n} columns{integer}, {self.nonzero_count} nonzeros>"

    def __getstate__(self) -> dict[str, Any]:
        parts = ["c", "row_lower", "row_upper", "lower", "upper", "sense", "constant", "name"]
        model = self._snapshot()
        arguments = {part: getattr(model, part) for part in parts}
        arguments |= {"column_names": model._columns.given, "row_names": model._rows.given}
        arguments["a"] = _matrix.of_model(model._model)
        state = {"version": 1, "arguments": arguments, "integer_columns": model.integer_columns}
        if model.is_quadratic:
            state["version"] = 2
            arguments["quadratic"] = _matrix.of_quadratic(model._model)
        if model._model.integer_count:
            state["version"] = 3
            arguments["integer"] = model.integer
        if model._columns.serials or model._rows.serials:
            state["serials"] = model._columns.serials, model._rows.serials
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise ValueError("this Model was pickled by a newer omega-lp")
        Model.__init__(self, **state["arguments"])
        self.integer_columns = state["integer_columns"]
        self._columns.serials, self._rows.serials = state.get("serials", (None, None))

    @classmethod
    def _wrap(cls, compiled: _native.Model, columns: Labels, rows: Labels, integer_columns: Iterable[int]) -> "Model":
        model = cls.__new__(cls)
        model._model = compiled
        model._columns = columns
        model._rows = rows
        model.integer_columns = tuple(integer_columns)
        return model


def read(source: _files.Source, *, max_memory: int | None = None) -> Model:
    """Reads a model in MPS or LP format, plain or gzipped, from a path or an open file.

    The format is detected from the contents. Anything questionable in the file produces a warning. Integer variables
    also produce a warning, because they are treated as continuous unless you solve with `integer=True`.

    `max_memory` limits the memory that reading may use, in bytes. The default is 16 GiB.
    """
    limit = None if max_memory is None else _arguments.count("max_memory", max_memory)
    compiled, integer_columns, doubts = _native.read(*_files.source_of(source), limit)
    _warn(doubts)
    return _with_own_names(compiled, integer_columns)


def _with_own_names(compiled: _native.Model, integer_columns: Iterable[int] = ()) -> Model:
    m, n = compiled.shape
    columns, rows = Labels("column", n, compiled.column_names()), Labels("row", m, compiled.row_names())
    return Model._wrap(compiled, columns, rows, integer_columns)


def _bounds(prefix: str, lower: object, upper: object, length: int) -> _matrix.Bounds:
    low = _arguments.bounds(prefix + "lower", lower, length, -math.inf)
    return low, _arguments.bounds(prefix + "upper", upper, length, math.inf)


def _range(lower: object, upper: object) -> tuple[float, float]:
    return _arguments.bound("lower", lower, -math.inf), _arguments.bound("upper", upper, math.inf)


def _entries(entries: Entries | None, labels: Labels) -> tuple[Places, Floats]:
    if entries is None:
        entries = {}
    if isinstance(entries, Mapping):
        keys = list(entries)
        given: Any = list(entries.values())
    elif (names := labels.names_of_series(entries)) is not None:
        keys = names
        given = entries
    else:
        values = _arguments.finite_vector("entries", entries, labels.count)
        (used,) = values.nonzero()
        return used, values[used]
    places = [labels.place(key) for key in keys]
    if len(set(places)) < len(places):
        raise ValueError(f"entries has two keys for one {labels.kind}")
    return np.array(places, np.intp), _arguments.finite_vector("entries", given, len(places))


def _mask(name: str, columns: Any, labels: Labels) -> NDArray[np.bool_]:
    """From True or False for each or for all, or from the keys of those that are True."""
    mask = np.zeros(labels.count, bool)
    if isinstance(columns, Iterable) and not isinstance(columns, (str, np.ndarray)):
        columns = list(columns)
    given = np.asarray(() if columns is None else columns)
    if given.dtype == bool:
        if given.shape not in ((), mask.shape):
            raise ValueError(f"{name} must have {labels.count} entries as a mask, and has {given.size}")
        mask[:] = given
    elif given.size:
        places = labels.places(columns)
        if len(set(places.tolist())) < given.size:
            raise ValueError(f"{name} names a column twice. For a mask, give True and False, not 1 and 0")
        mask[places] = True
    return mask


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def _warn(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        warnings.warn(sentence, stacklevel=3)
