"""Rows as blocks for the compiled kernel, and the scan of those that are in memory or mapped into it."""

import math
import os
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from omega_lp import _arguments, _backend, _native
from omega_lp._arguments import Floats
from omega_lp._options import Options

Columns = Mapping[str, Any]
"""The targets, lower, upper and weights: each a vector or a number. The weights may be None."""

# A block of this many entries takes far longer to scan than to hand over, and little memory to convert.
_BLOCK_ENTRIES = 1 << 19
_FEWEST_ROWS = 1024


class Source(Protocol):
    width: int
    """The number of features, with the intercept."""
    blocks: int

    def scan(self, scan: bytes, options: Options) -> list[bytes]:
        """Summaries that have each block once."""

    def place(self, block: int, row: int) -> tuple[int, int]:
        """A row's block and place in it, as the user knows them."""


class Block(NamedTuple):
    """What the compiled half reads."""

    features: Floats
    targets: Floats
    slopes: tuple[Floats, Floats] | tuple[float, float]
    weights: Floats | None
    intercept: bool
    first_row: int | None


@dataclass(frozen=True)
class Kernel:
    """One scan, as a function of a block. It pickles."""

    scan: bytes
    backend: _backend.Backend
    intercept: bool

    def __call__(self, index: int, first_row: int | None, features: Any, columns: Columns) -> bytes:
        matrix = _arguments.floats(f"block {index} of features", _without_gaps(features))

        def vector(name: str) -> Floats:
            label = f"block {index} of {name}"
            given = _arguments.floats(label, _without_gaps(columns[name]))
            return np.full(len(matrix), given) if given.ndim == 0 else _arguments.vector(label, given)

        if is_number(columns["lower"]) and is_number(columns["upper"]):
            slopes: Any = (float(columns["lower"]), float(columns["upper"]))
        else:
            slopes = (vector("lower"), vector("upper"))
        weights = None if columns["weights"] is None else vector("weights")
        block = Block(matrix, vector("targets"), slopes, weights, self.intercept, first_row)
        return _native.scan_block(self.scan, index, block, _backend.resolve(self.backend, 1))


class Arrays:
    """Arrays, memory maps and pandas frames. Only the block that a thread is scanning is converted to float64."""

    def __init__(self, features: Any, columns: Columns, intercept: bool) -> None:
        self._features = features
        self._columns = columns
        self._intercept = intercept
        # They last from scan to scan, and end when the source is dropped.
        self._threads: ThreadPoolExecutor | None = None
        self.width = features.shape[1] + intercept
        self._length = max(_BLOCK_ENTRIES // max(self.width, 1), _FEWEST_ROWS)
        rows = max(len(part) for part in (features, *columns.values()) if is_vector(part))
        self.blocks = -(-rows // self._length)

    def scan(self, scan: bytes, options: Options) -> list[bytes]:
        kernel = Kernel(scan, options.backend, self._intercept)

        def scan_block(index: int) -> bytes:
            rows = slice(index * self._length, (index + 1) * self._length)
            columns = {name: _rows(part, rows) if is_vector(part) else part for name, part in self._columns.items()}
            return kernel(index, rows.start, _rows(self._features, rows), columns)

        self._threads = self._threads or ThreadPoolExecutor(options.threads or os.cpu_count())
        return list(self._threads.map(scan_block, range(self.blocks)))

    def place(self, block: int, row: int) -> tuple[int, int]:
        return 0, block * self._length + row


def is_dask(value: object) -> bool:
    dask = sys.modules.get("dask")
    return dask is not None and dask.is_dask_collection(value)


def computed(*values: Any) -> tuple[Any, ...]:
    """The values, with those of Dask computed together."""
    if not any(map(is_dask, values)):
        return values
    import dask

    return dask.compute(*values, traverse=False)


def counted(part: Any) -> Any:
    """The same rows, with a `len`. For a Dask array of unknown length that takes a pass."""
    is_uncounted_array = hasattr(part, "compute_chunk_sizes") and math.isnan(part.shape[0])
    return part.copy().compute_chunk_sizes() if is_uncounted_array else part


def is_number(part: Any) -> bool:
    return part is not None and part.ndim == 0


def is_vector(part: Any) -> bool:
    return part is not None and part.ndim > 0


def shaped(name: str, value: Any) -> Any:
    """What may be large is left as it is."""
    if is_dask(value) and not getattr(value, "ndim", 0):
        value = value.compute()
    if is_dask(value) or isinstance(value, np.ndarray) or hasattr(value, "iloc"):
        return value
    if value is None or hasattr(value, "toarray"):
        raise TypeError(f"{name} must be dense numbers, not {type(value).__name__}")
    return _arguments.floats(name, value)


def _rows(part: Any, rows: slice) -> Any:
    return getattr(part, "iloc", part)[rows]


def _without_gaps(part: Any) -> Any:
    """pandas' missing values become NaN, so that the kernel names their rows."""
    if not hasattr(part, "iloc"):
        return part
    is_numeric = all(dtype.kind in "biuf" for dtype in (part.dtypes if part.ndim == 2 else [part.dtype]))
    return part.to_numpy(np.float64, na_value=np.nan) if is_numeric else part
