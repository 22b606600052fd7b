"""Checks on the resources: their capacities, the order of their queues, and their breakdowns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from actors.kernel.finding import Finding
from actors.models.process.audit.evidence import Evidence, first_true
from actors.models.process.drawn import LIFE, OUTAGE, PRICE, WRECK, Floats
from actors.models.process.layout import Layout
from actors.models.process.record import BREAKDOWNS, DOWN, REPAIR_COST, WRECKS

# Queue order is checked pair by pair, so only on so many replications of a batch and so many users of a resource.
_ORDER_REPLICATIONS = 4
_ORDER_USERS = 400


def _users(layout: Layout) -> dict[str, tuple[list[int], list[int]]]:
    """For each resource in use, its needs' rows and their nodes."""
    users: dict[str, tuple[list[int], list[int]]] = {}
    for row, (node, name, _) in enumerate(layout.needs):
        rows, nodes = users.setdefault(name, ([], []))
        rows.append(row)
        nodes.append(node)
    return users


def _sweep(evidence: Evidence, rows: list[int], nodes: list[int]) -> tuple[Floats, Floats]:
    """The times at which a resource is released or taken, in order, and the amount in use after each.

    Each has a row a replication. The last bits of each time are replaced by its place in the list, releases first. One
    sort of whole numbers then orders the changes, and is many times faster than sorting their indices.
    """
    record, count = evidence.record, len(nodes)
    keys = np.empty((evidence.drawn.width, 2 * count), dtype=np.int64)
    keys[:, :count], keys[:, count:] = record.finish[nodes].view(np.int64).T, record.start[nodes].view(np.int64).T
    low = (1 << (2 * count).bit_length()) - 1
    keys &= ~low
    keys |= np.arange(2 * count)
    keys.sort(axis=1)
    order = keys & low
    laws = [evidence.layout.needs[row][2] for row in rows]
    if all(law.is_constant for law in laws):
        # A dummy starts and finishes at one instant, so it needs no exception.
        amounts = np.array([law.mean for law in laws])
        changes = np.concatenate([-amounts, amounts]).take(order)
    else:
        drawn = evidence.drawn.amounts[rows].T
        changes = np.take_along_axis(np.hstack([-drawn, drawn]), order, axis=1)
    return keys.view(np.float64), np.cumsum(changes, axis=1, out=changes)


def capacity(evidence: Evidence) -> Finding:
    name = "capacity kept"
    breaches = []
    for resource, (rows, nodes) in _users(evidence.layout).items():
        times, in_use = _sweep(evidence, rows, nodes)
        limit = evidence.layout.resources[resource].capacity
        if in_use.max() > limit * (1 + 1e-9):
            column, step = np.argwhere(in_use > limit * (1 + 1e-9))[0]
            breaches.append((int(column), times[column, step], resource, limit, in_use[column, step]))
    if not breaches:
        return Finding(name, "invariant", True, "no resource ever had more in use than its capacity")
    column, time, resource, limit, used = min(breaches)
    detail = f"at time {time:.8g}, {resource!r} had {used:g} in use, but its capacity is {limit:g}"
    return evidence.broken(name, "invariant", column, detail, limit, used)


def dispatch_order(evidence: Evidence, only_releases: bool) -> Finding:
    """Nobody passes an operation ahead in the queue, except under first fit. With `only_releases`, nothing but the
    finish of an operation can end a wait.
    """
    name, layout, record = "dispatch rule kept", evidence.layout, evidence.record
    users = _users(layout) if layout.dispatch != "first-fit" else {}
    priority = np.array([node.priority * (layout.dispatch == "priority") for node in layout.nodes])
    rank, needy = np.array([node.rank for node in layout.nodes]), np.array([bool(node.needs) for node in layout.nodes])
    tells_start = np.isin(np.arange(len(rank)), [arc.source for arc in layout.arcs if arc.from_start])
    for column in range(min(evidence.drawn.width, _ORDER_REPLICATIONS)):
        ready, start, finish = record.ready[:, column], record.start[:, column], record.finish[:, column]
        # Those whom a grant makes ready at its own instant come after the others, whatever the order of declaration.
        second_round = np.isin(ready, start[needy & ((start == finish) | tells_start)])
        for resource, (rows, nodes) in users.items():
            asked = record.real[nodes, column] & (evidence.drawn.amounts[rows, column] > 0)
            k = np.array(nodes)[asked][:_ORDER_USERS]
            i = k[:, None]
            sooner = (ready[i] < ready[k]) | ((ready[i] == ready[k]) & (rank[i] < rank[k]) & ~second_round[i])
            ahead = np.where(priority[i] == priority[k], sooner, (priority[i] < priority[k]) & (ready[i] < start[k]))
            if (passed := ahead & (start[i] > start[k])).any():
                first, second = k[np.argwhere(passed)[0]]
                detail = (
                    f"{evidence.name(second)} took {resource!r} at {start[second]:.8g}, ahead of {evidence.name(first)}"
                )
                return evidence.broken(name, "invariant", column, detail)
        if only_releases:
            released = finish[(finish > start) & record.real[:, column]]
            if len(idle := np.flatnonzero((start > ready) & ~np.isin(start, released))):
                detail = f"{evidence.name(idle[0])} waited until {start[idle[0]]:.8g}, when nothing was released"
                return evidence.broken(name, "invariant", column, detail)
    return Finding(name, "invariant", True, f"the queue kept to the rule {layout.dispatch}")


