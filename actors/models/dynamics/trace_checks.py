"""Holds stocks that were recorded elsewhere, by another tool or by measurement, to a model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.errors import InputError
from actors.kernel.finding import Finding
from actors.models.dynamics.checks import comparison, ranges
from actors.models.dynamics.record import simulate
from actors.models.dynamics.segment import Floats
from actors.models.dynamics.structure import Formulas
from actors.sampling.streams import Streams

if TYPE_CHECKING:
    from actors.models.dynamics.scenario import Dynamics


def trace_findings(model: Dynamics, rows: Sequence[Mapping[str, Any]]) -> Iterator[Finding]:
    if not rows:
        raise InputError("the trace has no rows")
    times = np.array([row["time"] for row in rows], dtype=float)
    stocks = np.array([[row[name] for name in model.stocks] for row in rows], dtype=float)
    if len(outside := np.flatnonzero(~((times >= 0) & (times <= model.until * (1 + 1e-9))))):
        row = rows[outside[0]]
        raise InputError(
            f"row {row['row']}: time {row['time']:g} is not from 0 to the scenario's until, {model.until:g}"
        )
    for finding in (_trajectory(model, times, stocks), *_laws(model, times, stocks)):
        if finding.holds is False:
            first = next(row for row in rows if finding.detail.startswith(f"at time {row['time']:.9g},"))
            yield replace(finding, detail=f"row {first['row']}: {finding.detail}")
        else:
            yield finding


def _trajectory(model: Dynamics, times: Floats, stocks: Floats) -> Finding:
    if model.is_random() or model.joined:
        return Finding("trajectory", "bound", None, "the model is random, so no one trajectory is the right one")
    # A row at the moment of a jump may show either side of it.
    blur = 1e-9 * model.until if model.discrete else min(model.allowed_error, 1e-6) * model.until
    around = np.maximum(times + blur * np.array([[-1], [0], [1]]), 0)
    grid, places = np.unique(np.append(around, model.report_times()), return_inverse=True)
    solution = simulate(model, Formulas(model), Streams(0), grid).stocks
    near = solution[places[: around.size]].reshape(3, len(times), -1)
    expected, source = np.clip(stocks, near.min(axis=0), near.max(axis=0)), "the model's solution"
    return comparison(
        "trajectory", "bound", model, times, expected, stocks, ranges(solution), model.allowed_error, source
    )


def _laws(model: Dynamics, times: Floats, stocks: Floats) -> Iterator[Finding]:
    floored = np.array([stock.nonnegative for stock in model.stocks.values()])
    if floored.any():
        expected, source = np.where(floored, np.maximum(stocks, 0), stocks), "the floor at 0"
        yield comparison("no stock below 0", "bound", model, times, expected, stocks, ranges(stocks), 1e-6, source)
    assigned = any(threshold.do.writes & model.stocks.keys() for threshold in model.thresholds.values())
    if assigned or model.joined or any(None in (flow.source, flow.target) for flow in model.flows.values()):
        why = "amounts enter or leave the model, and a trace doesn't show how much"
        yield Finding("conservation", "invariant", None, why)
        return
    totals, size = stocks.sum(axis=1), np.abs(stocks[0]).sum() or 1.0
    wrong = np.flatnonzero(~(np.abs(totals - totals[0]) <= model.allowed_error * size))
    row = wrong[0] if len(wrong) else -1
    detail = (
        f"at time {times[row]:.9g}, the stocks add up to {totals[row]:.9g}, and in the first row to {totals[0]:.9g}"
    )
    yield Finding("conservation", "invariant", not len(wrong), detail, float(totals[0]), float(totals[row]))
