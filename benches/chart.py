"""Draws the output of census.py as a chart.

python census.py > census.txt
python chart.py census.txt ../docs/census.svg
"""

import re
import sys
from collections import defaultdict
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

LABELS = {
    "median": "median regression",
    "lasso": "quantile lasso",
    "deviations": "least absolute deviations",
    "classifier": "1-norm classifier",
    "calibration": "calibration of weights",
    "minimax": "minimax fit",
}
TICKS = {0.5: "0.5", 1: "1", 2: "2", 5: "5", 10: "10", 20: "20 or more"}


def read(path: Path) -> dict[str, list[float]]:
    """The ratios of each formulation."""
    ratios = defaultdict(list)
    for formulation, ratio in re.findall(r"/(\w+): .* ratio ([0-9.]+)", path.read_text()):
        ratios[formulation].append(float(ratio))
    return ratios


def main() -> None:
    source, target = map(Path, sys.argv[1:])
    ratios = read(source)
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "census", "font.family": "sans-serif"})
    figure, axes = plt.subplots(figsize=(8, 3.4), layout="constrained")
    for row, formulation in enumerate(LABELS):
        found = ratios[formulation]
        heights = row + np.linspace(-0.3, 0.3, len(found))
        axes.scatter(found, heights, s=14, color=["#0072b2" if ratio >= 1 else "#d55e00" for ratio in found])
    axes.axvline(1, color="gray", linewidth=1)
    axes.set(xscale="log", xlabel="time of the fastest other solver / time of omega-lp (one dot per model)")
    axes.set_xticks(list(TICKS), list(TICKS.values()))
    axes.minorticks_off()
    axes.set_yticks(range(len(LABELS)), list(LABELS.values()))
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(target, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
