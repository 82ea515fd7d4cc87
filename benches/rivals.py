"""The other solvers that race.py and census.py time, each run in a process that ends itself at a time limit.

CVXOPT's wheel has an old OpenBLAS on one thread, and conda-forge's build has a current one on all threads. Neither is
always the faster, so both can run. The second needs an interpreter of its own:

    micromamba create --prefix CONDA -c conda-forge cvxopt numpy scipy
    python race.py --conda-python CONDA/bin/python ...
"""

import contextlib
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from dense_models import Model

DENSE_LIMIT = 2e8  # entries; a solver that needs a larger dense matrix sits the model out
NEARLY_OPTIMAL = 1e-6
CONDA = "conda-"


class Run(NamedTuple):
    seconds: float
    objective: float


class Clock:
    """Times a solve. Past the limit, the default action of SIGALRM ends the process, even inside a solver's C code."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.started = 0.0

    def start(self) -> None:
        signal.setitimer(signal.ITIMER_REAL, self.limit)
        self.started = time.perf_counter()

    def stop(self) -> float:
        signal.setitimer(signal.ITIMER_REAL, 0)
        return time.perf_counter() - self.started


def highs(model: Model, clock: Clock, solver: str) -> Run | None:
    import highspy

    h = highspy.Highs()
    h.setOptionValue("output_flag", False)
    h.setOptionValue("solver", solver)
    h.setOptionValue("run_crossover", "off")
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.a.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.c, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = model.a.indptr, model.a.indices, model.a.data
    h.passModel(lp)
    clock.start()
    h.run()
    seconds = clock.stop()
    return Run(seconds, h.getObjectiveValue()) if h.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def _conic(model: Model):
    """The model as Ex = e, Gx <= g."""
    a = model.a.tocsr()
    equal = model.row_lower == model.row_upper
    above, below = ~equal & np.isfinite(model.row_upper), ~equal & np.isfinite(model.row_lower)
    bounded = np.isfinite(model.lower)
    g = sp.vstack([a[above], -a[below], -sp.eye(a.shape[1], format="csr")[bounded]])
    rhs = np.r_[model.row_upper[above], -model.row_lower[below], -model.lower[bounded]]
    return a[equal], model.row_lower[equal], g, rhs


def clarabel(model: Model, clock: Clock) -> Run | None:
    import clarabel as cl

    e, e_rhs, g, g_rhs = _conic(model)
    settings = cl.DefaultSettings()
    settings.verbose, settings.direct_solve_method = False, "faer"
    n, a = len(model.c), sp.vstack([e, g]).tocsc()
    cones = [cl.ZeroConeT(len(e_rhs)), cl.NonnegativeConeT(len(g_rhs))]
    clock.start()
    found = cl.DefaultSolver(sp.csc_matrix((n, n)), model.c, a, np.r_[e_rhs, g_rhs], cones, settings).solve()
    return Run(clock.stop(), found.obj_val) if str(found.status) == "Solved" else None


def _dual(model: Model):
    """The dual as (c, E, e, G, g), for rows that are equalities or one-sided and columns that are free or non-negative.

    A few long inequalities get slacks, which leaves G diagonal.
    """
    at, m = model.a.T.tocsr(), model.a.shape[0]
    bounded, below, above = np.isfinite(model.lower), np.isinf(model.row_upper), np.isinf(model.row_lower)
    slack = bounded & (at.getnnz(axis=1) > 1)
    slack &= 2 * slack.sum() < m
    equal, k = ~bounded | slack, int(slack.sum())
    e = sp.hstack([at[equal], sp.eye(len(slack), format="csr")[equal][:, slack]])
    signs = sp.eye(m, format="csr")
    g = sp.block_diag([sp.vstack([at[~equal], -signs[below], signs[above]]), -sp.eye(k)])
    g_rhs = np.r_[model.c[~equal], np.zeros(below.sum() + above.sum() + k)]
    return np.r_[-np.where(above, model.row_upper, model.row_lower), np.zeros(k)], e, model.c[equal], g, g_rhs


def cvxopt(model: Model, clock: Clock, dual: bool) -> Run | None:
    """Dense LAPACK interior point. With `dual`, it is handed the dual, as an expert would."""
    from cvxopt import matrix, solvers, spmatrix

    c, e, e_rhs, g, g_rhs = _dual(model) if dual else (model.c, *_conic(model))
    sign = -1 if dual else 1
    if len(c) ** 2 > DENSE_LIMIT and g.tocsr().getnnz(axis=1).max() > 1:
        return None

    def convert(m):
        m = m.tocoo()
        if m.nnz > 0.02 * m.shape[0] * m.shape[1]:
            return matrix(m.toarray())
        return spmatrix(m.data.tolist(), m.row.tolist(), m.col.tolist(), m.shape)

    args = [matrix(c), convert(g), matrix(g_rhs)] + ([convert(e), matrix(e_rhs)] if len(e_rhs) else [])
    clock.start()
    found = solvers.lp(*args, options={"show_progress": False})
    seconds = clock.stop()
    # Whether it reaches its last digit depends on the BLAS kernel, so an answer that only just fails counts too.
    errors = [found[key] for key in ("relative gap", "primal infeasibility", "dual infeasibility")]
    solved = found["status"] == "optimal" or all(error is not None and error <= NEARLY_OPTIMAL for error in errors)
    return Run(seconds, sign * found["primal objective"]) if solved else None


def piqp(model: Model, clock: Clock, dense: bool) -> Run | None:
    import piqp as pq

    n = len(model.c)
    if dense and n * n > DENSE_LIMIT:
        return None

    def convert(m: sp.spmatrix) -> np.ndarray | sp.spmatrix:
        return m.toarray(order="F") if dense else m.tocsc()

    a, equal = model.a.tocsr(), model.row_lower == model.row_upper
    data: tuple = (convert(sp.csc_matrix((n, n))), model.c, convert(a[equal]), model.row_lower[equal])
    data += (convert(a[~equal]), model.row_lower[~equal], model.row_upper[~equal], model.lower, model.upper)
    solver = pq.DenseSolver() if dense else pq.SparseSolver()
    clock.start()
    solver.setup(*data)
    solved = solver.solve() == pq.PIQP_SOLVED
    return Run(clock.stop(), solver.result.info.primal_obj) if solved else None


SOLVERS: dict[str, Callable[[Model, Clock], Run | None]] = {
    "cvxopt-dual": partial(cvxopt, dual=True),
    "cvxopt": partial(cvxopt, dual=False),
    "piqp": partial(piqp, dense=True),
    "piqp-sparse": partial(piqp, dense=False),
    "highs-ipx": partial(highs, solver="ipx"),
    "highs-simplex": partial(highs, solver="simplex"),
    "highs-hipo": partial(highs, solver="hipo"),
    "clarabel": clarabel,
}


def fastest(run: Callable[[], Run | None]) -> Run | None:
    """The fastest of three runs, or the only one if that takes over 2 s."""
    first = run()
    if first is None or first.seconds > 2:
        return first
    return min(filter(None, (first, run(), run())))


class Rivals:
    """Keeps a server in each interpreter, which saves importing NumPy and SciPy for every run."""

    def __init__(self, conda_python: str | None) -> None:
        self.names = list(SOLVERS)
        self.server = _start_server(sys.executable)
        if conda_python:
            self.names = [CONDA + "cvxopt-dual", CONDA + "cvxopt", *SOLVERS]
            self.conda_server = _start_server(conda_python)

    def _time(self, name: str, model: Model, limit: float) -> Run | None:
        """The fastest run, or None if the solver finds no optimum within `limit` seconds."""
        server = self.conda_server if name.startswith(CONDA) else self.server
        assert server.stdin and server.stdout
        pickle.dump((name.removeprefix(CONDA), model, limit), server.stdin)
        server.stdin.flush()
        runs = pickle.load(server.stdout)
        return Run(*min(runs)) if runs else None

    def race(self, names: list[str], model: Model, limit: float, margin: float) -> dict[str, Run]:
        """The runs that finish. Each solver is stopped at `margin` times the best time so far."""
        finished = {}
        for name in names:
            run = self._time(name, model, limit)
            if run:
                finished[name] = run
                limit = min(limit, margin * run.seconds)
        return finished


def _start_server(python: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen([python, __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _solve(name: str, model: Model, limit: float, pipe: Connection) -> None:
    """Sends each run as it ends, because a later one may pass the limit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some solvers print a banner whatever their options say

    def run() -> Run | None:
        found = SOLVERS[name](model, Clock(limit))
        if found:
            pipe.send(tuple(map(float, found)))
        return found

    # CVXOPT raises these on a model without full rank.
    with contextlib.suppress(ValueError, ArithmeticError, MemoryError):
        fastest(run)


def _serve() -> None:
    while True:
        try:
            name, model, limit = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        receiver, sender = multiprocessing.Pipe()
        process = multiprocessing.get_context("fork").Process(target=_solve, args=(name, model, limit, sender))
        process.start()
        process.join()
        if process.exitcode == 1:
            sys.exit("a solver raised an exception")
        runs = []
        while receiver.poll():
            runs.append(receiver.recv())
        pickle.dump(runs, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