def breakdowns(evidence: Evidence, drawn: Floats, joined: bool) -> Finding:
    """Each resource broke down as often as its drawn lives fit into the time on its clock, and at the drawn cost.

    A busy clock runs while the resource is held and in order: for the time held, less at most the time out of order.
    """
    name, layout, record = "breakdowns", evidence.layout, evidence.record
    users, columns = _users(layout), np.arange(evidence.drawn.width)
    for values, resource in zip(drawn, layout.wearing, strict=True):
        usage, wear = record.usage[:, list(layout.resources).index(resource)], layout.resources[resource].breakdown
        due = np.cumsum(values[LIFE], axis=1)
        if wear and wear.clock == "calendar":
            due += np.cumsum(values[OUTAGE], axis=1) - values[OUTAGE]
            least = most = record.duration
        else:
            held = np.zeros(len(columns))
            if resource in users:
                times, in_use = _sweep(evidence, *users[resource])
                held = (np.diff(times, axis=1) * (in_use[:, :-1] > 1e-12 * layout.resources[resource].capacity)).sum(
                    axis=1
                )
            least, most = held - usage[DOWN], record.duration if joined else held
        fewest = (due < (least - evidence.tolerance)[:, None]).sum(axis=1)
        greatest = (due <= (most + evidence.tolerance)[:, None]).sum(axis=1)
        count = usage[BREAKDOWNS].astype(int)
        if (column := first_true((count < fewest) | (count > greatest))) is not None:
            expected = fewest[column] if count[column] < fewest[column] else greatest[column]
            detail = f"{resource!r} broke down {count[column]} times, but its drawn lives give {expected}"
            return evidence.broken(name, "invariant", column, detail, expected, count[column])
        happened = np.arange(due.shape[1]) < count[:, None]
        ends = (values[OUTAGE] * happened).sum(axis=1)
        # Only the last outage can be cut short by the finish.
        cut = np.clip(ends - usage[DOWN], 0, values[OUTAGE][columns, count - 1] * (count > 0))
        totals = {
            "cost": ((values[PRICE] * happened).sum(axis=1), usage[REPAIR_COST], 0.0),
            "accidents": ((values[WRECK] * happened).sum(axis=1), usage[WRECKS], 0.0),
            "time out of order": (ends - cut, usage[DOWN], evidence.tolerance),
        }
        for what, (wanted, observed, slack) in totals.items():
            if (column := first_true(~(np.abs(wanted - observed) <= 1e-9 * wanted + slack))) is not None:
                detail = (
                    f"the {what} of {resource!r} is {observed[column]:.10g}, but its draws give {wanted[column]:.10g}"
                )
                return evidence.broken(name, "invariant", column, detail, wanted[column], observed[column])
    return Finding(name, "invariant", True, "follow from each resource's drawn lives and the time on its clock")


def pauses(evidence: Evidence, outages: Sequence[tuple[str, float, float]]) -> Finding:
    """In one replication, an operation stood still for just as long as anything that it held was out of order."""
    name, layout, record = "work stops in breakdowns", evidence.layout, evidence.record
    held: dict[int, set[str]] = {}
    for (node, resource, _), amount in zip(layout.needs, evidence.drawn.amounts[:, 0], strict=True):
        if amount > 0 and record.real[node, 0] and resource in layout.wearing:
            held.setdefault(node, set()).add(resource)
    for node, resources in held.items():
        start, finish = record.start[node, 0], record.finish[node, 0]
        expected, reached = 0.0, start
        for begin, end in sorted((begin, min(end, finish)) for each, begin, end in outages if each in resources):
            expected, reached = expected + max(end - max(begin, reached), 0), max(reached, end)
        if abs((stood := finish - start - evidence.work[node, 0]) - expected) > evidence.tolerance[0]:
            detail = (
                f"{evidence.name(node)} stood still for {stood:.10g}, but what it held was down for {expected:.10g}"
            )
            return evidence.broken(name, "invariant", 0, detail, expected, stood)
    return Finding(name, "invariant", True, "each operation stood still while anything that it held was out of order")
