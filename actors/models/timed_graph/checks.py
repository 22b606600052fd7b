"""What (max,+) algebra demands of a timed event graph's firing times. Messages count firings from 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from actors.analytic.firing_times import firing_times
from actors.analytic.howard import Floats
from actors.kernel.finding import Finding
from actors.models.timed_graph.net import Net
from actors.study.checks import Check
from actors.study.estimates import Estimate

RECURRENCE = "firing times equal the recurrence"
RATE = "rate equals the cycle time"
ENVELOPE = "firing times lie in the interval envelope"
WINDOWS = "time windows are not empty"
DEADLINES = "tokens are used within their windows"
DRAWS = "holding times have their means"
MEANS = "cycle time is at least that of the means"

_ROUNDING = 1e-10


def findings(net: Net, times: Floats, left: Floats, held: Floats, release: Floats) -> Iterator[Finding]:
    expected = firing_times(net.arcs, release, held)
    yield enclosed(net, RECURRENCE, times, expected, expected, "the recurrence gives")
    yield _tokens(net, left)
    if net.windows:
        yield windows(net)
        if net.schedule.stuck is None:
            yield deadlines(net, times, times)
    elif net.fixed:
        yield _rate(net, times)
    if net.uncertain:
        low, high = (firing_times(net.arcs, release, np.where(net.intervals, e, held)) for e in (net.lows, net.highs))
        yield enclosed(net, ENVELOPE, times, low, high, "the all-low and all-high systems give")


def enclosed(
    net: Net,
    name: str,
    times: Floats,
    low: Floats,
    high: Floats,
    source: str,
    *,
    noise: Floats | None = None,
    due_by: Floats | None = None,
    place: Callable[[int, int], str] = lambda firing, node: "",
) -> Finding:
    """Whether each firing lies between `low` and `high`. It is exact if they are one array.

    With `due_by`, a time for each transition, a firing that is NaN is wrong only if it had to come before then.
    """
    noise = _ROUNDING * np.abs(times) if noise is None else noise
    counted = np.ones(times.shape, dtype=bool) if due_by is None else ~np.isnan(times) | (high < due_by)
    wrong = counted & ~((times >= low - noise) & (times <= high + noise))
    if wrong.any():
        # The earliest one in time is the cause, and the others may only follow from it.
        firing, node = np.argwhere(wrong)[np.fmin(times, low)[wrong].argmin()]
        time, ends = times[firing, node], (low[firing, node], high[firing, node])
        wanted = f"{ends[0]:.10g}" if ends[0] == ends[1] else "{:.10g} to {:.10g}".format(*ends)
        story = "never came" if np.isnan(time) else f"came at {time:.10g}"
        reason = f"{source} {wanted}" if np.isfinite(ends[0]) else "a place before it had no token"
        detail = f"{place(firing, node)}firing {firing + 1} of {net.names[node]} {story}, but {reason}"
        bound = float(ends[1] if time > ends[1] else ends[0])
        return Finding(name, "exact" if low is high else "bound", False, detail, bound, float(time))
    if low is high:
        return Finding(name, "exact", True, f"all {counted.sum():,} firings")
    margins = np.minimum(times - low, high - times)[counted & (high > low)]
    margin = max(float(margins.min()), 0.0) if margins.size else 0.0
    detail = f"all {counted.sum():,} firings; the closest came within {margin:.3g} of an end"
    return Finding(name, "bound", True, detail, slack=margin)


def arrivals(net: Net, sources: Floats, delays: Floats, initial: Floats, start: Floats, pick: np.ufunc) -> Floats:
    """For each firing, `pick` of `start` and, over the places before it, the token's arrival plus the place's delay.

    `sources` holds the firing times that send the tokens. An initial token gives its place's entry of `initial`.
    """
    found = start.copy()
    for number, place in enumerate(net.places):
        column, tokens = found[:, net.index[place.target]], min(place.tokens, len(found))
        sent = sources[: len(found) - tokens, net.index[place.source]]
        column[:] = pick(column, np.r_[np.full(tokens, initial[number]), sent + delays[number]])
    return found


def deadlines(net: Net, earliest: Floats, latest: Floats, times: Floats | None = None, **more: object) -> Finding:
    """Whether each token is used within its window, given what is known of the firings that send them."""
    opens = arrivals(net, earliest, net.lows, np.zeros(len(net.lows)), np.zeros(earliest.shape), np.maximum)
    closes = arrivals(net, latest, net.deadlines, net.deadlines - net.lows, np.full(latest.shape, np.inf), np.minimum)
    times = earliest if times is None else times
    return enclosed(net, DEADLINES, times, opens, closes, "its tokens' windows run from", **more)  # type: ignore[arg-type]


def windows(net: Net) -> Finding:
    """Whether any schedule keeps all the windows. The interval recurrence shows most of the ways in which none can."""
    empty = np.argwhere(net.openings > net.closings * (1 + _ROUNDING))
    stuck = net.schedule.stuck
    if stuck is None:
        return Finding(WINDOWS, "invariant", True, f"a schedule keeps every window through {net.firings:,} firings")
    tangle = f"firing {stuck[0] + 1} of {net.names[stuck[1]]}"
    if not len(empty):
        detail = (
            f"the window of {tangle} is empty: however earlier firings are held back, its tokens' windows don't meet"
        )
        return Finding(WINDOWS, "invariant", False, detail)
    # Of the empty windows of one round, the first in time is the cause.
    firing = empty[0, 0]
    node = min(empty[empty[:, 0] == firing, 1], key=lambda each: net.openings[firing, each])
    opens, closes = float(net.openings[firing, node]), float(net.closings[firing, node])
    detail = f"the window of firing {firing + 1} of {net.names[node]} is empty: it opens at {opens:.10g}"
    detail += f" but closes at {closes:.10g}" + (f"; no schedule gets past {tangle}" if stuck[0] < firing else "")
    return Finding(WINDOWS, "invariant", False, detail, closes, opens)


def _tokens(net: Net, left: Floats) -> Finding:
    """Every transition has fired equally often, so each place must be back at its first count."""
    name, first = "tokens are conserved", np.minimum(net.arcs.tokens, net.firings)
    for number in np.flatnonzero(left != first)[:1]:
        place = net.places[number]
        detail = f"the place from {place.source} to {place.target} ends with {left[number]:g}, not {first[number]:g}"
        return Finding(name, "invariant", False, detail, float(first[number]), float(left[number]))
    return Finding(name, "invariant", True, "each place ends with the tokens that it began with")


def _rate(net: Net, times: Floats) -> Finding:
    """x(k) − k·λ stays between two constants: the eigenproblem's bias and ceiling, shifted to fit the start."""
    if net.listed:
        return Finding(RATE, "bound", None, f"input {net.listed[0]} has a list of times, and so no long-run rate")
    pace, rates = net.pace, net.cycle_times("mean")
    trend = np.arange(len(times))[:, None] * rates
    paced = np.isfinite(pace.bias)
    start = (pace.bias[net.arcs.targets] + np.maximum(net.arcs.tokens - 1, 0) * rates[net.arcs.targets]).max()
    low = trend + (np.where(paced, pace.bias - start, 0) if paced.any() else 0)
    high = trend + pace.ceiling - pace.ceiling.min() + net.floor(1).max()
    noise = _ROUNDING * (np.abs(low) + high)
    found = enclosed(net, RATE, times, low, high, "its cycle time allows only", noise=noise)
    expected, measured = float(rates[net.transitions].max()), float(net.slopes(times)[net.transitions].max())
    detail = "every firing stays within a fixed distance of k times the cycle time" if found.holds else found.detail
    return Finding(RATE, "bound", found.holds, detail, expected, measured)


