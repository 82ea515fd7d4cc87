"""Why a model is infeasible, and what would mend it."""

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
    """The result of Model.conflict: rows and bounds that cannot all hold. It prints as a report."""

    rows: Places
    """In the report's order, which has the likeliest cause first."""
    lower: Places
    """The columns whose lower bound takes part."""
    upper: Places
    """The columns whose upper bound takes part."""
    irreducible: bool
    """Whether the others can hold without any one member. It is False if a limit or rounding error left that open."""
    model: "Model"
    """The conflict as an infeasible model with your names. It has no objective and no other bounds."""
    _report: str

    def __repr__(self) -> str:
        caveat = "" if self.irreducible else ", may not be irreducible"
        return f"<ModelConflict: rows {self.rows.size}, lower {self.lower.size}, upper {self.upper.size}{caveat}>"

    def __str__(self) -> str:
        return self._report


@dataclass(frozen=True, eq=False, repr=False)
class Repair:
    """The result of Model.repair: how far which rows must give. It prints as a report."""

    total: float
    """The sum of how far each row gives, times its weight. It is 0 if the rows can hold as they are."""
    rows: Floats
    """How far each row must give, in its own units. None is negative, and most are 0."""
    values: Floats
    """A value for each column, within its bounds, at which the repaired rows hold."""
    activities: Floats
    """Ax at those values. A bound that gives must move to it."""
    warnings: list[str]
    """Those of the solve that found it."""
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
