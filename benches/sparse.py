"""Times omega-lp beside HiGHS's interior point on two generated sparse families.

    python sparse.py --solver target/release/omega-lp [--rows 10000,100000]

Memory is the peak resident size of the whole process, reading included.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import peer
from dense_models import INF, Model, write_mps

PRODUCTS = 20
MACHINES = 5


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
    edges = sp.hstack([sp.kron(sp.eye(side), path), sp.kron(path, sp.eye(side))])
    a = sp.hstack([edges, -edges], format="csc")
    a.eliminate_zeros()
    supply = a @ rng.integers(0, 5, a.shape[1]).astype(float)
    c = rng.uniform(1, 10, a.shape[1])
    return Model(c, a, supply, supply, 0 * c, np.full(len(c), INF))


FAMILIES: list[Callable[[np.random.Generator, int], Model]] = [production, grid_flow]


def run(command: list[str], path: Path, limit: float) -> tuple[float, float, float] | None:
    """Returns the objective, the seconds and the megabytes, or nothing past the limit."""
    # A child's peak counts that of the process it was forked from, so a small one stands in between.
    measure = (
        "import os, sys; pid = os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]); print(os.wait4(pid, 0)[2].ru_maxrss)"
    )
    call = [sys.executable, "-S", "-c", measure, "timeout", str(limit), *command, "solve", os.fspath(path), "--json"]
    *summary, kibibytes = subprocess.run(call, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    if not summary:
        return None
    found = json.loads(summary[0])
    if found["status"] != "optimal":
        sys.exit(f"{command[-1]} ended with {found['status']}")
    return found["objective"], found["solve_seconds"], int(kibibytes) * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--solver", required=True)
    parser.add_argument("--rows", default="10000,100000")
    parser.add_argument("--limit", type=float, default=20.0, help="seconds for one solver on one model")
    args = parser.parse_args()
    for family in FAMILIES:
        for rows in map(int, args.rows.split(",")):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "model.mps")
                write_mps(family(np.random.default_rng(0), rows), os.fspath(path))
                commands = [args.solver], [sys.executable, peer.__file__, "highs-ipx"]
                ours, theirs = (run(command, path, args.limit) for command in commands)
            if ours and theirs and abs(ours[0] - theirs[0]) > 1e-6 * (1 + abs(theirs[0])):
                sys.exit(f"{family.__name__}: omega-lp found {ours[0]}, HiGHS {theirs[0]}")
            results = ("omega-lp", ours), ("HiGHS", theirs)
            cells = [f"{name} {r[1]:.2f} s, {r[2]:.0f} MB" if r else f"{name} -" for name, r in results]
            print(f"{family.__name__}, {rows} rows: " + " | ".join(cells), flush=True)


if __name__ == "__main__":
    main()
