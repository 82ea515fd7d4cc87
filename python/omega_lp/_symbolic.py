"""The linear expression of an optlang constraint or objective."""

from collections.abc import Iterable, Mapping
from typing import Any

from optlang import interface, symbolics

from omega_lp import _adapter, _arguments


class LinearExpression(interface.OptimizationExpression):
    """It is kept as its coefficients. SymPy is slow, so the symbolic form is made again only when it is asked for."""

    _coefficients: dict[Any, float]
    _constant: float
    _symbolic: Any

    # A private name of optlang's, which assigns to it in its constructors and in operators such as +=.
    @property
    def _expression(self) -> Any:
        if self._symbolic is None:
            terms = [symbolics.mul((symbolics.Real(value), variable)) for variable, value in self._coefficients.items()]
            if self._constant != 0:
                terms.append(symbolics.Real(self._constant))
            self._symbolic = symbolics.add(terms)
        return self._symbolic

    @_expression.setter
    def _expression(self, expression: Any) -> None:
        coefficients, self._constant = _parse(expression)
        if self.problem is not None:
            self.set_linear_coefficients(dict.fromkeys(self._coefficients, 0.0) | coefficients)
            self._send_constant()
        self._coefficients, self._symbolic = coefficients, expression

    @property
    def is_Linear(self) -> bool:
        """Any other expression is refused."""
        return True

    def set_linear_coefficients(self, coefficients: Mapping[Any, Any]) -> None:
        """Changes the coefficients of these variables, and leaves the others."""
        self._require_model()
        self.problem._adopt(coefficients)
        self._symbolic = None
        for variable, given in coefficients.items():
            value = float(given)
            self._send_coefficient(variable, value)
            if value == 0:
                self._coefficients.pop(variable, None)
            else:
                self._coefficients[variable] = value

    def get_linear_coefficients(self, variables: Iterable[Any]) -> dict[Any, float]:
        """The coefficients of these variables."""
        self._require_model()
        return {variable: self._coefficients.get(variable, 0.0) for variable in variables}

    def _forget(self, variables: set[Any]) -> None:
        for variable in [variable for variable in self._coefficients if variable in variables]:
            del self._coefficients[variable]
            self._symbolic = None

    def _require_model(self) -> None:
        if self.problem is None:
            raise ValueError(f"{self.name} has coefficients only while it is in a model")
        self.problem.update()

    def _send_coefficient(self, variable: Any, value: float) -> None:
        """Puts one coefficient into the model's matrix or costs."""
        raise NotImplementedError

    def _send_constant(self) -> None:
        """Puts the constant into the model's bounds or objective."""
        raise NotImplementedError


def _parse(expression: Any) -> tuple[dict[Any, float], float]:
    """The coefficients, and the constant."""
    terms = expression.as_coefficients_dict()
    # Expanding takes far longer than the rest, and few expressions need it.
    if not all(map(_is_linear, terms)):
        terms = expression.expand().as_coefficients_dict()
    coefficients, constant = {}, 0.0
    for term, factor in terms.items():
        if not _is_linear(term):
            raise ValueError(_adapter.refusal(f"the nonlinear term {term}"))
        value = _arguments.finite_number("each coefficient", float(factor))
        if not isinstance(term, interface.Variable):
            constant += value * float(term)
        elif value != 0:
            coefficients[term] = value
    return coefficients, constant


def _is_linear(term: Any) -> bool:
    return isinstance(term, interface.Variable) or symbolics.sympify(term).is_Number
