"""The laws that one recorded run of a process must keep. They ask for no draws, only for what the spec allows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from actors.models.process.contention import may_hear_late
from actors.models.process.layout import Arc, Layout, Node
from actors.sampling.distributions import Distribution

Breach = tuple[int, str]
"""A row of the file, and what is wrong with it."""


@dataclass(frozen=True, eq=False)
class Trace:
    """One run: the row of each operation that has one, by node. Its clock may start anywhere."""

    layout: Layout
    rows: Mapping[int, Mapping[str, Any]]

    @cached_property
    def tolerance(self) -> float:
        """Files are often written with six or seven digits."""
        times = [row[key] for row in self.rows.values() for key in ("start", "finish")]
        return 2e-6 * (max(times) - min(times)) + 1e-12 * max(map(abs, times))

    def name(self, node: int) -> str:
        return repr(self.layout.nodes[node].name)

    @cached_property
    def started(self) -> set[int]:
        """The nodes with a row, and the nested processes around them."""
        exits = {each for node in self.rows for each in (node, *self.layout.nodes[node].enclosing)}
        return exits | {entry for entry, end in self.layout.nests if end in exits}

    def row_of(self, node: int) -> Mapping[str, Any]:
        """A node's own row, or for the entry of a nested process the first row of that process."""
        end = dict(self.layout.nests).get(node, node)
        inside = (row for each, row in self.rows.items() if each == end or end in self.layout.nodes[each].enclosing)
        return self.rows.get(node) or min(inside, key=lambda row: row["row"])

    @cached_property
    def due(self) -> list[bool]:
        """The nodes that should have had a real signal, given the arms of the branches that the trace took."""
        due = [True] + [False] * (len(self.layout.nodes) - 1)
        for arc in self.layout.arcs:
            taken = arc.target not in self.layout.fork_into or arc.target in self.started
            due[arc.target] |= due[arc.source] and arc.signals and taken
        return due


def _precedence(trace: Trace) -> Iterator[Breach]:
    layout = trace.layout
    # For each node, the least time of its start and of its finish, each with the node that is the cause.
    starts: list[tuple[float, int]] = []
    finishes: list[tuple[float, int]] = []
    ends = dict(layout.nests)

    def arrival(arc: Arc) -> tuple[float, int]:
        time, cause = (starts if arc.from_start else finishes)[arc.source]
        return time + arc.lag * trace.due[arc.source], cause

    for index, node in enumerate(layout.nodes):
        arcs = [layout.arcs[each] for each in layout.inputs[index]]
        start, finish = (
            max((arrival(arc) for arc in arcs if arc.to_finish == side), default=(-math.inf, 0))
            for side in (False, True)
        )
        row = trace.rows.get(ends.get(index, index))
        if row is None:
            starts.append(max(start, finish) if not trace.due[index] else start)
            finishes.append(max(start, finish))
            continue
        bounds = {"operation": {"start": start, "finish": finish}, "entry": {"start": start}, "exit": {"finish": start}}
        for key, (least, cause) in bounds[node.role].items():
            if row[key] < least - trace.tolerance:
                other = f"its link to {trace.name(cause)} (row {trace.row_of(cause)['row']})"
                seen = f"{trace.name(index)} has its {key} at {row[key]:.10g}"
                yield row["row"], f"{seen}, but {other} allows {least:.10g} at the earliest"
        starts.append((row["start"], index))
        finishes.append((row["start" if node.role == "entry" else "finish"], index))


def _range(laws: Sequence[Distribution], sure: int, possible: int) -> tuple[float, float]:
    """Of a sum in which the first `sure` terms are present, and the first `possible` may be."""
    return sum(law.support[0] for law in laws[:sure]), sum(law.support[1] for law in laws[:possible])


def _terms(node: Node, row: Mapping[str, Any], wears: bool) -> tuple[int, int]:
    """How many of (own, failure, accident) are sure, and how many possible."""
    possible = 1 + bool(node.failure) + bool(node.accident_probability)
    sure = 1 + bool(row.get("failed")) if not row.get("accident") or wears else 3
    if row.get("accident") == 0:
        possible = min(possible, 2)
    if row.get("failed") == 0:
        possible = 1
    return min(sure, possible), possible


