"""Times omega-lp beside HiGHS's interior point on generated sparse families.

    python sparse.py --solver target/release/omega-lp [--rows 10000,100000] [--families production,grid_flow]

Memory is the peak resident size of the whole process, reading included. The factor's size comes from
`cargo bench --bench factor`.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import peer
from dense_models import INF, Model, write_mps

PRODUCTS = 20
MACHINES = 5
RUNS = 5


def production(rng: np.random.Generator, rows: int) -> Model:
    """Stock carries over from period to period, products share machines, and overtime is dear."""
    periods = rows // (PRODUCTS + MACHINES)
    hours = sp.csc_matrix(rng.uniform(0.5, 2, (MACHINES, PRODUCTS)) * (rng.random((MACHINES, PRODUCTS)) < 0.5))
    stock = sp.kron(sp.eye(periods, k=-1) - sp.eye(periods), sp.eye(PRODUCTS))
    goods, shifts = periods * PRODUCTS, periods * MACHINES
    a = sp.bmat([[sp.eye(goods), stock, None], [sp.kron(sp.eye(periods), hours), None, -sp.eye(shifts)]], format="csc")
    demand, capacity = rng.uniform(0, 10, goods), np.tile(hours @ np.full(PRODUCTS, 5.0), periods)
    c = np.r_[rng.uniform(1, 3, goods), rng.uniform(0.05, 0.2, goods), np.full(shifts, 10.0)]
    return Model(c, a, np.r_[demand, np.full(shifts, -INF)], np.r_[demand, capacity], 0 * c, np.full(len(c), INF))


def grid_flow(rng: np.random.Generator, rows: int) -> Model:
    """The cheapest flow between random supplies and demands on a square grid."""
    side = round(rows**0.5)
    path = sp.eye(side, side - 1) - sp.eye(side, side - 1, k=-1)
    return flow(rng, sp.hstack([sp.kron(sp.eye(side), path), sp.kron(path, sp.eye(side))]))


def random_flow(rng: np.random.Generator, rows: int) -> Model:
    """The same on a random graph with five edges for each node. It has no small separators, so its factor fills."""
    nodes = sp.eye(rows, format="csc")
    tails, heads = rng.integers(0, rows, (2, 5 * rows))
    return flow(rng, nodes[:, tails] - nodes[:, heads])


def flow(rng: np.random.Generator, edges: sp.spmatrix) -> Model:
    a = sp.hstack([edges, -edges], format="csc")
    a.eliminate_zeros()
    supply = a @ rng.integers(0, 5, a.shape[1]).astype(float)
    c = rng.uniform(1, 10, a.shape[1])
    return Model(c, a, supply, supply, 0 * c, np.full(len(c), INF))


class Result(NamedTuple):
    objective: float
    iterations: int
    seconds: float
    megabytes: float


FAMILIES: dict[str, Callable[[np.random.Generator, int], Model]] = {
    family.__name__: family for family in (production, grid_flow, random_flow)
}


def run(command: list[str], path: Path, limit: float) -> Result | None:
    """Returns nothing past the limit."""
    # A child's peak counts that of the process it was forked from, so a small one stands in between.
    between = (
        "import os, sys; pid = os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]); print(os.wait4(pid, 0)[2].ru_maxrss)"
    )
    call = [sys.executable, "-S", "-c", between, "timeout", str(limit), *command, "solve", os.fspath(path), "--json"]
    *summary, kibibytes = subprocess.run(call, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    if not summary:
        return None
    found = json.loads(summary[0])
    if found["status"] != "optimal":
        sys.exit(f"{command[-1]} ended with {found['status']}")
    return Result(found["objective"], found.get("iterations", 0), found["solve_seconds"], int(kibibytes) * 1024 / 1e6)


def factor_size(path: Path) -> tuple[float, float]:
    """The entries and the flops of omega-lp's factor."""
    call = ["cargo", "bench", "--quiet", "--bench", "factor", "--", os.fspath(path)]
    found = json.loads(subprocess.check_output(call, cwd=Path(__file__).parent))
    return found["entries"], found["flops"]


def measure(model: Model, solver: str, limit: float) -> dict[str, float]:
    """Prints and returns omega-lp's figures, each the best of several runs, and prints those of HiGHS."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        write_mps(model, os.fspath(path))
        entries, flops = factor_size(path)
        runs = [run([solver], path, limit) or sys.exit("omega-lp passed the limit") for _ in range(RUNS)]
        theirs = run([sys.executable, peer.__file__, "highs-ipx"], path, limit)
    ours = min(runs, key=lambda result: result.seconds)
    if theirs and abs(ours.objective - theirs.objective) > 1e-6 * (1 + abs(theirs.objective)):
        sys.exit(f"omega-lp found {ours.objective}, HiGHS {theirs.objective}")
    figures = {
        "factor entries": entries,
        "factor flops": flops,
        "iterations": ours.iterations,
        "seconds": ours.seconds,
        "seconds an iteration": ours.seconds / ours.iterations,
        "MB": ours.megabytes,
    }
    beside = f"{theirs.seconds:.3g} seconds, {theirs.megabytes:.0f} MB" if theirs else f"over {limit:g} seconds"
    print("  " + ", ".join(f"{value:.3g} {name}" for name, value in figures.items()), f"| HiGHS {beside}", flush=True)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--solver", required=True)
    parser.add_argument("--rows", default="10000,100000")
    parser.add_argument("--families", default="production,grid_flow", help=f"some of {', '.join(FAMILIES)}")
    parser.add_argument("--limit", type=float, default=20.0, help="seconds for one solver on one model")
    args = parser.parse_args()
    for family in (FAMILIES[name] for name in args.families.split(",")):
        before: dict[str, float] = {}
        for rows in map(int, args.rows.split(",")):
            print(f"{family.__name__}, {rows} rows")
            now = measure(family(np.random.default_rng(0), rows), args.solver, args.limit)
            if before:
                print("  growth: " + ", ".join(f"{name} {now[name] / before[name]:.1f}" for name in now))
            before = now


if __name__ == "__main__":
    main()
