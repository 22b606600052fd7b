"""The scalar arithmetic of each semiring, applied elementwise to arrays of floats."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from actors.errors import InputError

if TYPE_CHECKING:
    from actors.analytic.semirings.matrix import Matrix

Floats = NDArray[np.float64]


@dataclass(frozen=True, repr=False)
class Semiring:
    """A sum ⊕ with its `zero` and a product ⊗ with its `one`. Call it on nested lists to make a `Matrix`.

    `closure(a)` is one ⊕ a ⊕ a² ⊕ …, and `residual(a, b)` is the greatest x with a ⊗ x ≤ b, where there is one.
    """

    name: str
    zero: float
    one: float
    add: Callable[[Any, Any], Floats] = field(compare=False)
    multiply: Callable[[Any, Any], Floats] = field(compare=False)
    closure: Callable[[float], float] = field(compare=False)
    residual: Callable[[Any, Any], Floats] | None = field(compare=False, default=None)

    def __call__(self, entries: Any) -> Matrix:
        """A matrix, vector or scalar. `None` stands for the zero: no arc."""
        from actors.analytic.semirings.matrix import Matrix

        return Matrix(entries, self)

    def zeros(self, *shape: int) -> Matrix:
        """The matrix or vector with no arcs."""
        return self(np.full(shape, self.zero))

    def eye(self, size: int) -> Matrix:
        """The identity matrix."""
        return self(np.where(np.eye(size, dtype=bool), self.one, self.zero))

    def __repr__(self) -> str:
        return self.name


def _plus(clash: float, a: Any, b: Any) -> Floats:
    """a + b, where `clash` is the value of ∞ − ∞."""
    with np.errstate(invalid="ignore", over="ignore"):
        total = np.add(a, b)
    return np.where(np.isnan(total), clash, total)


def _minus(clash: float, a: Any, b: Any) -> Floats:
    return _plus(clash, np.negative(a), b)


def _implies(top: float, a: Any, b: Any) -> Floats:
    return np.where(np.less_equal(a, b), top, b)


def _smooth_sum(h: float, a: Any, b: Any) -> Floats:
    # Dividing a and b by a tiny h first would overflow.
    with np.errstate(over="ignore"):
        return np.maximum(a, b) + h * np.log1p(np.exp(-np.abs(_minus(math.inf, a, b)) / h))


def _smooth_closure(h: float, a: float) -> float:
    return -h * math.log(-math.expm1(a / h)) if a / h < 0 else math.inf


def _max_plus_closure(a: float) -> float:
    return 0.0 if a <= 0 else math.inf


def _min_plus_closure(a: float) -> float:
    return 0.0 if a >= 0 else -math.inf


_INF = math.inf

max_plus = Semiring("(max,+)", -_INF, 0.0, np.maximum, partial(_plus, -_INF), _max_plus_closure, partial(_minus, _INF))
min_plus = Semiring("(min,+)", _INF, 0.0, np.minimum, partial(_plus, _INF), _min_plus_closure, partial(_minus, -_INF))
max_min = Semiring("(max,min)", -_INF, _INF, np.maximum, np.minimum, partial(max, _INF), partial(_implies, _INF))
boolean = Semiring("Boolean", 0.0, 1.0, np.maximum, np.minimum, partial(max, 1.0), partial(_implies, 1.0))


def smoothed(h: float) -> Semiring:
    """The semiring with a ⊕ b = h·log(e^(a/h) + e^(b/h)) and a ⊗ b = a + b. It tends to (max,+) as h falls to 0."""
    if not 0 < h < math.inf:
        raise InputError(f"the smoothing h must be a positive number, not {h}; for h = 0 use max_plus")
    add, closure = partial(_smooth_sum, h), partial(_smooth_closure, h)
    return Semiring(f"smoothed(h={float(h)!r})", -_INF, 0.0, add, partial(_plus, -_INF), closure)
