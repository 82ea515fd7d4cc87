from importlib.resources import files

import cobra
import pytest


@pytest.fixture(scope="session")
def textbook():
    """cobrapy's model of the core metabolism of E. coli, on GLPK. Change only a copy."""
    return cobra.io.read_sbml_model(files("cobra.data") / "textbook.xml.gz")


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    """In python/, a new interpreter would import the source, and not the installed package."""
    monkeypatch.chdir(tmp_path)
