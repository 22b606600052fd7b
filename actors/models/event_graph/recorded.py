"""Holds events recorded elsewhere to an event graph. The random draws behind them are not known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from heapq import heappop, heappush
from math import inf
from typing import Any

from actors.errors import InputError, Problem, suggest
from actors.kernel.finding import Finding
from actors.models.event_graph.checks import ASSIGNMENTS, RELATIONS, Invariants, named
from actors.models.event_graph.prospects import Ambiguous, Pattern, Prospects, close, noise
from actors.models.event_graph.ranges import Knowledge, Range
from actors.models.event_graph.replication import heading
from actors.models.event_graph.structure import NOW, START, Node, Structure, members
from actors.study.expressions.closures import EvaluationError
from actors.study.expressions.tree import Expression
from actors.study.model import Column

Row = Mapping[str, Any]


def columns(structure: Structure) -> list[Column]:
    names = [*(name for event in structure.events for name in structure.nodes[event].parameters), *structure.variables]
    return [Column("time"), Column("event", str), *(Column(heading(n), required=False) for n in dict.fromkeys(names))]


def check_trace(structure: Structure, rows: Sequence[Row]) -> list[Finding]:
    """Rows of one time are taken in the order of the file. Empty events and delayed cancels have no rows."""
    if not rows:
        raise InputError("the trace has no events")
    if not structure.outgoing[START]:
        raise InputError(Problem("a trace is followed from the events under `start`; list them", ("start",)))
    events = set(structure.events)
    unknown = {row["event"]: _place(row) for row in reversed(rows) if row["event"] not in events}
    if unknown:
        problems = (
            Problem(f"unknown event {e!r}{suggest(e, structure.events)}", place=at) for e, at in unknown.items()
        )
        raise InputError(*reversed(list(problems)))
    follower, ordered = _Follower(structure), sorted(rows, key=lambda row: row["time"])
    found = Finding(RELATIONS, "exact", True, f"all {len(rows):,} events, up to time {ordered[-1]['time']:.10g}")
    for row, later in zip(ordered, [*ordered[1:], None], strict=True):
        try:
            follower.see(row)
            if later and later["time"] > row["time"]:
                follower.invariants.test(follower.values, f"{_place(row)}: ")
        except (_Astray, EvaluationError, Ambiguous) as error:
            found = Finding(RELATIONS, "exact", None if type(error) is Ambiguous else False, f"{_place(row)}: {error}")
            break
    else:
        if not follower.prospects.overdue(ordered[-1]["time"] + noise(ordered[-1]["time"])):
            follower.invariants.test(follower.values, f"{_place(ordered[-1])}: ")
    compared = f"all {follower.compared:,} values" if follower.compared else "the trace has no column for a variable"
    state = follower.wrong_state or Finding(ASSIGNMENTS, "exact", bool(follower.compared) or None, compared)
    later_laws = [state, *follower.invariants.findings()] if structure.variables else []
    return [found, *(law for law in later_laws if found.holds or law.holds is False)]


def _place(row: Row) -> str:
    return f"row {row.get('row', '?')}"


class _Astray(Exception):
    """The trace breaks a relation."""


class _Follower:
    def __init__(self, structure: Structure) -> None:
        self.structure, self.known, self.prospects = structure, Knowledge(structure), Prospects()
        self.values, self.invariants = self.known.values, Invariants(structure)
        self.compared = 0
        self.wrong_state: Finding | None = None
        # Empty events and delayed cancels whose time is known: (time, priority, serial, event, arguments, action).
        self.hidden: list[tuple[float, float, int, str, Pattern, str]] = []
        # Events that were entered before their time, so that a cancel may not have found them yet.
        self.foreseen: set[str] = set()
        self.started = False

    def see(self, row: Row) -> None:
        if not self.started:
            self.started = True
            self.relate(START, (0.0, 0.0))
        time, node = float(row["time"]), self.structure.nodes[row["event"]]
        given = tuple(None if (x := row.get(heading(name))) is None else float(x) for name in node.parameters)
        candidates = self.catch_up(time, node.name, given)
        if late := self.prospects.overdue(time - noise(time)):
            raise _Astray(f"{named(*late[:2])} was due by {late[2]:.10g}, and nothing cancelled it, but it never came")
        if not candidates:
            pending = self.prospects.matches(node.name, given)
            cause = "nothing had scheduled it, or it was cancelled"
            if pending:
                cause = f"it was not due before {self.prospects.turn(node.name, pending[0])[0]:.10g}"
            raise _Astray(f"{named(node.name, given)} came at {time:.10g}, but {cause}")
        self.prospects.remove(node.name, candidates)
        options = [set(each) for each in zip(*candidates, strict=True)]
        pattern = tuple(
            each.pop() if len(each) == 1 and None not in each else x for x, each in zip(given, options, strict=True)
        )
        self.enter(node, time, pattern)
        self.change(node, row)
        self.relate(node.name, (time, time))

    def catch_up(self, time: float, event: str, given: Pattern) -> list[Pattern]:
        """Carry out what has no row and comes before this one. Gives the pending patterns that the row may be."""
        prospects, hidden = self.prospects, self.hidden
        while True:
            due = [
                key for key in prospects.matches(event, given) if prospects.turn(event, key)[0] <= time + noise(time)
            ]
            if not hidden or hidden[0][0] > time + noise(time):
                return prospects.first(event, due)
            when, *rank, name, pattern, action = hidden[0]
            ends = when, when
            if due and when >= time - noise(time):
                low, *own = prospects.turn(event, due[0])
                if low != when or event in prospects.spread:
                    ends = when - noise(time), when  # either may have come first
                elif own < rank:
                    return prospects.first(event, due)
            heappop(hidden)
            if ends[0] < when:
                self.foresee(self.structure.nodes[name], pattern, ends, action)
            elif action == "schedule":
                self.enter(self.structure.nodes[name], when, pattern)
                self.relate(name, ends)
            else:
                self.cancel(name, pattern, action, sure=True)

    def enter(self, node: Node, time: float, pattern: Pattern) -> None:
        self.values.enter(node, time, ())
        for name, value in zip(node.parameters, pattern, strict=True):
            self.assign(name, value)

    def assign(self, name: str, value: float | None) -> None:
        if value is None:
            self.values.pop(name, None)
        else:
            self.values[name] = value

    def change(self, node: Node, row: Row) -> None:
        if callable(node.do):
            for name in (*self.structure.variables, *node.locals):
                self.assign(name, None)
        else:
            for step in node.do.steps:
                self.assign(step.target, self.known.value(step.result))
        for name in self.structure.variables:
            if (seen := row.get(heading(name))) is None:
                continue
            due = self.values.get(name)
            self.compared += due is not None
            if due is not None and not close(seen, due) and not self.wrong_state:
                detail = f"{_place(row)}: {node.name} leaves {name} at {seen:.10g}, not {due:.10g}"
                self.wrong_state = Finding(ASSIGNMENTS, "exact", False, detail, due, seen)
            # Sums of rounded times drift, so each row goes on from the recorded value.
            self.values[name] = float(seen)

    def relate(self, source: str, when: Range, certain: bool = True) -> None:
        for relation in self.structure.outgoing[source]:
            if (holds := self.known.holds(relation.condition)) is False:
                continue
            sure, delay, action = certain and bool(holds), relation.delay, relation.action
            low, high = self.known.range(delay) if isinstance(delay, Expression) else (0.0, inf if delay else 0.0)
            low, high = when[0] + max(low, 0), when[1] + high if sure else inf
            for each, leader in members(relation.target):
                node, pattern = self.structure.nodes[each.name], tuple(map(self.known.value, each.arguments))
                priority = self.structure.nodes[leader].priority
                if action == "schedule" and not node.empty:
                    self.prospects.add(node.name, pattern, priority, low, high)
                    if when[0] < when[1]:
                        self.foreseen.add(node.name)
                elif action != "schedule" and delay is None and when[0] == when[1]:
                    self.cancel(node.name, pattern, action, sure=sure)
                elif low == high:
                    heappush(self.hidden, (low, priority, next(self.prospects.serial), node.name, pattern, action))
                else:
                    self.foresee(node, pattern, (low, high), action)

    def foresee(self, node: Node, pattern: Pattern, when: Range, action: str) -> None:
        """Allow for a cancel or an empty event whose time is not known, and so neither is what it will find."""
        if action != "schedule":
            self.prospects.unsure.add(node.name)
            return
        kept = dict(self.values)
        for name in (*self.structure.variables, NOW):
            self.assign(name, None)
        for name, value in zip(node.parameters, pattern, strict=True):
            self.assign(name, value)
        self.relate(node.name, when, when[1] < inf)
        self.values.clear()
        self.values.update(kept)

    def cancel(self, event: str, pattern: Pattern, action: str, *, sure: bool) -> None:
        found = self.prospects.matches(event, pattern)
        sure = (
            sure
            and event not in self.foreseen
            and None not in pattern
            and not (pattern and any(None in key for key in found))
        )
        if action == "cancel all":
            self.prospects.clear(event, found, sure=sure)
        else:
            self.prospects.remove(event, self.prospects.first(event, found) if sure else found, sure=sure)
