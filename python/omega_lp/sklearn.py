"""A quantile regressor for scikit-learn.

>>> QuantileRegressor(quantile=0.5, alpha=0).fit([[0], [1], [2], [3]], [1, 3, 100, 7]).coef_.round(6)
array([2.])
"""

import operator
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from omega_lp import _arguments, _blocks, _matrix, _rows, _solve, _source
from omega_lp._arguments import Floats
from omega_lp._linprog import translate_options
from omega_lp._model import Model
from omega_lp._options import Options
from omega_lp._outliers import Fence
from omega_lp._solution import Solution

__all__ = ["QuantileRegressor"]

# From so many samples on, scans beat a solve of them all.
_FEWEST_SAMPLES = 20_000
_SAMPLES_PER_FEATURE = 1000

_Result = Solution | _rows.RowSolution


class QuantileRegressor(RegressorMixin, BaseEstimator):
    """Linear quantile regression, as a replacement for sklearn.linear_model.QuantileRegressor.

    The fit minimises the mean pinball loss plus alpha times the 1-norm of the coefficients.

    Parameters
    ----------
    quantile : float, default=0.5
        The fraction of the samples that should lie below the prediction, between 0 and 1.
    alpha : float, default=1.0
        The weight of the 1-norm penalty. Use 0 for quantile regression without a penalty.
    fit_intercept : bool, default=True
    solver : str, default="predictor-corrector"
        The `method` argument of omega_lp.linprog. scikit-learn's solver names are also accepted.
    solver_options : dict, default=None
        The `options` argument of omega_lp.linprog.

    Attributes
    ----------
    coef_ : array of shape (n_features,)
    intercept_ : float
    n_iter_ : int
        The total number of interior-point and simplex iterations.
    n_scans_ : int
        The number of scans (passes) over the samples, or 0 if all samples were solved together as one model.
    """

    def __init__(
        self,
        *,
        quantile: float = 0.5,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        solver: str = "predictor-corrector",
        solver_options: Mapping[str, Any] | None = None,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.solver_options = solver_options

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> "QuantileRegressor":
        """Fits the model. Issues a ConvergenceWarning if the solver does not reach the optimum, or a vertex.

        X is a dense or sparse matrix, a memory map, or a Dask array or DataFrame. If there are very many samples, they
        are processed in scans, as in omega_lp.solve_rows, and X is never copied in full. To turn this off, pass
        `solver_options={"scans": False}`.
        """
        if not 0 < _arguments.number("quantile", self.quantile) < 1:
            raise ValueError(f"quantile must lie between 0 and 1, not {self.quantile!r}")
        _arguments.finite_number("alpha", _arguments.number("alpha", self.alpha, least=0))
        _arguments.flag("fit_intercept", self.fit_intercept)
        options = translate_options(self.solver, self.solver_options, names=("solver", "solver_options"))
        if not options.scans:
            X, y, sample_weight = _blocks.computed(X, y, sample_weight)
        if options.scans and (_is_too_large(X) or _blocks.is_dask(y) or _blocks.is_dask(sample_weight)):
            # The scans check each row as they read it. An empty Dask frame has the names of the whole.
            validate_data(self, getattr(X, "_meta", X) if hasattr(X, "columns") else X, y, skip_check_array=True)
            method = self._fit_by_scans
            y = _blocks.shaped("targets", y)
        else:
            X, y = validate_data(self, X, y, accept_sparse="csr", y_numeric=True)
            is_tall = isinstance(X, np.ndarray) and len(X) >= max(_FEWEST_SAMPLES, _SAMPLES_PER_FEATURE * X.shape[1])
            method = self._fit_by_scans if is_tall and options.scans else self._fit_whole
        solution = self._fit_within_fence(lambda targets: method(X, targets, sample_weight, options), X, y)
        if solution.status != "optimal":
            failure = getattr(solution, "message", None) or solution.status
            warnings.warn(f"QuantileRegressor did not reach the optimum: {failure}", ConvergenceWarning, stacklevel=2)
        for warning in solution.warnings:
            is_short_of_vertex = warning.startswith("crossover")
            category = ConvergenceWarning if is_short_of_vertex else UserWarning
            warnings.warn(f"QuantileRegressor: {warning}", category, stacklevel=2)
        return self

    def predict(self, X: Any) -> Any:
        """Returns the fitted quantile for each row of X. A Dask array or DataFrame gives a Dask array or Series."""
        check_is_fitted(self)
        if _blocks.is_dask(X):
            validate_data(self, X._meta if hasattr(X, "columns") else X, skip_check_array=True, reset=False)
        else:
            X = validate_data(self, X, accept_sparse=["csr", "csc", "coo"], reset=False)
        return self._fitted(X)

    def _fitted(self, X: Any) -> Any:
        if isinstance(X, np.ndarray):
            # It may be mapped from a file, and one product would convert all of it to float64.
            parts = np.array_split(X, len(X) // _FEWEST_SAMPLES + 1)
            return np.concatenate([part @ self.coef_ for part in parts]) + self.intercept_
        is_dask_frame = _blocks.is_dask(X) and hasattr(X, "columns")
        return (X.map_partitions(operator.matmul, self.coef_) if is_dask_frame else X @ self.coef_) + self.intercept_

    def _fit_within_fence(self, fit: Callable[[Any], _Result], X: Any, y: Any) -> _Result:
        """Fits the targets with the far ones drawn in. That is the fit of them all if it stays inside the fence."""
        fence = Fence.around(y)
        farthest = fence.distance(y) if fence else 0.0
        while fence and fence.reach < farthest < np.inf:
            solution = fit(fence.clip(y))
            distance = fence.distance(self._fitted(X)) if solution.status == "optimal" else 0.0
            # A fit through a clipped target may be a rounding error short of the fence.
            if distance <= fence.reach / 2:
                return solution
            fence = fence.beyond(distance)
        return fit(y)

    def _fit_whole(self, X: Any, y: Any, sample_weight: Any, options: Options) -> _Result:
        solution = self._solve_dual(X, _arguments.vector("y", y), _weights(sample_weight, X.shape[0]), options)
        self.coef_ = solution.duals[: X.shape[1]]
        self.intercept_ = float(solution.duals[-1]) if self.fit_intercept else 0.0
        self.n_iter_ = solution.iterations + solution.simplex_iterations
        self.n_scans_ = 0
        return solution

    def _fit_by_scans(self, X: Any, y: Any, sample_weight: Any, options: Options) -> _Result:
        """With a penalty, each coefficient is the difference of two columns from zero up, which bear it."""
        weights, largest, total = _weights_of_many(sample_weight)
        slopes = {"lower": (self.quantile - 1) / largest, "upper": self.quantile / largest}
        source = _source.source(X, {"targets": y, "weights": weights, **slopes}, self.fit_intercept)
        penalized = self.n_features_in_ if self.alpha else 0
        penalty = self.alpha * (total or len(_blocks.counted(X))) if penalized else 0
        halves = np.eye(penalized)
        model = Model(
            np.r_[np.zeros(source.width), np.full(2 * penalized, penalty)],
            np.c_[np.eye(penalized, source.width), -halves, halves],
            row_lower=0,
            row_upper=0,
            lower=np.r_[np.full(source.width, -np.inf), np.zeros(2 * penalized)],
        )
        solution = _rows.solve(model, source, options)
        if solution.scans and not solution.rows:
            raise ValueError("X has no samples")
        coefficients, positive, negative = np.split(solution.values, [source.width, source.width + penalized])
        self.coef_ = positive - negative if penalized else coefficients[: self.n_features_in_]
        self.intercept_ = float(coefficients[-1]) if self.fit_intercept else 0.0
        self.n_iter_ = solution.iterations
        self.n_scans_ = solution.scans
        return solution

    def _solve_dual(self, X: Any, y: Floats, weights: Floats, options: Options) -> Solution:
        """The regression's dual needs no matrix but X', and the coefficients are the duals of its rows.

        It maximises y'w subject to |X'w| <= alpha sum(weights), and to sum(w) = 0 for an intercept, with each w
        between quantile - 1 and quantile times its sample's weight.
        """
        parts = {"X": _matrix.part("X", X.T, len(y))}
        limits = np.full(X.shape[1], self.alpha * weights.sum())
        if self.fit_intercept:
            parts["intercept"] = np.ones((1, len(y)))
            limits = np.append(limits, 0.0)
        model = _matrix.assemble(y, parts, (-limits, limits), ((self.quantile - 1) * weights, self.quantile * weights))
        model.maximize = True
        return _solve.solve(model, options)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _weights(sample_weight: ArrayLike | None, samples: int) -> Floats:
    """The weights with the largest at 1, since the loss is a mean."""
    weights = _arguments.floats("sample_weight", 1.0 if sample_weight is None else sample_weight)
    if weights.shape not in ((), (samples,)):
        raise ValueError(f"sample_weight must have the shape ({samples},), and has {weights.shape}")
    weights = _arguments.require_finite("sample_weight", np.broadcast_to(weights, samples))
    if weights.min() < 0 or weights.max() == 0:
        raise ValueError("sample_weight must have no negative weight, and at least one that is not zero")
    return weights / weights.max()


def _is_too_large(X: Any) -> bool:
    """Whether X may be more than memory holds."""
    return _blocks.is_dask(X) or (isinstance(X, np.memmap) and X.ndim == 2 and len(X) >= _FEWEST_SAMPLES)


def _weights_of_many(sample_weight: Any) -> tuple[Any, float, float | None]:
    """The weights as they are, the largest, and their sum over it. Equal ones are left out, and have no sum."""
    weights = _blocks.shaped("sample_weight", 1.0 if sample_weight is None else sample_weight)
    least, largest, total = map(float, _blocks.computed(weights.min(), weights.max(), _sum(weights)))
    if least < 0 or largest == 0 or (weights.ndim == 0 and not np.isfinite(largest)):
        raise ValueError("sample_weight must have no negative weight, and at least one that is not zero")
    if weights.ndim == 0:
        return None, 1.0, None
    if not np.isfinite(largest):
        # The scan names the row of that weight.
        return weights, 1.0, None
    if np.isinf(total):
        return weights, largest, float(*_blocks.computed(_sum(weights / largest)))
    return weights, largest, total / largest


def _sum(weights: Any) -> Any:
    """In float64, as a shorter type would round the sum or overflow. An array is not copied for that."""
    with np.errstate(over="ignore"):
        return weights.astype(np.float64).sum() if hasattr(weights, "index") else weights.sum(dtype=np.float64)
