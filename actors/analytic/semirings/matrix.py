"""Immutable matrices and vectors whose operators are those of a semiring."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator
from functools import cached_property, reduce
from typing import Any

import numpy as np

from actors.analytic.circuits import CycleTimes, cycle_times
from actors.analytic.semirings.semiring import Floats, Semiring, boolean, max_plus, min_plus
from actors.errors import InputError

_SHOWN = 16


class Matrix:
    """A matrix, vector or scalar over a semiring. Entry [i, j] is the weight of the arc from j to i.

    `A + B` is ⊕, `A @ B` is the matrix product ⊗, `c * A` is ⊗ entry by entry, and `A ** k` is a power. Lists and
    arrays are read in the semiring of the other operand. `==` compares whole matrices.
    """

    # NumPy then leaves `array @ matrix` to this class, in place of working it in ordinary arithmetic.
    __array_ufunc__ = None

    def __init__(self, entries: Any, semiring: Semiring = max_plus) -> None:
        self.semiring = semiring
        self.array = _read(entries, semiring)
        self.array.flags.writeable = False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    @property
    def T(self) -> Matrix:
        return self.semiring(self.array.T)

    def tolist(self) -> Any:
        return self.array.tolist()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.array, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.array)

    def __float__(self) -> float:
        return self.array.item()

    def __getitem__(self, index: Any) -> Any:
        part = self.array[index]
        return self.semiring(part) if np.ndim(part) else float(part)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __eq__(self, other: object) -> bool:
        try:
            return np.array_equal(self.array, self._operand(other))
        except InputError:
            return False

    def __add__(self, other: Any) -> Matrix:
        return self.semiring(self.semiring.add(self.array, self._alike(other)))

    def __mul__(self, other: Any) -> Matrix:
        return self.semiring(self.semiring.multiply(self.array, self._alike(other)))

    __radd__ = __add__
    __rmul__ = __mul__

    def __matmul__(self, other: Any) -> Matrix:
        return self.semiring(_product(self.semiring, self.array, self._operand(other)))

    def __rmatmul__(self, other: Any) -> Matrix:
        return self.semiring(other) @ self

    def __pow__(self, exponent: int) -> Matrix:
        if not hasattr(exponent, "__index__") or exponent < 0:
            raise InputError(f"a power needs a whole number from 0 up, not {exponent!r}")
        power = self.semiring.eye(self._order("a power"))
        for bit in f"{operator.index(exponent):b}":
            power = power @ power @ self if bit == "1" else power @ power
        return power

    def plus(self) -> Matrix:
        """A⁺ = A ⊕ A² ⊕ …: the best path of at least one arc. An entry that grows without end is infinite."""
        ring, paths = self.semiring, self.array
        size = self._order("A⁺ or A*")
        # A circuit that weighs 0 but for rounding, as the critical one of (−λ) ⊗ A does, must not count as divergent.
        finite = np.abs(paths[np.isfinite(paths)])
        noise = 4 * size * math.ulp(finite.max(initial=0)) if ring in (max_plus, min_plus) else 0.0
        for via in range(size):
            loop = float(paths[via, via])
            turns = ring.closure(0.0 if abs(loop) <= noise else loop)
            better = ring.add(paths, ring.multiply(ring.multiply(paths[:, via, None], turns), paths[via]))
            with np.errstate(invalid="ignore"):
                paths = np.where(np.abs(better - paths) <= noise, paths, better)
        return ring(paths)

    def star(self) -> Matrix:
        """A* = I ⊕ A⁺."""
        return self.plus() + self.semiring.eye(len(self))

    def solve(self, b: Any) -> Matrix:
        """The least solution A* b of x = A x ⊕ b."""
        return self.star() @ b

    def residual(self, b: Any) -> Matrix:
        """A \\ b, the greatest x with A x ≤ b: the latest starts that meet the due dates b.

        The order is that of the semiring, so in (min,+) this is the smallest x with A x ≥ b.
        """
        ring, bound = self.semiring, self._operand(b)
        if ring.residual is None:
            raise InputError(f"residuation needs a ⊕ a = a, which doesn't hold in {ring}")
        if self.array.ndim != 2 or bound.shape[:1] != self.shape[:1]:
            raise InputError(f"A \\ b needs as many rows in b as in A, but the shapes are {self.shape}, {bound.shape}")
        meet = np.maximum if ring == min_plus else np.minimum
        top = np.full(self.shape[1:] + bound.shape[1:], ring.residual(ring.zero, ring.zero))
        columns = self.array if bound.ndim == 1 else self.array[:, :, None]
        return ring(reduce(meet, map(ring.residual, columns, bound), top))

    def eigenvalue(self) -> float:
        """The greatest mean weight of a circuit, or the least in (min,+). With no circuit it is the zero."""
        return self._sign * self._spectrum.cycle_time + 0.0

    def eigenvector(self) -> Matrix:
        """A vector v with A v = λ v for λ = `eigenvalue()`, shifted so that its first finite entry is 0."""
        spectrum = self._spectrum
        if spectrum.circuit:
            vector = np.where(spectrum.by_transition == spectrum.cycle_time, spectrum.bias, -np.inf)
        else:
            vector = np.where((self.array == self.semiring.zero).all(axis=0), 0.0, -np.inf)
        return self.semiring(self._sign * (vector - vector[np.isfinite(vector)][:1]) + 0.0)

    def cycle_times(self) -> Matrix:
        """The limit of x(k) / k under x(k+1) = A x(k). Its entries differ only if the matrix is reducible."""
        return self.semiring(self._sign * self._spectrum.by_transition + 0.0)

    def critical_circuit(self) -> list[int]:
        """The nodes of a circuit whose mean is the eigenvalue, along its arcs from the lowest index."""
        return list(self._spectrum.circuit)

    def cyclicity(self) -> int:
        """The period c of the critical graph. For an irreducible matrix, A^(k+c) = λ^c A^k once k is large."""
        return self._spectrum.cyclicity

    @property
    def _sign(self) -> float:
        if self.semiring not in (max_plus, min_plus):
            raise InputError(f"eigenvalues and circuits are defined for (max,+) and (min,+), not for {self.semiring}")
        return 1.0 if self.semiring == max_plus else -1.0

    @cached_property
    def _spectrum(self) -> CycleTimes:
        size, weights = self._order("an eigenvalue"), self._sign * self.array
        if np.isposinf(weights).any():
            raise InputError("an eigenvalue needs finite weights; write None where there is no arc")
        targets, sources = np.nonzero(np.isfinite(weights))
        return cycle_times(sources, targets, weights[targets, sources], transitions=size)

    def _order(self, purpose: str) -> int:
        if self.array.ndim != 2 or self.shape[0] != self.shape[1]:
            raise InputError(f"{purpose} needs a square matrix, but the shape is {self.shape}")
        return self.shape[0]

    def _operand(self, other: Any) -> Floats:
        if isinstance(other, Matrix) and other.semiring != self.semiring:
            raise InputError(f"can't combine a matrix over {self.semiring} with one over {other.semiring}")
        return _read(other, self.semiring)

    def _alike(self, other: Any) -> Floats:
        entries = self._operand(other)
        if entries.ndim and self.array.ndim and entries.shape != self.shape:
            raise InputError(f"the shapes {self.shape} and {entries.shape} differ; for the matrix product use @")
        return entries

    def _cells(self) -> list[list[str]]:
        """The entries as text, with the middle of a large matrix left out."""
        grid = np.atleast_2d(self.array)
        rows, columns = ([*range(n)] if n <= _SHOWN else [*range(6), None, *range(n - 6, n)] for n in grid.shape)
        return [["…" if i is None or j is None else self._text(grid[i, j]) for j in columns] for i in rows]

    def _text(self, entry: float) -> str:
        if entry == self.semiring.zero and self.semiring != boolean:
            return "ε"
        return f"{entry:.10g}".replace("inf", "∞")

    def __str__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join(f"[{'  '.join(map(str.rjust, row, widths))}]" for row in cells)

    def __repr__(self) -> str:
        return f"{self.semiring} {'×'.join(map(str, self.shape)) or 'scalar'}\n{self}"

    def _repr_latex_(self) -> str:
        body = r" \\ ".join(" & ".join(row) for row in self._cells())
        body = body.replace("ε", r"\varepsilon").replace("∞", r"\infty").replace("…", r"\cdots")
        return rf"$\begin{{bmatrix}} {body} \end{{bmatrix}}_{{\text{{{self.semiring}}}}}$"


def _read(entries: Any, semiring: Semiring) -> Floats:
    try:
        if isinstance(entries, Matrix | np.ndarray) and np.asarray(entries).dtype.kind in "fiub":
            array = np.array(entries, dtype=float)
        else:
            cells = np.array(entries, dtype=object)
            array = np.array([semiring.zero if x is None else float(x) for x in cells.flat]).reshape(cells.shape)
    except (TypeError, ValueError, OverflowError):
        raise InputError("a matrix needs rows of equal length, made of numbers and None for no arc") from None
    if array.ndim > 2:
        raise InputError(f"a matrix has two dimensions at most, but the shape is {array.shape}")
    if np.isnan(array).any():
        raise InputError("an entry is NaN; write None where there is no arc")
    if semiring == boolean and not np.isin(array, (0, 1)).all():
        raise InputError("the entries of a Boolean matrix are 0 and 1, or False and True")
    return array


def _product(ring: Semiring, left: Floats, right: Floats) -> Floats:
    if not left.ndim or not right.ndim or left.shape[-1] != right.shape[0]:
        raise InputError(f"can't multiply the shapes {left.shape} and {right.shape}; to scale by a number use *")
    # One inner index at a time keeps the memory at the size of the answer.
    columns = left.T[:, :, None] if left.ndim == right.ndim == 2 else left.T
    nothing = np.full(left.shape[:-1] + right.shape[1:], ring.zero)
    return reduce(ring.add, map(ring.multiply, columns, right), nothing)
