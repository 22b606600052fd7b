"""One run of an event graph on actors, and what is written down about it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import nan
from typing import Any

from actors.errors import ModelError
from actors.kernel.finding import Finding
from actors.kernel.simulation import Simulation
from actors.models.event_graph import checks
from actors.models.event_graph.agenda import Arguments
from actors.models.event_graph.nodes import Stage
from actors.models.event_graph.program import Routine
from actors.models.event_graph.reference import Reference
from actors.models.event_graph.structure import NOW, Structure
from actors.sampling.philox import Floats
from actors.study import hosting, settling, steady
from actors.study.expressions.closures import EvaluationError, compile_expression

STRETCH = 1_000_000
"""After each so many events, a run must be seen to be on its way to an end."""
_MOST_STRETCHES = 100_000


def heading(name: str) -> str:
    """The column of a variable or a parameter in a trace."""
    return f"state.{name}" if name.casefold() in ("time", "event", "row") else name


class Replication:
    """Each state variable is a level of the simulation, so users' actors can watch it."""

    def __init__(self, sim: Simulation, structure: Structure) -> None:
        self.sim, self.structure = sim, structure
        self.stage = Stage(sim, structure, self._see, lambda: self.invariants.test(self.stage.values))
        self.lockstep = checks.Lockstep(Reference(structure, sim.streams, self.stage.tape))
        self.invariants = checks.Invariants(structure)
        self.levels = {
            name: sim.level(name, x) for name, x in structure.variables.items() if name not in structure.counters
        }
        self.counts = dict.fromkeys(structure.nodes, 0)
        self.rows: list[dict[str, Any]] | None = None if sim.trace is None else []
        self._parameters = dict.fromkeys(
            heading(name) for e in structure.events for name in structure.nodes[e].parameters
        )
        self._until: float | None = None
        self._slices: dict[str, Floats] = {}
        self._fallen: set[str] = set()
        self._room, self._mark = STRETCH, 0.0
        self._before: tuple[Mapping[str, float], ...] = ({}, {}, {})

    def run(self, until: float | None, warmup: float = 0) -> None:
        self._until = until
        try:
            self.stage.open()
            if warmup and until:
                hosting.advance(self.sim, warmup)
                self.sim.reset_monitors()
                self._before = dict(self.counts), dict(self.stage.agenda.cancelled), dict(self.stage.values)
                self._slices = settling.slices(self.sim, until, steady.BATCHES)
            else:
                hosting.advance(self.sim, until)
        except ModelError:
            if self.stage.failure is None:
                raise
        if self.stage.failure is not None:
            raise self.stage.failure

    def metrics(self) -> dict[str, float]:
        structure, values, cancelled = self.structure, self.stage.values, self.stage.agenda.cancelled
        counted, dropped, held = self._before
        counts = {name: float(self.counts[name] - counted.get(name, 0)) for name in structure.events}
        finals = {name: values[name] for name in structure.variables}
        finals |= {name: values[name] - held.get(name, 0) for name in structure.counters}
        known, metrics = {**counts, **structure.constants, **finals, NOW: float(self.sim.now)}, {}
        for name, formula in structure.formulas.items():
            try:
                metrics[name] = compile_expression(formula)(known)
            except EvaluationError:
                metrics[name] = nan
        for name, value in finals.items():
            metrics[f"{name}.final"] = value
            if name in self.levels:
                metrics[f"{name}.mean"] = self.levels[name].mean
        metrics |= {f"{name}.count": count for name, count in counts.items()}
        metrics |= {f"_cancelled:{name}": float(n - dropped.get(name, 0)) for name, n in cancelled.items()}
        return metrics | {name: value for name, value in self.sim.metrics().items() if name not in self.levels}

    def arrays(self) -> dict[str, Floats]:
        """After a warm-up, the time averages slice by slice. A variable that only rises is a count, not a state."""
        return settling.arrays({f"{name}.mean": sums for name, sums in self._slices.items() if name in self._fallen})

    def findings(self, until: float | None) -> Iterator[Finding]:
        yield from self.lockstep.findings(until)
        yield checks.conserved(self.stage.scheduled, self.counts, self.stage.agenda)
        yield from self.invariants.findings()
        yield from self.sim.audit()

    def _see(self, routine: Routine, arguments: Arguments) -> None:
        node, values, now = routine.node, self.stage.values, self.sim.now
        self.counts[node.name] += 1
        self.lockstep.see((now, node.name, arguments), values, routine.writes)
        for name in routine.writes:
            if (level := self.levels.get(name)) is not None and level.value != values[name]:
                if values[name] < level.value:
                    self._fallen.add(name)
                level.set(values[name])
        if self.rows is not None and not node.empty:
            row = {"time": float(now), "event": node.name, **self._parameters}
            row |= zip(map(heading, node.parameters), arguments, strict=True)
            self.rows.append(row | {heading(name): values[name] for name in self.structure.variables})
        self._room -= 1
        if not self._room:
            self._require_progress()

    def _require_progress(self) -> None:
        if self._until is None:
            self.stage.fail(f"events are still pending after {STRETCH:,} have occurred; give `until`")
        if (passed := self.sim.now - self._mark) * _MOST_STRETCHES < self._until - self.sim.now:
            cause = f"{STRETCH:,} events took a time of only {passed:.3g}, so the run would never reach {self._until:g}"
            self.stage.fail(f"{cause}; look for a delay that is almost 0, or lower `until`")
        self._room, self._mark = STRETCH, self.sim.now
