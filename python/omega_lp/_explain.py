"""Why a model is infeasible, and how to repair it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from omega_lp import _arguments, _backend, _native
from omega_lp._arguments import Floats, Places
from omega_lp._labels import Key, Labels
from omega_lp._options import Options
from omega_lp._progress import Watcher

if TYPE_CHECKING:
    from omega_lp._model import Model

Weights = Mapping[Key, float] | ArrayLike


@dataclass(frozen=True, eq=False, repr=False)
class ModelConflict:
    """The result of Model.conflict: constraints and bounds that cannot all be satisfied. Print it to see a report."""

    rows: Places
    """The indices of the rows in the conflict. They are in the same order as in the report, most likely cause first."""
    lower: Places
    """The indices of the columns whose lower bound is part of the conflict."""
    upper: Places
    """The indices of the columns whose upper bound is part of the conflict."""
    irreducible: bool
    """Whether dropping any one member of the conflict lets the remaining members be satisfied. It is False if a limit
    or rounding error prevented the solver from establishing this."""
    model: "Model"
    """The conflict as an infeasible model that uses your row and column names. It has no objective, and no bounds other
    than those in the conflict."""
    _report: str

    def __repr__(self) -> str:
        caveat = "" if self.irreducible else ", may not be irreducible"
        return f"<ModelConflict: rows {self.rows.size}, lower {self.lower.size}, upper {self.upper.size}{caveat}>"

    def __str__(self) -> str:
        return self._report


@dataclass(frozen=True, eq=False, repr=False)
class Repair:
    """The result of Model.repair: which constraints to relax, and by how much. Print it to see a report."""

    total: float
    """The weighted sum of the relaxations. It is 0 if the constraints can be satisfied as they are."""
    rows: Floats
    """The amount by which each row must be relaxed, in the row's own units. No entry is negative, and most are 0."""
    values: Floats
    """A value for each column, within its bounds, that satisfies the relaxed constraints."""
    activities: Floats
    """The row activities Ax at `values`. To apply the repair, move each violated row bound to the row's activity."""
    warnings: list[str]
    """The warnings from the solve that found the repair."""
    _report: str

    def __repr__(self) -> str:
        return f"<Repair: {np.count_nonzero(self.rows)} of {self.rows.size} rows relaxed, total {self.total:.9g}>"

    def __str__(self) -> str:
        return "\n".join([self._report, *(f"warning: {warning}" for warning in self.warnings)])


def native_arguments(options: Options) -> tuple[_native.Backend, Options, Watcher | None]:
    """The last arguments of the compiled half's `conflict` and `repair`."""
    watcher = Watcher(None, True) if options.verbose else None
    return _backend.resolve(options.backend, options.threads), options, watcher


def row_weights(weights: Weights, fixed: Key | Iterable[Key], rows: Labels) -> Floats:
    """One for each row. That of a fixed row is infinite."""
    listed = np.ones(rows.count)
    if isinstance(weights, Mapping):
        for row, weight in weights.items():
            listed[rows.place(row)] = _arguments.number(f"weights[{row!r}]", weight)
    elif (names := rows.names_of_series(weights)) is not None:
        listed[rows.places(names)] = _arguments.vector("weights", weights, len(names))
    elif np.ndim(weights) == 0:
        listed[:] = _arguments.number("weights", weights)
    else:
        listed[:] = _arguments.vector("weights", weights, rows.count)
    listed[rows.places(fixed)] = math.inf
    return listed
