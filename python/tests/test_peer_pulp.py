"""The tests that PuLP runs on each of its solvers."""

import pytest
from pulp.tests import test_pulp as theirs

from omega_lp.pulp import OmegaLP

WITH_INTEGER_VARIABLES = {
    "test_export_dict_MIP",
    "test_feasibility_only",
    "test_fixed_value",
    "test_initial_value",
    "test_integer_infeasible",
    "test_integer_infeasible_2",
    "test_mip",
    "test_mip_floats_objective",
}


@pytest.fixture(autouse=True)
def continuous_only(request, tmp_path, monkeypatch):
    if request.node.name in WITH_INTEGER_VARIABLES:
        pytest.skip("it has integer variables")
    if request.node.name == "test_pulpTestAll":
        pytest.skip("it solves nothing, and imports the tests of other solvers")
    monkeypatch.chdir(tmp_path)


class TestPuLP(theirs.BaseSolverTest.PuLPTest):
    solveInst = OmegaLP