def slowest(net: Net) -> int:
    return max(net.transitions, key=net.cycle_times("mean").__getitem__) if net.finite else net.transitions[0]


def mean_draw(net: Net, held: Floats) -> float:
    """The mean of the random holding times, each as a multiple of its own mean."""
    random = (net.lows != net.highs) & np.isfinite(net.arcs.times)
    return float((held[:, random].mean(axis=0) / net.arcs.times[random]).mean()) if random.any() else 1.0


def estimates(net: Net) -> Iterator[Estimate | Check]:
    """A firing time is convex in the holding times, so by Jensen's inequality its mean is at least that at their means.

    This holds at every firing, and so needs no allowance for the start.
    """
    if net.fixed:
        return
    if not all(np.isfinite(law.variance) for law in net.laws):
        yield Check.skipped(MEANS, "estimate", "a holding time has an infinite variance, so the mean has no interval")
        return
    node = slowest(net)
    least = net.recurrence("mean", net.firings)[-1, node] / max(net.firings - 1, 1)
    source = f"Jensen's inequality, for the mean gap between all firings of {net.names[node]}"
    yield Estimate(MEANS, "_mean_gap", float(least), source, side="at least")
    spreads = [law.variance / law.mean**2 for law in net.laws if not law.is_constant]
    variance = sum(spreads) / len(spreads) ** 2 / net.firings
    yield Estimate(DRAWS, "_mean_draw", 1.0, "each draw over the mean of its law", variance=variance)
