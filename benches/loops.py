"""Jobs that solve many related or many small models, timed in Python beside one long-lived highspy object.

    OMEGA_LP_CORPUS=FOLDER OMEGA_LP_DATA=FOLDER python loops.py [--jobs efficiency,cuts] [--seed 0]

The corpus has netlib/ganges.mps.gz and netlib/stocfor3.mps.gz, and the data is that of field_models.py.
Each job is written once, against the few calls that both solvers have. The ratios are (HiGHS / omega-lp).
The last line is for `solve_many` on the models of `tiny`. The exit status is 1 if an objective differs.
"""

import argparse
import os
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import omega_lp
import scipy.sparse as sp

import field_models
import peer

INF = np.inf
CORPUS = Path(os.environ.get("OMEGA_LP_CORPUS", "corpus"))


class Ours:
    def __init__(self, c, a, row_lower, row_upper, lower, upper):
        self.model = omega_lp.Model(c, a, row_lower, row_upper, lower, upper)
        self.last: Any = None
        for name in ("set_cost", "set_coefficient", "set_row_bounds", "set_column_bounds"):
            setattr(self, name, getattr(self.model, name))

    def add_row(self, entries, lower, upper):
        self.model.add_row(entries, lower, upper)

    def add_column(self, cost, entries):
        self.model.add_column(cost, entries)

    def solve(self) -> float:
        self.last = self.model.solve(start=self.last, vertex=True)
        assert self.last.status == "optimal", self.last.status
        return self.last.objective

    def values(self):
        return self.last.values

    def duals(self):
        return self.last.duals


class Highs:
    def __init__(self, c, a, row_lower, row_upper, lower, upper):
        self.h, lp, a = highspy.Highs(), highspy.HighsLp(), sp.csc_matrix(a)
        self.h.setOptionValue("output_flag", False)
        lp.num_row_, lp.num_col_ = m, n = a.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = (np.broadcast_to(v, n) for v in (c, lower, upper))
        lp.row_lower_, lp.row_upper_ = (np.broadcast_to(v, m) for v in (row_lower, row_upper))
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = a.indptr, a.indices, a.data
        self.h.passModel(lp)
        self.set_cost, self.set_coefficient = self.h.changeColCost, self.h.changeCoeff
        self.set_row_bounds, self.set_column_bounds = self.h.changeRowBounds, self.h.changeColBounds

    def add_row(self, entries, lower, upper):
        (used,) = np.nonzero(entries)
        self.h.addRow(lower, upper, len(used), used, entries[used])

    def add_column(self, cost, entries):
        (used,) = np.nonzero(entries)
        self.h.addCol(cost, 0, INF, len(used), used, entries[used])

    def solve(self) -> float:
        self.h.run()
        assert self.h.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.h.getObjectiveValue()

    def values(self):
        return np.array(self.h.getSolution().col_value)

    def duals(self):
        return np.array(self.h.getSolution().row_dual)


def _polytopes(rng):
    faces = rng.standard_normal((1000, 20, 4))
    faces /= np.linalg.norm(faces, axis=2, keepdims=True)
    a, b, c = np.concatenate([faces, np.ones((1000, 20, 1))], axis=2), rng.uniform(1, 2, (1000, 20)), -np.eye(5)[4]
    return c, a, b


def tiny(rng):
    """The largest ball in each of 1000 unrelated polytopes."""
    c, a, b = _polytopes(rng)
    return lambda kind: [kind(c, a[k], -INF, b[k], -10.0, 10.0).solve() for k in range(len(a))]


def redundancy(rng):
    """Which faces of a polytope are redundant: each row in turn is loosened, and becomes the objective."""
    a, b = rng.standard_normal((600, 10)), rng.uniform(1, 4, 600)

    def run(kind):
        model, found = kind(np.zeros(10), a, -INF, b, -100.0, 100.0), []
        for i in range(len(a)):
            for j in range(10):
                model.set_cost(j, -a[i, j])
            model.set_row_bounds(i, -INF, b[i] + 1)
            found.append(model.solve())
            model.set_row_bounds(i, -INF, b[i])
        return found

    return run


def efficiency(rng):
    """Data envelopment analysis: one solve for each of 1000 firms, with a new column and new bounds."""
    data = rng.lognormal(0, 1, 1000) * rng.uniform(0.5, 2, (7, 1000))
    a = np.block([[-np.ones((4, 1)), data[:4]], [np.zeros((3, 1)), data[4:]], [0, np.ones((1, 1000))]])

    def run(kind):
        model, found = kind(np.eye(1001)[0], a, np.r_[[-INF] * 7, 1], np.r_[[0] * 4, [INF] * 3, 1], 0.0, INF), []
        for firm in data.T:
            for i in range(4):
                model.set_coefficient(i, 0, -firm[i])
            for i in range(4, 7):
                model.set_row_bounds(i, firm[i], INF)
            found.append(model.solve())
        return found

    return run


def _public(name: str):
    m = peer.read(CORPUS / "netlib" / f"{name}.mps.gz")[0]
    return m, (m.c, m.a, m.row_lower, m.row_upper, m.lower, m.upper)


