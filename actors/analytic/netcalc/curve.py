"""Exact piecewise-linear curves with jumps."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actors.analytic.netcalc.pieces import (
    INF,
    ZERO,
    Number,
    Piece,
    aligned,
    exact,
    infinite,
    left_limits,
    lower,
    minus,
    negated,
    simplified,
    split_at,
)


def at_least_zero(name: str, number: Number, *, finite: bool = True) -> Number:
    """The number as a fraction, or a `ValueError` that names the argument."""
    if not number >= 0 or (finite and number == INF):
        raise ValueError(f"{name} must be {'finite and ' if finite else ''}0 or more, not {number}")
    return exact(number)


@dataclass(frozen=True, init=False)
class Curve:
    """A function of time t ≥ 0 made of finitely many straight pieces, with jumps, held in exact fractions.

    Each piece is `(start, value, right, slope)`: the curve is `value` at `start`, and leaves from `right` with
    `slope`. The last piece goes on for ever. Values may be infinite. Equal functions compare equal.
    """

    pieces: tuple[Piece, ...]

    def __init__(self, pieces: Iterable[tuple[Number, Number, Number, Number]]) -> None:
        made = [Piece(*map(exact, piece)) for piece in pieces]
        if not made or made[0].start != 0 or any(a.start >= b.start for a, b in pairwise(made)):
            raise ValueError("the pieces of a curve must start at 0 and follow in order of time")
        if infinite(made[-1].start) or any(infinite(piece.slope) for piece in made):
            raise ValueError("the starts and slopes of a curve must be finite; write a jump as a higher right value")
        object.__setattr__(self, "pieces", tuple(simplified(made)))

    @staticmethod
    def token_bucket(rate: Number, burst: Number) -> Curve:
        """burst + rate·t for t > 0, and 0 at 0. An infinite burst stands for traffic without a limit."""
        return Curve([(ZERO, ZERO, at_least_zero("burst", burst, finite=False), at_least_zero("rate", rate))])

    @staticmethod
    def rate_latency(rate: Number, latency: Number = 0) -> Curve:
        """rate·max(0, t − latency)."""
        return Curve([(ZERO, ZERO, ZERO, at_least_zero("rate", rate))]).delayed(latency)

    @staticmethod
    def delay(latency: Number) -> Curve:
        """0 up to `latency` and infinite after it: the service of a fixed delay."""
        return Curve([(ZERO, ZERO, INF, ZERO)]).delayed(latency)

    @staticmethod
    def through(points: Iterable[tuple[Number, Number]], final_slope: Number = 0) -> Curve:
        """The curve that joins `(time, value)` points. Two points at one time make a jump just after that time."""
        levels: dict[Number, list[Number]] = {}
        for time, value in points:
            levels.setdefault(exact(time), []).append(exact(value))
        times = list(levels)
        slopes = [(levels[b][0] - levels[a][-1]) / (b - a) for a, b in pairwise(times)] + [final_slope]
        return Curve((t, levels[t][0], levels[t][-1], slope) for t, slope in zip(times, slopes, strict=False))

    def __call__(self, time: Number) -> Number:
        return split_at(self.pieces, at_least_zero("time", time))[1].value

    def sample(self, times: ArrayLike) -> NDArray[np.float64]:
        """The curve at many times, as floats; 0 before time 0."""
        at = np.asarray(times, dtype=float)
        start, value, right, slope = np.array(self.pieces, dtype=float).T
        index = np.maximum(np.searchsorted(start, at, side="right") - 1, 0)
        levels = np.where(at == start[index], value[index], right[index] + slope[index] * (at - start[index]))
        return np.where(at < 0, 0.0, levels)

    @property
    def rate(self) -> Number:
        """The slope in the long run."""
        return INF if self.pieces[-1].right == INF else self.pieces[-1].slope

    @cached_property
    def is_rising(self) -> bool:
        """Whether the curve never falls."""
        lefts = left_limits(self.pieces, -INF)
        return all(left <= p.value <= p.right and p.slope >= 0 for left, p in zip(lefts, self.pieces, strict=True))

    @cached_property
    def is_convex(self) -> bool:
        """Whether the curve is finite, without jumps, and its slope only grows."""
        lefts = left_limits(self.pieces, self.pieces[0].value)
        joined = all(left == p.value == p.right for left, p in zip(lefts, self.pieces, strict=True))
        return joined and not infinite(lefts[0]) and all(a.slope < b.slope for a, b in pairwise(self.pieces))

    def __add__(self, other: Curve | Number) -> Curve:
        return Curve(
            (a.start, a.value + b.value, a.right + b.right, a.slope + b.slope)
            for a, b, _ in aligned(self.pieces, _as_pieces(other))
        )

    __radd__ = __add__

    def __sub__(self, other: Curve | Number) -> Curve:
        return Curve(
            (a.start, minus(a.value, b.value), minus(a.right, b.right), a.slope - b.slope)
            for a, b, _ in aligned(self.pieces, _as_pieces(other))
        )

    def __mul__(self, factor: Number) -> Curve:
        by = at_least_zero("factor", factor)
        return Curve((p.start, p.value * by, p.right * by, p.slope * by) for p in self.pieces) if by else NOTHING

    __rmul__ = __mul__

    def __le__(self, other: Curve) -> bool:
        return self.minimum(other) == self

    def minimum(self, other: Curve | Number) -> Curve:
        return Curve(lower(self.pieces, _as_pieces(other)))

    def maximum(self, other: Curve | Number) -> Curve:
        return Curve(negated(lower(negated(self.pieces), negated(_as_pieces(other)))))

    def delayed(self, time: Number) -> Curve:
        """f(t − time), and f(0) before that."""
        by = at_least_zero("latency", time, finite=False)
        if not by:
            return self
        first = self.pieces[0].value
        moved = [] if infinite(by) else [piece._replace(start=piece.start + by) for piece in self.pieces]
        return Curve([(ZERO, first, first, ZERO), *moved])

    def advanced(self, time: Number) -> Curve:
        """f(t + time) for t > 0, and 0 at 0: the arrival curve of a flow that has been held for at most `time`."""
        by = at_least_zero("time", time, finite=False)
        if infinite(by):
            return Curve([(ZERO, ZERO, INF if self.rate > 0 else self.pieces[-1].right, ZERO)])
        index, first = split_at(self.pieces, by)
        rest = (piece._replace(start=piece.start - by) for piece in self.pieces[index + 1 :])
        return Curve([(ZERO, ZERO, first.right, first.slope), *rest])

    def concave_hull(self) -> Curve:
        """The least minimum of token buckets that lies above this rising curve after time 0."""
        if infinite(self.rate):
            return UNLIMITED
        hull: list[Piece] = []
        for start, _, level, _ in self.pieces:
            while len(hull) > 1 and hull[-2].line(start) <= level:
                hull.pop()
            if hull:
                hull[-1] = hull[-1]._replace(slope=(level - hull[-1].right) / (start - hull[-1].start))
            hull.append(Piece(start, level if start else ZERO, level, self.rate))
        while len(hull) > 1 and hull[-2].slope <= self.rate:
            hull.pop()
        return Curve([*hull[:-1], hull[-1]._replace(slope=self.rate)])

    def __repr__(self) -> str:
        return f"Curve({[tuple(int(x) if x % 1 == 0 else float(x) for x in piece) for piece in self.pieces]})"


def _as_pieces(operand: Curve | Number) -> tuple[Piece, ...]:
    return operand.pieces if isinstance(operand, Curve) else (Piece(ZERO, exact(operand), exact(operand), ZERO),)


NOTHING = Curve.rate_latency(0)
UNLIMITED = Curve.delay(0)
