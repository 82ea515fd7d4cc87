"""SciPy's own tests of linprog and milp, with ours in their places."""

import pytest
from scipy.optimize.tests import test_linprog as theirs
from scipy.optimize.tests import test_milp as their_milp_tests

import omega_lp

pytestmark = pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")


@pytest.fixture(autouse=True)
def ours_in_place(monkeypatch):
    monkeypatch.setattr(theirs, "linprog", omega_lp.linprog)
    monkeypatch.setattr(their_milp_tests, "milp", omega_lp.milp)


class TestCommon(theirs.LinprogCommonTests):
    method = "highs-ipm"

    @property
    def options(self):
        return {}

    @pytest.mark.xfail(reason="it asks for a warning and the relaxation, and we keep the columns whole")
    def test_integrality_without_highs(self):
        super().test_integrality_without_highs()

    def test_zero_column_2(self):
        # Under the name highs-ipm it gives up at once, for a fault of that solver.
        self.method = "highs"
        super().test_zero_column_2()

    test_marginals = theirs.LinprogHiGHSTests.test_marginals
    test_dual_feasibility = theirs.LinprogHiGHSTests.test_dual_feasibility
    test_complementary_slackness = theirs.LinprogHiGHSTests.test_complementary_slackness
    test_crossover = theirs.LinprogHiGHSTests.test_crossover


class TestInteger(theirs.TestLinprogHiGHSMIP):
    def test_semi_continuous(self):
        with pytest.raises(ValueError, match="semi-continuous"):
            super().test_semi_continuous()


# test_integer.py has the rest of what these check.
ABOUT_THEIR_MESSAGES = {"test_milp_iv", "test_milp_options", "test_milp_timeout_16545", "test_result"}
# SciPy expects this one to fail: it asks for a point strictly inside the rows.
LEFT_OUT = {*ABOUT_THEIR_MESSAGES, "test_large_numbers_gh20116"}
MILP_TESTS = [name for name in dir(their_milp_tests) if name.startswith("test_") and name not in LEFT_OUT]


def test_the_tests_of_milp_are_found():
    assert len(MILP_TESTS) >= 9


@pytest.mark.parametrize("name", MILP_TESTS)
def test_milp(name):
    getattr(their_milp_tests, name)()
