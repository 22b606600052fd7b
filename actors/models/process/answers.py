"""The answer of a run in plain words, with the figures that follow from the means."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from actors.models.process.drawn import Floats
from actors.models.process.forms.claims import distribution_fit
from actors.models.process.forms.predictions import Predictions
from actors.models.process.layout import Layout
from actors.models.process.tables import tables
from actors.sampling.distribution import Distribution
from actors.study.block import Block
from actors.study.digest import cell
from actors.study.metric import Metric
from actors.study.result import Conclusions, Excerpt
from actors.study.spec import Spec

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
    plural = time_unit in ("second", "minute", "hour", "day", "week", "month", "year", "shift") and cell(value) != "1"
    return f"{cell(value)} {time_unit}{'s' * plural}".strip()


def reciprocal(value: float) -> float:
    return 1 / value if value > 0 else math.inf


def conclude(predictions: Predictions, block: Block, time_unit: str) -> Conclusions:
    layout, found = predictions.layout, tables(predictions, block)
    rates, linearised = _throughputs(block)
    if per_day := units_per_day(time_unit):
        rates |= {f"{name}_per_day": _scaled(rate, per_day) for name, rate in rates.items()}
        linearised |= {f"{name}_per_day": values * per_day for name, values in linearised.items()}
    risky = layout.has_accidents
    excerpts = [
        most_critical(layout, ("criticality", "cruciality", "float", *["wait"] * bool(layout.needs))),
        Excerpt("bottlenecks", "Bottlenecks", limit=5, page_only=True),
        Excerpt("critical_paths", "Likeliest critical paths", limit=5, page_only=True),
    ]
    if found["accident_paths"]:
        columns = ("accidents", "branches" if layout.forks else "path", "probability")
        excerpts.append(Excerpt("accident_paths", "Dangerous trajectories", columns, 5, page_only=True))
    return Conclusions(
        tables=found,
        checks=list(distribution_fit(predictions, block.samples["duration"])),
        metrics=rates,
        summary=list(_sentences(predictions, block, rates, found["bottlenecks"], time_unit)),
        lead=["duration", *["cost"] * bool(block.samples["cost"].any()), *["accident"] * risky],
        excerpts=excerpts,
        proportions=["accident"] * risky,
        linearised=linearised,
        notes=list(_heavy_tails(layout)),
    )


def _heavy_tails(layout: Layout) -> Iterator[str]:
    """A sample's mean and interval look sound even where the law has no mean or no variance."""
    parts = [*((node.name, node.spec) for node in layout.nodes), *layout.resources.items()]
    laws = [(path, law) for name, spec in parts for path, law in _laws(name, spec) if law.variance == math.inf]
    if endless := [path for path, law in laws if law.mean == math.inf]:
        yield (
            f"{endless[0]} has an infinite mean, so the means that it adds to are infinite too, whatever this sample "
            "shows. Go by the percentiles."
        )
    elif laws:
        yield f"{laws[0][0]} has an infinite variance, so the intervals of the means that it adds to are too narrow."


def _laws(path: str, part: object) -> Iterator[tuple[str, Distribution]]:
    """The times, costs and materials. A need is cut to the capacity, and a long life only puts a breakdown off."""
    if isinstance(part, Distribution):
        yield path, part
    elif isinstance(part, Spec | Mapping):
        for key, value in dict(part).items():
            if not isinstance(part, Spec) or key not in ("process", "needs", "after"):
                yield from _laws(f"{path}.{key}", value)


def most_critical(layout: Layout, columns: Sequence[str]) -> Excerpt:
    named = ("name", *["description"] * layout.is_described)
    return Excerpt("operations", "Most critical operations", (*named, *columns), 6, by=columns[0])


def _throughputs(block: Block) -> tuple[dict[str, Metric], dict[str, Floats]]:
    """One process follows another, so the long-run rate is one over the mean duration, not the mean of the rates.

    The arrays are the rates linearised in each replication's durations, for the delta method.
    """
    estimator, durations = block.estimator, block.samples["duration"]
    mean, low, high = estimator.mean(durations)
    rate, steady = reciprocal(mean), durations.min() == durations.max()
    interval = (reciprocal(high), reciprocal(low)) if not math.isnan(low) else (math.nan, math.nan)
    rates = {"throughput": _constant(rate) if steady and len(block) > 1 else Metric(rate, ci=interval)}
    linearised = {"throughput": -durations / mean / mean} if mean > 0 else {}
    if "time_lost" in block.samples:
        calm = durations - block.samples["time_lost"]
        calm_mean = estimator.mean(calm).estimate
        lost, half = 0.0 if calm_mean == mean else reciprocal(calm_mean) - rate, math.nan
        if min(mean, calm_mean) > 0:
            linearised["throughput_lost"] = durations / mean / mean - calm / calm_mean / calm_mean
            _, below, above = estimator.mean(linearised["throughput_lost"])
            half = (above - below) / 2
        rates["throughput_lost"] = Metric(lost, ci=(lost - half, lost + half))
    return rates, linearised


def _constant(value: float) -> Metric:
    return Metric(value, 0.0, (value, value), value, value, value, value, value)


def _scaled(rate: Metric, factor: float) -> Metric:
    if rate.sd == 0:
        return _constant(rate.mean * factor)
    return Metric(rate.mean * factor, ci=(rate.ci[0] * factor, rate.ci[1] * factor))


def _sentences(
    predictions: Predictions,
    block: Block,
    rates: Mapping[str, Metric],
    bottlenecks: Sequence[Mapping[str, Any]],
    unit: str,
) -> Iterator[str]:
    def mean(name: str) -> float:
        return block.estimator.mean(block.samples[name]).estimate

    layout, durations = predictions.layout, block.samples["duration"]
    cost = f" and costs {cell(mean('cost'))}" if block.samples["cost"].any() else ""
    if predictions.is_certain:
        yield f"The process takes {timed(durations[0], unit)}{cost}{' on average' * _varies(block.samples['cost'])}."
    elif len(block) == 1:
        yield f"In this one run the process took {timed(durations[0], unit)}{cost.replace('costs', 'cost')}."
    else:
        late = timed(block.estimator.quantiles(durations, [0.95])[0], unit)
        yield f"On average the process takes {timed(mean('duration'), unit)}{cost}; 95% of runs end within {late}."
    if layout.has_accidents:
        chance, _, high = block.estimator.proportion(block.samples["accident"])
        if chance > 0:
            odds = f" (1 run in {cell(1 / chance, 3)})" if chance < 0.5 else ""
            yield f"An accident happens with probability {cell(chance, 3)}{odds}."
        else:
            yield f"No accident was seen, which only shows a probability below {cell(high, 2)}; try --sampling rare."
    if layout.has_hazards and block.samples["failures"].any():
        key, per = ("_per_day", "day") if "throughput_per_day" in rates else ("", unit or "unit of time")
        left, lost = rates[f"throughput{key}"].mean, rates[f"throughput_lost{key}"].mean
        added = timed(mean("time_lost"), unit) + (f" and {cell(mean('cost_added'))} in cost" if cost else "")
        cut = f", and cut the throughput from {cell(left + lost)} to {cell(left)} per {per}"
        yield f"Failures and accidents add {added}{cut if lost > 0 and cell(left + lost) != cell(left) else ''}."
    if bottlenecks and len(layout.operations) > 1:
        top = bottlenecks[0]
        what = f"waiting for {top['name']}" if top["kind"] == "resource" else f"the operation {top['name']}"
        yield f"The main bottleneck is {what}, with {top['share']:.0%} of the duration."


def _varies(values: Floats) -> bool:
    return bool(values.min() < values.max())
