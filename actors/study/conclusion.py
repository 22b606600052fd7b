"""From a plan's replications to its result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from actors.study.agreement import replay_on_actors
from actors.study.block import Block
from actors.study.checks import Check
from actors.study.intervals import Estimator
from actors.study.metric import Metric
from actors.study.plan import Plan
from actors.study.result import Result


def conclude(plan: Plan, block: Block, share: float = 1.0) -> Result:
    """The result, whose estimates use `share` of one run's budget for false alarms."""
    model = plan.model
    known = model.controls(block) if plan.controls else {}
    known = {name: mean for name, mean in known.items() if np.isfinite(block.samples[name] - mean).all()}

    def controlled(without: str = "") -> Estimator:
        columns = [block.samples[name] - mean for name, mean in known.items() if name != without]
        return Estimator(plan.design.group, block.weights, np.column_stack(columns) if columns else None)

    shared = controlled()
    # A metric that controlled itself would only give its closed form back.
    own = {name: controlled(without=name) for name in known if not name.startswith("_")}
    conclusions = model.conclude(replace(block, estimator=shared))
    notes = list(conclusions.notes)
    if plan.controls and not known:
        notes.append("This model has no closed form to serve as a control variate, so none was used.")
    metrics: dict[str, Metric | float] = {}
    for name, values in block.samples.items():
        if name in conclusions.metrics:
            metrics[name] = conclusions.metrics[name]
        elif not name.startswith("_"):
            metrics[name] = Metric.of(values, own.get(name, shared), proportion=name in conclusions.proportions)
    findings = replay_on_actors(plan, block, share) if plan.engine == "compiled" else block.findings
    checks = [*model.estimates(), *conclusions.checks, *map(Check.of, findings)]
    return Result.of(
        model.kind,
        replace(conclusions, metrics=metrics | dict(conclusions.metrics), checks=checks, notes=notes),
        model,
        share,
        seed=plan.seed,
        replications=len(block),
        engine=plan.engine,
        sampling=plan.design.name,
        _values=block.samples,
        _estimator=shared,
        _estimators=own,
        _design=plan.design,
    )
