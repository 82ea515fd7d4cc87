"""The manual's examples and the docstrings' give the output that they show."""

import doctest
import importlib
import pkgutil
import re

import pytest

import omega_lp


class BesideTheEffort(doctest.OutputChecker):
    """A solve's time and its count of iterations may differ."""

    def check_output(self, want, got, flags):
        want, got = (re.sub(r", after \d+ iterations.* s$", "", text, flags=re.MULTILINE) for text in (want, got))
        return super().check_output(want.replace("<BLANKLINE>", ""), got, flags)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/many-solves.md", "docs/no-optimum.md", "docs/rows.md"]
)
def test_the_manual(checkout, monkeypatch, page):
    monkeypatch.chdir(checkout)
    blocks = re.findall(r"```pycon\n(.*?)```", (checkout / page).read_text("utf-8"), re.DOTALL)
    text = "\n".join(block.replace("\n\n", "\n<BLANKLINE>\n") for block in blocks)
    examples = doctest.DocTestParser().get_doctest(text, {}, page, None, 0)
    failed, attempted = doctest.DocTestRunner(BesideTheEffort(), verbose=False).run(examples)
    assert failed == 0 < attempted


@pytest.mark.parametrize("module", ["", *(f".{found.name}" for found in pkgutil.iter_modules(omega_lp.__path__))])
def test_the_docstrings(module):
    assert doctest.testmod(importlib.import_module(f"omega_lp{module}"), verbose=False).failed == 0
