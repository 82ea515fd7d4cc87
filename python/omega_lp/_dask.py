"""Scans as Dask tasks: one for each chunk or partition, where that lies, and a tree of merges."""

import math
import os
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import dask
import dask.array as da
import numpy as np

from omega_lp import _native
from omega_lp._blocks import Columns, Kernel, counted, is_dask, is_vector
from omega_lp._options import Options

# Each level of merges sends the held rows once more, so there are few levels.
_FAN_IN = 64
# Tuning fuses the partitions of a file after a projection, so they would no longer be those that were counted.
_KEEP_PARTITIONS = {"optimization.tune.active": False}


class Collections:
    """Features and vectors of which at least one is Dask's, cut at the same rows."""

    def __init__(self, features: Any, columns: Columns, intercept: bool) -> None:
        vectors = {name: part for name, part in columns.items() if is_vector(part)}
        self._names = tuple(vectors)
        self._numbers = {name: part for name, part in columns.items() if name not in vectors}
        self._intercept = intercept
        parts = {"features": features, **vectors}
        self._are_frames = all(map(_is_frame, parts.values())) and _match(part.npartitions for part in parts.values())
        self._parts = list(parts.values()) if self._are_frames else _aligned_arrays(parts)
        first = self._parts[0]
        self.width = len(first.columns) if self._are_frames else first.shape[1]
        self.width += intercept
        self.blocks = first.npartitions
        is_counted = not self._are_frames and not math.isnan(first.shape[0])
        self._starts = tuple(accumulate(first.chunks[0], initial=0)) if is_counted else None
        self._mapped = features if isinstance(features, np.memmap) else None

    def scan(self, scan: bytes, options: Options) -> list[bytes]:
        task = _Task(Kernel(scan, options.backend, self._intercept), self._names, self._numbers, self._starts)
        if self._mapped is not None:
            return self._scan_here(self._mapped, task, options.threads or os.cpu_count() or 1)
        # As a step of the collection itself, a scan is fused with the reading of its block, which so never travels.
        if self._are_frames:
            import dask.dataframe as dd

            scanned = dd.map_partitions(
                task.of_partition, *self._parts, meta=(None, object), enforce_metadata=False, align_dataframes=False
            )
            with dask.config.set(_KEEP_PARTITIONS):
                summaries = scanned.to_delayed()
        else:
            scanned = da.map_blocks(task.of_chunk, *self._parts, chunks=(1, 1), meta=np.empty((0, 0), object))
            summaries = list(scanned.to_delayed().flat)
        merge = dask.delayed(_merge)
        while len(summaries) > _FAN_IN:
            summaries = [merge(scan, *summaries[at : at + _FAN_IN]) for at in range(0, len(summaries), _FAN_IN)]
        return [summary.item() for summary in dask.compute(*summaries)]

    def _scan_here(self, features: Any, task: "_Task", threads: int) -> list[bytes]:
        """A cluster would be sent a copy of a whole memory map. So the vectors come here, a few chunks at a time."""
        rows = [slice(*ends) for ends in pairwise(self._starts or ())]
        chunks = list(zip(*(part.to_delayed().flat for part in self._parts[1:]), strict=True))

        def scan_block(index: int, vectors: Any) -> bytes:
            return task.of_chunk(features[rows[index]], *vectors, block_id=(index,)).item()

        summaries: list[bytes] = []
        with ThreadPoolExecutor(threads) as pool:
            for first in range(0, self.blocks, threads):
                batch = dask.compute(*chunks[first : first + threads])
                summaries.extend(pool.map(scan_block, range(first, self.blocks), batch))
        return summaries

    def place(self, block: int, row: int) -> tuple[int, int]:
        return block, row


@dataclass(frozen=True)
class _Task:
    kernel: Kernel
    names: tuple[str, ...]
    numbers: Columns
    starts: tuple[int, ...] | None

    def of_chunk(self, *parts: Any, block_id: tuple[int, ...]) -> Any:
        return self._scan(block_id[0], *parts)

    def of_partition(self, *parts: Any, partition_info: dict[str, Any]) -> Any:
        return self._scan(partition_info["number"], *parts)

    def _scan(self, index: int, features: Any, *vectors: Any) -> Any:
        columns = {**self.numbers, **dict(zip(self.names, vectors, strict=True))}
        return _boxed(self.kernel(index, self.starts[index] if self.starts else None, features, columns))


def _merge(scan: bytes, *summaries: Any) -> Any:
    return _boxed(_native.merge_summaries(scan, [summary.item() for summary in summaries]))


def _boxed(summary: bytes) -> Any:
    """A chunk of an array must be an array."""
    return np.array([[summary]], object)


def _is_frame(part: Any) -> bool:
    return is_dask(part) and hasattr(part, "map_partitions")


def _match(figures: Any) -> bool:
    return len(set(figures)) == 1


def _aligned_arrays(parts: dict[str, Any]) -> list[Any]:
    """Matrices whose chunks are whole rows, and the same ones. Rows are counted only if nothing else lines them up."""
    with dask.config.set(_KEEP_PARTITIONS):
        arrays = [part.to_dask_array() if _is_frame(part) else part for part in parts.values()]
    arrays = [array if is_dask(array) else np.asanyarray(array) for array in arrays]
    arrays = [array[:, None] if array.ndim == 1 else array for array in arrays]
    arrays = [array.rechunk({1: -1}) if is_dask(array) else array for array in arrays]
    if all(is_dask(array) and math.isnan(array.shape[0]) for array in arrays) and _match(a.npartitions for a in arrays):
        return arrays
    arrays = [counted(array) for array in arrays]
    chunks = next(array.chunks[0] for array in arrays if is_dask(array))
    for name, array in zip(parts, arrays, strict=True):
        if len(array) != len(arrays[0]):
            row = min(len(array), len(arrays[0]))
            block = int(np.searchsorted(np.cumsum(chunks), row, "right").clip(max=len(chunks) - 1))
            place = f"block {block}, row {row - sum(chunks[:block])} (row {row} of all)"
            raise ValueError(f"{place}: features has {len(arrays[0])} rows, and {name} has {len(array)}")
    return [a.rechunk({0: chunks}) if is_dask(a) else _in_chunks(a, chunks) for a in arrays]


def _in_chunks(matrix: Any, lengths: tuple[int, ...]) -> Any:
    """A Dask array of views. `da.from_array` would copy the matrix."""
    name = f"rows-{uuid.uuid4().hex}"
    ends = pairwise(accumulate(lengths, initial=0))
    views = {(name, index, 0): np.asarray(matrix[start:end]) for index, (start, end) in enumerate(ends)}
    return da.Array(views, name, (lengths, matrix.shape[1:]), dtype=matrix.dtype)
