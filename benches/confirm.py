"""Hands our basis to HiGHS, counts the iterations that it takes from there, and compares the ranges.

    python confirm.py --solver target/release/omega-lp FILE...

Ranges belong to a basis, so they are compared wherever HiGHS keeps ours: those of all costs, and those of the rows that
are at a bound. HiGHS's range of a basic row means something else.
"""

import argparse
import json
import math
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import highspy

STATUSES = {
    "basic": highspy.HighsBasisStatus.kBasic,
    "lower": highspy.HighsBasisStatus.kLower,
    "upper": highspy.HighsBasisStatus.kUpper,
    "zero": highspy.HighsBasisStatus.kZero,
}
# An end beyond this comes from an entry of the tableau that one solver or the other takes for zero.
FAR = 1e8


def ours(solver: str, path: Path) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "solution.json")
        subprocess.run([solver, "solve", path, "--ranging", "--solution", out], capture_output=True, check=True)
        return json.loads(out.read_text())


def theirs(path: Path, found: dict[str, Any]) -> highspy.Highs:
    h = highspy.Highs()
    h.setOptionValue("output_flag", False)
    h.readModel(str(path))
    basis = highspy.HighsBasis()
    basis.col_status = [STATUSES[column["basis"]] for column in found["columns"]]
    basis.row_status = [STATUSES[row["basis"]] for row in found["rows"]]
    basis.alien = False
    if h.setBasis(basis) != highspy.HighsStatus.kOk:
        raise SystemExit(f"{path}: HiGHS refuses the basis")
    h.run()
    return h


def _same(our_range: list[float | None], low: float, high: float) -> bool:
    def near(end: float | None, other: float) -> bool:
        if end is None or abs(end) > FAR:
            return abs(other) > FAR
        return math.isclose(end, other, rel_tol=1e-5, abs_tol=1e-5)

    return near(our_range[0], low) and near(our_range[1], high)


def agreements(h: highspy.Highs, found: dict[str, Any]) -> Iterator[bool]:
    lp, (_, ranging) = h.getLp(), h.getRanging()
    costs = zip(found["columns"], lp.col_lower_, lp.col_upper_, ranging.col_cost_dn.value_, ranging.col_cost_up.value_)
    for column, lower, upper, low, high in costs:
        # A fixed column stays where it is at any cost, but HiGHS gives it the range of one side.
        if lower < upper:
            yield _same(column["cost_range"], low, high)
    rows = zip(found["rows"], lp.row_lower_, lp.row_upper_, ranging.row_bound_dn.value_, ranging.row_bound_up.value_)
    for row, lower, upper, low, high in rows:
        if row["basis"] in ("lower", "upper"):
            # HiGHS lets a row's bound pass its other one.
            if lower < upper:
                low, high = (low, min(high, upper)) if row["basis"] == "lower" else (max(low, lower), high)
            yield _same(row["bound_range"], low, high)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--solver", required=True)
    args = parser.parse_args()
    kept = agreed = compared = 0
    for path in args.files:
        found = ours(args.solver, path)
        h = theirs(path, found)
        if iterations := h.getInfo().simplex_iteration_count:
            print(f"{path.name}: HiGHS takes {iterations} iterations")
            continue
        same = list(agreements(h, found))
        kept, agreed, compared = kept + 1, agreed + sum(same), compared + len(same)
        if not all(same):
            print(f"{path.name}: {same.count(False)} of {len(same)} ranges differ")
    print(f"HiGHS keeps {kept} of {len(args.files)} bases, and agrees with {agreed} of their {compared} ranges")


if __name__ == "__main__":
    main()
