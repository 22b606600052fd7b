"""The metrics of replications, from their record."""

from __future__ import annotations

import numpy as np

from actors.models.process.drawn import ACCIDENTS, COST, FAILURES, MATERIALS, Floats
from actors.models.process.layout import Layout
from actors.models.process.record import BREAKDOWNS, BUSY, DOWN, REPAIR_COST, SERVED, WAITED, WRECKS, Record

RESERVED = frozenset(
    {"duration", "cost", "accident", "failures", "time_lost", "cost_added", "critical_path"}
    | {"duration_at_least", "duration_at_most"}
    | {"throughput", "throughput_per_day", "throughput_lost", "throughput_lost_per_day"}
)
RESOURCE_FIGURES = ("wait", "queue", "utilization", "breakdowns", "availability")


def total_cost(layout: Layout, record: Record) -> Floats:
    rate = sum(resource.capacity * resource.cost_rate for resource in layout.resources.values())
    return record.ledger[COST] + sum(record.usage[REPAIR_COST]) + rate * record.duration


def failure_count(record: Record) -> Floats:
    """Failures of operations and breakdowns of resources."""
    return record.ledger[FAILURES] + record.usage[BREAKDOWNS].sum(axis=0)


def measure(layout: Layout, record: Record) -> dict[str, Floats]:
    duration = record.duration.copy()
    metrics = {
        "duration": duration,
        "cost": total_cost(layout, record),
        "accident": (record.ledger[ACCIDENTS] + record.usage[WRECKS].sum(axis=0) > 0).astype(float),
        "failures": failure_count(record),
    }
    metrics |= {name: record.ledger[MATERIALS + row] for row, name in enumerate(layout.materials)}
    per_time = np.divide(1, duration, out=np.zeros_like(duration), where=duration > 0)
    for row, (name, resource) in enumerate(layout.resources.items()):
        usage = record.usage[:, row]
        never_asked = np.full_like(duration, np.nan)
        metrics[f"{name}.wait"] = np.divide(usage[WAITED], usage[SERVED], out=never_asked, where=usage[SERVED] > 0)
        metrics[f"{name}.queue"] = usage[WAITED] * per_time
        metrics[f"{name}.utilization"] = usage[BUSY] * per_time / (resource.capacity or np.inf)
        if resource.breakdown:
            metrics[f"{name}.breakdowns"] = usage[BREAKDOWNS].copy()
            metrics[f"{name}.availability"] = 1 - usage[DOWN] * per_time
    return metrics
