"""The numbers of a solution whose status was proved in rational arithmetic."""

from fractions import Fraction
from functools import cached_property
from typing import Any

from omega_lp import _native

_NAMES = ("objective", "values", "reduced_costs", "activities", "duals", "ray")


class Fractions:
    """The numbers of a Solution as exact fractions. The floats in the Solution are the nearest floats to these.

    An attribute is None if the solution does not have those numbers. Long fractions are slow to reduce, so each list is
    computed when it is first accessed.
    """

    def __init__(self, native: _native.Fractions) -> None:
        self._native = native

    @cached_property
    def objective(self) -> Fraction | None:
        """The objective value, in the model's own sense and including its constant."""
        objective = self._read("objective")
        return None if objective is None else objective[0]

    @cached_property
    def values(self) -> list[Fraction] | None:
        """Each column's value."""
        return self._read("values")

    @cached_property
    def reduced_costs(self) -> list[Fraction] | None:
        """Each column's reduced cost, c - A'y."""
        return self._read("reduced_costs")

    @cached_property
    def activities(self) -> list[Fraction] | None:
        """Each row's activity, Ax."""
        return self._read("activities")

    @cached_property
    def duals(self) -> list[Fraction] | None:
        """Each row's dual value, y."""
        return self._read("duals")

    @cached_property
    def ray(self) -> list[Fraction] | None:
        """The ray of the solution's certificate of infeasibility or unboundedness."""
        return self._read("ray")

    def __getstate__(self) -> dict[str, Any]:
        # Before Python 3.11 a Fraction is pickled as text, which Python refuses for a long one.
        state: dict[str, Any] = {}
        for name in _NAMES:
            held = getattr(self, name)
            fractions = [held] if isinstance(held, Fraction) else held
            state[name] = None if fractions is None else [fraction.as_integer_ratio() for fraction in fractions]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, ratios in state.items():
            fractions = None if ratios is None else [Fraction(*ratio) for ratio in ratios]
            vars(self)[name] = fractions[0] if fractions and name == "objective" else fractions

    def _read(self, name: str) -> list[Fraction] | None:
        parts = self._native.parts(name)
        if parts is None:
            return None
        return [Fraction(_whole(numerator), _whole(denominator)) for numerator, denominator in parts]


def _whole(digits: bytes) -> int:
    return int.from_bytes(digits, "little", signed=True)
