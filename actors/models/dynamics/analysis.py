"""What the closed forms say of a stock-and-flow model, with nothing simulated."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.analytic.epidemics import epidemic_peak, final_size
from actors.analytic.trajectories import linear_recurrence
from actors.errors import InputError
from actors.models.dynamics.recognition import Epidemic, Linear, Logistic, recognise
from actors.models.dynamics.segment import Floats
from actors.models.dynamics.stocks import starting_values
from actors.models.dynamics.structure import Formulas
from actors.sampling.streams import Streams
from actors.study.digest import cell
from actors.study.result import Conclusions, Excerpt

if TYPE_CHECKING:
    from actors.models.dynamics.scenario import Dynamics


def analyse(model: Dynamics) -> Conclusions:
    if model.is_random() or model.joined:
        raise InputError("closed forms need fixed parameters and initial values, and no actors of yours; use `run`")
    formulas = Formulas(model)
    parameters, named = starting_values(formulas, Streams(0))
    stocks = np.array(list(named.values()))
    form = recognise(formulas, parameters, stocks)
    if form is None or (model.discrete and not isinstance(form, Linear)):
        known = "linear" if model.discrete else "linear, logistic or an SIR epidemic"
        raise InputError(f"the flows are not recognised as {known}, so there is no closed form; use `run`")
    acting = [name for name, threshold in model.thresholds.items() if threshold.do]
    notes = (
        [f"The closed forms hold only until a threshold acts ({', '.join(acting[:5])}); use `run`."] if acting else []
    )
    if isinstance(form, Epidemic):
        return _epidemic(form, stocks, notes)
    metrics, tables, summary = _logistic(model, form) if isinstance(form, Logistic) else _linear(model, form)
    times = model.report_times()
    with np.errstate(all="ignore"):
        path = _path(model, form, stocks, times)
    floored = [stock.nonnegative for stock in model.stocks.values()]
    if not (np.abs(path) < 1e150).all() or (isinstance(form, Logistic) and _has_pole(form, stocks, path)):
        notes.append(f"The solution blows up before time {model.until:g}.")
    elif (path[:, floored] < 0).any():
        notes.append("A nonnegative stock runs dry, and the closed forms hold only until then; use `run`.")
    elif not acting:
        metrics |= {f"{name}.final": value for name, value in zip(model.stocks, path[-1].tolist(), strict=True)}
        rows = np.column_stack((times, path)).tolist()
        tables["trajectory"] = [dict(zip(("time", *model.stocks), row, strict=True)) for row in rows]
    excerpts = [Excerpt("modes", "Modes")] if "modes" in tables else []
    return Conclusions(
        tables, metrics=metrics, summary=summary, lead=list(metrics)[:12], excerpts=excerpts, notes=notes
    )


Findings = tuple[dict[str, float], dict[str, list[dict[str, Any]]], list[str]]


def _path(model: Dynamics, form: Linear | Logistic, stocks: Floats, times: Floats) -> Floats:
    if not (model.discrete and model.step and isinstance(form, Linear)):
        return form.solve(0.0, stocks, times)
    ticks, start = np.floor(times / model.step + 1e-9), np.append(stocks, 0.0)
    return linear_recurrence(ticks, start, model.step * form.matrix, model.step * form.constant)[:, :-1]


def _has_pole(form: Logistic, stocks: Floats, path: Floats) -> bool:
    """Past its pole the formula comes back from the other side of 0, which no solution can cross."""
    return bool((path[:, form.index] * stocks[form.index] < 0).any())


def _logistic(model: Dynamics, form: Logistic) -> Findings:
    name = list(model.stocks)[form.index]
    sentence = f"{name} follows the logistic curve, with rate {cell(form.rate)} and capacity {cell(form.capacity)}."
    return {"growth_rate": form.rate, "capacity": form.capacity}, {}, [sentence]


def _linear(model: Dynamics, form: Linear) -> Findings:
    matrix, ramp, constant = form.matrix[:-1, :-1], form.matrix[:-1, -1], form.constant[:-1]
    modes = np.linalg.eigvals(matrix).astype(complex)
    if model.discrete and model.step:
        with np.errstate(all="ignore"):
            factors = 1 + model.step * modes
            modes = np.log(np.maximum(np.abs(factors), 1e-300)) / model.step + 1j * np.angle(factors) / model.step
    rounding = 1e-7 * np.abs(matrix).max()
    growth, turning = (np.where(np.abs(part) > rounding, part, 0.0) for part in (modes.real, modes.imag))
    rows = [
        {
            "growth_rate": rate,
            "time_constant": 1 / abs(rate) if rate else math.inf,
            "period": 2 * math.pi / turn if turn else None,
        }
        for rate, turn in sorted(zip(growth.tolist(), turning.tolist(), strict=True), reverse=True)
        if turn >= 0
    ]
    metrics, fate = {}, "has a mode that grows without limit" if growth.max() > 0 else "has a mode that never fades"
    if growth.max() < 0:
        fate = f"its slowest mode fades with a time constant of {cell(-1 / growth.max())}"
        if not ramp.any():
            resting = (np.linalg.solve(matrix, -constant) + 0.0).tolist()
            metrics = {f"{name}.equilibrium": value for name, value in zip(model.stocks, resting, strict=True)}
        if not model.discrete:
            metrics["largest_stable_step"] = float((-2 * modes.real / np.abs(modes) ** 2).min())
    return metrics, {"modes": rows}, [f"The system is linear, and {fate}."]


def _epidemic(form: Epidemic, stocks: Floats, notes: list[str]) -> Conclusions:
    people = [form.reproduction_number, *stocks[list(form.roles)].tolist()]
    size, peak = final_size(*people), epidemic_peak(*people)
    metrics = {"final_size": size, "peak": peak, "reproduction_number": form.reproduction_number}
    sentence = (
        f"This is an SIR epidemic with R₀ = {cell(form.reproduction_number)}. In the end {cell(size)} of the "
        f"susceptible are infected, and at its peak {cell(peak)} are infected at once."
    )
    return Conclusions(metrics=metrics, summary=[sentence], lead=list(metrics), notes=notes)
