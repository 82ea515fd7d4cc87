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
    """How far a point is from optimal on your own model. All three are relative."""

    primal: float
    dual: float
    gap: float


class Basis:
    """Where each column's value and each row's activity stands at a vertex.

    `columns` and `rows` hold "basic", "lower", "upper", or "zero" for a free one that is not basic. Any statuses will
    do for a start, as the solver repairs them.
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
    """Why a model is infeasible or unbounded."""

    kind: Literal["infeasibility", "unboundedness", "crossed_bounds"]
    ray: Floats | None
    """A multiplier for each row, as Model.check_infeasibility takes, or a change for each column, as
    Model.check_unboundedness takes."""
    rows: NDArray[np.intp]
    """The rows with a multiplier, from the one that weighs most down; or the row whose bounds cross."""
    columns: NDArray[np.intp]
    """The column whose bounds cross."""


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The result of Model.solve.

    A solve that stopped holds the best point that it found. An unbounded one holds a feasible point and no duals, and
    an infeasible one holds neither. A number that it does not hold is NaN.

    With integer columns there are no duals, and a solve that stopped holds a point only if it found a feasible one.
    """

    status: Status
    """"optimal", "infeasible" and "unbounded" were checked on your model. The others say why the solver stopped."""
    objective: float | None
    """In the model's own sense, with its constant. An infeasible or unbounded model has none."""
    values: Floats
    reduced_costs: Floats
    """c - A'y."""
    activities: Floats
    """Ax."""
    duals: Floats
    """y: the change of the objective per unit of each row's bound."""
    residuals: Residuals | None
    certificate: Certificate | None
    basis: Basis | None
    """The basis, if the point is an optimal vertex."""
    cost_ranges: Floats | None
    """With `ranging`, the [low, high] of each column's cost over which the basis stays optimal."""
    bound_ranges: Floats | None
    """With `ranging`, the same for the bound that each row is at, or else nearest to."""
    iterations: int
    """Those of interior methods, over all attempts."""
    simplex_iterations: int
    seconds: float
    settled_by: str | None
    """What found the proof: "presolve", "simplex", or a method."""
    normal_equations: str | None
    """How predictor-corrector solved its linear systems, if it ran."""
    maintained_iterations: int
    """How many iterations used "maintained" ones, before any fresh factor took over."""
    dualized: bool
    """Whether the method worked on the dual, as the smaller problem. Results are in your terms either way."""
    attempts: list[str]
    """The first attempt, and then each remedy that was tried."""
    warnings: list[str]
    """What you should know about the model or the answer."""
    message: str | None
    """Why the solve stalled, and what to try."""
    _columns: Labels
    _rows: Labels
    fractions: Fractions | None = None
    """The numbers as fractions, if the solution is `exact`."""
    bound: float | None = None
    """With integer columns, an objective that no feasible point improves on. `residuals.gap` is then its distance from
    the objective, over the objective's size."""
    nodes: int | None = None
    """With integer columns, the number of nodes that were solved."""
    relaxed: bool = False
    """Whether integer columns were solved as continuous."""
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
        """Whether the status was proved in rational arithmetic. An ill-conditioned model may be, unasked."""
        return self.fractions is not None

    def value(self, column: Key) -> float:
        """A column's value, by its place or its name."""
        return float(self.values[self._columns.place(column)])

    def reduced_cost(self, column: Key) -> float:
        """A column's reduced cost, by its place or its name."""
        return float(self.reduced_costs[self._columns.place(column)])

    def activity(self, row: Key) -> float:
        """A row's activity, by its place or its name."""
        return float(self.activities[self._rows.place(row)])

    def dual(self, row: Key) -> float:
        """A row's dual, by its place or its name."""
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
        steps = f" and {self.simplex_iterations} simplex iterations" if self.simplex_iterations else ""
        if self.nodes is not None:
            steps += f" at {self.nodes} nodes"
        sentences = [f"{self._headline()}, after {self.iterations} iterations{steps} in {self.seconds:.3g} s"]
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
