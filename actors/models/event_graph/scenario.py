"""`kind: event-graph`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator

from actors.errors import InputError, ModelError, Problem
from actors.kernel.finding import Finding
from actors.kernel.simulation import Simulation
from actors.models.event_graph import checks, conclusions, recorded
from actors.models.event_graph.coincidence import Coincidences, coincidences
from actors.models.event_graph.expectations import expected_means
from actors.models.event_graph.macro_events import Reduction, reduce
from actors.models.event_graph.reference import trajectory
from actors.models.event_graph.replication import Replication
from actors.models.event_graph.resolve import resolve
from actors.models.event_graph.spec import Delay, Event, Expectation, Test, Text, Texts
from actors.models.event_graph.structure import START, Structure
from actors.sampling.streams import Streams
from actors.study.block import Block, Outcome
from actors.study.checks import Check
from actors.study.estimates import Estimate
from actors.study.model import Column
from actors.study.result import Conclusions, Result
from actors.study.scenario import Scenario
from actors.study.spec import Number


class EventGraph(Scenario):
    """Events that change the `state`, and `flows` in which they schedule and cancel one another.

    An event's `do`, a named condition and a delay may each be a Python function of the state. A run ends before
    `until`, or when nothing is pending.
    """

    kind: Literal["event-graph"] = "event-graph"
    until: Annotated[Number, Field(gt=0)] | None = None
    warmup: Annotated[Number, Field(ge=0)] = 0
    state: dict[str, float] = Field(default_factory=dict)
    counters: Texts = ()
    constants: dict[str, float] = Field(default_factory=dict)
    delays: dict[str, Delay] = Field(default_factory=dict)
    conditions: dict[str, Test] = Field(default_factory=dict)
    start: Texts = ()
    events: Annotated[dict[str, Event], Field(min_length=1)]
    flows: Texts = ()
    metrics: dict[str, Text] = Field(default_factory=dict)
    invariants: Texts = ()
    expect: dict[str, Expectation] = Field(default_factory=dict)

    @field_validator("events", mode="before")
    @classmethod
    def _events_by_name(cls, raw: Any) -> Any:
        if isinstance(raw, list | tuple) and all(isinstance(name, str) for name in raw):
            return {name: {} for name in raw}
        return {name: {} if each is None else each for name, each in raw.items()} if isinstance(raw, Mapping) else raw

    @cached_property
    def _structure(self) -> Structure:
        return resolve(self)

    @cached_property
    def _means(self) -> dict[str, float]:
        return expected_means(self._structure, self.expect)

    @cached_property
    def _coincidences(self) -> Coincidences:
        return coincidences(self._structure)

    @cached_property
    def _reduction(self) -> Reduction:
        read = frozenset().union(*(formula.reads for formula in self._structure.formulas.values()))
        counted = {name for name in self.events if name in read - self._structure.variables.keys()}
        counted |= {name for name in self.events if f"{name}.count" in self.expect}
        return reduce(self._structure, self._coincidences, counted)

    def problems(self) -> Iterator[Problem]:
        if self.warmup and (self.until is None or self.warmup >= self.until):
            yield Problem("the warm-up must end before `until`; shorten it, or give a later `until`", ("warmup",))
        try:
            _ = self._means
        except InputError as error:
            yield from error.problems

    def macro_events(self) -> Self:
        """The graph with each event merged with those that follow it at once, wherever the state can't tell."""
        reduction = self._reduction
        events = {
            name: Event(
                do=node.do if callable(node.do) else [str(step) for step in node.do.steps],
                parameters=node.parameters,
                locals=node.locals,
                priority=node.priority,
            )
            for name, node in reduction.nodes.items()
        }
        flows = [str(relation) for relation in reduction.relations if relation.source != START]
        functions = {name: test for name, test in self.conditions.items() if callable(test)}
        return self.with_changes({"events": events, "flows": flows, "conditions": functions})

    def __str__(self) -> str:
        """The events with their assignments, then the flows."""
        lines = []
        for name in self.events:
            node = self._structure.nodes[name]
            do = f"{getattr(node.do, '__name__', 'function')}()" if callable(node.do) else str(node.do)
            lines.append(name + f"({', '.join(node.parameters)})" * bool(node.parameters) + f": {do}" * bool(do))
        return "\n".join([*lines, "", *map(str, self._structure.flows)]).rstrip()

    def prepared(self, seed: int) -> Self:
        unknown = dict.fromkeys(relation.flow for relation in self._structure.relations if relation.delay == "?")
        problems = [Problem("a run needs every delay; replace '?', or use `analyze`", ("flows", i)) for i in unknown]
        if not self.start:
            problems.append(Problem("no event is scheduled at first; list one, as in `start: [begin]`", ("start",)))
        if problems:
            raise InputError(*problems)
        return self

    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        self.prepared(streams.seed)
        sim = Simulation(streams=streams, trace=trace)
        try:
            run = Replication(sim, self._structure)
            self.join(sim)
            run.run(self.until, self.warmup)
            findings = [*run.findings(self.until), *(() if streams.replication else self._macro_check(streams))]
            series = {name: [*points, (sim.now, points[-1][1])] for name, points in sim.series.items()}
            return Outcome(run.metrics(), findings, run.arrays(), trace=run.rows, series=series)
        finally:
            sim.close()

    def _macro_check(self, streams: Streams) -> Iterator[Finding]:
        if not self._reduction.merged or not self._structure.variables:
            return
        if self._structure.holds_python:
            yield Finding(checks.MACRO, "exact", None, "it would call the graph's Python functions again")
            return
        try:
            pair = [trajectory(graph._structure, streams, self.until) for graph in (self, self.macro_events())]
        except (InputError, ModelError) as error:
            yield Finding(checks.MACRO, "exact", None, str(error))
        else:
            yield checks.same_trajectory(list(self._structure.variables), *pair)

    def estimates(self) -> Iterable[Estimate | Check]:
        variance = None if self._structure.sources or self.holds_python() else 0.0
        for name, mean in self._means.items():
            yield Estimate(name, name, mean, "expect", variance=variance, tolerance=self.expect[name].tolerance)

    def controls(self, block: Block) -> Mapping[str, float]:
        return {name: mean for name, mean in self._means.items() if not self.expect[name].tolerance}

    def conclude(self, block: Block) -> Conclusions:
        return conclusions.of_run(self._structure, self._coincidences, block, list(self.expect))

    def analyze(self) -> Result:
        structure = self._structure
        runnable = self.start and all(relation.delay != "?" for relation in structure.relations)
        shown = [Check.of(each) for each in self._macro_check(Streams(self.seed or 0))] if runnable else []
        found = conclusions.of_analysis(structure, self._coincidences, self._reduction, self._means, shown)
        return Result.of(self.kind, found, self)

    @property
    def trace_columns(self) -> Sequence[Column]:
        return recorded.columns(self._structure)

    def check_trace(self, rows: Sequence[Mapping[str, Any]]) -> Iterable[Finding]:
        return recorded.check_trace(self._structure, rows)

    @property
    def default_replications(self) -> int:
        return 30 if self._structure.sources or self.holds_python() else 1

    def actor_seconds(self) -> float:
        # The number of events is unknown, so it is guessed low, as for a script.
        return 1e-3

    def holds_python(self) -> bool:
        return self.joined or self._structure.holds_python
