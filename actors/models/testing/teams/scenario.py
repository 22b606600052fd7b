"""`kind: testing`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np

from actors.kernel.finding import Finding
from actors.kernel.simulation import Simulation
from actors.models.testing.teams import conclusions, evidence, laws
from actors.models.testing.teams.estimates import predicted
from actors.models.testing.teams.spec import Campaign
from actors.models.testing.teams.staff import Program, staff
from actors.models.testing.teams.theory import Theory
from actors.models.testing.teams.trace import COLUMNS, trace_findings, trace_rows
from actors.sampling.streams import Streams
from actors.study.block import Block, Outcome
from actors.study.checks import Check
from actors.study.estimates import Estimate
from actors.study.model import Column
from actors.study.result import Conclusions, Result


class TesterTeams(Campaign):
    """Teams that test a program for hidden faults, on rigs that they may share, and fixers that mend what is found."""

    __test__: ClassVar[bool] = False

    kind: Literal["testing"] = "testing"

    @cached_property
    def _theory(self) -> Theory:
        return Theory(self)

    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        sim = Simulation(streams=streams, trace=trace)
        try:
            program = staff(sim, self)
            self.join(sim)
            sim.run(until=self.until)
            record = program.record
            detection = self._theory.given(record.spells) if self._theory.delay else self._theory.planned
            metrics = self._metrics(program) | evidence.team_surprises(self, record, detection)
            shares = evidence.rescaled([each.time for each in evidence.first_reports(record.reports)], detection)
            bins = np.bincount(
                np.minimum(shares * evidence.BINS, evidence.BINS - 1).astype(int), minlength=evidence.BINS
            )
            return Outcome(
                metrics | {name: value for name, value in sim.metrics().items() if name not in metrics},
                [*self._findings(program, metrics), *sim.audit()],
                {**evidence.curves(self, record), "rescaled": bins},
                trace=trace_rows(self, record) if trace else None,
                series=sim.series,
                detail=record if trace else None,
            )
        finally:
            sim.close()

    def _metrics(self, program: Program) -> dict[str, float]:
        parts = evidence.breakdown(self, program.record)
        metrics = {"found": parts["found"], "remaining": program.hidden, "fixed": program.fixed, "open": program.open}
        metrics["faults"] = len(program.turns)
        if self.release:
            met = not math.isnan(program.released)
            metrics |= {
                "release_time": program.released,
                "released": met,
                "_tested": program.released if met else self.until,
            }
        return metrics | parts | evidence.fixer_figures(self, program.record.reports)

    def _findings(self, program: Program, metrics: dict[str, float]) -> Iterable[Finding]:
        record = program.record

        def place(index: int) -> str:
            return f"report {index + 1}"

        components = [self.categories[record.categories[each.fault]].component for each in record.reports]
        yield laws.conservation(self, record, metrics)
        yield from laws.report_laws(self, record.reports, components, place)
        if self.fixers and self.joined:
            yield Finding("fixes start in turn", "exact", None, "users' actors may take from the backlog")
        elif self.fixers:
            yield laws.fix_law(self, record.reports, place)
        if self.rigs:
            yield laws.rig_law(self, record)

    def estimates(self) -> Iterable[Estimate | Check]:
        return predicted(self._theory)

    def conclude(self, block: Block) -> Conclusions:
        return conclusions.simulated(self._theory, block)

    def analyze(self) -> Result:
        return Result.of(self.kind, conclusions.analysed(self._theory), self)

    @property
    def trace_columns(self) -> Sequence[Column]:
        return COLUMNS

    def check_trace(self, rows: Sequence[Mapping[str, Any]]) -> Iterable[Finding]:
        return list(trace_findings(self._theory, rows))

    @property
    def default_replications(self) -> int:
        return min(500, max(20, 10 * round(0.2 / self.actor_seconds())))

    def actor_seconds(self) -> float:
        sessions = sum(self.until / self.session(team) for team in self.teams.values())
        return 5e-4 + 1e-5 * self.fault_count.mean * (len(self.teams) + bool(self.fixers)) + 2e-5 * sessions
