import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk, ObjectiveFunction
from sklearn.model_selection import cross_val_score

import omega_lp.cvxpy

RETURNS = 0.001 + 0.01 * np.random.default_rng(0).standard_t(4, (300, 8))


@pytest.mark.parametrize("objective", [ObjectiveFunction.MINIMIZE_RISK, ObjectiveFunction.MAXIMIZE_RATIO])
@pytest.mark.parametrize("risk", [RiskMeasure.CVAR, RiskMeasure.MEAN_ABSOLUTE_DEVIATION, RiskMeasure.CDAR])
def test_the_weights_are_clarabels(risk, objective):
    """skfolio was imported before the name was registered, so this fails if its private list moves."""
    omega_lp.cvxpy.register()
    ours = MeanRisk(objective, risk, solver="OMEGA_LP", save_problem=True).fit(RETURNS)
    assert ours.problem_.solver_stats.solver_name == "OMEGA_LP"
    assert_allclose(ours.weights_, MeanRisk(objective, risk).fit(RETURNS).weights_, atol=1e-5)


def test_the_name_may_be_registered_first():
    program = """
import numpy as np, omega_lp.cvxpy
omega_lp.cvxpy.register()
from skfolio import RiskMeasure, optimization
optimization.MeanRisk(risk_measure=RiskMeasure.CVAR, solver="OMEGA_LP").fit(np.random.default_rng(0).random((50, 3)))
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_returned_name_reaches_other_processes():
    model = MeanRisk(risk_measure=RiskMeasure.CVAR, solver=omega_lp.cvxpy.register())
    scores = cross_val_score(model, RETURNS, cv=2, n_jobs=2, error_score="raise")
    assert_allclose(scores, cross_val_score(model, RETURNS, cv=2))


@pytest.mark.parametrize("limit", [{"cardinality": 3}, {"threshold_long": 0.3}], ids=str)
def test_limits_that_need_integer_variables(limit):
    name = omega_lp.cvxpy.register()
    ours = MeanRisk(risk_measure=RiskMeasure.CVAR, **limit, solver=name).fit(RETURNS)
    theirs = MeanRisk(risk_measure=RiskMeasure.CVAR, **limit, solver="HIGHS").fit(RETURNS)
    assert np.count_nonzero(ours.weights_.round(6)) == 3
    assert_allclose(ours.weights_, theirs.weights_, atol=1e-5)
    with pytest.raises(ValueError, match="both integer variables and a quadratic objective"):
        MeanRisk(**limit, solver=name).fit(RETURNS)


QUADRATIC = [
    {},
    {"objective_function": ObjectiveFunction.MAXIMIZE_UTILITY, "risk_aversion": 5},
    {"objective_function": ObjectiveFunction.MAXIMIZE_RATIO},
    {"min_weights": -1, "min_return": 0.0015},
    {"risk_measure": RiskMeasure.SEMI_VARIANCE},
    {"risk_measure": RiskMeasure.CVAR, "l2_coef": 0.01},
]


@pytest.mark.parametrize("settings", QUADRATIC, ids=str)
def test_quadratic_weights_are_clarabels(settings):
    ours = MeanRisk(**settings, solver=omega_lp.cvxpy.register()).fit(RETURNS)
    theirs = MeanRisk(**settings, solver_params={"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12}).fit(RETURNS)
    assert_allclose(ours.weights_, theirs.weights_, atol=1e-5)


@pytest.mark.parametrize("settings", [{"max_variance": 1.0}, {"risk_measure": RiskMeasure.STANDARD_DEVIATION}], ids=str)
def test_a_conic_model_says_why_it_is_refused(settings):
    with pytest.raises(ValueError, match="cones: SOC"):
        MeanRisk(**settings, solver=omega_lp.cvxpy.register()).fit(RETURNS)


def test_riskfolio_cannot_take_a_refusal_for_infeasibility():
    """Riskfolio is too large to install for this. It catches a SolverError, and prints that there is no solution."""
    names = {"__name__": "riskfolio.src.Portfolio", "problem": cp.Problem(cp.Minimize(cp.norm2(cp.Variable(2))))}
    omega_lp.cvxpy.register()
    with pytest.raises(ValueError, match="solves only linear"):
        exec("problem.solve(solver='OMEGA_LP')", names)
    with pytest.raises(cp.SolverError):
        exec("problem.solve(solver=OmegaLP())", names | {"OmegaLP": omega_lp.cvxpy.OmegaLP})
