"""CVXPY's own tests of a solver of linear programs."""

import pytest
from cvxpy.tests import solver_test_helpers as theirs
from cvxpy.tests.solver_test_helpers import StandardTestLPs

from omega_lp.cvxpy import OmegaLP

LEFT_OUT = {"test_lp_7": "it imports the solver SDPA, and runs only if that has multiple precision"}


@pytest.mark.parametrize("vertex", [False, True])
@pytest.mark.parametrize("name", [name for name in dir(StandardTestLPs) if name.startswith("test_")])
def test_standard(name, vertex):
    if name.startswith("test_mi_"):
        pytest.skip("it has integer variables")
    if name in LEFT_OUT:
        pytest.skip(LEFT_OUT[name])
    getattr(StandardTestLPs, name)(OmegaLP(), vertex=vertex)


@pytest.mark.skipif(not hasattr(theirs, "StandardTestInfeasibleProblems"), reason="they came with CVXPY 1.9")
@pytest.mark.parametrize("name", ["test_lp_ineq_constraints", "test_lp_eq_constraints"])
def test_certificate(name):
    getattr(theirs.StandardTestInfeasibleProblems, name)(OmegaLP())
