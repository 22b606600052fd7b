"""Checks on the times: the (max,+) longest paths, the links as the user wrote them, and the least duration."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from actors.analytic.precedence import early_times, late_times
from actors.kernel.finding import Finding
from actors.models.process.audit.evidence import Evidence, first_gap, first_true
from actors.models.process.drawn import Floats
from actors.models.process.layout import NESTED, Layout, Level


def longest_paths(evidence: Evidence, contended: bool) -> Iterator[Finding]:
    """Without contention the weights are the drawn times alone, so that any wait shows."""
    layout, record = evidence.layout, evidence.record
    waits = record.start - record.ready if contended else None
    elapsed = evidence.work if waits is None else evidence.work + waits
    if contended:
        for paused, (node, _, _) in zip(record.paused, layout.needs, strict=False):
            elapsed[node] += paused
    weights = _weights(evidence, waits, elapsed)
    early = early_times(len(layout.nodes), layout.pairs, weights, evidence.drawn.width)
    late = late_times(len(layout.nodes), layout.pairs, weights, early[-1])
    basis = "elapsed" if contended else "drawn"

    def compare(name: str, *claims: tuple[str, Floats, Floats]) -> Finding:
        gaps = [(gap, *claim) for claim in claims if (gap := first_gap(claim[1], claim[2], evidence.tolerance))]
        if not gaps:
            return Finding(name, "exact", True, f"equal the (max,+) longest paths over the {basis} times")
        place, verb, expected, observed = min(gaps, key=lambda each: each[0][::-1])
        seen = f"{evidence.name(place[0])} {verb} {observed[place]:.10g}"
        detail = f"{seen}, but the {basis} times give {expected[place]:.10g}"
        return evidence.broken(name, "exact", place[1], detail, expected[place], observed[place])

    yield compare("early times", ("was ready at", early, record.ready), ("finished at", early + elapsed, record.finish))
    yield compare("late times", ("has the late start", late, evidence.late))


def _weights(evidence: Evidence, waits: Floats | None, elapsed: Floats) -> list[Floats | float]:
    """For each arc, the time from its source being ready to its target being allowed to be."""
    real, weights = evidence.record.real, []
    for arc in evidence.layout.arcs:
        weight = (0.0 if waits is None else waits[arc.source]) if arc.from_start else elapsed[arc.source]
        if arc.lag:
            weight = weight + arc.lag * real[arc.source]
        if arc.to_finish:
            weight = weight - evidence.drawn.duration[arc.target] * real[arc.target]
        weights.append(weight)
    return weights


def least_duration(evidence: Evidence) -> Finding:
    """The duration is at least the critical path, and at least each resource's work divided by its capacity."""
    layout, name, duration = evidence.layout, "least duration", evidence.record.duration
    weights = _weights(evidence, None, evidence.work)
    bounds = {"the critical path": early_times(len(layout.nodes), layout.pairs, weights, len(duration))[-1]}
    for amount, (node, resource, _) in zip(evidence.drawn.amounts, layout.needs, strict=True):
        key = f"the work of {resource!r} over its capacity"
        bounds[key] = bounds.get(key, 0.0) + amount * evidence.work[node] / layout.resources[resource].capacity
    table = np.array(list(bounds.values()))
    highest = table.max(axis=0)
    short = first_true(~(duration >= highest - evidence.tolerance))
    room = np.maximum(duration - highest, 0) / np.where(duration > 0, duration, 1)
    column = int(room.argmin()) if short is None else short
    what, bound, took = list(bounds)[table[:, column].argmax()], float(highest[column]), float(duration[column])
    if short is not None:
        return evidence.broken(name, "bound", column, f"took {took:.10g}, less than {what}, {bound:.10g}", bound, took)
    slack = round(float(room[column]), 9)
    detail = f"came within {slack:.1%} of {what}" if slack else f"never below {what}"
    return Finding(name, "bound", True, detail, bound, took, slack)


class Constraint(NamedTuple):
    """`later` starts or finishes at least `lag` after `earlier` does."""

    earlier: int
    from_start: bool
    later: int
    to_finish: bool
    lag: float = 0.0


def constraints(process: Level, layout: Layout) -> list[Constraint]:
    """Read from the spec by name, and not from the layout's arcs, so that an arc lost on the way there shows."""
    place = {(node.name, node.role): index for index, node in enumerate(layout.nodes[:-1]) if index}

    def node(name: str, at_start: bool) -> int:
        return place.get((name, "operation")) or place[name, "entry" if at_start else "exit"]

    def walk(level: Level, prefix: str, entry: int, end: int) -> Iterator[Constraint]:
        for name, operation in level.operations.items():
            first, last = node(prefix + name, True), node(prefix + name, False)
            if operation.start is not None and operation.end is not None:
                yield Constraint(place[prefix + operation.start, "event"], False, first, False)
                yield Constraint(last, False, place[prefix + operation.end, "event"], False)
            for link in operation.after:
                from_start, to_finish = link.type[0] == "S", link.type[1] == "F"
                earlier = node(prefix + link.operation, from_start)
                yield Constraint(earlier, from_start, last if to_finish else first, to_finish, link.lag)
            if entry:
                yield Constraint(entry, True, first, False)
                yield Constraint(last, False, end, True)
            if operation.process:
                yield from walk(operation.process, prefix + name + NESTED, first, last)

    return list(walk(process, "", 0, 0))


def precedence(evidence: Evidence, links: list[Constraint]) -> Finding:
    name, record = "precedence kept", evidence.record
    readies, starts, finishes = list(record.ready), list(record.start), list(record.finish)

    def early_by(link: Constraint) -> Floats:
        """Measured to the time of being ready, since a wait for resources would hide a link that was lost."""
        allowed = (starts if link.from_start else finishes)[link.earlier]
        gap = allowed - (finishes if link.to_finish else readies)[link.later]
        return gap + link.lag * record.real[link.earlier] if link.lag else gap

    worst = np.maximum(record.finish.max(axis=0) - record.duration, -record.ready.min(axis=0))
    np.maximum(worst, (record.ready - record.start).max(axis=0), out=worst)
    for link in links:
        np.maximum(worst, early_by(link), out=worst)
    column = first_true(~(worst <= evidence.tolerance))
    if column is None:
        return Finding(name, "invariant", True, "nothing came sooner than its links allow")
    for link in links:
        if not (gap := early_by(link)[column]) <= evidence.tolerance[column]:
            verb, point = "finished" if link.to_finish else "was ready", "start" if link.from_start else "finish"
            later, earlier = evidence.name(link.later), evidence.name(link.earlier)
            detail = f"{later} {verb} {gap:.10g} sooner than the {point} of {earlier} allows"
            return evidence.broken(name, "invariant", column, detail)
    return evidence.broken(name, "invariant", column, "an operation ran before it was ready, or outside the process")
