"""Bulk replications, in batches small enough for the processor's cache and large enough to repay NumPy's calls."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from actors.errors import ModelError
from actors.kernel.finding import Finding
from actors.models.process.audit.evidence import Evidence
from actors.models.process.compiled.fold import fold
from actors.models.process.compiled.forward import forward_pass
from actors.models.process.compiled.plain import is_plain, plain_pass
from actors.models.process.compiled.state import State
from actors.models.process.drawn import MOST_BREAKDOWNS, WRECK, Drawn, Flags, Floats, draw_breakdowns, draw_many
from actors.models.process.layout import Layout
from actors.models.process.metrics import failure_count
from actors.models.process.operation_figures import (
    critical_arcs,
    nest_times,
    node_accounts,
    node_times,
    paid,
    resource_delays,
)
from actors.models.process.paths import count_labels
from actors.models.process.plant import too_many_breakdowns
from actors.models.process.record import Record
from actors.models.process.replication import Prepared
from actors.sampling.streams import Draws
from actors.study.block import Block
from actors.study.moments import Moments

_BATCH_VALUES = 4_000_000
_WIDEST = 4096
# Working out every time again costs as much as simulating it, so a long run holds only a part to the exact laws.
_AUDITED, _AUDIT_PERIOD = 10_000, 100_000
_NO_BREAKDOWNS = np.zeros((0, WRECK + 1, 0, 0))


def simulate(prepared: Prepared, draws: Draws) -> Block:
    # Once glibc has seen so large a block freed, it keeps a batch's memory for the next one and spares the page faults.
    np.empty(31 << 20, dtype=np.uint8)
    return Block.join(draws.replications, _Batches(prepared).of(draws))


class _Batches:
    def __init__(self, prepared: Prepared) -> None:
        self.prepared, self.layout = prepared, prepared.layout
        self.state = None if is_plain(self.layout) else State.of(self.layout)
        self.fixed_needs = all(law.is_constant for _, _, law in self.layout.needs)
        # Streams hand out 1, 5, 21, 85, … values for the price of one call each.
        self.breakdowns = 5

    def of(self, draws: Draws) -> Iterator[Block]:
        left = draws.replications
        while left:
            rows = max(len(self.layout.nodes), len(self.layout.needs), 4 * len(self.layout.wearing) * self.breakdowns)
            batches = -(-len(left) // min(max(_BATCH_VALUES // rows, 1), _WIDEST))
            width = -(-len(left) // batches)
            # Rows that lie a multiple of 512 bytes apart compete for the same few lines of the cache.
            width += 8 * (width % 64 == 0)
            if block := self.batch(Draws(draws.seed, left[:width], draws.design)):
                left = left[width:]
                yield block

    def batch(self, draws: Draws) -> Block | None:
        """None if more breakdowns must be drawn, which may call for a narrower batch."""
        layout, drawn = self.layout, draw_many(self.layout, draws)
        breakdowns = draw_breakdowns(layout, draws, self.breakdowns)
        record, complete = self.forward(drawn, breakdowns)
        if not complete:
            if self.breakdowns > MOST_BREAKDOWNS:
                raise ModelError(too_many_breakdowns(self.most_broken()))
            self.breakdowns = min(4 * self.breakdowns + 1, MOST_BREAKDOWNS + 1)
            return None
        backward, metrics = self.prepared.evaluate(drawn, record)
        evidence = Evidence(layout, drawn, record, backward.late, draws.replications.start)
        audit = self.prepared.auditor.findings(evidence, metrics["cost"], breakdowns)
        findings = [_scoped(each) for each in audit] if _is_audited(draws.replications) else []
        if len(failed := np.flatnonzero(failure_count(record))):
            self.prepared.add_losses(metrics, failed, self.forward(drawn.without_failures(failed), _NO_BREAKDOWNS)[0])

        weights = draws.weights if draws.design.weighted else None
        times = node_times(drawn, record, backward)
        moments = {
            "nodes": fold(times, record.duration, backward.margin, draws.weights),
            "nests": fold(nest_times(layout, times), record.duration, backward.margin, draws.weights),
            "arcs": _means(_totals(critical_arcs(layout, record, backward), weights), draws),
            "accounts": _means(node_accounts(layout, drawn, paid(drawn, record) @ draws.weights), draws),
            "resources": _means(resource_delays(layout, record, backward) @ draws.weights, draws),
        }
        counts = count_labels(layout, drawn, record, backward, weights)
        return Block(draws.replications, metrics, moments, counts, findings)

    def forward(self, drawn: Drawn, breakdowns: Floats) -> tuple[Record, bool]:
        record = Record.blank(self.layout, drawn.width)
        if self.state is None:
            plain_pass(self.layout, drawn.work, record)
        else:
            accident = drawn.accident if drawn.accident.any() else drawn.accident[:, :1].copy()
            amounts = drawn.amounts[:, :1].copy() if self.fixed_needs else drawn.amounts
            values = drawn.duration, drawn.work, accident, _chosen(self.layout, drawn), amounts, breakdowns
            times = record.ready, record.start, record.finish, record.real
            if not forward_pass(self.state, *values, *times, record.held_up, record.paused, record.usage):
                return record, False
        for charge, amount in zip(drawn.charges, drawn.charged, strict=True):
            record.ledger[charge.account] += amount * record.real[charge.node]
        return record, True

    def most_broken(self) -> str:
        assert self.state is not None
        return list(self.layout.resources)[self.state.resources["worn"].argmax()]


def _is_audited(replications: range) -> bool:
    place = replications.start % _AUDIT_PERIOD
    return place < _AUDITED or place + len(replications) > _AUDIT_PERIOD


def _scoped(finding: Finding) -> Finding:
    scope = f", in the first {_AUDITED:,} of every {_AUDIT_PERIOD:,} replications"
    return replace(finding, detail=finding.detail + scope) if finding.holds else finding


def _chosen(layout: Layout, drawn: Drawn) -> Flags:
    """False for the arms that a branch by chance passes over."""
    chosen = np.ones((len(layout.nodes), drawn.width if layout.forks else 1), dtype=bool)
    for fork, picks in zip(layout.forks, drawn.picks, strict=True):
        for target in fork.targets if fork.probabilities else ():
            chosen[target] = picks == target
    return chosen


def _totals(flags: Flags, weights: Floats | None) -> Floats:
    return flags.view(np.uint8).sum(axis=1, dtype=np.uint16).astype(float) if weights is None else flags @ weights


def _means(totals: Floats, draws: Draws) -> Moments:
    """Moments of which only the means are used, from weighted totals."""
    count, weight, unknown = (np.full(totals.shape, each) for each in (float(len(draws)), draws.weights.sum(), np.nan))
    return Moments(count, weight, totals / weight, unknown, unknown, unknown)
