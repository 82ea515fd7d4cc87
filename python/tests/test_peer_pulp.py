"""The tests that PuLP runs on each of its solvers."""

import pytest
from pulp.tests import test_pulp as theirs

from omega_lp.pulp import OmegaLP


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(request, tmp_path, monkeypatch):
    if request.node.name == "test_pulpTestAll":
        pytest.skip("it solves nothing, and imports the tests of other solvers")
    monkeypatch.chdir(tmp_path)


class TestPuLP(theirs.BaseSolverTest.PuLPTest):
    solveInst = OmegaLP
