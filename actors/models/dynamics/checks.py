"""The checks that hold for any stock-and-flow model: conservation, thresholds, and halving the step."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest
from typing import TYPE_CHECKING, Literal

import numpy as np

from actors.kernel.finding import Finding
from actors.models.dynamics.record import Record
from actors.models.dynamics.segment import Floats
from actors.models.dynamics.structure import Formulas
from actors.study.expressions.closures import EvaluationError, compile_expression

if TYPE_CHECKING:
    from actors.models.dynamics.scenario import Dynamics

ROUNDING = 1e-9


def ranges(stocks: Floats) -> Floats:
    """What each stock's error is a share of: how far it moves, or if it hardly does, a part of its size."""
    size = np.abs(stocks).max(axis=0)
    return np.maximum(np.maximum(np.ptp(stocks, axis=0), 0.01 * size), 1e-9 * size.max() or 1.0)


def comparison(
    name: str,
    kind: Literal["exact", "bound", "invariant"],
    model: Dynamics,
    times: Floats,
    expected: Floats,
    observed: Floats,
    scale: Floats,
    allowed: float,
    source: str,
    mend: str = "",
) -> Finding:
    """Hold stocks, a row for each time, to within the share `allowed` of `scale` from what `source` gives."""
    errors = np.nan_to_num(np.abs(observed - expected) / scale, nan=np.inf)
    broken = np.argwhere(errors > allowed)
    row, column = broken[0] if len(broken) else np.unravel_index(errors.argmax(), errors.shape)
    stock, wanted, found = list(model.stocks)[column], float(expected[row, column]), float(observed[row, column])
    detail = f"{source}; the largest error is {errors.max():.1e} of a stock's range, and {allowed:g} is allowed"
    if len(broken):
        detail = f"at time {times[row]:.9g}, {stock} is {found:.9g}, but by {source} it is {wanted:.9g}"
        detail += f"; the error grows to {errors.max():.2g} of a stock's range, and {allowed:g} is allowed{mend}"
    return Finding(name, kind, not len(broken), detail, wanted, found, float(1 - errors.max() / allowed))


def conservation(model: Dynamics, record: Record) -> Finding:
    """Each stock holds what it began with, plus what flowed or was put in, less what flowed or was taken out."""
    expected = record.epochs[0].stocks + np.array([record.epochs[epoch].added for epoch in record.epoch_at])
    turnover = np.abs(expected).max(axis=0) + np.abs(record.stocks).max(axis=0)
    places = {name: place for place, name in enumerate(model.stocks)}
    for flow, totals in zip(model.flows.values(), record.totals.T, strict=True):
        for stock, sign in ((flow.source, -1), (flow.target, 1)):
            if stock is not None:
                expected[:, places[stock]] += sign * totals
                turnover[places[stock]] += np.abs(totals).max()
    # An empty stock reads as 0, though the integrator overshoots by its tolerance.
    allowed = ROUNDING if np.isinf(record.ran_dry) or model.step else max(ROUNDING, 10 * model.tolerance)
    scale = np.where(turnover > 0, turnover, 1.0)
    source = "the sum of its flows"
    return comparison("conservation", "invariant", model, record.times, expected, record.stocks, scale, allowed, source)


def thresholds_acted(model: Dynamics, formulas: Formulas, record: Record) -> Finding:
    """A condition that is false at one recorded time and true at the next has had its event between them."""
    for name, threshold in model.thresholds.items():
        holds = compile_expression(threshold.when, None, formulas.functions)
        truth = [False, *(bool(holds(values)) for values in record.named)]
        # An event at a recorded time comes after the record, and so at the last time it doesn't come.
        for row in (row for row in range(len(record.times) - 1) if truth[row + 1] and not truth[row]):
            since = record.events[record.events_by[row - 1] if row else 0 : record.events_by[row + 1]]
            if not any(event.name == name and event.time <= record.times[row] for event in since):
                detail = f"`{threshold.when}` has come true by time {record.times[row]:.9g}, but {name} has not acted"
                return Finding("no threshold missed", "invariant", False, detail)
        if peak := _unanswered_peak(model, formulas, record, name):
            return Finding("no threshold missed", "invariant", False, f"{peak}, but {name} has never acted")
    detail = f"events: {len(record.events):,}; at {len(record.times):,} times, no condition had come true without one"
    return Finding("no threshold missed", "invariant", True, detail)


def _unanswered_peak(model: Dynamics, formulas: Formulas, record: Record, name: str) -> str:
    """A condition on one stock that holds at its least or greatest value has come true, however briefly."""
    when, parameters = model.thresholds[name].when, record.epochs[0].parameters
    fixed = {
        key for key in when.reads & parameters.keys() if len({each.parameters[key] for each in record.epochs}) == 1
    }
    moving = when.reads - fixed
    if len(moving) != 1 or not moving <= model.stocks.keys() or any(event.name == name for event in record.events):
        return ""
    (stock,) = moving
    low, high = record.extremes[:, list(model.stocks).index(stock)].tolist()
    holds, rounding = compile_expression(when, None, formulas.functions), ROUNDING * max(abs(low), abs(high))
    low = max(low, 0.0) if model.stocks[stock].nonnegative else low
    with suppress(EvaluationError):
        for peak in (low, high) if not holds(record.named[-1]) else ():
            if all(holds({**parameters, stock: peak + shift}) for shift in (-rounding, 0, rounding)):
                return f"{stock} has reached {peak:.9g}, where `{when}` holds"
    return ""


def halving(model: Dynamics, record: Record, finer: Record) -> Finding:
    """The error that a second run with half the step reveals is within the model's accuracy.

    Euler's error is in proportion to the step, so it is twice the difference between the two runs.
    """
    name, allowed, factor = "halving the step", model.allowed_error, 1 if model.step is None else 2
    mend = (
        "; lower `tolerance` or `max_step`. If that doesn't help, the system is chaotic or a threshold is only grazed"
    )
    if model.step is not None:
        mend = "; shorten `step`, leave it out to integrate, or set `discrete: true` if the step is part of the model"
    for threshold, first, second in _paired_events(record, finer, model.until):
        if factor * abs(first - second) > allowed * model.until:
            said = ["never" if time == model.until else f"at {time:.9g}" for time in (first, second)]
            detail = f"{threshold} acts {said[0]}, but with half the step {said[1]}{mend}"
            return Finding(name, "bound", False, detail, second, first, -1.0)
    # Between an event in one run and the same event in the other, the two can't be compared.
    rows = np.equal(record.events_by, finer.events_by)
    coarse = record.stocks[rows]
    limit = coarse + factor * (finer.stocks[rows] - coarse)
    source = "a run with half the step" + (", extrapolated" if model.step else "")
    return comparison(
        name, "bound", model, record.times[rows], limit, coarse, ranges(finer.extremes), allowed, source, mend
    )


def _paired_events(first: Record, second: Record, until: float) -> Iterator[tuple[str, float, float]]:
    """Each event's time in both runs. One that comes in only one run counts in the other as coming at the end."""
    times: dict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for side, record in enumerate((first, second)):
        for event in record.events:
            times[event.name][side].append(event.time)
    for name, both in times.items():
        yield from ((name, one, other) for one, other in zip_longest(*both, fillvalue=until))
