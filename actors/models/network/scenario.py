"""The `network` kind: routers, the flows that cross them, and how long to run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from actors.errors import InputError, Problem
from actors.models.network import analysis, calculus, conclusions, mistakes, outcome, trace
from actors.models.network.fields import AnyCase, Duration
from actors.models.network.layout import Layout
from actors.models.network.spec import Flow, Router
from actors.models.network.tails import TailLevel, tail_levels
from actors.study.result import Conclusions, Result
from actors.study.scenario import Scenario

if TYPE_CHECKING:
    from actors.kernel.finding import Finding
    from actors.sampling.streams import Streams
    from actors.study.block import Block, Outcome
    from actors.study.estimates import Estimate
    from actors.study.model import Column
    from actors.study.spec import Reference


class RouterNetwork(Scenario):
    """Sources, token buckets, routers and sinks, held to the bounds of network calculus.

    Bare numbers are bytes, seconds and bytes a second; text carries a unit, as in "10Mbps". Without `until`, a run
    goes on until its sources and queues are empty. Under `multiplexing: arbitrary`, the guarantees don't rely on the
    order within a queue.
    """

    kind: Literal["network"] = "network"
    time_unit: Literal["s", "second", "seconds"] = "s"
    until: Duration | None = None
    routers: dict[str, Router] = Field(min_length=1)
    flows: dict[str, Flow] = Field(min_length=1)
    multiplexing: Annotated[Literal["fifo", "arbitrary"], AnyCase] = "fifo"

    @classmethod
    def references(cls, raw: Any) -> Iterator[Reference]:
        flows = raw.get("flows") if isinstance(raw, Mapping) else None
        for name, flow in flows.items() if isinstance(flows, Mapping) else ():
            source = flow.get("source") if isinstance(flow, Mapping) else None
            if isinstance(source, Mapping) and isinstance(source.get("trace"), str):
                yield ("flows", name, "source", "trace"), "packets"

    def problems(self) -> Iterator[Problem]:
        crossing: dict[str, list[Flow]] = {}
        for name, flow in self.flows.items():
            yield from mistakes.flow_problems(flow, self.routers, ("flows", name))
            for router in flow.path:
                crossing.setdefault(router, []).append(flow)
        for name, each in self.routers.items():
            yield from mistakes.router_problems(each, crossing.get(name, []), ("routers", name))
        for key, names in (("routers", self.routers), ("flows", self.flows)):
            for name in names:
                if not name.strip() or name.startswith("_"):
                    yield Problem("a name can't be blank or start with _; rename it", (key, name))

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.routers, self.flows)

    @cached_property
    def _guarantees(self) -> calculus.Guarantees:
        return calculus.guarantees(self._layout, self.multiplexing)

    @cached_property
    def _tails(self) -> list[TailLevel]:
        return tail_levels(self._layout)

    def _require_runnable(self) -> None:
        if problems := mistakes.run_problems(self.routers, self.flows, self.until):
            raise InputError(*problems)

    def prepared(self, seed: int) -> RouterNetwork:
        self._require_runnable()
        return self

    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        self._require_runnable()
        done = outcome.replicate(self, streams, keep=trace)
        return outcome.with_trace(self, done) if trace else done

    def estimates(self) -> Iterable[Estimate]:
        return conclusions.estimates(self)

    def conclude(self, block: Block) -> Conclusions:
        return conclusions.conclude(self, block)

    def analyze(self) -> Result:
        return Result.of(self.kind, analysis.analyze(self), subject=self)

    @property
    def trace_columns(self) -> Sequence[Column]:
        return trace.COLUMNS

    def check_trace(self, rows: Sequence[Mapping[str, Any]]) -> Iterable[Finding]:
        return trace.check_rows(self._layout, self._guarantees, rows)

    @property
    def default_replications(self) -> int:
        chance = any(router.breakdown or router.drops_early for router in self.routers.values())
        return 10 if chance or self.joined or any(f.source and f.source.is_random for f in self.flows.values()) else 1

    def actor_seconds(self) -> float:
        events = mistakes.expected_events(self.routers, self.flows, self.until)
        return 1e-3 * len(self.routers) + 6e-6 * min(events, mistakes.MOST_EVENTS)
