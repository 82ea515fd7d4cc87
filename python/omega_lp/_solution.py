"""The result of a solve."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omega_lp import _display
from omega_lp._arguments import Floats
from omega_lp._fractions import Fractions
from omega_lp._labels import Key, Labels

Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "iteration_limit",
    "time_limit",
    "interrupted",
    "stalled",
    "node_limit",
    "memory_limit",
]
Codes = tuple[bytes, bytes]

# In the order of the compiled half's codes, which is also the alphabet's.
_BASIS_STATUSES = np.array(["basic", "lower", "upper", "zero"])


class Residuals(NamedTuple):
    """How far a point is from optimal, measured on your original model. All three measures are relative."""

    primal: float
    dual: float
    gap: float


class Basis:
    """The basis status of each column (variable) and each row (constraint) at a vertex.

    Each entry of `columns` and `rows` is "basic", "lower" or "upper" (at that bound), or "zero" (free and not basic).
    The status of a row refers to its activity. A warm start accepts any combination of statuses, because the solver
    repairs an invalid basis.
    """

    def __init__(self, columns: ArrayLike, rows: ArrayLike) -> None:
        self._first_codes = _encode("columns", columns), _encode("rows", rows)

    # The words can take longer to write and read than a warm start takes, so they are made only when asked for.
    @cached_property
    def columns(self) -> NDArray[np.str_]:
        """Each column's status."""
        return _BASIS_STATUSES.take(np.frombuffer(self._first_codes[0], np.uint8))

    @cached_property
    def rows(self) -> NDArray[np.str_]:
        """Each row's status."""
        return _BASIS_STATUSES.take(np.frombuffer(self._first_codes[1], np.uint8))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Basis) and self._codes() == other._codes()

    def __repr__(self) -> str:
        return f"Basis(columns={self.columns}, rows={self.rows})"

    def __getstate__(self) -> dict[str, Any]:
        state = {"columns": self.columns, "rows": self.rows} | vars(self)
        state.pop("_first_codes", None)
        return state

    @classmethod
    def _from_codes(cls, codes: Codes) -> "Basis":
        basis = cls.__new__(cls)
        basis._first_codes = codes
        return basis

    def _codes(self) -> Codes:
        """Words that have been asked for may have been changed."""
        columns = _encode("columns", self.columns) if "columns" in vars(self) else self._first_codes[0]
        rows = _encode("rows", self.rows) if "rows" in vars(self) else self._first_codes[1]
        return columns, rows


def _encode(name: str, statuses: ArrayLike) -> bytes:
    given = np.asarray(statuses, dtype=str)
    if given.ndim != 1 or not np.isin(given, _BASIS_STATUSES).all():
        raise ValueError(f"{name} must be a sequence of the statuses {', '.join(_BASIS_STATUSES)}")
    return np.searchsorted(_BASIS_STATUSES, given).astype(np.uint8).tobytes()


