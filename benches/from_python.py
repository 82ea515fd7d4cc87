"""Times the Python package, from arrays to the answer.

    pip install ../python scipy scikit-learn cvxpy
    python from_python.py overhead [--models square,wide]
    python from_python.py peers [--limit 60]

`overhead` sets a call beside the time that the Rust library reports for its solve, on the race's models.
`peers` sets our time beside those of SciPy, scikit-learn and CVXPY. The exit status is 1 if the objectives differ.
"""

import argparse
import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import cvxpy as cp
import numpy as np
import omega_lp
import omega_lp.cvxpy
import omega_lp.sklearn
import scipy.optimize
import sklearn.linear_model
import sklearn.metrics

import dense_models


def timed(call: Callable):
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def linprog_arguments(model: dense_models.Model) -> dict:
    """The matrices are arrays stored by rows, unless they are mostly zeros."""
    equal = model.row_lower == model.row_upper
    sign = np.where(np.isfinite(model.row_upper), 1.0, -1.0)
    a, b = model.a.multiply(sign[:, None]).tocsr(), np.where(sign > 0, model.row_upper, -model.row_lower)
    is_dense = 2 * a.nnz > a.shape[0] * a.shape[1]
    a_ub, a_eq = (part.toarray() if is_dense else part.tocsc() for part in (a[~equal], a[equal]))
    bounds = np.c_[model.lower, model.upper]
    return {"c": model.c, "A_ub": a_ub, "b_ub": b[~equal], "A_eq": a_eq, "b_eq": b[equal], "bounds": bounds}


def overhead(names: list[str]) -> None:
    models = {name: (dense_models.build(name), 5) for name in names} | {
        "20 x 40": (dense_models.build("square", 0.02), 999)
    }
    print(f"{'model':14}{'vertex':>7}{'call, ms':>10}{'Rust, ms':>10}{'added':>8}")
    for name, (model, repeats) in models.items():
        arguments = linprog_arguments(model)
        for vertex in (False, True):
            runs = [timed(partial(omega_lp.linprog, **arguments, options={"vertex": vertex})) for _ in range(repeats)]
            assert all(result.success for _, result in runs)
            call = statistics.median(seconds for seconds, _ in runs)
            added = statistics.median(seconds - result.solution.seconds for seconds, result in runs)
            rust = call - added
            print(f"{name:14}{vertex!s:>7}{1e3 * call:10.3f}{1e3 * rust:10.3f}{added / rust:8.1%}", flush=True)


def samples(count: int, features: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    x = rng.standard_normal((count, features))
    return x, x @ rng.standard_normal(features) + rng.standard_t(3, count)


def by_linprog(name: str, scale: float, ours: bool) -> Callable[[], float]:
    arguments = linprog_arguments(dense_models.build(name, scale))
    return lambda: (omega_lp.linprog if ours else scipy.optimize.linprog)(**arguments).fun


def by_regressor(count: int, features: int, ours: bool) -> Callable[[], float]:
    x, y = samples(count, features)
    regressor = (omega_lp.sklearn if ours else sklearn.linear_model).QuantileRegressor(quantile=0.8, alpha=0)
    return lambda: sklearn.metrics.mean_pinball_loss(y, regressor.fit(x, y).predict(x), alpha=0.8)


def by_cvxpy(norm: Callable, count: int, features: int, ours: bool) -> Callable[[], float]:
    x, y = samples(count, features)
    solver = omega_lp.cvxpy.OmegaLP() if ours else None
    return lambda: cp.Problem(cp.Minimize(norm(x @ cp.Variable(features) - y))).solve(solver=solver)


TASKS = {
    "linprog, 20 x 40": partial(by_linprog, "square", 0.02),
    "linprog, square 500 x 1000": partial(by_linprog, "square", 0.5),
    "linprog, chebyshev 5000 x 101": partial(by_linprog, "chebyshev", 0.5),
    "QuantileRegressor, 10000 x 20": partial(by_regressor, 10_000, 20),
    "CVXPY, norm1 5000 x 100": partial(by_cvxpy, cp.norm1, 5000, 100),
    "CVXPY, norm_inf 5000 x 100": partial(by_cvxpy, cp.norm_inf, 5000, 100),
}


def fastest(task: str, ours: bool) -> tuple[float, float]:
    """The least time in a second of runs, and the objective."""
    call = TASKS[task](ours)
    runs = [timed(call)]
    while sum(seconds for seconds, _ in runs) < 1:
        runs.append(timed(call))
    return min(runs)


def peers(limit: float) -> bool:
    print(f"{'task':32}{'ours, s':>10}{'theirs, s':>11}{'ratio':>7}")
    agree = True
    for task in TASKS:
        ours, objective = fastest(task, True)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            try:
                theirs, expected = pool.apply_async(fastest, (task, False)).get(limit)
            except multiprocessing.TimeoutError:
                print(f"{task:32}{ours:10.3g}{f'over {limit:g}':>11}", flush=True)
                continue
        agree &= abs(objective - expected) <= 1e-6 * max(1, abs(expected))
        print(f"{task:32}{ours:10.3g}{theirs:11.3g}{theirs / ours:7.1f}", flush=True)
    return agree


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", choices=["overhead", "peers"])
    parser.add_argument("--models", default=",".join(dense_models.FAMILIES))
    parser.add_argument("--limit", type=float, default=60, help="the seconds that a peer may take")
    arguments = parser.parse_args()
    if arguments.table == "overhead":
        overhead(arguments.models.split(","))
    elif not peers(arguments.limit):
        sys.exit("the objectives differ")


if __name__ == "__main__":
    main()
