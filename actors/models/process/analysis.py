"""The closed forms alone: the critical-path method on mean times, and the exact figures where there are any."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from actors.analytic.precedence import early_times, late_times
from actors.errors import InputError
from actors.models.process import graph, paths
from actors.models.process.answers import most_critical, reciprocal, timed, units_per_day
from actors.models.process.forms import quantities
from actors.models.process.forms.claims import resources_cost
from actors.models.process.forms.laws import DurationLaw
from actors.models.process.forms.predictions import Predictions
from actors.models.process.instants import ROUNDING
from actors.models.process.tables import Row, described, links
from actors.study.metric import Metric
from actors.study.result import Conclusions


def analyze(predictions: Predictions, time_unit: str) -> Conclusions:
    layout = predictions.layout
    for node, work in zip(layout.nodes, predictions.work, strict=True):
        if math.isinf(work.mean):
            raise InputError(f"the mean time of {node.name!r} is infinite, so no closed form applies; use `run`")
    shares = predictions.shares
    executed = [1.0] * len(layout.nodes) if isinstance(shares, str) else list(shares.executed)
    found, length = _critical_path_method(predictions, executed)
    metrics: dict[str, Metric | float] = {**_exact(predictions, time_unit), "critical_path": length}
    summary = [f"The critical path over the mean times is {timed(length, time_unit)}."]
    if isinstance(shares, str):
        summary.append(f"It counts every arm of every branch, because {shares}. Use `run` for the duration.")
    elif isinstance(duration := metrics.get("duration"), Metric) and not isinstance(predictions.law, str):
        if not predictions.is_certain:
            summary.insert(0, f"The mean duration is {timed(duration.mean, time_unit)} ({predictions.law.source}).")
    else:
        metrics |= (bounds := _bounds(predictions, length, executed))
        limits = [
            f"{name.removeprefix('duration_').replace('_', ' ')} {timed(bounds[name], time_unit)}" for name in bounds
        ]
        why = predictions.law if isinstance(predictions.law, str) else "its tail is too heavy"
        summary.append(f"The mean duration is {' and '.join(limits)}.")
        summary.append(f"There is no exact form for it, because {why}. Use `run`.")
    columns = ("criticality", "early_start", "late_finish", "float")
    if "criticality" not in found["operations"][0]:
        columns = ("critical", *columns[1:])
    return Conclusions(tables=found, metrics=metrics, summary=summary, excerpts=[most_critical(layout, columns)])


def _exact(predictions: Predictions, time_unit: str) -> dict[str, Metric | float]:
    layout, law, shares = predictions.layout, predictions.law, predictions.shares
    metrics: dict[str, Metric | float] = {}
    mean = math.nan if isinstance(law, str) else law.mean
    if isinstance(law, DurationLaw) and not math.isnan(mean):
        p50, p80, p95 = (law.quantile(share) if law.quantile else math.nan for share in (0.5, 0.8, 0.95))
        metrics["duration"] = Metric(mean, math.sqrt(law.variance), p50=p50, p80=p80, p95=p95)
    if isinstance(shares, str):
        return metrics
    rate = sum(resource.capacity * resource.cost_rate for resource in layout.resources.values())
    cost = _mean(predictions, quantities.cost) + (rate * mean if rate else 0.0)
    if not layout.wrecking:
        metrics["accident"] = shares.accident
    if not layout.wearing:
        metrics |= {"cost": cost, "failures": _mean(predictions, quantities.failures)}
    metrics |= {name: _mean(predictions, partial(quantities.material, name=name)) for name in layout.materials}
    rates = {"throughput": reciprocal(mean) if "duration" in metrics else math.nan}
    if layout.has_hazards and not layout.wearing:
        calm = predictions.without_hazards
        lost = math.nan if isinstance(calm.law, str) else mean - calm.law.mean
        added = _mean(predictions, quantities.cost) - _mean(calm, quantities.cost)
        metrics |= {"time_lost": lost, "cost_added": added + (rate * lost if resources_cost(layout) else 0.0)}
        rates["throughput_lost"] = math.nan if math.isnan(lost) else reciprocal(mean - lost) - reciprocal(mean)
    if per_day := units_per_day(time_unit):
        rates |= {f"{name}_per_day": value * per_day for name, value in rates.items()}
    return {name: value for name, value in (metrics | rates).items() if not math.isnan(float(value))}


def _mean(predictions: Predictions, part: quantities.Part) -> float:
    total = predictions.total(part)
    return math.nan if isinstance(total, str) else total.mean


def _bounds(predictions: Predictions, length: float, executed: list[float]) -> dict[str, float]:
    layout = predictions.layout
    loads = dict.fromkeys(layout.resources, 0.0)
    for node, name, amount in layout.needs:
        loads[name] += executed[node] * predictions.work[node].mean * amount.mean / layout.resources[name].capacity
    bounds, upper = {"duration_at_least": max([length, *loads.values()])}, predictions.upper_bound
    if not isinstance(upper, str) and not math.isnan(upper.mean):
        bounds["duration_at_most"] = upper.mean + upper.error
    return bounds


def _critical_path_method(predictions: Predictions, executed: list[float]) -> tuple[dict[str, list[Row]], float]:
    """The tables, and the length. An operation on a branch counts with its mean time times the chance that it runs."""
    layout, weights = predictions.layout, predictions.mean_weights(executed)
    early = early_times(len(layout.nodes), layout.pairs, weights)[:, 0]
    late = late_times(len(layout.nodes), layout.pairs, weights, early[-1:])[:, 0]
    margin = ROUNDING * early[-1]
    slack = np.where(late - early > margin, late - early, 0)
    tight = np.array(
        [late[j] - weight - early[i] <= margin for (i, j), weight in zip(layout.pairs, weights, strict=True)]
    )
    entry = {end: first for first, end in layout.nests}
    chain = predictions.chain
    exact = {} if isinstance(chain, str) else chain.criticality

    def operations() -> Iterator[Row]:
        for index in layout.operations:
            first = entry.get(index, index)
            start, finish = float(early[first]), float(early[index] + executed[index] * predictions.work[index].mean)
            spare = float(min(slack[first], slack[index]))
            row: Row = {"name": layout.nodes[index].name, "critical": spare == 0 and executed[index] > 0}
            if exact or (predictions.is_certain and not predictions.contention):
                row["criticality"] = exact.get(index) if exact else float(row["critical"])
            row |= {"executed": None if isinstance(predictions.shares, str) else executed[index]}
            row |= {"early_start": start, "early_finish": finish, "late_start": start + spare}
            yield row | {"late_finish": finish + spare, "float": spare} | described(layout, index)

    events = [
        {
            "name": name,
            "early": float(early[index]),
            "late": float(early[index] + slack[index]),
            "slack": float(slack[index]),
        }
        for index, name in graph.event_names(layout).items()
    ]
    chains = paths.tight_paths(layout, np.flatnonzero(tight).tolist(), [share > 0 for share in executed])
    found = {"operations": list(operations()), "events": events, "links": list(links(layout, tight * 1.0, executed))}
    return found | {"critical_paths": [{"path": path} for path in chains]}, float(early[-1])
