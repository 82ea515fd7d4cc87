"""Choosing the linear algebra: by name, or as a function that multiplies two matrices."""

import functools
from collections.abc import Callable

from numpy.typing import ArrayLike

from omega_lp import _arguments, _native
from omega_lp._arguments import Floats

BACKENDS = ("faer", "strassen", "ndarray", "portable")

Backend = str | Callable[[Floats, Floats], ArrayLike]

_MOST_THREADS = 1024


class ConformanceError(AssertionError):
    """A backend gave a wrong result. The message names the operation and the shapes of its matrices."""


def check_backend(backend: Backend) -> None:
    """Tests a backend with the conformance suite, and raises ConformanceError at the first wrong result.

    The suite tests every operation that the solver builds from the backend's matrix multiplication. It uses empty,
    odd-sized and large matrices in many memory layouts.

    >>> check_backend(lambda a, b: a @ b)
    """
    if (failure := resolve(backend, None).check()) is not None:
        raise ConformanceError(failure)


def resolve(backend: Backend, threads: int | None) -> _native.Backend:
    thread_count = 0 if threads is None else _arguments.count("threads", threads, most=_MOST_THREADS)
    if callable(backend):
        return _native.Backend.of_function(functools.partial(_multiply, backend))
    if not isinstance(backend, str):
        raise TypeError(f"backend must be a name or a function (a, b) -> a @ b, not {backend!r}")
    return _named(_arguments.choice("backend", backend, BACKENDS), thread_count)


# Solves share a backend, so that its threads start once.
@functools.lru_cache(maxsize=8)
def _named(name: str, threads: int) -> _native.Backend:
    return _native.Backend.named(name, threads)


def _multiply(function: Callable[[Floats, Floats], ArrayLike], a: Floats, b: Floats) -> Floats:
    shape = (a.shape[0], b.shape[1])
    product = _arguments.floats("the result of backend", function(a, b))
    if product.shape != shape:
        raise ValueError(f"the result of backend must have the shape {shape}, and has {product.shape}")
    return product
