"""The manual's examples and the docstrings' give the output that they show."""

import doctest
import importlib
import pkgutil

import pytest

import omega_lp

# The tests in hosts/ have these.
NEED_A_HOST = {"_pyomo_model", "_symbolic", "linopy", "optlang", "pyomo"}
MODULES = [found.name for found in pkgutil.iter_modules(omega_lp.__path__) if found.name not in NEED_A_HOST]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/python.md",
        "docs/integer.md",
        "docs/many-solves.md",
        "docs/no-optimum.md",
        "docs/quadratic.md",
        "docs/rows.md",
    ],
)
def test_the_manual(run_page, page):
    run_page(page)


@pytest.mark.parametrize("module", ["", *(f".{name}" for name in MODULES)])
def test_the_docstrings(module):
    assert doctest.testmod(importlib.import_module(f"omega_lp{module}"), verbose=False).failed == 0
