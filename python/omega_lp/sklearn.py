"""A quantile regressor for scikit-learn.

>>> QuantileRegressor(quantile=0.5, alpha=0).fit([[0], [1], [2], [3]], [1, 3, 100, 7]).coef_.round(6)
array([2.])
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from omega_lp import _arguments, _matrix, _solve
from omega_lp._arguments import Floats
from omega_lp._linprog import translate_options
from omega_lp._options import Options
from omega_lp._solution import Solution

__all__ = ["QuantileRegressor"]


class QuantileRegressor(RegressorMixin, BaseEstimator):
    """The linear model of least mean pinball loss plus alpha times the 1-norm of its coefficients.

    It stands in for sklearn.linear_model.QuantileRegressor.

    Parameters
    ----------
    quantile : float, default=0.5
        The share of the samples that should lie below the prediction, between 0 and 1.
    alpha : float, default=1.0
        The penalty. For plain quantile regression, give 0.
    fit_intercept : bool, default=True
    solver : str, default="predictor-corrector"
        The `method` of omega_lp.linprog, which takes scikit-learn's names too.
    solver_options : dict, default=None
        The `options` of omega_lp.linprog.

    Attributes
    ----------
    coef_ : array of shape (n_features,)
    intercept_ : float
    n_iter_ : int
        The solver's interior iterations and simplex steps.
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
        """Fits the model to dense or sparse X. A solve that ends short of the optimum gives a ConvergenceWarning."""
        if not 0 < _arguments.number("quantile", self.quantile) < 1:
            raise ValueError(f"quantile must lie between 0 and 1, not {self.quantile!r}")
        _arguments.finite_number("alpha", _arguments.number("alpha", self.alpha, least=0))
        _arguments.flag("fit_intercept", self.fit_intercept)
        options = translate_options(self.solver, self.solver_options, names=("solver", "solver_options"))
        X, y = validate_data(self, X, y, accept_sparse="csr", y_numeric=True)

        solution = self._solve_dual(X, _arguments.vector("y", y), _weights(sample_weight, X.shape[0]), options)
        if solution.status != "optimal":
            reason = solution.message or solution.status
            warnings.warn(f"QuantileRegressor did not reach the optimum: {reason}", ConvergenceWarning, stacklevel=2)
        self.coef_ = solution.duals[: X.shape[1]]
        self.intercept_ = float(solution.duals[-1]) if self.fit_intercept else 0.0
        self.n_iter_ = solution.iterations + solution.simplex_iterations
        return self

    def predict(self, X: Any) -> Floats:
        """The fitted quantile at each row of X."""
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse=["csr", "csc", "coo"], reset=False)
        return X @ self.coef_ + self.intercept_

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
