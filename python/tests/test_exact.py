"""Proofs in rational arithmetic."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import omega_lp
from omega_lp import Model


def test_an_optimum_comes_as_fractions_that_meet_the_rows():
    rng = np.random.default_rng(0)
    a = rng.standard_normal((6, 15))
    b, c = a @ rng.random(15), rng.random(15)
    model = Model(c, a, b, b)
    assert not model.solve().exact and model.solve().fractions is None

    solution = model.solve(exact=True)
    exact = solution.fractions
    assert solution.exact and "proved in rational arithmetic" in str(solution)
    assert [sum(map(lambda entry, x: Fraction(entry) * x, row, exact.values)) for row in a] == list(map(Fraction, b))
    assert exact.objective == sum(Fraction(side) * y for side, y in zip(b, exact.duals, strict=True))
    assert exact.activities == list(map(Fraction, b)) and min(exact.reduced_costs) == 0 and exact.ray is None
    assert solution.objective == float(exact.objective)
    assert list(solution.values) == list(map(float, exact.values))


def test_a_ray_is_exact():
    solution = Model([1, 0], [[3, -3], [1, -1]], [1, -np.inf], [np.inf, 0]).solve(exact=True)
    assert (solution.status, solution.fractions.ray) == ("infeasible", [Fraction(1, 3), -1])
    assert solution.fractions.objective is None and solution.fractions.values is None


def test_fractions_too_long_to_print_are_pickled():
    # Each value is 3^30 times smaller than the last, so the denominators pass the 4300 digits that Python prints.
    n = 320
    a = np.eye(n) * 3.0**30 - np.eye(n, k=-1)
    b = np.eye(n)[0]
    solution = pickle.loads(pickle.dumps(Model(np.eye(n)[-1], a, b, b).solve(exact=True)))
    assert solution.fractions.objective == solution.fractions.values[-1] == Fraction(1, 3 ** (30 * n))


def test_the_option_reaches_linprog_and_is_refused_by_scans():
    result = omega_lp.linprog([1], A_ub=[[-3]], b_ub=[-1], options={"exact": True})
    assert result.solution.fractions.objective == Fraction(1, 3)
    with pytest.raises(ValueError, match="cannot be solved exactly"):
        omega_lp.solve_rows(Model([0], lower=-np.inf), [[1], [1]], [1, 2], (-1, 1), exact=True)