def variability(rng):
    """The least and the most of 150 columns of a sparse model, within 1 % of its optimum."""
    m, parts = _public("ganges")
    best, chosen = Highs(*parts).solve(), rng.choice(len(m.c), 150, replace=False)
    rows = sp.vstack([m.a, m.c], format="csc"), np.r_[m.row_lower, -INF], np.r_[m.row_upper, best + 0.01 * abs(best)]

    def run(kind):
        model, found = kind(np.zeros(len(m.c)), *rows, m.lower, np.minimum(m.upper, 1e6)), []
        for j in chosen.tolist():
            for sign in (1.0, -1.0):
                model.set_cost(j, sign)
                found.append(model.solve())
            model.set_cost(j, 0.0)
        return found

    return run


def scenarios(rng):
    """A large sparse model again and again, with three of its costs changed each time."""
    m, parts = _public("stocfor3")
    changes = rng.choice(np.flatnonzero(m.c), (100, 3)), rng.uniform(0.9, 1.1, (100, 3))

    def run(kind):
        model, found = kind(*parts), []
        for columns, factors in zip(*changes):
            for j, factor in zip(columns.tolist(), factors):
                model.set_cost(j, m.c[j] * factor)
            found.append(model.solve())
        return found

    return run


def cuts(rng):
    """Kelley's cutting planes: 800 dense rows, added one at a time. Both solvers get the same rows."""
    n = 60
    shape = rng.standard_normal((n, n)) / n**0.5
    points = rng.standard_normal((800, n)) * 0.995 ** np.arange(800)[:, None]
    slopes = points @ shape.T @ shape

    def run(kind):
        model, found = (
            kind(np.eye(n + 1)[n], np.eye(n + 1)[n:], -1e4, INF, np.r_[[-5.0] * n, -INF], np.r_[[5.0] * n, INF]),
            [],
        )
        for point, slope in zip(points, slopes):
            model.add_row(np.r_[slope, -1], -INF, 0.5 * slope @ point)
            found.append(model.solve())
        return found

    return run


def patterns(rng):
    """Column generation for cutting stock, with a greedy choice among fixed patterns."""
    widths, demand = rng.integers(20, 400, 120), rng.integers(10, 200, 120).astype(float)
    pool = np.zeros((5000, 120))
    for pattern in pool:
        room = 1000
        for i in rng.permutation(120)[:25]:
            if widths[i] <= room:
                pattern[i], room = 1, room - widths[i]

    def run(kind):
        model = kind(np.ones(120), np.eye(120), demand, INF, 0.0, INF)
        while True:
            objective, worth = model.solve(), pool @ model.duals()
            if worth.max() <= 1 + 1e-7:
                return [objective]
            model.add_column(1.0, pool[worth.argmax()])

    return run


def backtest(rng):
    """The portfolio of least conditional value at risk over a window of 500 days, moved one day at a time."""
    r, days = field_models.returns()[rng.integers(1000) :][:800], 500
    a = sp.bmat([[r[:days], np.ones((days, 1)), sp.eye(days)], [np.ones((1, 20)), None, None]])
    c, lower = np.r_[np.zeros(20), 1, np.full(days, 20 / days)], np.r_[np.zeros(20), -INF, np.zeros(days)]

    def run(kind):
        model, found = kind(c, a, np.r_[np.zeros(days), 1], np.r_[[INF] * days, 1], lower, INF), []
        for day in range(days, len(r)):
            for j in range(20):
                model.set_coefficient(day % days, j, r[day, j])
            found.append(model.solve())
        return found

    return run


JOBS = {job.__name__: job for job in (tiny, redundancy, efficiency, variability, scenarios, cuts, patterns, backtest)}


def _timed(run, kind):
    start = time.perf_counter()
    found = run(kind)
    return time.perf_counter() - start, found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--jobs", default=",".join(JOBS))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    ratios, agree = [], True
    for name in args.jobs.split(","):
        run = JOBS[name](np.random.default_rng(args.seed))
        (theirs, expected), (ours, found) = (min(_timed(run, kind) for _ in range(2)) for kind in (Highs, Ours))
        same = np.allclose(found, expected, rtol=1e-6, atol=1e-6)
        agree &= same
        ratios.append(theirs / ours)
        print(
            f"{name}: HiGHS {theirs:.3f} | omega-lp {ours:.3f} ({ratios[-1]:.2f}x)" + " | DIFFERS" * (not same),
            flush=True,
        )
    mean = statistics.geometric_mean(ratios)
    print(f"HiGHS / omega-lp: geometric mean {mean:.2f}, least {min(ratios):.2f}")

    c, a, b = _polytopes(np.random.default_rng(args.seed))
    theirs, expected = min(_timed(tiny(np.random.default_rng(args.seed)), Highs) for _ in range(2))
    times = []
    for _ in range(2):
        start = time.perf_counter()
        many = omega_lp.solve_many(c, a, -INF, b, -10.0, 10.0)
        times.append(time.perf_counter() - start)
    agree &= np.allclose(many.objective, expected, rtol=1e-6, atol=1e-6)
    print(f"batch: HiGHS {theirs:.3f} | solve_many {min(times):.4f} ({theirs / min(times):.0f}x)")
    sys.exit(not agree)


if __name__ == "__main__":
    main()
