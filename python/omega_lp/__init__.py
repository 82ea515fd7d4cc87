"""A linear-programming solver that does nearly all of its work in matrix multiplication.

>>> from omega_lp import linprog
>>> linprog([-3, -5], A_ub=[[3, 2]], b_ub=[18], bounds=[(0, None), (0, 6)]).x
array([2., 6.])

Where to start:

- `linprog` and `milp` replace the SciPy functions of the same names.
- `Model` builds a model and `read` loads a model from a file. A Model gives access to all of the solver's features.
- `solve_many` solves a batch of models, and `solve_rows` solves a model with more rows than fit in memory.
- The submodules `cvxpy`, `linopy`, `optlang`, `pulp`, `pyomo` and `sklearn` connect the solver to those packages.
- `Projection` keeps a projection matrix and an inverse up to date while their weights and columns change.
- `omega_lp.cost` contains the cost models, which estimate the cost of matrix operations.

In this documentation, "the paper" is Cohen, Lee and Song, "Solving Linear Programs in the Current Matrix Multiplication
Time".
"""

from omega_lp import cost
from omega_lp._backend import BACKENDS, ConformanceError, check_backend
from omega_lp._batch import Solutions, solve_many
from omega_lp._explain import ModelConflict, Repair
from omega_lp._fractions import Fractions
from omega_lp._linprog import linprog
from omega_lp._milp import milp
from omega_lp._model import Model, read
from omega_lp._native import VERSION as __version__
from omega_lp._options import Options, PathParameters
from omega_lp._progress import Iteration, PathStep, SearchIteration
from omega_lp._projection import Projection, Statistics, Update
from omega_lp._rows import Conflict, RowSolution, solve_rows
from omega_lp._solution import Basis, Certificate, Residuals, Solution

__all__ = [
    "BACKENDS",
    "Basis",
    "Certificate",
    "Conflict",
    "ConformanceError",
    "Fractions",
    "Iteration",
    "Model",
    "ModelConflict",
    "Options",
    "PathParameters",
    "PathStep",
    "Projection",
    "Repair",
    "Residuals",
    "RowSolution",
    "SearchIteration",
    "Solution",
    "Solutions",
    "Statistics",
    "Update",
    "__version__",
    "check_backend",
    "cost",
    "linprog",
    "milp",
    "read",
    "solve_many",
    "solve_rows",
]
