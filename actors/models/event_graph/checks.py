"""What an event graph's relations demand of a run, looked at occurrence by occurrence in constant memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, repeat
from math import inf

from actors.kernel.finding import Finding
from actors.models.event_graph.agenda import Agenda
from actors.models.event_graph.program import Values
from actors.models.event_graph.reference import Occurrence, Reference, Trajectory
from actors.models.event_graph.structure import NOW, Structure
from actors.study.expressions.closures import EvaluationError, compile_expression

RELATIONS = "events follow the relations"
ASSIGNMENTS = "state follows the assignments"
CONSERVED = "scheduled events are conserved"
MACRO = "macro-events give the same state trajectory"


def named(event: str, arguments: Sequence[float | None]) -> str:
    values = ", ".join("?" if each is None else f"{each:.10g}" for each in arguments)
    return f"{event}({values})" if arguments else event


class Lockstep:
    """Steps the reference along with the run, up to the first place where they part."""

    def __init__(self, reference: Reference) -> None:
        self._values, self._steps = reference.values, iter(reference)
        self._broken: Finding | None = None
        self._count = 0

    def see(self, occurrence: Occurrence, values: Values, writes: Sequence[str]) -> None:
        if self._broken:
            return
        self._count += 1
        time, event, arguments = occurrence
        if (due := next(self._steps, None)) != occurrence:
            wanted = f"{named(*due[1:])} at {due[0]:.10g}" if due else "nothing more"
            detail = (
                f"event {self._count:,} is {named(event, arguments)} at {time:.10g}, but the relations give {wanted}"
            )
            self._broken = Finding(RELATIONS, "exact", False, detail, due[0] if due else None, time)
            return
        try:
            next(self._steps)
        except (EvaluationError, IndexError, TypeError):  # only a run that went astray gets past what fails here
            self._broken = Finding(
                RELATIONS, "exact", False, f"{event} at {time:.10g} takes other relations than it should"
            )
            return
        for name in writes:
            if values[name] != self._values[name]:
                detail = f"{event} at {time:.10g} leaves {name} at {values[name]:.10g}, not {self._values[name]:.10g}"
                self._broken = Finding(ASSIGNMENTS, "exact", False, detail, self._values[name], values[name])

    def findings(self, until: float | None) -> Iterator[Finding]:
        if not self._broken and (due := next(self._steps, None)) and due[0] < (inf if until is None else until):
            self._broken = Finding(
                RELATIONS, "exact", False, f"{named(*due[1:])} was due at {due[0]:.10g}, but never came"
            )
        for name in (RELATIONS, ASSIGNMENTS):
            if not self._broken:
                yield Finding(name, "exact", True, f"all {self._count:,} events")
            elif self._broken.name == name:
                yield self._broken


def conserved(scheduled: Mapping[str, int], counts: Mapping[str, int], agenda: Agenda) -> Finding:
    """Each event was scheduled as often as it occurred, was cancelled or is still pending."""
    pending = Counter(entry[3] for entry in agenda.pending() if entry[5] == "occur")
    for event, total in scheduled.items():
        fates = counts[event], agenda.cancelled.get(event, 0), pending[event]
        if total != sum(fates):
            detail = "{} was scheduled {:,} times, but {:,} occurred, {:,} were cancelled and {:,} are pending"
            return Finding(CONSERVED, "invariant", False, detail.format(event, total, *fates), total, sum(fates))
    return Finding(CONSERVED, "invariant", True, "each one occurred, was cancelled or is still pending")


class Invariants:
    """The user's own conditions on the state, tested whenever an instant is over."""

    def __init__(self, structure: Structure) -> None:
        self._names = [str(test) for test in structure.invariants]
        self._open = {str(test): (compile_expression(test), sorted(test.reads)) for test in structure.invariants}
        self._ended: dict[str, Finding] = {}

    def test(self, values: Mapping[str, float], place: str = "") -> None:
        for name, (holds, reads) in self._open.items():
            if name in self._ended:
                continue
            try:
                if holds(values):
                    continue
                cause = ", ".join(f"{each} is {values[each]:.10g}" for each in reads if each != NOW)
            except EvaluationError as error:
                cause = str(error)
            except KeyError as error:
                self._ended[name] = Finding(
                    name, "invariant", None, f"the trace doesn't give the value of {error.args[0]}"
                )
                continue
            self._ended[name] = Finding(name, "invariant", False, f"{place}at time {values[NOW]:.10g}, {cause}")

    def findings(self) -> list[Finding]:
        return [
            self._ended.get(name) or Finding(name, "invariant", True, "after every instant") for name in self._names
        ]


def same_trajectory(variables: Sequence[str], original: Trajectory, reduced: Trajectory) -> Finding:
    """The reduced graph has fewer events in each instant, so its trajectory reaches at least as far."""
    if not original:
        return Finding(MACRO, "exact", None, "time stands still in the first instant")
    for one, other in zip(original, chain(reduced, repeat((inf, ()))), strict=False):
        if one != other:
            differing = [name for name, a, b in zip(variables, one[1], other[1], strict=False) if a != b]
            detail = f"the two part at time {min(one[0], other[0]):.10g}, in {', '.join(differing) or 'their events'}"
            return Finding(MACRO, "exact", False, detail)
    return Finding(MACRO, "exact", True, f"two traces from one seed agree at all {len(original):,} instants compared")
