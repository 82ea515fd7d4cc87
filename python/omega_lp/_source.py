"""Picks the source of rows for the arrays that a user gives."""

from typing import Any

from omega_lp._blocks import Arrays, Columns, Source, is_dask, is_vector, shaped


def source(features: Any, columns: Columns, intercept: bool) -> Source:
    features = shaped("features", features)
    columns = {
        name: None if name == "weights" and part is None else shaped(name, part) for name, part in columns.items()
    }
    if features.ndim != 2:
        raise ValueError(f"features must be a matrix, and has {features.ndim} dimensions")
    for name, part in columns.items():
        if is_vector(part) and part.ndim > 1 and (part.ndim > 2 or part.shape[1] != 1):
            raise ValueError(f"{name} must be a vector or a number")
    if not any(map(is_dask, (features, *columns.values()))):
        return Arrays(features, columns, intercept)
    from omega_lp import _dask

    return _dask.Collections(features, columns, intercept)
