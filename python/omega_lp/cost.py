"""Cost models, which estimate the cost of matrix operations, and the schedules for Projection that follow from them.

Pass a cost model as the `cost_model` of a solve or a Projection to guide its choices. Only the ratios between the costs
matter. The symbols are those of the paper by Cohen, Lee and Song that `help(omega_lp)` cites.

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
    """The batch threshold and the cost bounds of the paper's projection maintenance theorem.

    Costs are in the cost model's unit, and the theorem's constant factors are taken as 1.
    """

    batch_threshold: int
    """The paper's k*. An update with fewer stale weights than this is lazy, and leaves them for queries to correct."""
    potential_weights: Floats
    """The weights g_1 to g_n in the potential Psi."""
    update_bound: float
    """The bound on the amortised cost of an update."""
    query_cost: float
    """The extra cost of a query that has to correct for stale weights."""


class CostModel(ABC):
    """The base class of the three cost models. To use costs of your own, pass their values to MeasuredCost."""

    def __post_init__(self) -> None:
        self._compiled()

    @abstractmethod
    def _compiled(self) -> _native.Cost: ...

    def multiply(self, n: int, k: int) -> float:
        """The cost of multiplying an n x n matrix by an n x k matrix (the paper's t_k)."""
        return self._compiled().multiply(count("n", n), count("k", k))

    def square(self, n: int) -> float:
        """The cost of inverting an n x n matrix, or of multiplying two such matrices (the paper's s_n)."""
        return self._compiled().square(count("n", n))

    def product(self, m: int, k: int, n: int) -> float:
        """The cost of multiplying an m x k matrix by a k x n matrix."""
        return self._compiled().product(count("m", m), count("k", k), count("n", n))

    def schedule(self, n: int, movement: float = 1.0, batch_threshold: int | None = None) -> Schedule:
        """Returns the Schedule for n columns whose weights change by `movement` in each update, as in Projection.

        By default the schedule uses the best batch threshold k*.
        """
        movement = finite_number("movement", number("movement", movement, least=0))
        threshold = None if batch_threshold is None else count("batch_threshold", batch_threshold, least=1)
        return Schedule(*self._compiled().schedule(count("n", n), movement, threshold).figures(movement))


@dataclass(frozen=True)
class ClassicalCost(CostModel):
    """The default cost model: classical matrix multiplication, in seconds.

    Multiplying an n x n matrix by an n x k matrix costs one pass through the n x n matrix, plus 2 n^2 k flops.
    """

    flops_per_second: float = 100e9
    entries_per_second: float = 2.5e9

    def _compiled(self) -> _native.Cost:
        flops = number("flops_per_second", self.flops_per_second)
        return _native.Cost.classical(flops, number("entries_per_second", self.entries_per_second))


@dataclass(frozen=True)
class ExponentCost(CostModel):
    """The paper's theoretical cost model, in arithmetic operations.

    Multiplying an n x n matrix by an n x k matrix costs n^2 for k up to n^alpha. The cost then rises to n^omega at
    k = n.
    """

    omega: float
    alpha: float

    def _compiled(self) -> _native.Cost:
        return _native.Cost.exponent(number("omega", self.omega), number("alpha", self.alpha))


@dataclass(frozen=True)
class MeasuredCost(CostModel):
    """A cost model built from timings, in seconds, of matrices of order n = `size`.

    `timings` contains pairs (k, t_k), where t_k is the time to multiply an n x n matrix by an n x k matrix.
    `square_seconds` is s_n, the time to invert an n x n matrix or to multiply two. Costs for other sizes are scaled
    from these timings.
    """

    size: int
    timings: Sequence[tuple[int, float]]
    square_seconds: float

    @classmethod
    def measure(
        cls, backend: _backend.Backend = "faer", size: int = 1024, threads: int | None = None
    ) -> "MeasuredCost":
        """Builds a cost model by timing a backend for k = 1, 2, 4, and so on up to `size`."""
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
