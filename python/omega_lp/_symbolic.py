"""The expression of an optlang constraint or objective."""

from collections.abc import Iterable, Mapping
from typing import Any

from optlang import interface, symbolics

from omega_lp import _adapter, _arguments

Products = dict[tuple[Any, Any], float]


class Expression(interface.OptimizationExpression):
    """It is kept as its coefficients. SymPy is slow, so the symbolic form is made again only when it is asked for."""

    _may_be_quadratic = False
    _coefficients: dict[Any, float]
    _products: Products
    _constant: float
    _symbolic: Any

    # A private name of optlang's, which assigns to it in its constructors and in operators such as +=.
    @property
    def _expression(self) -> Any:
        if self._symbolic is None:
            terms = [symbolics.mul((symbolics.Real(value), variable)) for variable, value in self._coefficients.items()]
            terms += [symbolics.mul((symbolics.Real(value), *pair)) for pair, value in self._products.items()]
            if self._constant != 0:
                terms.append(symbolics.Real(self._constant))
            self._symbolic = symbolics.add(terms)
        return self._symbolic

    @_expression.setter
    def _expression(self, expression: Any) -> None:
        coefficients, self._products, self._constant = _parse(expression, self._may_be_quadratic)
        if self.problem is not None:
            self.set_linear_coefficients(dict.fromkeys(self._coefficients, 0.0) | coefficients)
            self._send_products()
            self._send_constant()
        self._coefficients, self._symbolic = coefficients, expression

    @property
    def is_Linear(self) -> bool:
        """Whether the expression is linear, with no products of variables."""
        return not self._products

    @property
    def is_Quadratic(self) -> bool:
        """Whether the expression has products of two variables. Terms of higher degree are rejected."""
        return bool(self._products)

    def set_linear_coefficients(self, coefficients: Mapping[Any, Any]) -> None:
        """Changes the linear coefficients of the given variables, and leaves the other coefficients unchanged."""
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
        """Returns the linear coefficients of the given variables."""
        self._require_model()
        return {variable: self._coefficients.get(variable, 0.0) for variable in variables}

    def _forget(self, variables: set[Any]) -> None:
        for variable in [variable for variable in self._coefficients if variable in variables]:
            del self._coefficients[variable]
            self._symbolic = None
        for pair in [pair for pair in self._products if not variables.isdisjoint(pair)]:
            del self._products[pair]
            self._symbolic = None

    def _require_model(self) -> None:
        if self.problem is None:
            raise ValueError(f"{self.name} has coefficients only while it is in a model")
        self.problem.update()

    def _send_coefficient(self, variable: Any, value: float) -> None:
        """Puts one coefficient into the model's matrix or costs."""
        raise NotImplementedError

    def _send_products(self) -> None:
        """Puts the products, which only an objective has, into the model."""

    def _send_constant(self) -> None:
        """Puts the constant into the model's bounds or objective."""
        raise NotImplementedError


def _parse(expression: Any, may_be_quadratic: bool) -> tuple[dict[Any, float], Products, float]:
    """The coefficients, the products, and the constant."""
    terms = expression.as_coefficients_dict()
    # Expanding takes far longer than the rest, and few expressions need it.
    if not all(map(_is_linear, terms)):
        # SymPy expands a square only if its exponent is whole.
        terms = expression.xreplace({symbolics.Real(2.0): symbolics.Integer(2)}).expand().as_coefficients_dict()
    coefficients, products, constant = {}, {}, 0.0
    for term, factor in terms.items():
        value = _arguments.finite_number("each coefficient", float(factor))
        if isinstance(term, interface.Variable):
            if value != 0:
                coefficients[term] = value
        elif _is_linear(term):
            constant += value * float(term)
        elif may_be_quadratic and (pair := _factors(term)) is not None:
            products[pair] = value
        else:
            raise ValueError(_adapter.refusal(f"the nonlinear term {term}"))
    return coefficients, products, constant


def _factors(term: Any) -> tuple[Any, Any] | None:
    """The two variables of a square or a product."""
    factors: tuple[Any, ...] = term.args if term.is_Mul else ()
    if term.is_Pow and term.args[1] == 2:
        factors = (term.args[0], term.args[0])
    if len(factors) == 2 and all(isinstance(factor, interface.Variable) for factor in factors):
        return factors[0], factors[1]
    return None


def _is_linear(term: Any) -> bool:
    return isinstance(term, interface.Variable) or symbolics.sympify(term).is_Number
