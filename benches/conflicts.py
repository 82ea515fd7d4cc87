"""Has HiGHS judge the conflicts of `omega-lp explain`, and times them beside those of its own getIis.

    python conflicts.py --solver target/release/omega-lp [--tried 500] [--limit 60] FILE...

A conflict passes if HiGHS finds it infeasible, and feasible without each member that is tried. Sizes are rows + bounds
of columns. Our time is that of the conflict and the repair together. Neither time includes reading the file.
"""

import argparse
import json
import random
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import highspy

INF = highspy.kHighsInf
STATUS = highspy.HighsModelStatus
# What getIis reports for a conflict that it has proved irreducible.
IRREDUCIBLE = 3


class Found(NamedTuple):
    rows: int
    bounds: int
    seconds: float
    verdict: str

    def __str__(self) -> str:
        return f"{self.rows:6} + {self.bounds:<5} {self.seconds:7.3f} s  {self.verdict:<24}"


def read(path: Path) -> highspy.Highs:
    h = highspy.Highs()
    h.silent()
    if h.readModel(str(path)) == highspy.HighsStatus.kError:
        raise SystemExit(f"HiGHS cannot read {path}: `omega-lp convert` writes it as MPS")
    return h


def status_from_nothing(h: highspy.Highs) -> highspy.HighsModelStatus:
    """Without an objective HiGHS's simplex method often ends with no verdict. Its interior method then has the word."""
    for solver in ("simplex", "ipm"):
        h.clearSolver()
        h.setOptionValue("solver", solver)
        h.run()
        if h.getModelStatus() != STATUS.kUnknown:
            break
    return h.getModelStatus()


def judge(conflict: Path, tried: int) -> str:
    h = read(conflict)
    if status_from_nothing(h) != STATUS.kInfeasible:
        return "NOT INFEASIBLE"
    lp = h.getLp()
    members = [(h.changeRowBounds, i, ends) for i, ends in enumerate(zip(lp.row_lower_, lp.row_upper_))]
    for j, ends in enumerate(zip(lp.col_lower_, lp.col_upper_)):
        if ends != (-INF, INF):
            members.append((h.changeColBounds, j, ends))
    chosen = random.Random(0).sample(members, min(tried, len(members)))
    needless = 0
    for change_bounds, place, ends in chosen:
        change_bounds(place, -INF, INF)
        needless += status_from_nothing(h) != STATUS.kOptimal
        change_bounds(place, *ends)
    return f"{needless} OF {len(chosen)} NOT NEEDED" if needless else "passes"


def ours(solver: str, path: Path, limit: float, tried: int) -> Found | str:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "conflict.mps")
        command = [solver, "explain", str(path), "--json", "--out", str(out), "--time-limit", str(limit)]
        result = json.loads(subprocess.run(command, capture_output=True, text=True).stdout)
        conflict = result["conflict"]
        if conflict is None:
            return result["status"]
        verdict = judge(out, tried) if conflict["irreducible"] else "may not be irreducible"
    bounds = len(conflict["lower"]) + len(conflict["upper"])
    return Found(len(conflict["rows"]), bounds, result["solve_seconds"], verdict)


def theirs(path: Path, limit: float) -> Found:
    h = read(path)
    strategy = highspy.IisStrategy
    h.setOptionValue("iis_strategy", int(strategy.kIisStrategyFromLp) | int(strategy.kIisStrategyIrreducible))
    h.setOptionValue("iis_time_limit", limit)
    h.setOptionValue("time_limit", limit)
    started = time.perf_counter()
    _, iis = h.getIis()
    seconds = time.perf_counter() - started
    sides = highspy.IisBoundStatus
    counts = {
        int(sides.kIisBoundStatusLower): 1,
        int(sides.kIisBoundStatusUpper): 1,
        int(sides.kIisBoundStatusBoxed): 2,
    }
    bounds = sum(counts.get(int(side), 0) for side in iis.col_bound_)
    return Found(len(iis.row_index_), bounds, seconds, "" if iis.status_ == IRREDUCIBLE else "not proved irreducible")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--solver", required=True)
    parser.add_argument("--tried", type=int, default=500, help="the most members to drop from each conflict")
    parser.add_argument("--limit", type=float, default=60.0, help="in seconds, for each solver and model")
    parser.add_argument("--alone", action="store_true", help="do not time getIis")
    args = parser.parse_args()
    for path in args.files:
        found = ours(args.solver, path, args.limit, args.tried)
        peer = "" if args.alone else f"HiGHS {theirs(path, args.limit)}"
        print(f"{path.name.split('.')[0]:<14} {found!s:<52} {peer}".rstrip(), flush=True)


if __name__ == "__main__":
    main()
