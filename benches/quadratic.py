"""Dense convex quadratic programs on measured data, timed in Python beside PIQP and Clarabel.

    OMEGA_LP_DATA=FOLDER python quadratic.py [--sets wine,gas,protein] [--mean 3] [--least 1]

A model is  min c'x + x'Qx / 2  under the rows and bounds of a Model. --sets names three regression sets of the
folder that field_models.py describes. The exit status is 1 if an objective differs, or if the ratios
(fastest peer / omega-lp) are below --mean and --least.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import clarabel
import numpy as np
import omega_lp
import piqp
import scipy.sparse as sp

import field_models as f
from dense_models import INF, Model, _model
from rivals import Run, fastest

Matrix: TypeAlias = np.ndarray | sp.spmatrix
Program: TypeAlias = tuple[Model, Matrix]


def portfolio(rng: np.random.Generator, n: int = 1500) -> Program:
    """Long-only mean and variance, with a limit on each of 20 sectors. The returns are the real 20 shares, mixed."""
    r = f.returns()[-2500:] @ rng.dirichlet(np.full(20, 0.3), n).T + 0.01 * rng.standard_normal((2500, n))
    sectors = rng.integers(0, 20, n) == np.arange(20)[:, None]
    m = _model(
        -250 * r.mean(axis=0), [[np.ones((1, n))], [1.0 * sectors]], np.r_[1, [-INF] * 20], np.r_[1, [0.1] * 20], 0
    )
    return replace(m, upper=np.full(n, 0.02)), 2500 * np.cov(r.T)


def kernel_classifier(x: f.Array, y: f.Array) -> Program:
    """The dual of a support vector machine."""
    sign = np.where(y > np.median(y), 1.0, -1.0)
    m = _model(-np.ones(len(y)), [[sign[None]]], 0, 0, 0)
    return replace(m, upper=np.full(len(y), 10.0)), f.kernel(x, y)[0] * np.outer(sign, sign)


def lasso(x: f.Array, y: f.Array) -> Program:
    """As CVXPY writes it: a free residual for each sample, and two inequalities for each absolute value."""
    x, y = f.standardized(x), y - y.mean()
    (m, p), e = x.shape, sp.eye(x.shape[1])
    blocks = [[x, -sp.eye(m), None], [e, None, -e], [-e, None, -e]]
    cost = np.r_[np.zeros(p + m), np.full(p, 0.02 * abs(x.T @ y).max())]
    model = _model(cost, blocks, np.r_[y, [-INF] * (2 * p)], np.r_[y, np.zeros(2 * p)], -INF)
    return model, sp.diags(np.r_[np.zeros(p), np.ones(m), np.zeros(p)])


def huber(x: f.Array, y: f.Array) -> Program:
    x = np.c_[np.ones(len(y)), f.standardized(x)]
    m, p = x.shape
    cost, lower = np.r_[np.zeros(p + m), np.full(2 * m, 0.5 * y.std())], np.r_[[-INF] * (p + m), np.zeros(2 * m)]
    e = sp.eye(m)
    return _model(cost, [[x, e, e, -e]], y, y, lower), sp.diags(np.r_[np.zeros(p), np.ones(m), np.zeros(2 * m)])


def bounded_fit(x: f.Array, y: f.Array) -> Program:
    """Least squares whose fit must stay within the range of the response at every sample."""
    x = np.c_[np.ones(len(y)), f.standardized(x)]
    low, high = np.quantile(y, [0.05, 0.95])
    return _model(-x.T @ y / len(y), [[x]], low, high, -INF), x.T @ x / len(y)


def models(sets: list[str]) -> Iterator[tuple[str, Program]]:
    first, second, third = (f.samples(name, 5000) for name in sets)
    yield "portfolio", portfolio(np.random.default_rng(0))
    yield "kernel_classifier", kernel_classifier(first[0][:1500], first[1][:1500])
    yield "lasso", lasso(*f.quadratic(*second, 24))
    yield "huber", huber(*f.quadratic(*third, 12))
    yield "bounded_fit", bounded_fit(*f.quadratic(*third, 16))


def by_piqp(m: Model, q: Matrix, dense: bool) -> Run | None:
    if dense and len(m.c) > 3000:
        return None
    form = (lambda a: np.asfortranarray(sp.csc_matrix(a).toarray())) if dense else sp.csc_matrix
    a, equal, solver = m.a.tocsr(), m.row_lower == m.row_upper, piqp.DenseSolver() if dense else piqp.SparseSolver()
    data = form(q), m.c, form(a[equal]), m.row_lower[equal], form(a[~equal]), m.row_lower[~equal], m.row_upper[~equal]
    start = time.perf_counter()
    solver.setup(*data, m.lower, m.upper)
    solved = solver.solve() == piqp.PIQP_SOLVED
    return Run(time.perf_counter() - start, solver.result.info.primal_obj) if solved else None


def by_clarabel(m: Model, q: Matrix) -> Run | None:
    a = sp.vstack([m.a, sp.eye(len(m.c))], format="csr")
    lower, upper = np.r_[m.row_lower, m.lower], np.r_[m.row_upper, m.upper]
    equal = lower == upper
    above, below = ~equal & (upper < INF), ~equal & (lower > -INF)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.direct_solve_method = False, "faer"
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]
    data = sp.triu(q, format="csc"), m.c, sp.vstack([a[equal], a[above], -a[below]], format="csc")
    start = time.perf_counter()
    found = clarabel.DefaultSolver(*data, np.r_[upper[equal], upper[above], -lower[below]], cones, settings).solve()
    return Run(time.perf_counter() - start, found.obj_val) if str(found.status) == "Solved" else None


def by_ours(m: Model, q: Matrix) -> Run:
    model = omega_lp.Model(m.c, m.a, m.row_lower, m.row_upper, m.lower, m.upper, quadratic=q)
    start = time.perf_counter()
    found = model.solve()
    return Run(time.perf_counter() - start, found.objective if found.status == "optimal" else np.nan)


PEERS: dict[str, Callable[[Model, Matrix], Run | None]] = {
    "piqp-dense": partial(by_piqp, dense=True),
    "piqp-sparse": partial(by_piqp, dense=False),
    "clarabel": by_clarabel,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sets", default="wine,gas,protein")
    parser.add_argument("--mean", type=float, default=0.0)
    parser.add_argument("--least", type=float, default=0.0)
    args = parser.parse_args()
    ratios, agree = [], True
    for name, (m, q) in models(args.sets.split(",")):
        tried = {peer: fastest(partial(solve, m, q)) for peer, solve in PEERS.items()}
        peers = {peer: run for peer, run in tried.items() if run}
        ours = fastest(partial(by_ours, m, q))
        assert ours
        agree &= bool(np.isfinite(ours.objective))
        verdict = "no peer solves it"
        if peers:
            agree &= any(np.isclose(ours.objective, run.objective, 1e-6, 1e-6) for run in peers.values())
            ratios.append(min(peers.values()).seconds / ours.seconds)
            verdict = f"{ratios[-1]:.1f}x"
        cells = [f"{who} {run.seconds:.3f} ({run.objective:.8g})" for who, run in {**peers, "omega-lp": ours}.items()]
        print(f"{name}: " + " | ".join([*cells, verdict]), flush=True)
    mean = statistics.geometric_mean(ratios)
    print(f"fastest peer / omega-lp: geometric mean {mean:.2f}, least {min(ratios):.2f}")
    sys.exit(not agree or mean < args.mean or min(ratios) < args.least)


if __name__ == "__main__":
    main()
