"""Generalized projection maintenance: the data structure of the paper's appendix."""

import dataclasses
import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omega_lp import _arguments, _backend, _matrix, _native, cost
from omega_lp._arguments import Floats

_PICKLE_VERSION = 1


class Update(NamedTuple):
    """What one call of Projection.update did."""

    batch_rank: int
    """The number of weights that were refreshed together (the paper's r). It is 0 for a lazy update."""
    stale: int
    """The number of stored weights that are still out of tolerance. Queries correct for them."""
    rebuilt: bool
    """Whether everything was recomputed from scratch, because that was cheaper or was needed for accuracy."""


class Statistics(NamedTuple):
    """Counts of the work that a Projection has done since it was created.

    `updates` counts successful calls of Projection.update, and `batches` counts low-rank updates. `total_rank` and
    `largest_rank` are the sum and the maximum of their ranks. `rebuilds` counts recomputations from scratch, and
    `probes` counts tests for accumulated rounding error.
    """

    updates: int
    batches: int
    total_rank: int
    largest_rank: int
    rebuilds: int
    probes: int


@dataclasses.dataclass
class _Settings:
    tolerance: float | None
    batch_threshold: int | None
    movement: float
    anticipate_drift: bool
    storage: str
    accuracy: float | None
    cost_model: cost.CostModel | None
    backend: _backend.Backend
    threads: int | None

    @property
    def _native_cost(self) -> _native.Cost | None:
        return cost._compile(self.cost_model)


