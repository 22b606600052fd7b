"""The (min,+) operations on curves, and the deviations that give delay and backlog bounds.

Over straight pieces, an infimum or supremum of two shifted curves is reached where one of them has a breakpoint. So
each operation is the envelope of one shifted copy of a curve for each breakpoint of the other.
"""

from collections.abc import Iterator
from functools import reduce

from actors.analytic.netcalc.curve import NOTHING, UNLIMITED, Curve, at_least_zero
from actors.analytic.netcalc.pieces import (
    INF,
    ZERO,
    Number,
    Piece,
    Pieces,
    aligned,
    infinite,
    left_limits,
    lowest,
    minus,
    negated,
    split_at,
    supremum,
)

_CLOSURE_PIECES = 100


def convolve(*curves: Curve) -> Curve:
    """(f ⊗ g)(t) = inf over 0 ≤ s ≤ t of f(s) + g(t − s): the service of servers in series."""
    return reduce(_convolve, curves) if curves else UNLIMITED


def _convolve(f: Curve, g: Curve) -> Curve:
    if f.is_convex and g.is_convex:
        return _join_slopes(f, g)
    return Curve(lowest([*_shifted_copies(f.pieces, g.pieces), *_shifted_copies(g.pieces, f.pieces)]))


def _join_slopes(f: Curve, g: Curve) -> Curve:
    """Convex curves convolve by laying their pieces end to end in order of slope."""
    final = min(f.rate, g.rate)
    stretches = sorted(
        (a.slope, b.start - a.start)
        for curve in (f, g)
        for a, b in zip(curve.pieces, curve.pieces[1:], strict=False)
        if a.slope < final
    )
    time: Number = ZERO
    level = f.pieces[0].value + g.pieces[0].value
    pieces = []
    for slope, length in stretches:
        pieces.append((time, level, level, slope))
        time, level = time + length, level + slope * length
    return Curve([*pieces, (time, level, level, final)])


def _shifted_copies(f: Pieces, g: Pieces) -> Iterator[Pieces]:
    """For each breakpoint a of f, the least f(s) + g(t − s) with s at a or next to it."""
    g_lefts = left_limits(g, INF)
    for left, (start, value, right, _) in zip(left_limits(f, INF), f, strict=True):
        least = min(left, value, right)
        yield ([Piece(ZERO, INF, INF, ZERO)] if start else []) + [
            Piece(
                start + piece.start,
                min(value + piece.value, left + piece.right, right + g_left),
                least + piece.right,
                ZERO if infinite(least + piece.right) else piece.slope,
            )
            for g_left, piece in zip(g_lefts, g, strict=True)
        ]


def deconvolve(f: Curve, g: Curve) -> Curve:
    """(f ⊘ g)(t) = sup over u ≥ 0 of f(t + u) − g(u): the arrival curve of what leaves a server."""
    if f.rate > g.rate and not infinite(f.pieces[-1].right):
        return Curve([(ZERO, INF, INF, ZERO)])
    if _is_bucket(f) and g.is_convex:
        level = vertical_deviation(f, g)
        if level > f.pieces[0].right - g.pieces[0].value:
            return Curve([(ZERO, level, level, f.rate)])
    copies = [*_advanced_copies(f.pieces, g.pieces), *_mirrored_copies(f.pieces, g.pieces)]
    return Curve(negated(lowest([negated(Curve(copy).pieces) for copy in copies])))


def _is_bucket(curve: Curve) -> bool:
    return len(curve.pieces) == 1 and curve.pieces[0].value <= curve.pieces[0].right < INF


def _corners(pieces: Pieces, at_zero: Number) -> list[tuple[Number, Piece]]:
    return list(zip(left_limits(pieces, at_zero), pieces, strict=True))


def _gap(f_left: Number, f: Piece, g_left: Number, g: Piece) -> Number:
    return max(minus(f_left, g_left), minus(f.value, g.value), minus(f.right, g.right))


def _from_corner(pieces: Pieces, time: Number, at_zero: Number) -> tuple[int, tuple[Number, Piece]]:
    """The index of the piece that covers `time`, and the corner that the function has there."""
    index, rest = split_at(pieces, time)
    if pieces[index].start < time:
        return index, (rest.value, rest)
    return index, (pieces[index - 1].line(time) if index else at_zero, rest)


def _advanced_copies(f: Pieces, g: Pieces) -> Iterator[Pieces]:
    """For each breakpoint b of g, the greatest f(t + u) − g(u) with u at b or next to it."""
    corners = _corners(f, -INF)
    for g_left, corner in _corners(g, INF):
        least = min(g_left, corner.value, corner.right)
        index, first = _from_corner(f, corner.start, -INF)
        yield [
            Piece(piece.start - corner.start, _gap(left, piece, g_left, corner), minus(piece.right, least), piece.slope)
            for left, piece in [first, *corners[index + 1 :]]
        ]


