"""The manual's examples and the docstrings' give the output that they show."""

import doctest
import importlib
import pkgutil
from pathlib import Path

import pytest

import omega_lp

# The tests in hosts/ have these, and docs/tools.md.
NEED_A_HOST = {"_pyomo_model", "_symbolic", "linopy", "optlang", "pyomo"}
MODULES = [found.name for found in pkgutil.iter_modules(omega_lp.__path__) if found.name not in NEED_A_HOST]
CHECKOUT = Path(__file__).parents[2]
PAGES = [
    page.relative_to(CHECKOUT).as_posix()
    for pattern in ("README.md", "python/README.md", "docs/**/*.md")
    for page in sorted(CHECKOUT.glob(pattern))
    if "```pycon" in page.read_text("utf-8") and page.name != "tools.md"
]


@pytest.mark.parametrize("page", PAGES)
def test_the_manual(run_page, page):
    run_page(page)


@pytest.mark.parametrize("module", ["", *(f".{name}" for name in MODULES)])
def test_the_docstrings(module):
    assert doctest.testmod(importlib.import_module(f"omega_lp{module}"), verbose=False).failed == 0