class Projection:
    """Keeps a projection matrix and an inverse up to date while their weights and columns change.

    For a d x n matrix A and a diagonal matrix W of weights, the projection is `sqrt(W) A' (A W A')^-1 A sqrt(W)` and
    the inverse is `(A W A')^-1`. You can change the weights, and insert and delete columns of A. This is the data
    structure in the appendix of the paper by Cohen, Lee and Song that `help(omega_lp)` cites.

    Queries are exact for `approximate_weights`, each of which is within `tolerance` of the true weight. This allows
    small changes to be postponed, and then applied together in one batch. A stored weight that has fallen too far out
    of date is called stale.

    Vectors with an entry for each column follow the order of `ids`. Inserting adds a column at the end, and deleting
    moves the last column into the gap. A weight that is not positive, or a change that would make the rows of A
    linearly dependent, raises ValueError and leaves the projection unchanged.

    >>> projection = Projection([[1, 1]], [1, 3])
    >>> projection.leverage_scores().round(6)
    array([0.25, 0.75])

    Parameters
    ----------
    a, weights
        The matrix A, which must have rank d, and a positive weight for each column. By default all weights are 1.
    tolerance
        The relative amount by which an approximate weight may differ from the true weight (the paper's epsilon_mp). It
        must be between 0 and 1. The default is 0.24.
    batch_threshold
        The number of stale weights at which an update refreshes them as a batch (the paper's k*). By default
        `cost_model` chooses it, on the assumption that each update changes the logarithms of the weights by `movement`
        times the tolerance, in the 2-norm.
    anticipate_drift
        Whether a weight that keeps moving in one direction is stored ahead of its current value, so that it needs
        refreshing less often. False gives the Update operation exactly as in the paper.
    storage
        "explicit" stores the n x n projection, "factor" stores a d x d triangular factor, and "auto" chooses between
        them.
    accuracy
        Roughly how much relative rounding error may accumulate before a rebuild removes it. The default is 2e-12.
    backend, threads
        As in Options.
    """

    def __init__(
        self,
        a: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        tolerance: float | None = None,
        batch_threshold: int | None = None,
        movement: float = 1.0,
        anticipate_drift: bool = True,
        storage: str = "auto",
        accuracy: float | None = None,
        cost_model: cost.CostModel | None = None,
        backend: _backend.Backend = "faer",
        threads: int | None = None,
    ) -> None:
        cost._compile(cost_model)
        settings = _Settings(
            tolerance=None if tolerance is None else _arguments.number("tolerance", tolerance),
            batch_threshold=None
            if batch_threshold is None
            else _arguments.count("batch_threshold", batch_threshold, 1),
            movement=_arguments.number("movement", movement),
            anticipate_drift=_arguments.flag("anticipate_drift", anticipate_drift),
            storage=_arguments.choice("storage", storage, ("auto", "explicit", "factor")),
            accuracy=None if accuracy is None else _arguments.number("accuracy", accuracy),
            cost_model=cost_model,
            backend=backend,
            threads=threads,
        )
        matrix = _arguments.require_finite("a", _matrix.dense("a", a))
        n = matrix.shape[1]
        self._start(matrix, _weights(weights, n), list(range(n)), n, settings)

    def _start(self, a: Floats, weights: Floats, ids: list[int], next_id: int, settings: _Settings) -> None:
        backend = _backend.resolve(settings.backend, settings.threads)
        self._projection = _native.Projection(a, weights, ids, backend, settings)
        self._settings = settings
        self._next_id = next_id
        self._inserting = threading.Lock()

    def update(self, weights: ArrayLike) -> Update:
        """Sets the weights, and returns a summary of the work done. This is the paper's Update."""
        return Update(*self._projection.update(_arguments.vector("weights", weights, self.shape[1])))

    def reset(self, weights: ArrayLike) -> None:
        """Recomputes everything from scratch for exactly these weights. Columns keep their ids."""
        self._projection.reset(_arguments.vector("weights", weights, self.shape[1]))

    def insert(self, column: ArrayLike, weight: float = 1.0) -> int:
        """Adds a column at the end, and returns its id. This is the paper's Insert."""
        entries = _arguments.finite_vector("column", column, self.shape[0])
        return int(self.insert_many(entries[:, None], _arguments.vector("weight", weight, 1))[0])

    def insert_many(self, columns: ArrayLike, weights: ArrayLike | None = None) -> NDArray[np.int64]:
        """Adds the columns of a d x m matrix in one update of rank m, and returns their ids."""
        matrix = _arguments.require_finite("columns", _with_rows("columns", columns, self.shape[0]))
        m = matrix.shape[1]
        with self._inserting:
            ids = np.arange(self._next_id, self._next_id + m, dtype=np.int64)
            self._projection.insert(matrix, _weights(weights, m), ids.tolist())
            self._next_id += m
        return ids

    def delete(self, id: int) -> None:
        """Removes a column and its weight. The last column moves into its position. This is the paper's Delete."""
        self._projection.delete([_arguments.count("id", id)])

    def delete_many(self, ids: ArrayLike) -> None:
        """Removes several columns in one update, as if deleting them one by one from the highest position down."""
        listed = [_arguments.count("each of ids", id) for id in _arguments.vector("ids", ids).tolist()]
        if len(set(listed)) < len(listed):
            raise ValueError("ids names a column twice")
        self._projection.delete(listed)

    def query_projection(self, h: ArrayLike) -> Floats:
        """Returns the projection of `h`, a vector of n entries or an n x m matrix of vectors (the paper's Query 1)."""
        if (array := _arguments.floats("h", h)).ndim == 1:
            return self._projection.query_projection(_arguments.vector("h", array, self.shape[1]))
        return self._projection.query_projection_many(_with_rows("h", array, self.shape[1]))

    def query_inverse(self, h: ArrayLike) -> Floats:
        """Returns (A W A')^-1 h, where `h` is a vector of d entries or a d x m matrix (the paper's Query 2)."""
        if (array := _arguments.floats("h", h)).ndim == 1:
            return self._projection.query_inverse(_arguments.vector("h", array, self.shape[0]))
        return self._projection.query_inverse_many(_with_rows("h", array, self.shape[0]))

    def leverage_scores(self) -> Floats:
        """The diagonal of the projection. The scores lie between 0 and 1, and sum to d."""
        return self._projection.leverage_scores()

    def log_determinant(self) -> float:
        """The natural logarithm of the determinant of A W A'."""
        return self._projection.log_determinant()

    def output_projection(self) -> Floats:
        """Returns the n x n projection matrix."""
        return self._projection.output_projection()

    def output_inverse(self) -> Floats:
        """Returns the d x d inverse (A W A')^-1."""
        return self._projection.output_inverse()

    def matrix(self) -> Floats:
        """A copy of A."""
        return self._projection.matrix()

    def position(self, id: int) -> int:
        """Returns the current index of the column with this id."""
        return self._projection.position(_arguments.count("id", id))

    @property
    def shape(self) -> tuple[int, int]:
        """The shape (d, n) of A."""
        return self._projection.shape()

    @property
    def ids(self) -> NDArray[np.int64]:
        """The id of each column, in column order. The initial columns have ids 0 to n - 1. Ids are never reused."""
        return self._projection.numbers()

    @property
    def weights(self) -> Floats:
        """The weights that you set most recently (the paper's w)."""
        return self._projection.weights()

    @property
    def approximate_weights(self) -> Floats:
        """The weights for which queries are exact. Each is within `tolerance` of the true weight."""
        return self._projection.approximate_weights()

    @property
    def stored_weights(self) -> Floats:
        """The weights that the stored matrices correspond to (the paper's v)."""
        return self._projection.stored_weights()

    @property
    def tolerance(self) -> float:
        """The relative amount by which an approximate weight may differ from the true one (the paper's epsilon_mp)."""
        return self._projection.tolerance()

    @property
    def storage(self) -> str:
        """The storage in use: either "explicit" or "factor"."""
        return "explicit" if self._projection.is_explicit() else "factor"

    @property
    def schedule(self) -> cost.Schedule:
        """The batch threshold k*, and the cost bounds of the paper's projection maintenance theorem.

        The schedule is recomputed only when the number of columns has changed by more than an eighth.
        """
        return cost.Schedule(*self._projection.schedule().figures(self._settings.movement))

    @property
    def potential(self) -> float:
        """The paper's potential Psi, which measures how far the stored weights are from the true weights."""
        return self._projection.potential()

    @property
    def statistics(self) -> Statistics:
        """Counts of batches, ranks and rebuilds."""
        return Statistics(*self._projection.statistics())

    def __repr__(self) -> str:
        return f"<Projection: {self.shape[0]} x {self.shape[1]}, {self.storage} storage>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the same columns, ids and settings, and starts afresh at the exact weights."""
        settings = vars(self._settings) | {"storage": self.storage}
        return _restore, (_PICKLE_VERSION, self.matrix(), self.weights, self.ids.tolist(), self._next_id, settings)


def _restore(version: int, a: Floats, weights: Floats, ids: list[int], next_id: int, settings: Any) -> Projection:
    if version > _PICKLE_VERSION:
        raise ValueError("this Projection was pickled by a newer omega-lp")
    projection = Projection.__new__(Projection)
    projection._start(_matrix.dense("a", a), _weights(weights, len(ids)), ids, next_id, _Settings(**settings))
    return projection


def _weights(weights: ArrayLike | None, count: int) -> Floats:
    return np.ones(count) if weights is None else _arguments.vector("weights", weights, count)


def _with_rows(name: str, value: ArrayLike, rows: int) -> Floats:
    matrix = _matrix.dense(name, value)
    if len(matrix) != rows:
        raise ValueError(f"{name} must have {rows} rows, and has {len(matrix)}")
    return matrix
