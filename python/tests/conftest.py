from pathlib import Path

import numpy as np
import pytest

from omega_lp import Model


@pytest.fixture
def checkout():
    return Path(__file__).parents[2]


@pytest.fixture
def plan():
    """The optimum is 36, at 2 chairs and 6 tables. Wood is worth 1, and labour is left over."""
    return Model(
        [3, 5],
        [[3, 2], [1, 1]],
        row_upper=[18, 10],
        upper=[None, 6],
        sense="maximize",
        name="plan",
        column_names=["chairs", "tables"],
        row_names=["wood", "labour"],
    )


@pytest.fixture
def planted():
    """Makes c, a, b and the one optimal x of: minimise c'x subject to ax = b and x >= 0."""

    def make(rows, columns, seed=0):
        rng = np.random.default_rng(seed)
        a = rng.standard_normal((rows, columns))
        is_basic = rng.permutation(columns) < rows
        x = rng.uniform(1, 2, columns) * is_basic
        c = a.T @ rng.standard_normal(rows) + rng.uniform(1, 2, columns) * ~is_basic
        return c, a, a @ x, x

    return make
