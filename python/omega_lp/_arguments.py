"""Checking and converting arguments. Every error names the argument."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Places = NDArray[np.intp]

_LARGEST_COUNT = 2**63 - 1


def flag(name: str, value: object) -> bool:
    if not isinstance(value, (int, np.bool_)) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def count(name: str, value: object, least: int = 0, most: int = _LARGEST_COUNT) -> int:
    """A whole number, which may be written as 1e6."""
    if not isinstance(value, (int, numbers.Real)):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    given: Any = value
    if not least <= given <= most or given != int(given):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(given)


def number(name: str, value: object, least: float = -math.inf) -> float:
    """A number that may be infinite."""
    if _is_plain(value) and value >= least:
        return float(value)
    array = floats(name, value)
    if value is None or array.ndim != 0:
        raise TypeError(f"{name} must be a number, not {value!r}")
    if math.isnan(array):
        raise ValueError(f"{name} is NaN")
    if array < least:
        raise ValueError(f"{name} must be at least {least:g}, not {value!r}")
    return float(array)


def finite_number(name: str, value: object) -> float:
    if math.isinf(converted := number(name, value)):
        raise ValueError(f"{name} must be finite, not {converted}")
    return converted


def finite_entry(name: str, value: object) -> float:
    """A number, or an array of one."""
    if _is_plain(value) and math.isfinite(value):
        return float(value)
    return float(finite_vector(name, value, 1)[0])


def floats(name: str, value: object) -> Floats:
    """An aligned float64 array of any shape and strides, which is `value` itself if that is one."""
    array = _array(name, value)
    if array.dtype == np.float64 and array.flags.aligned:
        return array
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        return array.astype(np.float64, copy=not array.flags.aligned)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    except OverflowError:
        raise ValueError(f"{name} holds a number that is too large for float64") from None


def vector(name: str, value: object, length: int | None = None) -> Floats:
    """A contiguous vector. As in SciPy, a row, a column or a single number will do."""
    array = floats(name, value)
    if array.ndim > 1 and array.size and array.size != max(array.shape, default=1):
        raise ValueError(f"{name} must be a vector, and has the shape {array.shape}")
    if length is not None and array.size != length:
        raise ValueError(f"{name} must have {length} entries, and has {array.size}")
    return array.ravel()


def finite_vector(name: str, value: object, length: int | None = None) -> Floats:
    return require_finite(name, vector(name, value, length))


def require_finite(name: str, array: Floats) -> Floats:
    finite = np.isfinite(array)
    if np.count_nonzero(finite) < finite.size:
        place = tuple(np.argwhere(~finite)[0])
        raise ValueError(f"{name}[{', '.join(map(str, place))}] is {array[place]}, and must be finite")
    return array


def bounds(name: str, value: object, length: int, absent: float) -> Floats:
    """One bound for each of `length` rows or columns, or one for all. None stands for `absent`."""
    if value is None or _is_plain(value):
        # It takes a third of the time of np.full.
        same = np.empty(length)
        same.fill(absent if value is None else value)
        return same
    array = with_absent(name, value, absent)
    converted = np.full(length, array) if array.ndim == 0 else vector(name, array, length)
    if np.count_nonzero(np.isnan(converted)):
        raise ValueError(f"{name}[{np.isnan(converted).argmax()}] is NaN; for no bound, give None or {absent}")
    return converted


def with_absent(name: str, value: object, absent: float) -> Floats:
    """An array of any shape, with `absent` for each None."""
    array = _array(name, value)
    if array.dtype == object:
        array = np.array([absent if entry is None else entry for entry in array.flat], object).reshape(array.shape)
    return floats(name, array)


def bound(name: str, value: object, absent: float) -> float:
    """The same for one row or column."""
    if value is None:
        return absent
    return float(value if _is_plain(value) else bounds(name, value, 1, absent)[0])


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {value!r}")
    try:
        value.encode()
    except UnicodeError:
        raise ValueError(f"{name} must be valid Unicode, not {value!r}") from None
    return value


def names(name: str, value: object, length: int) -> list[str]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise TypeError(f"{name} must be a sequence of strings, not {value!r}")
    listed = [text(f"each of {name}", entry) for entry in value]
    if len(listed) != length:
        raise ValueError(f"{name} must have {length} entries, and has {len(listed)}")
    return listed


def _is_plain(value: object) -> TypeGuard[float]:
    """Whether it is surely a number. NumPy takes ten times as long to tell, which a loop of edits would feel."""
    return not math.isnan(value) if isinstance(value, float) else type(value) is int and abs(value) <= _LARGEST_COUNT


def _array(name: str, value: object) -> NDArray[Any]:
    if type(value) is np.ndarray:
        return value
    if isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
        raise ValueError(f"{name} has masked entries")
    try:
        return np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array: {error}") from None
