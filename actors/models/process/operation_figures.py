"""The figures of each operation and event that are averaged over the replications."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from actors.models.process.backward import Backward
from actors.models.process.drawn import MATERIALS, Drawn, Flags, Floats
from actors.models.process.layout import Layout
from actors.models.process.record import Record

TIMES = ("early_start", "early_finish", "late_start", "late_finish", "float", "wait")
"""These count only the replications in which the node had a real signal."""

FIGURES = (*TIMES, "executed", "criticality", "critical_time", "span", "span_and_duration")
"""The variances of the last two, with that of the duration, give their covariance."""


class Times(NamedTuple):
    """A row a node, or a nested process."""

    ready: Floats
    start: Floats
    finish: Floats
    late: Floats
    work: Floats
    real: Flags


def node_times(drawn: Drawn, record: Record, backward: Backward) -> Times:
    return Times(record.ready, record.start, record.finish, backward.late, drawn.work, record.real)


def nest_times(layout: Layout, nodes: Times) -> Times:
    """Each nested process as one operation. It starts at its entry, and has the lesser float of its entry and exit."""
    entries, exits = ([nest[side] for nest in layout.nests] for side in (0, 1))
    ready, finish = nodes.ready[entries], nodes.finish[exits]
    late = np.minimum(nodes.late[entries], ready + (nodes.late[exits] - nodes.ready[exits]))
    return Times(ready, ready, finish, late, finish - ready, nodes.real[entries])


def figures(times: Times, duration: Floats, margin: Floats) -> Floats:
    """Indexed by figure, row and replication."""
    slack = times.late - times.ready
    slack[slack <= margin] = 0
    critical, span = times.real & (slack == 0), (times.finish - times.start) * times.real
    own = [times.ready, times.finish, times.ready + slack, times.finish + slack, slack, times.start - times.ready]
    return np.array(
        [*np.where(times.real, own, np.nan), times.real, critical, critical * times.work, span, span + duration]
    )


def critical_arcs(layout: Layout, record: Record, backward: Backward) -> Flags:
    """A dummy may lie on the longest path, but only an arc between nodes that ran is critical."""
    if not layout.forks:
        return backward.tight
    sources, targets = map(list, zip(*layout.pairs, strict=True))
    return backward.tight & record.real[sources] & record.real[targets]


def resource_delays(layout: Layout, record: Record, backward: Backward) -> Floats:
    """For each resource, the time that critical operations lost to it."""
    delays = np.zeros((len(layout.resources), len(record.duration)))
    row = {name: index for index, name in enumerate(layout.resources)}
    for need, (node, name, _) in enumerate(layout.needs):
        if record.held_up[need].any():
            delays[row[name]] += record.held_up[need] * (backward.late[node] - record.ready[node] <= backward.margin)
    return delays


def paid(drawn: Drawn, record: Record) -> Floats:
    """What each charge came to: nothing where its operation had a dummy."""
    return drawn.charged * record.real[[charge.node for charge in drawn.charges]]


def node_accounts(layout: Layout, drawn: Drawn, amounts: Floats) -> Floats:
    """From an amount for each charge, the cost, failures and accidents of each node, with those nested in it."""
    accounts = np.zeros((MATERIALS, len(layout.nodes)))
    for charge, amount in zip(drawn.charges, amounts.tolist(), strict=True):
        if charge.account < MATERIALS:
            for node in (charge.node, *layout.nodes[charge.node].enclosing):
                accounts[charge.account, node] += amount
    return accounts
