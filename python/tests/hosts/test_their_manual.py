"""The examples that need a host, and that none is imported unasked."""

import doctest
import importlib
import subprocess
import sys

import pytest


def test_the_manual(run_page):
    run_page("docs/tools.md")


@pytest.mark.parametrize("module", ["linopy", "optlang", "pyomo"])
def test_the_docstrings(module):
    failed, attempted = doctest.testmod(importlib.import_module(f"omega_lp.{module}"), verbose=False)
    assert failed == 0 < attempted


@pytest.mark.parametrize("host", ["", "cvxpy", "linopy", "optlang", "pyomo"])
def test_a_module_imports_only_its_own_host(host):
    hosts = {"cobra", "cvxpy", "linopy", "optlang", "pyomo", "pypsa", "skfolio"}
    program = f"import sys, {f'omega_lp.{host}'.rstrip('.')}; print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", program], check=True, capture_output=True, text=True).stdout
    assert hosts & set(imported.split()) == hosts & {host}
