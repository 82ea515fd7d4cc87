from importlib.resources import files

import cobra
import pytest


@pytest.fixture(scope="session")
def textbook():
    """cobrapy's model of the core metabolism of E. coli, on GLPK. Change only a copy."""
    return cobra.io.read_sbml_model(files("cobra.data") / "textbook.xml.gz")
