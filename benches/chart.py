"""Draws the output of race.py as a chart.

python race.py --solver target/release/omega-lp --set field_models --limit 3 > race.txt
python chart.py race.txt ../docs/race.svg
"""

import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt

LIMIT_SECONDS = 3
AXIS_SECONDS = (0.0, 3.6)
SERIES = [("omega-lp", "#0072b2"), ("fastest other solver", "#d55e00")]


def read(path: Path) -> dict[str, dict[str, float]]:
    """The seconds of each solver that finished, for each model."""
    lines = (line.split(": ", 1) for line in path.read_text().splitlines() if " | " in line)
    cells = re.compile(r"(?:^|\| )(?!objective|baseline)([a-z-]+) ([0-9.]+)")
    return {model: {solver: float(seconds) for solver, seconds in cells.findall(rest)} for model, rest in lines}


def bars(times: dict[str, float]) -> list[tuple[float, str]]:
    """The length and the label of each of a model's bars."""
    ours = (times["omega-lp"], f"{times['omega-lp']:.2f} s")
    rivals = [(seconds, name) for name, seconds in times.items() if name != "omega-lp"]
    if not rivals:
        return [ours, (LIMIT_SECONDS, f"over {LIMIT_SECONDS} s")]
    seconds, name = min(rivals)
    return [ours, (seconds, f"{seconds:.2f} s, {name}")]


def main() -> None:
    source, target = map(Path, sys.argv[1:])
    models = read(source)
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "race", "font.family": "sans-serif"})
    figure, axes = plt.subplots(figsize=(8, 5), layout="constrained")
    for k, (label, color) in enumerate(SERIES):
        lengths, labels = zip(*(bars(times)[k] for times in models.values()), strict=True)
        places = [row + 0.4 * (k - 0.5) for row in range(len(models))]
        axes.bar_label(axes.barh(places, lengths, 0.37, color=color, label=label), labels, padding=3, fontsize=8)
    axes.set_yticks(range(len(models)), list(models))
    axes.invert_yaxis()
    axes.set(xlim=AXIS_SECONDS, xlabel="seconds to solve (shorter is better)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(target, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
