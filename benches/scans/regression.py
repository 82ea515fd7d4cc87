"""Quantile regression from Python: beside R's quantreg, and on a cluster of this machine's processes.

python regression.py r [ROWS FEATURES]...         needs Rscript with the package quantreg
python regression.py cluster [ROWS FEATURES]

It has a folder of its own, as Dask would take ../sparse.py for the package of that name.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import TypeAlias

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster
from numpy.typing import NDArray
from omega_lp.sklearn import QuantileRegressor

Floats: TypeAlias = NDArray[np.float64]

LEVEL = 0.8
RUNS = 3
CHUNK_ROWS = 250_000

R_PROGRAM = """
suppressMessages(library(quantreg))
given <- commandArgs(TRUE)
rows <- as.integer(given[2]); features <- as.integer(given[3]); level <- as.numeric(given[4])
table <- matrix(readBin(given[1], "double", rows * (features + 1)), rows)
x <- table[, 1:features]; y <- table[, features + 1]
set.seed(1)
for (fit in list(rq.fit.fnb, rq.fit.pfn)) {
  seconds <- Inf
  for (run in 1:as.integer(given[5]))
    seconds <- min(seconds, system.time(found <- suppressWarnings(fit(x, y, tau = level)))[["elapsed"]])
  residuals <- y - x %*% found$coefficients
  cat(seconds, sprintf("%.17g", sum(residuals * (level - (residuals < 0)))), "\\n")
}
"""


def samples(rows: int, features: int, seed: int = 0) -> Floats:
    """An intercept, correlated features of mixed scales, and a last column of targets with heavy-tailed noise."""
    scales, coefficients = np.random.default_rng(0).standard_normal((2, features))
    rng = np.random.default_rng(seed + 1)
    x = rng.standard_normal((rows, features)) * np.exp(scales) + rng.standard_normal((rows, 1))
    x[:, 0] = 1
    return np.column_stack([x, x @ coefficients + rng.standard_t(3, rows)])


def regressor() -> QuantileRegressor:
    return QuantileRegressor(quantile=LEVEL, alpha=0, fit_intercept=False)


def beside_r(rows: int, features: int) -> None:
    table = samples(rows, features)
    x, y = np.ascontiguousarray(table[:, :-1]), table[:, -1].copy()
    ours = np.inf
    for _ in range(RUNS):
        start = time.perf_counter()
        fitted = regressor().fit(x, y)
        ours = min(ours, time.perf_counter() - start)
    residuals = y - fitted.predict(x)
    loss = np.sum(residuals * (LEVEL - (residuals < 0)))

    with tempfile.TemporaryDirectory() as folder:
        path, program = Path(folder, "table"), Path(folder, "fit.R")
        table.T.tofile(path)
        program.write_text(R_PROGRAM)
        command = ["Rscript", *map(str, (program, path, rows, features, LEVEL, RUNS))]
        lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    (fnb, fnb_loss), (pfn, pfn_loss) = (map(float, line.split()) for line in lines)
    assert loss <= min(fnb_loss, pfn_loss) * (1 + 1e-8), (loss, fnb_loss, pfn_loss)
    print(f"| {rows:,} x {features} | {ours:.3f} | {fnb:.3f} | {pfn:.3f} | {min(fnb, pfn) / ours:.1f} |", flush=True)


def loopback_bytes() -> int:
    """All that this machine's processes have sent each other, on Linux."""
    return int(Path("/sys/class/net/lo/statistics/tx_bytes").read_text())


def on_cluster(rows: int, features: int) -> None:
    """The workers read their chunks from files, as they would from a shared disk."""
    print("| workers | seconds | scans | MB read in each scan | MB sent in all |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        chunks = rows // CHUNK_ROWS
        for chunk in range(chunks):
            np.save(Path(folder, f"{chunk}.npy"), samples(CHUNK_ROWS, features, chunk))

        def load(block_id: tuple[int, int]) -> Floats:
            return np.asarray(np.load(Path(folder, f"{block_id[0]}.npy")))

        table = da.map_blocks(load, chunks=((CHUNK_ROWS,) * chunks, (features + 1,)), meta=np.empty((0, 0)))
        for workers in (1, 2):
            cluster = LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
            with cluster, Client(cluster):
                # The workers import the package at their first scan.
                regressor().fit(table.blocks[:4, :][:, :-1], table.blocks[:4, :][:, -1])
                start, sent = time.perf_counter(), loopback_bytes()
                scans = regressor().fit(table[:, :-1], table[:, -1]).n_scans_
                seconds, sent = time.perf_counter() - start, loopback_bytes() - sent
            print(f"| {workers} | {seconds:.2f} | {scans} | {table.nbytes / 1e6:.0f} | {sent / 1e6:.0f} |", flush=True)


if __name__ == "__main__":
    sizes = [int(size) for size in sys.argv[2:]]
    if sys.argv[1:2] == ["cluster"]:
        on_cluster(*(sizes or [20_000_000, 10]))
    elif sys.argv[1:2] == ["r"]:
        print("| rows x features | ours | rq.fit.fnb | rq.fit.pfn | the better over ours |\n" + "| --- " * 5 + "|")
        sizes = sizes or [1_000_000, 10, 10_000, 100, 100_000, 100]
        for shape in zip(sizes[::2], sizes[1::2], strict=True):
            beside_r(*shape)
    else:
        sys.exit(__doc__)
