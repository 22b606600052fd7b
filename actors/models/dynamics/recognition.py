"""Tells from the formulas whether a model is one whose exact solution is known: linear, logistic or an epidemic."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from actors.analytic.epidemics import susceptible_left
from actors.analytic.trajectories import linear_system, logistic_growth
from actors.errors import InputError
from actors.models.dynamics.segment import Floats
from actors.models.dynamics.structure import TIME, Formulas
from actors.study.expressions.closures import EvaluationError, compile_expression
from actors.study.expressions.tree import Binary, Conditional, Expression, Name, Unary

# Each product of variables, as their sorted names, with its coefficient. Terms that are 0 are left out.
Polynomial = dict[tuple[str, ...], float]

# A matrix exponential costs the cube of this.
_MOST_STOCKS = 60


@dataclass(frozen=True)
class Linear:
    """x′ = A·x + b, where x is the stocks and then the time."""

    matrix: Floats
    constant: Floats
    name = "the matrix exponential"

    def solve(self, start: float, stocks: Floats, times: Floats) -> Floats:
        return linear_system(times - start, np.append(stocks, start), self.matrix, self.constant)[:, :-1]

    def area(self, start: float, stocks: Floats, end: float) -> Floats:
        """Each stock's integral over time, as further variables y′ = x."""
        size = len(self.matrix)
        matrix = np.block([[self.matrix, np.zeros((size, size))], [np.eye(size), np.zeros((size, size))]])
        initial, constant = np.pad(np.append(stocks, start), (0, size)), np.pad(self.constant, (0, size))
        return linear_system(end - start, initial, matrix, constant)[size:-1]


@dataclass(frozen=True)
class Logistic:
    """The stock at `index` follows x′ = r·x·(1 − x/K), and draws on the other stock if there is one."""

    index: int
    rate: float
    capacity: float
    name = "the logistic curve"

    def solve(self, start: float, stocks: Floats, times: Floats) -> Floats:
        curve = logistic_growth(times - start, stocks[self.index], self.rate, self.capacity)
        solution = np.repeat(stocks.sum() - curve[:, None], len(stocks), axis=1)
        solution[:, self.index] = curve
        return solution


@dataclass(frozen=True)
class Epidemic:
    """S′ = −βSI/N, I′ = βSI/N − γI, R′ = γI. `roles` holds the positions of S, I and R among the stocks."""

    roles: tuple[int, int, int]
    reproduction_number: float
    name = "the SIR phase curve"

    def phase_curve(self, stocks: Floats, later: Floats) -> Floats:
        """The stocks that go with the number recovered in each row of `later`. No formula gives them by time."""
        (s, i, r), exact = self.roles, later.copy()
        exact[:, s] = susceptible_left(later[:, r] - stocks[r], self.reproduction_number, stocks[s], stocks.sum())
        exact[:, i] = stocks.sum() - exact[:, s] - exact[:, r]
        return exact


class _NotPolynomial(Exception):
    """The formula is no polynomial of degree two or less in the stocks and the time."""


def recognise(
    formulas: Formulas, parameters: Mapping[str, float], stocks: Floats
) -> Linear | Logistic | Epidemic | None:
    """The form of the equations at these parameters, while no stock is dry, or None if it is none that we know."""
    if len(stocks) > _MOST_STOCKS:
        return None
    try:
        rates = _Expansion(formulas, parameters, float(stocks.sum())).net_rates()
    except (_NotPolynomial, EvaluationError, InputError):
        return None
    names = list(formulas.structure.stocks)
    if all(len(term) < 2 for rate in rates for term in rate):
        matrix = [[rate.get((name,), 0.0) for name in (*names, TIME[0])] for rate in (*rates, {})]
        return Linear(np.array(matrix), np.array([*(rate.get((), 0.0) for rate in rates), 1.0]))
    return _logistic(names, rates, float(stocks.sum())) or _epidemic(names, rates, float(stocks.sum()))


def _logistic(names: list[str], rates: list[Polynomial], total: float) -> Logistic | None:
    if len(names) > 2 or (len(names) == 2 and _sum(rates[0], rates[1])):
        return None
    for index, name in enumerate(names):
        rest: Polynomial = {(): total, (name,): -1.0}
        rate: Polynomial = {}
        for term, coefficient in rates[index].items():
            product: Polynomial = {(): coefficient}
            for factor in term:
                product = _product(product, rest if factor in names and factor != name else {(factor,): 1.0})
            rate = _sum(rate, product)
        if set(rate) == {(name,), (name, name)}:
            return Logistic(index, rate[(name,)], -rate[(name,)] / rate[(name, name)])
    return None


