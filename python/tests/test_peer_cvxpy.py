"""CVXPY's own tests of a solver of linear and of quadratic programs."""

import inspect

import pytest
from cvxpy.tests import solver_test_helpers as theirs
from cvxpy.tests import test_qp_solvers
from cvxpy.tests.solver_test_helpers import StandardTestLPs, StandardTestQPs

from omega_lp.cvxpy import OmegaLP, register

LEFT_OUT = {"test_lp_7": "it imports the solver SDPA, and runs only if that has multiple precision"}


@pytest.mark.parametrize("vertex", [False, True])
@pytest.mark.parametrize("name", [name for name in dir(StandardTestLPs) if name.startswith("test_")])
def test_standard(name, vertex):
    if name in LEFT_OUT:
        pytest.skip(LEFT_OUT[name])
    getattr(StandardTestLPs, name)(OmegaLP(), vertex=vertex)


@pytest.mark.skipif(not hasattr(theirs, "StandardTestInfeasibleProblems"), reason="they came with CVXPY 1.9")
@pytest.mark.parametrize("name", ["test_lp_ineq_constraints", "test_lp_eq_constraints"])
def test_certificate(name):
    getattr(theirs.StandardTestInfeasibleProblems, name)(OmegaLP())


def quadratic_tests():
    """From CVXPY 1.10 on they are functions of a solver's name, and before that methods of a class."""
    if (base := getattr(test_qp_solvers, "QPTestBase", test_qp_solvers.__dict__.get("TestQp"))) is None:
        functions = {name: test for name, test in vars(test_qp_solvers).items() if name.startswith("test_")}
        return [name for name, test in functions.items() if list(inspect.signature(test).parameters)[:1] == ["solver"]]
    methods = inspect.getmembers(base, inspect.isfunction)
    return [name for name, method in methods if list(inspect.signature(method).parameters)[1:2] == ["solver"]]


def test_the_quadratic_tests_are_found():
    assert len(quadratic_tests()) >= 20


@pytest.mark.parametrize("name", quadratic_tests())
def test_quadratic(name):
    if name == "test_qp_bound_attr":
        pytest.skip("it reads data that only CVXPY's other kind of solver is given")
    if not name.startswith("test_"):
        case = test_qp_solvers.TestQp()
        case.setUp()
        getattr(case, name)(register())
        return
    test = getattr(test_qp_solvers, name)
    more = {"use_quad_obj": True, "attr": {"symmetric": True}}
    test(register(), **{key: value for key, value in more.items() if key in inspect.signature(test).parameters})


@pytest.mark.parametrize(
    "name", [name for name in ("test_qp_0", "test_qp_parameter_update") if hasattr(StandardTestQPs, name)]
)
def test_standard_quadratic(name):
    getattr(StandardTestQPs, name)(OmegaLP())
