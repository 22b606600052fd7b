"""The statistical checks: what the closed forms claim of the metrics, and the hidden metrics that they need."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np

from actors.models.process.backward import Backward
from actors.models.process.drawn import ACCIDENTS, COST, FAILURES, Drawn, Floats
from actors.models.process.forms import quantities
from actors.models.process.forms.predictions import Predictions
from actors.models.process.forms.quantities import Quantity
from actors.models.process.layout import Layout
from actors.models.process.record import Record
from actors.study.checks import Check
from actors.study.estimates import Estimate, PValue

# Each check of one operation's share keeps a value for every replication, and takes a part of the false alarms.
_MOST_SHARES = 12


def resources_cost(layout: Layout) -> bool:
    """Whether the cost has a part that depends on the schedule."""
    return any(each.cost_rate or each.breakdown for each in layout.resources.values())


def hidden_metrics(predictions: Predictions, drawn: Drawn, record: Record, backward: Backward) -> dict[str, Floats]:
    layout = predictions.layout
    # The engines are compared metric by metric, and these two show a difference in any operation's times.
    metrics = {"_sum of starts": record.start.sum(axis=0), "_sum of late starts": backward.late.sum(axis=0)}
    if not predictions.is_certain:
        metrics["_work"] = (record.finish - record.start).sum(axis=0) - record.paused.sum(axis=0)
    if resources_cost(layout):
        metrics["_operation_cost"] = record.ledger[COST]
    if layout.wearing:
        metrics["_operation_failures"] = record.ledger[FAILURES]
    if layout.wrecking:
        metrics["_operation_accident"] = (record.ledger[ACCIDENTS] > 0) * 1.0
    for node in _branch_shares(predictions):
        metrics[f"_executed.{node}"] = record.real[node] * 1.0
    for node in _criticalities(predictions):
        metrics[f"_critical.{node}"] = (backward.late[node] - record.ready[node] <= backward.margin) * 1.0
    for name, (nodes, _) in predictions.controls.items():
        metrics[name] = sum(drawn.work[node] for node in nodes) + np.zeros(drawn.width)
    if any(node.failure for node in layout.nodes):
        metrics["_drawn_failures"], metrics["_drawn_accidents"] = (
            drawn.failed.sum(axis=0) * 1.0,
            drawn.accident.sum(axis=0) * 1.0,
        )
    return metrics


def control_means(predictions: Predictions) -> dict[str, float]:
    means = {name: mean for name, (_, mean) in predictions.controls.items()}
    failing = [node for node in predictions.layout.nodes if node.failure]
    if any(quantities.failures(node).variance for node in failing):
        means["_drawn_failures"] = sum(quantities.failures(node).mean for node in failing)
    if any(0 < node.accident_probability < 1 for node in failing):
        means["_drawn_accidents"] = sum(node.accident_probability for node in failing)
    return means


def _branch_shares(predictions: Predictions) -> dict[int, float]:
    """One arm of a branch says no more than the others together, and the rest of the network follows the arms."""
    if isinstance(predictions.shares, str):
        return {}
    heads = [target for fork in predictions.layout.forks for target in fork.targets[1:]]
    return {node: predictions.shares.executed[node] for node in heads[:_MOST_SHARES]}


def _criticalities(predictions: Predictions) -> dict[int, float]:
    law = predictions.chain
    shares = {} if isinstance(law, str) else law.criticality
    uncertain = sorted(
        (node for node in shares if 1e-9 < shares[node] < 1 - 1e-9), key=lambda node: -round(shares[node], 9)
    )
    return {node: shares[node] for node in uncertain[:_MOST_SHARES]}


def estimates(predictions: Predictions) -> Iterator[Estimate | Check]:
    yield from _duration(predictions)
    yield from _bounds(predictions)
    yield from _totals(predictions)
    if predictions.layout.has_hazards and not predictions.layout.wearing:
        yield from _losses(predictions)
    nodes = predictions.layout.nodes
    for node, share in _branch_shares(predictions).items():
        yield Estimate(
            f"execution of {nodes[node].name}", f"_executed.{node}", share, "branch probabilities", "binomial"
        )
    for node, share in _criticalities(predictions).items():
        yield Estimate(f"criticality of {nodes[node].name}", f"_critical.{node}", share, "Markov chain", "binomial")


def _duration(predictions: Predictions) -> Iterator[Estimate | Check]:
    law, jump = predictions.law, predictions.duration_jump
    if isinstance(law, str) or math.isnan(law.mean):
        yield Check.skipped("mean duration", "estimate", law if isinstance(law, str) else "the tail is too heavy")
        return
    # A lattice's variance is off by its rounding, and must not pass for a model without chance.
    variance = math.inf if math.isnan(law.variance) else (math.sqrt(law.variance) + law.error) ** 2
    yield Estimate(
        "mean duration", "duration", law.mean, law.source, variance=variance, jump=jump, tolerance=law.mean_error
    )
    if law.source == "Markov chain":
        square = partial(_squared_distance, law.mean)
        yield Estimate("variance of duration", "duration", law.variance, law.source, jump=jump**2, transform=square)


def _squared_distance(centre: float, values: Floats) -> Floats:
    return (values - centre) ** 2


def _bounds(predictions: Predictions) -> Iterator[Estimate | Check]:
    heavy = any(math.isinf(each.variance) for each in predictions.work)
    variance = math.inf if heavy else 0.0 if predictions.is_certain else None

    def bound(name: str, mean: float, source: str, side: Literal["at most", "at least"], error: float) -> Estimate:
        jump = predictions.duration_jump or None
        return Estimate(name, "duration", mean, source, variance=variance, jump=jump, side=side, tolerance=error)

    name, lower = "lower bound on mean duration", predictions.critical_path
    if isinstance(lower, str):
        yield Check.skipped(name, "estimate", lower)
    else:
        yield bound(name, lower, "critical path of means", "at least", 0.0)
    if predictions.is_certain:
        return
    name, upper = "upper bound on mean duration", predictions.upper_bound
    if isinstance(upper, str) or math.isnan(upper.mean):
        yield Check.skipped(name, "estimate", upper if isinstance(upper, str) else "the tail is too heavy")
    else:
        yield bound(name, upper.mean, upper.source, "at most", upper.error)


def _sum(name: str, metric: str, total: Quantity | str) -> Iterator[Estimate | Check]:
    if isinstance(total, str):
        yield Check.skipped(name, "estimate", total)
    elif total.mean:
        variance = None if math.isnan(total.variance) else total.variance
        yield Estimate(name, metric, total.mean, "sum over the operations", variance=variance, jump=total.jump)


def _totals(predictions: Predictions) -> Iterator[Estimate | Check]:
    layout, shares = predictions.layout, predictions.shares
    name, metric = ("mean cost of operations", "_operation_cost") if resources_cost(layout) else ("mean cost", "cost")
    yield from _sum(name, metric, predictions.total(quantities.cost))
    if any(node.accident_probability for node in layout.nodes):
        where, metric = (" in operations", "_operation_accident") if layout.wrecking else ("", "accident")
        name = f"accident probability{where}"
        if isinstance(shares, str):
            yield Check.skipped(name, "estimate", shares)
        else:
            yield Estimate(name, metric, shares.accident, "product over the operations", "binomial")
    if any(node.failure for node in layout.nodes):
        where, metric = (" in operations", "_operation_failures") if layout.wearing else ("", "failures")
        yield from _sum(f"mean failures{where}", metric, predictions.total(quantities.failures))
    if not predictions.is_certain:
        yield from _sum("mean work", "_work", predictions.total(quantities.work))
    for material in layout.materials:
        yield from _sum(
            f"mean use of {material}", material, predictions.total(partial(quantities.material, name=material))
        )


def _losses(predictions: Predictions) -> Iterator[Estimate]:
    """The differences from the paired run without failures."""
    calm = predictions.without_hazards
    law = predictions.law
    if not isinstance(law, str) and not isinstance(calm.law, str) and math.isfinite(lost := law.mean - calm.law.mean):
        error = law.mean_error + calm.law.mean_error + 1e-9 * law.mean
        jump = max(predictions.duration_jump, abs(lost))
        yield Estimate("mean time lost", "time_lost", lost, law.source, jump=jump, tolerance=error)
    cost, calm_cost = predictions.total(quantities.cost), calm.total(quantities.cost)
    if not (isinstance(cost, str) or isinstance(calm_cost, str) or resources_cost(predictions.layout)) and cost.mean:
        added, source = cost.mean - calm_cost.mean, "sum over the operations"
        variance, error = math.inf if math.isinf(cost.variance) else None, 1e-9 * cost.mean
        yield Estimate(
            "mean cost added", "cost_added", added, source, variance=variance, jump=cost.jump, tolerance=error
        )


def distribution_fit(predictions: Predictions, durations: Floats) -> Iterator[PValue]:
    """The Dvoretzky–Kiefer–Wolfowitz bound on the gap between the two CDFs. It holds with atoms too."""
    law = predictions.law
    if isinstance(law, str) or law.cdf is None or predictions.is_certain:
        return
    ordered, count = np.sort(durations), len(durations)
    ranks = np.unique(np.linspace(0, count - 1, min(count, 400)).astype(int))
    # Past its grid a lattice knows nothing.
    ranks = ranks[ordered[ranks] + law.error < law.reach]
    times, blur = ordered[ranks], law.error + 1e-9 * ordered[ranks] + 1e-300
    too_many = np.searchsorted(ordered, times, side="right") / count - law.cdf(times + blur)
    too_few = law.cdf(times - blur) - np.searchsorted(ordered, times) / count
    gap = max(too_many.max(initial=0), too_few.max(initial=0))
    p = min(2 * math.exp(-2 * count * gap**2), 1.0) if count >= 20 else math.nan
    yield PValue("distribution of duration", p, f"{law.source}; the CDFs differ by {gap:.2g} at most")