def _epidemic(names: list[str], rates: list[Polynomial], total: float) -> Epidemic | None:
    if len(names) != 3 or total <= 0 or _sum(_sum(rates[0], rates[1]), rates[2]):
        return None
    for s, i, r in ((s, i, 3 - s - i) for s in range(3) for i in range(3) if s != i):
        meeting, ill = tuple(sorted((names[s], names[i]))), (names[i],)
        if set(rates[s]) == {meeting} and set(rates[r]) == {ill} and rates[s][meeting] < 0 < rates[r][ill]:
            return Epidemic((s, i, r), -rates[s][meeting] * total / rates[r][ill])
    return None


def _sum(left: Polynomial, right: Polynomial, sign: float = 1.0) -> Polynomial:
    total = {term: left.get(term, 0.0) + sign * right.get(term, 0.0) for term in left | right}
    return {term: value for term, value in total.items() if abs(value) > 1e-14 * abs(left.get(term, 0.0))}


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    product: Polynomial = defaultdict(float)
    for first, a in left.items():
        for second, b in right.items():
            if len(first) + len(second) > 2:
                raise _NotPolynomial
            product[tuple(sorted(first + second))] += a * b
    return {term: value for term, value in product.items() if value}


class _Expansion:
    """Multiplies the formulas out."""

    def __init__(self, formulas: Formulas, parameters: Mapping[str, float], total: float) -> None:
        structure = formulas.structure
        self._formulas, self._structure, self._constants = formulas, structure, dict(parameters)
        closed = all(flow.source is not None and flow.target is not None for flow in structure.flows.values())
        self._total = total if closed else None
        self._known: dict[str, Polynomial | None] = {name: {(name,): 1.0} for name in structure.stocks}
        self._known |= {name: {(TIME[0],): 1.0} for name in TIME}

    def net_rates(self) -> list[Polynomial]:
        for name, formula in self._formulas.ordered:
            try:
                if not isinstance(formula, Expression):
                    raise _NotPolynomial
                expanded = self._known[name] = self._expand(formula)
                if set(expanded) <= {()}:
                    self._constants[name] = expanded.get((), 0.0)
            except _NotPolynomial:
                # It matters only if a flow reads it.
                self._known[name] = None
        rates: dict[str, Polynomial] = {name: {} for name in self._structure.stocks}
        for name, flow in self._structure.flows.items():
            for stock, sign in ((flow.source, -1.0), (flow.target, 1.0)):
                if stock is not None:
                    rates[stock] = _sum(rates[stock], self._expand(Name(name)), sign)
        return list(rates.values())

    def _constant(self, node: Expression) -> float:
        if not node.reads <= self._constants.keys():
            raise _NotPolynomial
        return compile_expression(node, None, self._formulas.functions)(self._constants)

    def _expand(self, node: Expression) -> Polynomial:
        if node.reads <= self._constants.keys():
            return {(): value} if (value := self._constant(node)) else {}
        match node:
            case Name(name) if (known := self._known[name]) is not None:
                return known
            case Unary("-" | "+" as sign, operand):
                return _sum({}, self._expand(operand), -1.0 if sign == "-" else 1.0)
            case Binary("-" | "+" as sign, left, right):
                return _sum(self._expand(left), self._expand(right), -1.0 if sign == "-" else 1.0)
            case Binary("*", left, right):
                return _product(self._expand(left), self._expand(right))
            case Binary("/", left, right):
                return _product(self._expand(left), {(): 1 / self._divisor(self._expand(right))})
            case Binary("**", left, right) if self._constant(right) == 2:
                return _product(base := self._expand(left), base)
            case Conditional(test, then, otherwise):
                return self._expand(then if self._constant(test) else otherwise)
        raise _NotPolynomial

    def _divisor(self, polynomial: Polynomial) -> float:
        """A constant, or the sum of all stocks where flows only move things between them."""
        if set(polynomial) == {()}:
            return polynomial[()]
        if self._total and polynomial == {(name,): 1.0 for name in self._structure.stocks}:
            return self._total
        raise _NotPolynomial
