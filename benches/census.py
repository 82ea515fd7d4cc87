"""Times omega-lp beside the fastest other solver on a broad set: every data set, with every kind of feature, in every
formulation. The set is a full cross product, so no model is in it for being fast.

    OMEGA_LP_DATA=FOLDER python census.py [--conda-python CONDA/bin/python] [--only REGEX] > census.txt

It needs the Python package, and the folder that field_models.py describes. rivals.py has the other solvers. Each is
stopped once it is clearly behind the best so far, or has taken CAP times as long as omega-lp. A ratio is (fastest other
solver / omega-lp), and counts as CAP if no other solver finishes, so the means are lower bounds.
A line says DIFFERS if the objective is over 1e-5 from every other solver's, which nearly dependent features can cause.
The exit status is 1 if omega-lp finds no optimum.
"""

import argparse
import math
import re
import statistics
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import omega_lp
import scipy.sparse as sp

import field_models as f
from dense_models import INF, Model, _model
from field_models import Array
from rivals import Rivals, Run, fastest

DATA_SETS = ["elevators", "gas", "keggdirected", "kin40k", "parkinsons", "protein", "pumadyn32nm", "wine"]
MOST_SAMPLES = 3000  # so that timing ten other solvers on every model takes minutes, not hours
CAP = 20
MARGIN = 1.3  # over the best time so far, because a solver's first run is its slowest


def indicators(x: Array, y: Array) -> tuple[Array, Array]:
    """A full set of indicators for the octiles of each of 12 features, so that each set sums to the intercept."""
    bins = [np.searchsorted(np.unique(np.quantile(v, np.arange(1, 8) / 8)), v) for v in x.T[:12]]
    return np.hstack([b[:, None] == np.unique(b) for b in bins]).astype(float), y


def splines(x: Array, y: Array) -> tuple[Array, Array]:
    """A linear spline with five knots in each of 16 features."""
    x = f.standardized(x)[:, :16]
    return np.hstack([x, *(np.maximum(x - np.quantile(x, q, axis=0), 0) for q in np.arange(1, 6) / 6)]), y


def calibration(x: Array, _: Array) -> Model:
    """The least change of the samples' weights that gives them the means of their first half: few dense equations."""
    m = len(x)
    a = np.c_[np.ones(m), x].T
    totals = a[:, : m // 2].mean(axis=1) * m
    blocks = [[a, None], [sp.eye(m), sp.eye(m)]]
    return _model(np.r_[np.zeros(m), np.ones(m)], blocks, np.r_[totals, np.ones(m)], np.r_[totals, np.full(m, INF)], 0)


FEATURES: dict[str, Callable[[Array, Array], tuple[Array, Array]]] = {
    "raw": lambda x, y: (x, y),
    "products": partial(f.quadratic, features=16),
    "indicators": indicators,
    "splines": splines,
}
FORMULATIONS: dict[str, Callable[[Array, Array], Model]] = {
    "median": partial(f.quantile, level=0.5),
    "lasso": partial(f.quantile, level=0.9, penalty=1e-3),
    "deviations": f.least_deviations,
    "minimax": f.minimax,
    "classifier": f.classifier,
    "calibration": calibration,
}


def models(only: str) -> Iterator[tuple[str, str, Model]]:
    """Each model, after its name and its formulation."""
    for data_set in DATA_SETS:
        table = f.samples(data_set, MOST_SAMPLES)
        for features, expand in FEATURES.items():
            x, y = expand(*table)
            for formulation, build in FORMULATIONS.items():
                name = f"{data_set}/{features}/{formulation}"
                if re.search(only, name):
                    yield name, formulation, build(x, y)


def by_ours(m: Model) -> Run | None:
    model = omega_lp.Model(m.c, m.a, m.row_lower, m.row_upper, m.lower, m.upper)
    start = time.perf_counter()
    found = model.solve()
    return Run(time.perf_counter() - start, found.objective) if found.status == "optimal" else None


def summary(ratios: list[float]) -> str:
    averages = f"mean {statistics.geometric_mean(ratios):.1f}, median {statistics.median(ratios):.1f}"
    counts = f"{sum(ratio < 1 for ratio in ratios)} below 1, {ratios.count(CAP)} at the cap"
    return f"{len(ratios)} models, {averages}, least {min(ratios):.2f}, {counts}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--conda-python", help="an interpreter that has conda-forge's CVXOPT")
    parser.add_argument("--only", default="", help="a regular expression for the models' names")
    args = parser.parse_args()
    rivals = Rivals(args.conda_python)
    ratios: dict[str, list[float]] = defaultdict(list)
    wins: dict[str, Counter[str]] = defaultdict(Counter)
    faults = 0
    for name, formulation, model in models(args.only):
        ours = fastest(partial(by_ours, model))
        if ours is None:
            faults += 1
            print(f"{name}: NO ANSWER", flush=True)
            continue
        # Likely winners go first, so that the others are stopped early.
        order = sorted(rivals.names, key=lambda rival: -wins[formulation][rival])
        finished = rivals.race(order, model, CAP * ours.seconds, MARGIN)
        ratio, verdict = float(CAP), "none finished"
        if finished:
            winner = min(finished, key=lambda rival: finished[rival].seconds)
            wins[formulation][winner] += 1
            ratio = finished[winner].seconds / ours.seconds
            verdict = f"{winner} {finished[winner].seconds:.4f}"
            if not any(
                math.isclose(ours.objective, run.objective, rel_tol=1e-5, abs_tol=1e-5) for run in finished.values()
            ):
                verdict += f" DIFFERS: {ours.objective:.9g} and {finished[winner].objective:.9g}"
        ratios[formulation].append(ratio)
        print(f"{name}: omega-lp {ours.seconds:.4f} | {verdict} | ratio {ratio:.2f}", flush=True)
    for formulation, found in ratios.items():
        print(f"{formulation}: {summary(found)}")
    print(f"all: {summary([ratio for found in ratios.values() for ratio in found])}")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
