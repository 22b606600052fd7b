"""The answer of a run in plain words, with the figures that follow from the means."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from actors.models.process.forms.claims import distribution_fit
from actors.models.process.forms.predictions import Predictions
from actors.models.process.layout import Layout
from actors.models.process.tables import tables
from actors.study.block import Block
from actors.study.digest import cell
from actors.study.intervals import Estimator
from actors.study.metric import Metric
from actors.study.result import Conclusions, Excerpt

_DAY = {
    86400.0: ("s", "sec", "second", "с", "сек", "секунда", "секунды"),
    1440.0: ("min", "minute", "мин", "минута", "минуты"),
    24.0: ("h", "hr", "hour", "ч", "час", "часы"),
    1.0: ("d", "day", "д", "дн", "день", "дни", "сутки"),
    1 / 7: ("w", "wk", "week", "нед", "неделя", "недели"),
}


def units_per_day(time_unit: str) -> float | None:
    unit = time_unit.strip().casefold().rstrip(".")
    return next((count for count, names in _DAY.items() if unit in names or unit.removesuffix("s") in names[1:]), None)


def timed(value: float, time_unit: str) -> str:
    """A time with its unit."""
    plural = time_unit in ("second", "minute", "hour", "day", "week", "month", "year", "shift") and value != 1
    return f"{cell(value)} {time_unit}{'s' * plural}".strip()


def reciprocal(value: float) -> float:
    return 1 / value if value > 0 else math.inf


def conclude(predictions: Predictions, block: Block, time_unit: str) -> Conclusions:
    layout, found = predictions.layout, tables(predictions, block)
    estimator: Estimator = getattr(block, "estimator", None) or Estimator(weights=block.weights)
    rates = _throughputs(block, estimator)
    if per_day := units_per_day(time_unit):
        rates |= {f"{name}_per_day": _scaled(rate, per_day) for name, rate in rates.items()}
    lead = ["duration", *["cost"] * bool(block.samples["cost"].any()), *["accident"] * can_have_accident(layout)]
    return Conclusions(
        tables=found,
        checks=list(distribution_fit(predictions, block.samples["duration"])),
        metrics=rates,
        summary=list(_sentences(layout, block, estimator, rates, found["bottlenecks"], time_unit)),
        lead=lead,
        excerpts=[most_critical(layout, ("criticality", "cruciality", "float", *["wait"] * bool(layout.needs)))],
        proportions=["accident"] * can_have_accident(layout),
    )


def most_critical(layout: Layout, columns: Sequence[str]) -> Excerpt:
    named = ("name", *["description"] * layout.is_described)
    return Excerpt("operations", "Most critical operations", (*named, *columns), 6, by=columns[0])


def can_have_accident(layout: Layout) -> bool:
    wear = [resource.breakdown.accident for resource in layout.resources.values() if resource.breakdown]
    return any(node.accident_probability for node in layout.nodes) or any(each and each.probability for each in wear)


def _throughputs(block: Block, estimator: Estimator) -> dict[str, Metric]:
    """One process follows another, so the long-run rate is one over the mean duration, not the mean of the rates."""
    durations = block.samples["duration"]
    mean, low, high = estimator.mean(durations)
    interval = (reciprocal(high), reciprocal(low)) if not math.isnan(low) else (math.nan, math.nan)
    rates = {"throughput": Metric(reciprocal(mean), ci=interval)}
    if "time_lost" in block.samples:
        calm = durations - block.samples["time_lost"]
        calm_mean = estimator.mean(calm).estimate
        lost, half = 0.0 if calm_mean == mean else reciprocal(calm_mean) - reciprocal(mean), math.nan
        if min(mean, calm_mean) > 0:
            # The delta method: the difference of the rates, linearised in each replication's two durations.
            _, below, above = estimator.mean(durations / mean / mean - calm / calm_mean / calm_mean)
            half = (above - below) / 2
        rates["throughput_lost"] = Metric(lost, ci=(lost - half, lost + half))
    return rates


def _scaled(rate: Metric, factor: float) -> Metric:
    return Metric(rate.mean * factor, ci=(rate.ci[0] * factor, rate.ci[1] * factor))


def _sentences(
    layout: Layout,
    block: Block,
    estimator: Estimator,
    rates: Mapping[str, Metric],
    bottlenecks: Sequence[Mapping[str, Any]],
    unit: str,
) -> Iterator[str]:
    def mean(name: str) -> float:
        return estimator.mean(block.samples[name]).estimate

    durations = block.samples["duration"]
    cost = f" and costs {cell(mean('cost'))}" if block.samples["cost"].any() else ""
    if durations.min() == durations.max() and not block.samples["cost"].std():
        yield f"The process takes {timed(durations[0], unit)}{cost}."
    else:
        late = estimator.quantiles(durations, [0.95])[0]
        yield f"On average the process takes {timed(mean('duration'), unit)}{cost}; 95% of runs end within {timed(late, unit)}."
    if can_have_accident(layout):
        chance, _, high = estimator.proportion(block.samples["accident"])
        if chance > 0:
            odds = f" (1 run in {cell(1 / chance, 3)})" if chance < 0.5 else ""
            yield f"An accident happens with probability {cell(chance, 3)}{odds}."
        else:
            yield f"No accident was seen, which only shows a probability below {cell(high, 2)}; try --sampling rare."
    if layout.has_hazards:
        key, per = ("_per_day", "day") if "throughput_per_day" in rates else ("", unit or "unit of time")
        added = f" and {cell(mean('cost_added'))} in cost" if cost else ""
        yield (
            f"Failures and accidents add {timed(mean('time_lost'), unit)}{added}, and take "
            f"{cell(rates['throughput_lost' + key].mean, 3)} from the throughput, leaving {cell(rates['throughput' + key].mean)} per {per}."
        )
    if bottlenecks and len(layout.operations) > 1:
        top = bottlenecks[0]
        what = f"waiting for {top['name']}" if top["kind"] == "resource" else f"the operation {top['name']}"
        yield f"The main bottleneck is {what}, with {top['share']:.0%} of the duration."
