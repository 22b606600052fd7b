"""Holds a run to its exact solution, stretch by stretch between events, where the equations have a known one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from actors.analytic.epidemics import final_size
from actors.analytic.trajectories import linear_recurrence
from actors.kernel.finding import Finding
from actors.models.dynamics.checks import ROUNDING, comparison, ranges
from actors.models.dynamics.recognition import Epidemic, Linear, Logistic, recognise
from actors.models.dynamics.record import Epoch, Event, Record
from actors.models.dynamics.structure import TIME, Formulas
from actors.study.expressions.closures import EvaluationError, compile_expression
from actors.study.expressions.tree import Expression

if TYPE_CHECKING:
    from actors.models.dynamics.scenario import Dynamics

Form = Linear | Logistic | Epidemic | None

_MOST_EVENTS_CHECKED = 50
_MOST_EPOCHS_AVERAGED = 200
_UNKNOWN = "the flows are not recognised as linear, logistic or an SIR epidemic"


def exact_findings(model: Dynamics, formulas: Formulas, record: Record) -> Iterator[Finding]:
    @cache
    def form_of(number: int) -> Form:
        return recognise(formulas, record.epochs[number].parameters, record.epochs[number].stocks)

    with np.errstate(all="ignore"):
        yield _trajectory(model, record, form_of)
        if model.step is not None and (recurrence := _recurrence(model, record, form_of)):
            yield recurrence
        if model.step is None and (averages := _time_averages(model, record, form_of)):
            yield averages
        if model.step is None and record.events:
            yield _crossing_times(model, formulas, record, form_of)
        if isinstance(form := form_of(len(record.epochs) - 1), Epidemic) and not model.discrete:
            yield _final_size(model, record, form)


def _stretches(record: Record) -> Iterator[tuple[int, Epoch, NDArray[np.intp]]]:
    """Each epoch with the rows of the record that lie in it, up to the time when a stock first runs dry."""
    epoch_at = np.where((record.times > 0) & (record.times <= record.ran_dry), record.epoch_at, -1)
    for number in np.unique(epoch_at[epoch_at >= 0]).tolist():
        yield number, record.epochs[number], np.flatnonzero(epoch_at == number)


def _trajectory(model: Dynamics, record: Record, form_of: Callable[[int], Form]) -> Finding:
    name = "exact solution"
    if model.discrete:
        return Finding(name, "exact", None, "a discrete model is its own definition, not a differential equation")
    expected, known = record.stocks.copy(), np.zeros(len(record.times), dtype=bool)
    sources: dict[str, None] = {}
    for number, epoch, rows in _stretches(record):
        form = form_of(number)
        if isinstance(form, Epidemic):
            expected[rows] = form.phase_curve(epoch.stocks, record.stocks[rows])
        elif form is not None:
            expected[rows] = form.solve(epoch.start, epoch.stocks, record.times[rows])
        if form is not None:
            known[rows], sources[form.name] = True, None
    if not known.any():
        return Finding(
            name, "exact", None, _UNKNOWN if record.ran_dry > record.times[1] else "a stock runs dry at once"
        )
    source = " and ".join(sources)
    if not known[1:].all():
        source += f" (it applies at {known.sum()} of {len(known) - 1} times)"
    mend = "; shorten `step`, or leave it out to integrate" if model.step else ""
    times, observed, scale = record.times[known], record.stocks[known], ranges(record.extremes)
    kind: Literal["bound", "exact"] = "bound" if model.step else "exact"
    return comparison(name, kind, model, times, expected[known], observed, scale, model.allowed_error, source, mend)


def _recurrence(model: Dynamics, record: Record, form_of: Callable[[int], Form]) -> Finding | None:
    """A linear model with a fixed step is a linear difference equation, whatever its distance from the integral."""
    assert model.step is not None
    expected, known = record.stocks.copy(), np.zeros(len(record.times), dtype=bool)
    for number, epoch, rows in _stretches(record):
        if not isinstance(form := form_of(number), Linear):
            continue
        ticks, begun = record.times[rows] / model.step, epoch.start / model.step
        if model.discrete:
            begun = np.floor(begun + 1e-9)
            start, counts = np.append(epoch.stocks, begun * model.step), np.floor(ticks + 1e-9) - begun
        else:
            # After an event the first step is a short one, up to the next tick.
            start, lead = np.append(epoch.stocks, epoch.start), np.floor(begun + 1e-9) + 1 - begun
            slope = model.step * (form.matrix @ start + form.constant)
            early = ticks - begun < lead
            expected[rows[early]] = (start + np.outer(ticks[early] - begun, slope))[:, :-1]
            known[rows[early]] = True
            start, counts, rows = start + lead * slope, np.maximum(ticks[~early] - begun - lead, 0), rows[~early]
        expected[rows] = linear_recurrence(counts, start, model.step * form.matrix, model.step * form.constant)[:, :-1]
        known[rows] = True
    if not known.any():
        return None
    times, observed, scale = record.times[known], record.stocks[known], ranges(record.extremes)
    source = "powers of the step's matrix"
    return comparison(
        "linear recurrence", "exact", model, times, expected[known], observed, scale, 100 * ROUNDING, source
    )


def _time_averages(model: Dynamics, record: Record, form_of: Callable[[int], Form]) -> Finding | None:
    if record.ran_dry < model.until or len(record.epochs) > _MOST_EPOCHS_AVERAGED:
        return None
    area, ends = np.zeros(len(model.stocks)), [*(epoch.start for epoch in record.epochs[1:]), model.until]
    for number, (epoch, end) in enumerate(zip(record.epochs, ends, strict=True)):
        if not isinstance(form := form_of(number), Linear):
            return None
        area += form.area(epoch.start, epoch.stocks, end)
    observed = np.array([[record.metrics[f"{name}.mean"] for name in model.stocks]])
    when, expected, source = record.times[-1:], area[None] / model.until, "the integral of the matrix exponential"
    return comparison(
        "time averages", "exact", model, when, expected, observed, ranges(record.extremes), model.allowed_error, source
    )


def _crossing_times(model: Dynamics, formulas: Formulas, record: Record, form_of: Callable[[int], Form]) -> Finding:
    name, allowed, distances = "crossing times", model.allowed_error * model.until, []
    for event in record.events[:_MOST_EVENTS_CHECKED] if formulas.pure else ():
        epoch, form = record.epochs[event.epoch], form_of(event.epoch)
        if isinstance(form, Linear | Logistic) and epoch.start < event.time < record.ran_dry:
            distances.append(distance := _distance_to_crossing(model, formulas, form, epoch, event))
            if distance > allowed:
                detail = f"{event.name} acts at {event.time:.9g}, but by {form.name} its condition doesn't come true"
                return Finding(name, "exact", False, f"{detail} within {allowed:.2g} of that", observed=event.time)
    if not distances:
        return Finding(name, "exact", None, "no event ends a stretch whose exact solution in time is known")
    detail = f"events held to the exact solution: {len(distances)}; each lies within {max(distances):.1e} of its time"
    return Finding(name, "exact", True, detail, slack=1 - max(distances) / allowed)


def _distance_to_crossing(
    model: Dynamics, formulas: Formulas, form: Linear | Logistic, epoch: Epoch, event: Event
) -> float:
    """The least of a series of distances at which the condition is false before the event and true after it."""
    written = [*formulas.ordered, ("", model.thresholds[event.name].when)]
    steps = [
        (name, compile_expression(f, None, formulas.functions)) for name, f in written if isinstance(f, Expression)
    ]

    def holds(time: float) -> bool | None:
        stocks = form.solve(epoch.start, epoch.stocks, np.array([time]))[0].tolist()
        values = {**epoch.parameters, **dict(zip(model.stocks, stocks, strict=True)), **dict.fromkeys(TIME, time)}
        values |= {name: max(values[name], 0.0) for name, stock in model.stocks.items() if stock.nonnegative}
        try:
            for name, compute in steps:
                values[name] = compute(values)
        except EvaluationError:
            return None
        return bool(values[""])

    before, after = False, False
    for distance in (model.allowed_error * model.until * np.logspace(-9, 0, 10)).tolist():
        # A formula that has no value past the crossing can't speak against it.
        before = before or holds(max(event.time - distance, epoch.start)) is False
        after = after or holds(event.time + distance) is not False
        if before and after:
            return distance
    return np.inf


def _final_size(model: Dynamics, record: Record, form: Epidemic) -> Finding:
    name, (s, i, r) = "final size", form.roles
    start, end = record.epochs[-1].stocks, record.stocks[-1]
    if start.min() < 0 or record.ran_dry < model.until:
        return Finding(name, "exact", None, "a stock is negative or has run dry")
    expected, observed = final_size(form.reproduction_number, start[s], start[i], start[r]), float(start[s] - end[s])
    # Those still infected cause a geometric series of further cases at most.
    growth, total = form.reproduction_number * end[s] / start.sum(), float(start.sum())
    to_come = abs(end[i]) * growth / (1 - growth) if growth < 1 else np.inf if end[i] else 0.0
    if to_come > 1e-3 * total:
        detail = f"the epidemic is not over at time {model.until:g}; in the end {expected:.6g} are infected"
        return Finding(name, "exact", None, detail)
    allowed = model.allowed_error * total
    holds = bool(-allowed - to_come <= observed - expected <= allowed)
    detail = f"the final-size relation at R₀ = {form.reproduction_number:.6g}; {allowed + to_come:.2g} is allowed"
    slack = float(1 - abs(observed - expected) / (allowed + to_come))
    return Finding(name, "bound" if model.step else "exact", holds, detail, expected, observed, slack)
