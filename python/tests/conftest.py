import doctest
import re
from pathlib import Path

import numpy as np
import pytest

from omega_lp import Model


@pytest.fixture
def checkout():
    return Path(__file__).parents[2]


class BesideTheEffort(doctest.OutputChecker):
    """A solve's time and its count of iterations may differ."""

    def check_output(self, want, got, flags):
        want, got = (re.sub(r", after \d+ iteration.* s$", "", text, flags=re.MULTILINE) for text in (want, got))
        return super().check_output(want.replace("<BLANKLINE>", ""), got, flags)


@pytest.fixture
def run_page(checkout, monkeypatch):
    """Runs the examples of a page of the manual, and fails unless they give the output that they show."""

    def run(page):
        monkeypatch.chdir(checkout)
        blocks = re.findall(r"```pycon\n(.*?)```", (checkout / page).read_text("utf-8"), re.DOTALL)
        text = "\n".join(block.replace("\n\n", "\n<BLANKLINE>\n") for block in blocks)
        examples = doctest.DocTestParser().get_doctest(text, {}, page, None, 0)
        failed, attempted = doctest.DocTestRunner(BesideTheEffort(), verbose=False).run(examples)
        assert failed == 0 < attempted

    return run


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
