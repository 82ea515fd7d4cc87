"""scikit-learn's checks of an estimator, and its tests of its own QuantileRegressor with ours in its place."""

import pytest
from sklearn.linear_model.tests import test_quantile as theirs
from sklearn.utils.estimator_checks import parametrize_with_checks

from omega_lp.sklearn import QuantileRegressor

LEFT_OUT = {
    "test_incompatible_solver_for_sparse_input": "it asks for the errors of SciPy's old methods",
    "test_error_interior_point_future": "it asks for the errors of SciPy's old methods",
    "test_linprog_failure": "it asks for scikit-learn's own message, and runs only with SciPy before 1.11",
}

globals().update(
    {name: test for name, test in vars(theirs).items() if name.startswith("test_") and name not in LEFT_OUT}
)


@pytest.fixture(autouse=True)
def ours_in_place(monkeypatch):
    monkeypatch.setattr(theirs, "QuantileRegressor", QuantileRegressor)


@pytest.fixture(params=[0, 42])
def global_random_seed(request):
    return request.param


@parametrize_with_checks([QuantileRegressor(), QuantileRegressor(quantile=0.7, alpha=0.01)])
def test_estimator(estimator, check):
    check(estimator)
