"""Times a solve after a small change: from nothing, from the earlier basis, and by HiGHS from its own.

    python warm.py --solver target/release/omega-lp [--least-rows 501] [--size 0.1] FILE...

A change is drawn again while HiGHS finds no optimum. The solve from nothing ends at the interior optimum.
Each of our times is the fastest of three runs, and so is HiGHS's, unless one takes over 50 ms.
"""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np

DRAWS = 10
Factor = Callable[[], float]


class Times(NamedTuple):
    cold: float
    warm: float
    highs: float


def _one_percent(rng: np.random.Generator, candidates: np.ndarray) -> np.ndarray:
    places = np.flatnonzero(candidates)
    return rng.choice(places, math.ceil(len(places) / 100), replace=False)


def costs(h: highspy.Highs, rng: np.random.Generator, factor: Factor) -> None:
    """Scales 1 % of the costs that are not zero."""
    cost = np.array(h.getLp().col_cost_)
    for j in _one_percent(rng, cost != 0):
        h.changeColCost(j, cost[j] * factor())


def bounds(h: highspy.Highs, rng: np.random.Generator, factor: Factor) -> None:
    """Scales the bounds of 1 % of the columns and rows that have a finite one other than zero."""
    lp = h.getLp()
    ends = np.array([np.r_[lp.col_lower_, lp.row_lower_], np.r_[lp.col_upper_, lp.row_upper_]])
    for k in _one_percent(rng, (np.isfinite(ends) & (ends != 0)).any(axis=0)):
        if k < lp.num_col_:
            h.changeColBounds(k, *ends[:, k] * factor())
        else:
            h.changeRowBounds(k - lp.num_col_, *ends[:, k] * factor())


def columns(h: highspy.Highs, rng: np.random.Generator, factor: Factor) -> None:
    """Adds ten columns, each a basic one with its cost and every entry scaled."""
    lp = h.getLp()
    basic = np.flatnonzero([status == highspy.HighsBasisStatus.kBasic for status in h.getBasis().col_status])
    for k, j in enumerate(rng.choice(basic, 10)):
        _, rows, entries = h.getColEntries(j)
        scaled = np.array([entry * factor() for entry in entries])
        h.addCol(lp.col_cost_[j] * factor(), 0, highspy.kHighsInf, len(rows), rows, scaled)
        h.passColName(lp.num_col_ + k, f"new_{k}")


def _fastest(run: Callable[[], float]) -> float:
    first = run()
    return first if first > 0.05 else min(first, run(), run())


def _highs(lp: highspy.HighsLp, basis: highspy.HighsBasis | None = None) -> highspy.Highs:
    h = highspy.Highs()
    h.setOptionValue("output_flag", False)
    h.setOptionValue("solver", "simplex" if basis else "ipx")
    h.passModel(lp)
    if basis:
        h.setBasis(basis)
    h.run()
    return h


class Race:
    """One model, solved once by each solver."""

    def __init__(self, solver: str, lp: highspy.HighsLp, folder: Path, size: float):
        self.solver, self.lp, self.size = solver, lp, size
        self.file, self.start = folder / "model.mps", folder / "model.bas"
        h = _highs(lp)
        h.writeModel(str(self.file))
        self.basis = h.getBasis()
        self.ours("--basis", self.start)

    def ours(self, *options: str | Path) -> dict[str, Any]:
        run = subprocess.run([self.solver, "solve", self.file, "--json", *options], capture_output=True, check=True)
        return json.loads(run.stdout)

    def theirs(self, change: Callable[..., None], seed: int) -> tuple[highspy.Highs, float]:
        h, rng = _highs(self.lp, self.basis), np.random.default_rng(seed)
        change(h, rng, lambda: rng.uniform(1 - self.size, 1 + self.size))
        started = time.perf_counter()
        h.run()
        return h, time.perf_counter() - started

    def run(self, change: Callable[..., None]) -> tuple[Times, dict[str, Any]] | None:
        for seed in range(DRAWS):
            h, _ = self.theirs(change, seed)
            if h.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                break
        else:
            return None
        h.writeModel(str(self.file))
        found = self.ours("--start", self.start)
        if not math.isclose(found["objective"], h.getObjectiveValue(), rel_tol=1e-6, abs_tol=1e-6):
            raise SystemExit(f"the objective is {found['objective']}, and HiGHS's {h.getObjectiveValue()}")
        cold = _fastest(lambda: self.ours()["solve_seconds"])
        warm = _fastest(lambda: self.ours("--start", self.start)["solve_seconds"])
        return Times(cold, warm, _fastest(lambda: self.theirs(change, seed)[1])), found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--solver", required=True)
    parser.add_argument("--least-rows", type=int, default=501)
    parser.add_argument("--size", type=float, default=0.1, help="the largest relative change of a number")
    args = parser.parse_args()
    results: dict[Callable[..., None], list[Times]] = {costs: [], bounds: [], columns: []}
    print(f"{'model':16}{'change':8}{'cold ms':>10}{'warm ms':>10}{'HiGHS ms':>10}{'steps':>7}")
    for path in args.files:
        h = highspy.Highs()
        h.setOptionValue("output_flag", False)
        h.readModel(str(path))
        if h.getNumRow() < args.least_rows:
            continue
        with tempfile.TemporaryDirectory() as folder:
            race = Race(args.solver, h.getLp(), Path(folder), args.size)
            for change, all_times in results.items():
                if not (result := race.run(change)):
                    continue
                times, found = result
                all_times.append(times)
                figures = "".join(f"{1e3 * seconds:10.2f}" for seconds in times)
                note = " given up" if found["iterations"] else ""
                print(f"{path.name:16}{change.__name__:8}{figures}{found['simplex_iterations']:7}{note}", flush=True)
    for change, all_times in results.items():
        cold, warm, highs = (1e3 * statistics.geometric_mean(column) for column in zip(*all_times))
        print(f"{change.__name__}: {len(all_times)} models, cold {cold:.1f} ms, warm {warm:.2f}, HiGHS {highs:.2f}")
        print(f"    cold / warm {cold / warm:.1f}, HiGHS / warm {highs / warm:.2f}")


if __name__ == "__main__":
    main()