def _mirrored_copies(f: Pieces, g: Pieces) -> Iterator[Pieces]:
    """For each breakpoint a of f, the greatest f(t + u) − g(u) with t + u at a or next to it."""
    corners = _corners(g, INF)
    for f_left, corner in _corners(f, -INF):
        most = max(f_left, corner.value, corner.right)
        index, last = _from_corner(g, corner.start, INF)
        before = [*corners[: index + (g[index].start < corner.start)], last]
        yield [
            Piece(
                corner.start - piece.start,
                _gap(f_left, corner, left, piece),
                minus(most, left),
                before[place - 1][1].slope if place else ZERO,
            )
            for place, (left, piece) in reversed(list(enumerate(before)))
        ]


def closure(curve: Curve, until: Number | None = None) -> Curve:
    """The sub-additive closure: the infimum of δ₀, f, f ⊗ f, f ⊗ f ⊗ f and so on, for a curve f ≥ 0.

    Some closures are endless staircases, which raise `ValueError`. With `until`, the result is the closure up to
    that time and infinite after it.
    """
    if not curve >= NOTHING:
        raise ValueError("the closure of a curve that goes below 0 is not finite")
    horizon = NOTHING if until is None else Curve.delay(at_least_zero("until", until))
    current = curve.minimum(UNLIMITED)
    if current.pieces[0].right == 0:
        # Ever more, ever shorter steps along the first piece reach this line only in the limit.
        current = current.minimum(Curve.rate_latency(current.pieces[0].slope))
    while len(current.pieces) <= _CLOSURE_PIECES * (1 if until is None else 4) + len(curve.pieces):
        current += horizon
        doubled = _convolve(current, current) + horizon
        if doubled == current:
            return current
        current = doubled
    raise ValueError(
        "the closure has too many pieces to write down; "
        + ("pass until= to get it up to a given time" if until is None else "choose a smaller until")
    )


def vertical_deviation(arrival: Curve, service: Curve) -> Number:
    """sup over t of α(t) − β(t): the backlog bound."""
    return supremum((arrival - service).pieces)


def horizontal_deviation(arrival: Curve, service: Curve) -> Number:
    """sup over t of the least d ≥ 0 with α(t) ≤ β(t + d): the delay bound. Neither curve may fall."""
    if not (arrival.is_rising and service.is_rising and min(arrival.pieces[0].value, service.pieces[0].value) >= 0):
        raise ValueError("a delay bound needs curves that start at 0 or above and never fall")
    return max(ZERO, vertical_deviation(_inverse(service), _inverse(arrival)))


def _inverse(curve: Curve) -> Curve:
    """y ↦ the first time at which a rising curve reaches y."""
    corners: list[tuple[Number, Number]] = [(ZERO, ZERO)]
    for left, piece in _corners(curve.pieces, ZERO):
        corners.append((left, piece.start))
        if infinite(piece.right):
            return Curve.through(corners)
        corners.append((piece.right, piece.start))
    if curve.rate:
        return Curve.through(corners, 1 / curve.rate)
    *rest, last = Curve.through(corners).pieces
    top = corners[-1][0]
    reached = min(time for level, time in corners if level == top)
    return Curve([*rest, *([last] if last.start < top else []), (top, reached, INF, ZERO)])


def busy_period(arrival: Curve, service: Curve) -> Number:
    """The first time t > 0 at which α(t) ≤ β(t): the longest that a strict server can stay backlogged."""
    for a, b, end in aligned(arrival.pieces, service.pieces):
        excess = minus(a.right, b.right)
        if (a.start > 0 and a.value <= b.value) or excess < 0 or (excess == 0 and a.slope <= b.slope):
            return a.start
        if a.slope < b.slope and (crossing := a.start + excess / (b.slope - a.slope)) < end:
            return crossing
    return INF


def _never_falling(curve: Curve) -> Curve:
    """The greatest curve below this one that never falls: inf over u ≥ t of f(u)."""
    if curve.is_rising:
        return curve
    return Curve(negated(deconvolve(Curve(negated(curve.pieces)), NOTHING).pieces))


def leftover(service: Curve, cross: Curve) -> Curve:
    """[β − α]⁺: what a strict server leaves to a flow whatever the order in which it serves the cross traffic."""
    return _never_falling((service - cross).maximum(0))


def fifo_leftover(service: Curve, cross: Curve, own: Curve | None = None) -> Curve:
    """[β(t) − α(t − θ)]⁺ after θ, and 0 before: what a first-in, first-out server leaves to a flow.

    Every θ gives a valid curve. θ is the delay bound of a token bucket above the cross traffic, which is T + b/R at
    a rate-latency server. Among several buckets, the one that gives the flow `own` the least delay is taken.
    """
    if cross == NOTHING:
        return service
    buckets = [Curve.token_bucket(p.slope, p.line(ZERO)) for p in cross.concave_hull().pieces]
    waits = sorted(wait for bucket in buckets if not infinite(wait := horizontal_deviation(bucket, service)))
    curves = [leftover(service.advanced(wait), cross).delayed(wait) for wait in waits]
    if len(curves) > 1 and own is not None:
        return min(curves, key=lambda curve: horizontal_deviation(own, curve))
    return curves[0] if curves else NOTHING
