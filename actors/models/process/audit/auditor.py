"""Which checks apply to a process."""

from __future__ import annotations

from collections.abc import Iterator

from actors.kernel.finding import Finding
from actors.models.process.audit import holdings, routes, timing
from actors.models.process.audit.evidence import Evidence
from actors.models.process.contention import may_hear_late, reason_to_wait
from actors.models.process.drawn import Floats
from actors.models.process.layout import Layout, Level


class Auditor:
    def __init__(self, process: Level, layout: Layout, joined: bool) -> None:
        self._links = timing.constraints(process, layout)
        self._joined = joined
        self._contended = reason_to_wait(layout, joined) is not None
        self._queues_when_ready = not may_hear_late(layout)

    def findings(self, evidence: Evidence, cost: Floats, breakdowns: Floats) -> Iterator[Finding]:
        layout = evidence.layout
        yield from timing.longest_paths(evidence, self._contended)
        yield timing.precedence(evidence, self._links)
        yield timing.least_duration(evidence)
        yield routes.accounts(evidence, cost)
        if layout.needs:
            yield holdings.capacity(evidence)
        if self._contended and self._queues_when_ready:
            only_releases = not (self._joined or layout.wearing or layout.dispatch == "priority")
            if only_releases or layout.dispatch != "first-fit":
                yield holdings.dispatch_order(evidence, only_releases)
        if layout.forks:
            yield routes.branches(evidence)
        if layout.wearing:
            yield holdings.breakdowns(evidence, breakdowns, self._joined)