@dataclass(frozen=True, eq=False)
class Certificate:
    """A proof that a model is infeasible or unbounded."""

    kind: Literal["infeasibility", "unboundedness", "crossed_bounds"]
    ray: Floats | None
    """For an infeasible model, a multiplier for each row, which Model.check_infeasibility can verify. For an unbounded
    model, a direction with an entry for each column, which Model.check_unboundedness can verify."""
    rows: NDArray[np.intp]
    """The rows with a nonzero multiplier, in decreasing order of their weight in the proof. For "crossed_bounds", the
    row whose lower bound exceeds its upper bound, if the cause is a row."""
    columns: NDArray[np.intp]
    """For "crossed_bounds", the column whose lower bound exceeds its upper bound, if the cause is a column."""


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The result of Model.solve. A row is a constraint, and a column is a variable.

    If the solve stopped early, the solution contains the best point found. If the model is unbounded, the solution
    contains a feasible point but no duals. If the model is infeasible, it contains neither. Array entries that are not
    available are NaN.

    A model with integer variables has no duals. If its solve stopped early, the solution contains a point only if a
    feasible point was found.
    """

    status: Status
    """How the solve ended. "optimal", "infeasible" and "unbounded" have been verified on your original model. The other
    statuses say why the solver stopped."""
    objective: float | None
    """The objective value, in the model's own sense and including its constant. It is None if the model is infeasible
    or unbounded."""
    values: Floats
    reduced_costs: Floats
    """The reduced cost of each column, c - A'y."""
    activities: Floats
    """The activity of each row, Ax."""
    duals: Floats
    """The dual value y of each row: the change in the objective per unit increase in the row's bound."""
    residuals: Residuals | None
    certificate: Certificate | None
    basis: Basis | None
    """The basis, if the point is an optimal vertex."""
    cost_ranges: Floats | None
    """With `ranging=True`, the interval [low, high] of each column's cost over which the basis stays optimal."""
    bound_ranges: Floats | None
    """With `ranging=True`, the interval [low, high] of each row's bound over which the basis stays optimal. It refers
    to the bound that the row's activity is at, or otherwise to the nearest bound."""
    iterations: int
    """The number of interior-point iterations, summed over all attempts."""
    simplex_iterations: int
    seconds: float
    settled_by: str | None
    """What proved the status: "presolve", "simplex", "exact simplex", "branch and cut", or the name of a method."""
    normal_equations: str | None
    """How the predictor-corrector method solved its linear systems, or None if that method did not run."""
    maintained_iterations: int
    """The number of iterations that used "maintained" normal equations, before any switch to fresh factorisations."""
    dualized: bool
    """Whether the solver worked on the dual problem because it was smaller. Results always refer to your model."""
    attempts: list[str]
    """The attempts that the solver made, in order: the first attempt, and then each fallback that it tried."""
    warnings: list[str]
    """Warnings about the model or the solution."""
    message: str | None
    """If the solve stalled, the reason and what to try next."""
    _columns: Labels
    _rows: Labels
    fractions: Fractions | None = None
    """The solution's numbers as exact fractions, if `exact` is True."""
    bound: float | None = None
    """With integer variables, a bound on the objective that no feasible point improves on. `residuals.gap` is then the
    distance between the bound and the objective, divided by the magnitude of the objective."""
    nodes: int | None = None
    """With integer variables, the number of branch-and-cut nodes that were solved."""
    relaxed: bool = False
    """Whether integer variables were treated as continuous."""
    _listed_rows: str | None = None
    """The certificate's rows by families. A pickle of 0.2.0 lacks it."""

    @classmethod
    def _from_fields(cls, fields: dict[str, Any], columns: Labels, rows: Labels) -> "Solution":
        fields["residuals"] = fields["residuals"] and Residuals(*fields["residuals"])
        fields["certificate"] = fields["certificate"] and Certificate(**fields["certificate"])
        fields["basis"] = fields["basis"] and Basis._from_codes(fields["basis"])
        if "fractions" in fields:
            fields["fractions"] = Fractions(fields["fractions"])
        # The constructor of a frozen class can take longer than a small solve.
        solution = cls.__new__(cls)
        vars(solution).update(fields, _columns=columns, _rows=rows)
        return solution

    @property
    def exact(self) -> bool:
        """Whether the status was proved in rational arithmetic.

        For an ill-conditioned model this can be True even if you did not pass `exact=True`.
        """
        return self.fractions is not None

    def value(self, column: Key) -> float:
        """Returns the value of a column, given its index or name."""
        return float(self.values[self._columns.place(column)])

    def reduced_cost(self, column: Key) -> float:
        """Returns the reduced cost of a column, given its index or name."""
        return float(self.reduced_costs[self._columns.place(column)])

    def activity(self, row: Key) -> float:
        """Returns the activity of a row, given its index or name."""
        return float(self.activities[self._rows.place(row)])

    def dual(self, row: Key) -> float:
        """Returns the dual value of a row, given its index or name."""
        return float(self.duals[self._rows.place(row)])

    def __repr__(self) -> str:
        return f"<Solution: {self._headline()}>"

    def __str__(self) -> str:
        return _display.as_text(self._sentences(), self._tables())

    def _repr_html_(self) -> str:
        return _display.as_html(self._sentences(), self._tables())

    def _headline(self) -> str:
        status = f"{self.status} for the relaxation" if self.relaxed else self.status
        return status if self.objective is None else f"{status}, objective {self.objective:.9g}"

    def _sentences(self) -> list[str]:
        steps = f" and {_counted(self.simplex_iterations, 'simplex iteration')}" if self.simplex_iterations else ""
        if self.nodes is not None:
            steps += f" at {_counted(self.nodes, 'node')}"
        sentences = [
            f"{self._headline()}, after {_counted(self.iterations, 'iteration')}{steps} in {self.seconds:.3g} s"
        ]
        if self.bound is not None and np.isfinite(self.bound):
            gap = "" if self.residuals is None else f", a gap of {100 * self.residuals.gap:.3g}%"
            sentences.append(f"bound {self.bound:.9g}{gap}")
        if self.exact:
            sentences.append("proved in rational arithmetic")
        if self.certificate is not None:
            sentences.append(self._explain(self.certificate))
        if self.message is not None:
            sentences.append(self.message)
        return sentences + [f"warning: {warning}" for warning in self.warnings]

    def _explain(self, certificate: Certificate) -> str:
        if certificate.kind == "unboundedness":
            return "the objective improves without limit along certificate.ray"
        labels, places = (
            (self._columns, certificate.columns) if certificate.columns.size else (self._rows, certificate.rows)
        )
        listed = ", ".join(map(labels.name, places[:5])) + (f" and {places.size - 5} more" if places.size > 5 else "")
        if certificate.kind == "crossed_bounds":
            return f"no value lies between the bounds of {labels.kind} {listed}"
        return f"these constraints contradict each other or the bounds: {self._listed_rows or listed}"

    def _tables(self) -> list[_display.Table]:
        if self.objective is None:
            return []
        columns: dict[str, NDArray[Any]] = {"value": self.values, "reduced cost": self.reduced_costs}
        rows: dict[str, NDArray[Any]] = {"activity": self.activities, "dual": self.duals}
        if self.nodes is not None:
            del columns["reduced cost"], rows["dual"]
        if self.basis is not None:
            columns["basis"], rows["basis"] = self.basis.columns, self.basis.rows
        if self.cost_ranges is not None and self.bound_ranges is not None:
            columns["cost range"], rows["bound range"] = self.cost_ranges, self.bound_ranges
        return [_display.table(*pair) for pair in ((self._columns, columns), (self._rows, rows)) if pair[0].count]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