def _outside(value: float, low: float, high: float, slack: float) -> str:
    if low - slack <= value <= high + slack:
        return ""
    return f"{low:g}" if low == high else f"at least {low:g}" if value < low else f"at most {high:g}"


def _wears(trace: Trace, node: Node) -> bool:
    return any(trace.layout.resources[name].breakdown for name in node.needs)


def _durations(trace: Trace) -> Iterator[Breach]:
    for index, row in trace.rows.items():
        node, took = trace.layout.nodes[index], row["finish"] - row["start"]
        failure, accident = node.failure, node.failure and node.failure.accident
        laws = [node.duration, *([failure.repair] if failure else []), *([accident.time] if accident else [])]
        low, high = _range(laws, *_terms(node, row, _wears(trace, node)))
        unbounded = node.role == "exit" or _wears(trace, node)
        if allowed := _outside(took, low, math.inf if unbounded else high, trace.tolerance):
            yield row["row"], f"{trace.name(index)} took {took:.10g}, but the scenario gives {allowed}"
        if row.get("ready") is not None and row["start"] < row["ready"] - trace.tolerance:
            yield row["row"], f"{trace.name(index)} started at {row['start']:.10g}, before it was ready"


def _amounts(trace: Trace) -> Iterator[Breach]:
    for index, row in trace.rows.items():
        node, wears = trace.layout.nodes[index], _wears(trace, trace.layout.nodes[index])
        failure, accident = node.failure, node.failure and node.failure.accident
        costs = [node.spec.cost, *([failure.cost] if failure else []), *([accident.cost] if accident else [])]
        ranges = {"cost": _range(costs, *_terms(node, row, wears))}
        ranges |= {"failed": (0, bool(failure)), "accident": (0, wears or bool(node.accident_probability))}
        for key, names, laws in (
            ("needs", trace.layout.resources, node.spec.needs),
            ("consumes", trace.layout.materials, node.spec.consumes),
        ):
            ranges |= {f"{key}.{name}": laws[name].support if name in laws else (0, 0) for name in names}
        for column, (low, high) in ranges.items():
            if row.get(column) is not None and (allowed := _outside(row[column], low, high, 1e-6 * abs(row[column]))):
                yield (
                    row["row"],
                    f"{trace.name(index)} has {column} {row[column]:.10g}, but the scenario gives {allowed}",
                )


def _holders(trace: Trace) -> dict[str, list[tuple[int, Mapping[str, Any], float]]]:
    """Without a column for it, a random need counts with its least amount."""
    holders: dict[str, list[tuple[int, Mapping[str, Any], float]]] = {}
    for node, name, law in trace.layout.needs:
        if row := trace.rows.get(node):
            amount = law.support[0] if row.get(f"needs.{name}") is None or law.is_constant else row[f"needs.{name}"]
            holders.setdefault(name, []).extend([(node, row, amount)] * (amount > 0))
    return holders


def _capacity(trace: Trace) -> Iterator[Breach]:
    for name, holders in _holders(trace).items():
        limit, in_use = trace.layout.resources[name].capacity, 0.0
        timed = [each for each in holders if each[1]["finish"] - each[1]["start"] > trace.tolerance]
        changes = [(row["start"], 1, row["row"], node, amount) for node, row, amount in timed]
        changes += [(row["finish"] - trace.tolerance, 0, row["row"], node, -amount) for node, row, amount in timed]
        for time, takes, line, node, amount in sorted(changes):
            in_use += amount
            if takes and in_use > limit * (1 + 1e-6):
                seen = f"{trace.name(node)} starts at {time:.10g} and puts {in_use:g} of {name!r} in use"
                yield line, f"{seen}, but its capacity is {limit:g}"


