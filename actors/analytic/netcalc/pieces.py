"""Piecewise-linear functions on [0, ∞) as lists of pieces, and the pointwise operations on them.

Finite numbers are fractions. The only floats are +∞ and −∞, and an infinite stretch has slope 0.
"""

import itertools
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from numbers import Rational
from operator import itemgetter
from typing import NamedTuple

Number = Fraction | float
INF = math.inf
ZERO = Fraction(0)


class Piece(NamedTuple):
    """The function is `value` at `start`, and `right + slope * (t - start)` from there to the next piece."""

    start: Number
    value: Number
    right: Number
    slope: Number

    def line(self, time: Number) -> Number:
        return self.right + self.slope * (time - self.start) if self.slope else self.right


Pieces = Sequence[Piece]


def exact(number: Number) -> Number:
    """The number as a fraction. A float stands for the decimal that it prints as, so 0.1 is one tenth."""
    if type(number) is Fraction:
        return number
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    number = float(number)
    if math.isnan(number):
        raise ValueError("a curve can't hold NaN")
    return number if math.isinf(number) else Fraction(repr(number))


def infinite(number: Number) -> bool:
    return type(number) is float


def minus(left: Number, right: Number) -> Number:
    """The difference, in which ∞ − ∞ is −∞: a time at which service is unlimited never decides a supremum."""
    return -right if infinite(right) else left - right


def simplified(pieces: Iterable[Piece]) -> list[Piece]:
    """The same function without needless breakpoints, so that equal functions have equal lists."""
    kept: list[Piece] = []
    for piece in pieces:
        if piece.slope and infinite(piece.right):
            piece = piece._replace(slope=ZERO)
        if not (kept and kept[-1].slope == piece.slope and piece.value == piece.right == kept[-1].line(piece.start)):
            kept.append(piece)
    return kept


def split_at(pieces: Pieces, time: Number) -> tuple[int, Piece]:
    """The index of the piece that covers `time`, and what is left of that piece from `time` on."""
    index = bisect_right(pieces, time, key=itemgetter(0)) - 1
    return index, _from(pieces[index], time)


def _from(piece: Piece, time: Number) -> Piece:
    if piece.start == time:
        return piece
    level = piece.line(time)
    return Piece(time, level, level, piece.slope)


def left_limits(pieces: Pieces, at_zero: Number) -> list[Number]:
    """The limit from the left at each breakpoint; `at_zero` stands in for the first, which has none."""
    return [at_zero] + [before.line(piece.start) for before, piece in itertools.pairwise(pieces)]


def aligned(first: Pieces, second: Pieces) -> Iterator[tuple[Piece, Piece, Number]]:
    """Both functions cut at the breakpoints of either, each pair with the time at which it ends."""
    i = j = 0
    time: Number = ZERO
    while True:
        end_first = first[i + 1].start if i + 1 < len(first) else INF
        end_second = second[j + 1].start if j + 1 < len(second) else INF
        end = min(end_first, end_second)
        yield _from(first[i], time), _from(second[j], time), end
        if infinite(end):
            return
        i += end_first == end
        j += end_second == end
        time = end


def lower(first: Pieces, second: Pieces) -> list[Piece]:
    """The pointwise minimum."""
    pieces = []
    for a, b, end in aligned(first, second):
        low, high = (a, b) if (a.right, a.slope) <= (b.right, b.slope) else (b, a)
        pieces.append(Piece(a.start, min(a.value, b.value), low.right, low.slope))
        if low.slope > high.slope and not infinite(high.right):
            crossing = a.start + (high.right - low.right) / (low.slope - high.slope)
            if crossing < end:
                pieces.append(_from(high, crossing))
    return simplified(pieces)


def negated(pieces: Pieces) -> list[Piece]:
    return [Piece(start, -value, -right, -slope) for start, value, right, slope in pieces]


def lowest(functions: Sequence[Pieces]) -> Pieces:
    """The lower envelope of many functions, merged in pairs so that each piece is visited log n times."""
    if len(functions) == 1:
        return functions[0]
    half = len(functions) // 2
    return lower(lowest(functions[:half]), lowest(functions[half:]))


def supremum(pieces: Pieces) -> Number:
    if pieces[-1].slope > 0:
        return INF
    return max(*left_limits(pieces, -INF), *(max(piece.value, piece.right) for piece in pieces))
