"""`kind: timed-graph`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator

from actors.analytic.howard import Floats
from actors.analytic.state_space import StateSpace, state_space
from actors.errors import Problem, suggest
from actors.kernel.finding import Finding
from actors.kernel.simulation import Simulation
from actors.models.timed_graph import checks, conclusions, recorded
from actors.models.timed_graph.equations import equations
from actors.models.timed_graph.modules import Module
from actors.models.timed_graph.net import Net, Times
from actors.models.timed_graph.spec import Input, Interval, Name, Place
from actors.models.timed_graph.transitions import observed, spawn_transitions
from actors.sampling.streams import Streams
from actors.study.block import Block, Outcome
from actors.study.checks import Check
from actors.study.estimates import Estimate
from actors.study.model import Column
from actors.study.result import Conclusions, Result
from actors.study.scenario import Scenario
from actors.study.spec import Whole


class TimedGraph(Scenario):
    """A timed event graph: x_target(k) = max over places of x_source(k − tokens) + time.

    `places` and the places of `modules` make one graph. `intervals` says how a time `{interval: [low, high]}` is read:
    as an `uncertain` delay, or as the `window` in which a token must be used.
    """

    kind: Literal["timed-graph"] = "timed-graph"
    firings: Annotated[Whole, Field(ge=1)] = 200
    places: tuple[Place, ...] = ()
    modules: tuple[Module, ...] = ()
    inputs: dict[Name, Input] = Field(default_factory=dict)
    outputs: dict[Name, Name] = Field(default_factory=dict)
    intervals: Literal["uncertain", "window"] = "uncertain"

    @field_validator("inputs", mode="before")
    @classmethod
    def _inputs_by_name(cls, raw: Any) -> Any:
        if isinstance(raw, list | tuple):
            return {str(name): {} for name in raw}
        return {name: {} if each is None else each for name, each in raw.items()} if isinstance(raw, Mapping) else raw

    @field_validator("outputs", mode="before")
    @classmethod
    def _outputs_by_name(cls, raw: Any) -> Any:
        return {str(name): name for name in raw} if isinstance(raw, list | tuple) else raw

    @cached_property
    def _places(self) -> list[Place]:
        return [*self.places, *(place for module in self.modules for place in module.places())]

    @cached_property
    def _net(self) -> Net:
        return Net(self._places, self.inputs, self.firings, self.intervals == "window")

    def problems(self) -> Iterator[Problem]:
        if not self._places:
            yield Problem("a timed graph needs at least one place, or a module", ("places",))
        feeding = {place.target: place.source for place in self._places}
        names = dict.fromkeys(name for place in self._places for name in (place.source, place.target))
        for name, each in self.inputs.items():
            if name not in names:
                yield Problem(f"no place leads from {name!r}{suggest(name, names)}", ("inputs", name))
            elif name in feeding:
                cause = (
                    f"no place may lead to an input, but one from {feeding[name]!r} does; give the input its own name"
                )
                yield Problem(cause, ("inputs", name))
            if each.times is not None and len(each.times) < self.firings:
                cause = f"lists {len(each.times):,} times for {self.firings:,} firings; add times or lower `firings`"
                yield Problem(cause, ("inputs", name))
        for name, target in self.outputs.items():
            if target not in names:
                yield Problem(f"unknown transition {target!r}{suggest(target, names)}", ("outputs", name))
        if self.intervals == "window":
            times = [*(place.time for place in self._places), *(each.every for each in self.inputs.values())]
            if random := [
                time for time in times if not (time is None or isinstance(time, Interval) or time.is_constant)
            ]:
                yield Problem(f"time windows need all other times fixed, but one is {random[0]}", ("intervals",))

    def equations(self) -> str:
        """The (max,+) equations, one on a line."""
        lines = [*equations(self._places).values(), *(f"{y}(k) = {x}(k)" for y, x in self.outputs.items() if y != x)]
        return "\n".join(lines)

    def firing_times(self, times: Times = "mean") -> dict[str, Floats]:
        """The recurrence, by transition and output. Intervals are taken at `times`, and random times at their means."""
        net = self._net
        found = dict(zip(net.names, net.recurrence(times, self.firings).T, strict=True))
        return found | {name: found[target] for name, target in self.outputs.items()}

    def cycle_times(self, times: Times = "mean") -> dict[str, float]:
        """The cycle-time vector. Intervals are taken at `times`, and random times at their means."""
        net = self._net
        rates = net.cycle_times(times).tolist()
        return {net.names[node]: rates[node] for node in net.transitions}

    def state_space(self, times: Times = "mean") -> StateSpace:
        """x(k+1) = A x(k) ⊕ B u(k), y(k) = C x(k). With no `outputs`, y is every transition."""
        net = self._net
        outputs = self.outputs or {net.names[node]: net.names[node] for node in net.transitions}
        observed = {name: net.index[target] for name, target in outputs.items()}
        return state_space(net.at(times)[: len(self._places)], net.names, [net.index[u] for u in self.inputs], observed)

    def prepared(self, seed: int) -> Self:
        self._net.require_live()
        self._net.require_room(self.firings)
        return self

    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        net = self.prepared(streams.seed)._net
        release, held = net.release(), net.draw(streams)
        sim = Simulation(streams=streams, trace=trace)
        actors = spawn_transitions(sim, net, release, held)
        self.join(sim)
        # Users' actors may go on for ever, so the run ends with the last firing.
        sim.run(sim.all_of([actor.process for actor in actors]) if self.joined else None)
        times, left = observed(actors, net)
        slopes, front = net.slopes(times), times[:, net.transitions].max(axis=1)
        metrics = {
            # The greatest of several noisy slopes would be too high.
            "cycle_time": float(slopes[net.transitions].max() if net.fixed else net.slopes(front)),
            "last_firing": float(front[-1]),
            **{f"{name}.last_firing": float(times[-1, net.index[target]]) for name, target in self.outputs.items()},
            "_mean_draw": checks.mean_draw(net, held),
            "_mean_gap": float(times[-1, checks.slowest(net)]) / max(self.firings - 1, 1),
        }
        outcome = Outcome(
            metrics | sim.metrics(),
            [*checks.findings(net, times, left, held, release), *sim.audit()],
            {"slopes": slopes, "firings": times[: conclusions.tabled(net)].copy()},
            trace=_rows(net, times) if trace else None,
            series=sim.series,
            detail={"times": times, "held": held} if trace else None,
        )
        sim.close()
        return outcome

    def estimates(self) -> Iterable[Estimate | Check]:
        return checks.estimates(self._net)

    def conclude(self, block: Block) -> Conclusions:
        return conclusions.of_run(self._net, self.outputs, block, f" {self.time_unit}".rstrip())

    def analyze(self) -> Result:
        return Result.of(
            self.kind, conclusions.of_algebra(self._net, self.outputs, f" {self.time_unit}".rstrip()), self
        )

    @property
    def trace_columns(self) -> Sequence[Column]:
        return recorded.COLUMNS

    def check_trace(self, rows: Sequence[Mapping[str, Any]]) -> Iterable[Finding]:
        return list(recorded.check_trace(self._net, rows))

    @property
    def default_replications(self) -> int:
        return 1 if self._net.fixed and not self.joined else 30

    def actor_seconds(self) -> float:
        return 5e-4 + 3e-6 * self.firings * len(self._places)


def _rows(net: Net, times: Floats) -> list[dict[str, Any]]:
    order = np.argsort(times, axis=None, kind="stable")
    cells = zip(
        times.ravel()[order].tolist(), *(part.tolist() for part in np.divmod(order, len(net.names))), strict=True
    )
    return [{"time": time, "transition": net.names[node], "firing": firing + 1} for time, firing, node in cells]