def _queue_order(trace: Trace) -> Iterator[Breach]:
    for name, holders in _holders(trace).items():
        known = sorted(
            (each for each in holders if each[1].get("ready") is not None), key=lambda each: each[1]["ready"]
        )
        latest, place = None, 0
        for node, row, _ in known:
            while known[place][1]["ready"] < row["ready"] - trace.tolerance:
                if latest is None or known[place][1]["start"] > latest[1]["start"]:
                    latest = known[place]
                place += 1
            if latest and latest[1]["start"] > row["start"] + trace.tolerance:
                yield (
                    row["row"],
                    f"{trace.name(node)} took {name!r} ahead of {trace.name(latest[0])}, which was ready first",
                )


def _routes(trace: Trace) -> Iterator[Breach]:
    layout, last = trace.layout, max(row["row"] for row in trace.rows.values())
    for index in layout.operations:
        if index in trace.rows and not trace.due[index]:
            yield trace.rows[index]["row"], f"{trace.name(index)} ran, but no branch that was taken leads to it"
        elif trace.due[index] and index not in trace.started and layout.nodes[index].role == "operation":
            yield _first_successor(trace, index, last), f"{trace.name(index)} should have run, but has no row"
    for fork in layout.forks:
        taken = sorted(
            (each for each in fork.targets if each in trace.started), key=lambda each: trace.row_of(each)["row"]
        )
        event = trace.name(fork.event)
        if len(taken) > 1:
            both = f"{trace.name(taken[1])} ran as well as {trace.name(taken[0])}"
            yield trace.row_of(taken[1])["row"], f"{both}, but the branch at {event} takes only one"
        elif not taken and trace.due[fork.event]:
            yield _first_successor(trace, fork.event, last), f"no arm of the branch at {event} has a row"
        elif taken and (why := _wrong_arm(trace, fork.event, fork.probabilities, fork.targets.index(taken[0]))):
            yield trace.row_of(taken[0])["row"], f"{trace.name(taken[0])} ran, but {why}"


def _first_successor(trace: Trace, node: int, otherwise: int) -> int:
    after = {node}
    for arc in trace.layout.arcs:
        if arc.source in after:
            after.add(arc.target)
    return min(
        (
            row["row"]
            for each, row in trace.rows.items()
            if each in after and trace.layout.nodes[each].role == "operation"
        ),
        default=otherwise,
    )


def _wrong_arm(trace: Trace, event: int, probabilities: Sequence[float] | None, arm: int) -> str:
    if probabilities:
        return "" if probabilities[arm] else "its probability is 0"
    layout, heard, pending = trace.layout, set(), [event]
    seen = {event}
    while pending:
        for arc in (layout.arcs[each] for each in layout.inputs[pending.pop()]):
            if arc.signals and trace.due[arc.source]:
                heard |= set() if arc.from_start else {arc.source}
                if layout.nodes[arc.source].carries_flag and arc.source not in seen:
                    seen.add(arc.source)
                    pending.append(arc.source)
    rows = [(node, row) for node, row in trace.rows.items() if heard & {node, *layout.nodes[node].enclosing}]
    harmed = next((node for node, row in rows if row.get("accident")), None)
    if harmed is not None and arm == 0:
        return f"the accident in {trace.name(harmed)} calls for the reserve route"
    if harmed is None and arm == 1 and all(row.get("accident") == 0 for _, row in rows):
        return f"no accident came before {trace.name(event)}"
    return ""


Law = tuple[str, Literal["bound", "invariant"], Callable[[Layout], object], Callable[[Trace], Iterator[Breach]], str]

LAWS: tuple[Law, ...] = (
    ("precedence kept", "invariant", bool, _precedence, "nothing came sooner than its links allow"),
    ("durations possible", "bound", bool, _durations, "each lies in the range of its distribution"),
    ("costs and amounts possible", "bound", bool, _amounts, "each that is given lies in the range of its distribution"),
    ("capacity kept", "invariant", lambda layout: layout.needs, _capacity, "no resource had more in use than it has"),
    (
        "dispatch rule kept",
        "invariant",
        lambda layout: layout.needs and layout.dispatch == "fcfs" and not may_hear_late(layout),
        _queue_order,
        "nobody passed an operation that was ready sooner",
    ),
    ("route complete", "invariant", bool, _routes, "every operation on the route ran, and one arm of each branch"),
)
