"""One replication in time: what the report draws, and the rows that `--trace` writes."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from actors.models.process.backward import Backward
from actors.models.process.cast import OperationActor, Performance
from actors.models.process.drawn import ACCIDENTS, COST, FAILURES, MATERIALS
from actors.models.process.operation_figures import Times, nest_times, node_times
from actors.models.process.plant import Outage
from actors.models.process.record import Record

Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Run:
    """An operation that had a real signal. It waited from `ready` to `start`, and held `needs` until `finish`.

    `repair` is the time that its failure added at the end, and `paused` the time that breakdowns did. `level` is 0 at
    the top and grows with nesting; an operation that `holds_process` spans those inside it.
    """

    operation: str
    level: int
    holds_process: bool
    ready: float
    start: float
    finish: float
    repair: float
    paused: float
    failed: bool
    accident: bool
    slack: float
    cost: float
    needs: dict[str, float]
    consumes: dict[str, float]


@dataclass(frozen=True)
class Timeline:
    """`runs` are in order of their starts. `spending` and each of `materials` are running totals as (time, total)
    points, to be joined by straight lines. `in_use` holds each resource's steps, those of users' actors included.
    """

    duration: float
    runs: tuple[Run, ...]
    outages: tuple[Outage, ...]
    capacities: dict[str, float]
    in_use: dict[str, Points]
    spending: Points
    materials: dict[str, Points]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "operation": run.operation,
                "ready": run.ready,
                "start": run.start,
                "finish": run.finish,
                "float": run.slack,
                "failed": int(run.failed),
                "accident": int(run.accident),
                "cost": run.cost,
                **{f"needs.{name}": run.needs.get(name, 0.0) for name in self.capacities},
                **{f"consumes.{name}": run.consumes.get(name, 0.0) for name in self.materials},
            }
            for run in self.runs
        ]


def timeline_of(performance: Performance, record: Record, backward: Backward) -> Timeline:
    layout, drawn, end = performance.layout, performance.drawn, float(record.duration[0])
    charged: dict[int, dict[int, float]] = {}
    payments: dict[int, list[tuple[float, float]]] = {COST: [(each.start, each.cost) for each in performance.outages]}
    for charge, amount in zip(drawn.charges, drawn.charged[:, 0].tolist(), strict=True):
        if record.real[charge.node, 0] and amount:
            own = charged.setdefault(charge.node, {})
            own[charge.account] = own.get(charge.account, 0.0) + amount
            repair = drawn.work[charge.node, 0] - drawn.duration[charge.node, 0]
            time = record.start[charge.node, 0] if charge.cause == "work" else record.finish[charge.node, 0] - repair
            payments.setdefault(charge.account, []).append((float(time), amount))

    nodes = node_times(drawn, record, backward)
    nests, nest_row = nest_times(layout, nodes), {end: row for row, (_, end) in enumerate(layout.nests)}

    def run(index: int, times: Times, row: int) -> Run:
        actor, own = performance.actors[index], charged.get(index, {})
        assert isinstance(actor, OperationActor)
        slack = float(times.late[row, 0] - times.ready[row, 0])
        return Run(
            operation=actor.name,
            level=len(actor.node.enclosing),
            holds_process=index in nest_row,
            ready=float(times.ready[row, 0]),
            start=float(times.start[row, 0]),
            finish=float(times.finish[row, 0]),
            repair=actor.work - float(drawn.duration[index, 0]),
            paused=sum(actor.paused.values(), 0.0),
            failed=FAILURES in own,
            accident=ACCIDENTS in own or actor.wrecked,
            slack=slack if slack > backward.margin[0] else 0.0,
            cost=own.get(COST, 0.0),
            needs=actor.needs,
            consumes={name: own[at] for at, name in enumerate(layout.materials, MATERIALS) if at in own},
        )

    ran = [index for index in layout.operations if record.real[index, 0]]
    runs = [run(index, nests, nest_row[index]) if index in nest_row else run(index, nodes, index) for index in ran]
    rate = sum(resource.capacity * resource.cost_rate for resource in layout.resources.values())
    series = performance.plant.sim.series
    return Timeline(
        duration=end,
        runs=tuple(sorted(runs, key=lambda each: each.start)),
        outages=tuple(sorted(performance.outages, key=lambda outage: outage.start)),
        capacities={name: resource.capacity for name, resource in layout.resources.items()},
        in_use={name: tuple(series.get(f"{name}.in_use", ())) for name in layout.resources},
        spending=_running_total(payments[COST], rate, end),
        materials={
            name: _running_total(payments.get(at, []), 0, end) for at, name in enumerate(layout.materials, MATERIALS)
        },
    )


def _running_total(payments: list[tuple[float, float]], rate: float, end: float) -> Points:
    ordered = sorted(payments)
    totals = [0.0, *accumulate(amount for _, amount in ordered)]
    steps = [(time, totals[place + side] + rate * time) for place, (time, _) in enumerate(ordered) for side in (0, 1)]
    return ((0.0, 0.0), *steps, (end, totals[-1] + rate * end))
