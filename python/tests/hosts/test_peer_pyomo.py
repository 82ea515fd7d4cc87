"""The tests that Pyomo runs on each of its solvers."""

import contextlib
import inspect

import pytest
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.contrib.solver.tests.solvers import test_solvers as theirs
from pyomo.opt import SolverFactory

from omega_lp.pyomo import OmegaLP

# Each of these must be refused.
NOT_LINEAR_PROGRAMS = {
    "test_exp": "nonlinear",
    "test_fixed_vars_4": "nonlinear",
    "test_log": "nonlinear",
    "test_mutable_quadratic_coefficient": "nonlinear",
    "test_mutable_quadratic_objective_qcp": "nonlinear",
    "test_sos": "SOSConstraint",
}
FOR_IPOPT_ALONE = {"test_external_function", "test_presolve_with_zero_coef"}
CLASSES = [theirs.TestDualSignConvention, theirs.TestSolvers, theirs.TestLegacySolverInterface]


def shared_tests():
    """`parameterized` has made a copy of each for each of Pyomo's solvers, and each copy names the original."""
    found = {}
    for case in CLASSES:
        for copy in vars(case).values():
            if (original := getattr(copy, "place_as", None)) is not None:
                found[original.__qualname__] = pytest.param(case, original, id=original.__qualname__)
    return list(found.values())


def test_all_are_found():
    assert len(shared_tests()) >= 55


@pytest.mark.parametrize(("case", "test"), shared_tests())
def test_shared(case, test, monkeypatch):
    if test.__name__ in FOR_IPOPT_ALONE:
        pytest.skip("it tests Pyomo's writer of nonlinear models")
    if test.__name__ == "test_node_limit":
        pytest.skip("it knows only the options of Pyomo's own solvers")
    # The tests ask for duals only from the solvers in this list.
    monkeypatch.setattr(theirs, "dual_solvers", [("omega_lp", OmegaLP)])
    # Pyomo's own solvers have this suffix in the older interface.
    monkeypatch.setattr(theirs.pyo, "SolverFactory", lambda name: SolverFactory(name.removesuffix("_v2")))
    for_ipopt = {"use_presolve": None} if "use_presolve" in inspect.signature(test).parameters else {}
    reason = NOT_LINEAR_PROGRAMS.get(test.__name__)
    with pytest.raises(IncompatibleModelError, match=reason) if reason else contextlib.nullcontext():
        test(case(), "omega_lp", OmegaLP, **for_ipopt)
