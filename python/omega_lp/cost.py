"""What matrix operations cost, and what follows from that for projection maintenance.

A cost model steers the choices of a solve or a Projection, as their `cost_model`. Only the ratios of its costs matter.

>>> ExponentCost(omega=2.38, alpha=0.31).schedule(10_000).batch_threshold >= 17
True
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from omega_lp import _backend, _native
from omega_lp._arguments import Floats, count, finite_number, number

__all__ = ["ClassicalCost", "CostModel", "ExponentCost", "MeasuredCost", "Schedule"]


class Schedule(NamedTuple):
    """The figures of the projection maintenance theorem, in the cost model's unit and with its constants taken as 1."""

    batch_threshold: int
    """k*: an update with fewer stale weights than this is lazy."""
    potential_weights: Floats
    """g_1 to g_n."""
    update_bound: float
    """The bound on the amortised cost of an update."""
    query_cost: float
    """What the stale weights add to a query."""


class CostModel(ABC):
    """What the three models share. For costs of your own, give their values to MeasuredCost."""

    def __post_init__(self) -> None:
        self._compiled()

    @abstractmethod
    def _compiled(self) -> _native.Cost: ...

    def multiply(self, n: int, k: int) -> float:
        """The cost of multiplying n x n by n x k: the paper's t_k."""
        return self._compiled().multiply(count("n", n), count("k", k))

    def square(self, n: int) -> float:
        """The cost of inverting an n x n matrix, or of multiplying two: the paper's s_n."""
        return self._compiled().square(count("n", n))

    def product(self, m: int, k: int, n: int) -> float:
        """The cost of multiplying m x k by k x n."""
        return self._compiled().product(count("m", m), count("k", k), count("n", n))

    def schedule(self, n: int, movement: float = 1.0, batch_threshold: int | None = None) -> Schedule:
        """The schedule for n columns whose weights move by `movement` in an update, by default with the best k*."""
        movement = finite_number("movement", number("movement", movement, least=0))
        threshold = None if batch_threshold is None else count("batch_threshold", batch_threshold, least=1)
        return Schedule(*self._compiled().schedule(count("n", n), movement, threshold).figures(movement))


@dataclass(frozen=True)
class ClassicalCost(CostModel):
    """Classical multiplication, in seconds: one pass through the n x n matrix, plus 2 n^2 k flops. The default."""

    flops_per_second: float = 100e9
    entries_per_second: float = 2.5e9

    def _compiled(self) -> _native.Cost:
        flops = number("flops_per_second", self.flops_per_second)
        return _native.Cost.classical(flops, number("entries_per_second", self.entries_per_second))


@dataclass(frozen=True)
class ExponentCost(CostModel):
    """The paper's own costs, in operations: n^2 up to k = n^alpha, then rising to n^omega at k = n."""

    omega: float
    alpha: float

    def _compiled(self) -> _native.Cost:
        return _native.Cost.exponent(number("omega", self.omega), number("alpha", self.alpha))


@dataclass(frozen=True)
class MeasuredCost(CostModel):
    """The pairs (k, t_k) and s_n, in seconds, all for matrices of order `size`. Other sizes are scaled from them."""

    size: int
    timings: Sequence[tuple[int, float]]
    square_seconds: float

    @classmethod
    def measure(
        cls, backend: _backend.Backend = "faer", size: int = 1024, threads: int | None = None
    ) -> "MeasuredCost":
        """Times a backend for k = 1, 2, 4, and so on up to `size`."""
        size = count("size", size, least=1)
        timings, square_seconds = _native.Cost.measure(_backend.resolve(backend, threads), size)
        return cls(size, tuple(timings), square_seconds)

    def _compiled(self) -> _native.Cost:
        try:
            pairs = [(k, seconds) for k, seconds in self.timings]
        except (TypeError, ValueError):
            raise TypeError("timings must be pairs (k, seconds)") from None
        timings = [(count("a k of timings", k), number("a time of timings", seconds)) for k, seconds in pairs]
        return _native.Cost.measured(count("size", self.size), timings, number("square_seconds", self.square_seconds))


def _compile(cost_model: CostModel | None) -> _native.Cost | None:
    if cost_model is not None and not isinstance(cost_model, CostModel):
        raise TypeError(f"cost_model must be one of the models of omega_lp.cost, not {cost_model!r}")
    return None if cost_model is None else cost_model._compiled()
