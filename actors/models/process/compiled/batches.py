"""Bulk replications, in batches small enough for the processor's cache and large enough to repay NumPy's calls."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from actors.errors import ModelError
from actors.models.process.compiled.arrays import Graph, Scratch, flatten
from actors.models.process.compiled.fold import fold
from actors.models.process.compiled.forward import forward_pass
from actors.models.process.drawn import MOST_BREAKDOWNS, WRECK, Drawn, Flags, Floats, draw_breakdowns, draw_many
from actors.models.process.layout import Layout
from actors.models.process.metrics import failure_count
from actors.models.process.operation_figures import critical_arcs, nest_times, node_times, resource_delays
from actors.models.process.paths import count_labels
from actors.models.process.plant import too_many_breakdowns
from actors.models.process.record import BREAKDOWNS, Record
from actors.models.process.replication import Prepared
from actors.sampling.streams import Draws
from actors.study.block import Block
from actors.study.moments import Moments

_BATCH_VALUES = 4_000_000
_WIDEST = 4096
_NO_BREAKDOWNS = np.zeros((0, WRECK + 1, 0, 0))


def simulate(prepared: Prepared, draws: Draws) -> Block:
    return Block.join(_Batches(prepared).of(draws))


class _Batches:
    def __init__(self, prepared: Prepared) -> None:
        self.prepared, self.layout = prepared, prepared.layout
        self.scratch = Scratch.of(self.layout)
        self.graph: Graph | None = None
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
                raise ModelError(too_many_breakdowns(_most_broken(layout, record)))
            self.breakdowns = min(4 * self.breakdowns + 1, MOST_BREAKDOWNS + 1)
            return None
        backward, metrics, findings = self.prepared.evaluate(drawn, record, breakdowns, draws.replications.start)
        if len(failed := np.flatnonzero(failure_count(record))):
            self.prepared.add_losses(metrics, failed, self.forward(drawn.without_failures(failed), _NO_BREAKDOWNS)[0])

        weights = draws.weights if draws.design.weighted else None
        times = node_times(drawn, record, backward)
        moments = {
            "nodes": fold(times, record.duration, backward.margin, draws.weights),
            "nests": fold(nest_times(layout, times), record.duration, backward.margin, draws.weights),
            "arcs": _shares(critical_arcs(layout, record, backward), weights),
            "resources": Moments.of(resource_delays(layout, record, backward).T, weights),
        }
        counts = count_labels(layout, drawn, record, backward, weights)
        return Block(draws.replications, metrics, moments, counts, findings)

    def forward(self, drawn: Drawn, breakdowns: Floats) -> tuple[Record, bool]:
        self.graph = self.graph or flatten(self.layout, drawn)
        record = Record.blank(self.layout, drawn.width)
        values = drawn.duration, drawn.work, drawn.accident, drawn.amounts, drawn.picks, drawn.charged
        return record, forward_pass(self.graph, *values, breakdowns, record, self.scratch)


def _most_broken(layout: Layout, record: Record) -> str:
    return list(layout.resources)[record.usage[BREAKDOWNS].max(axis=1).argmax()]


def _shares(flags: Flags, weights: Floats | None) -> Moments:
    """The moments of each row of flags."""
    rows, count = flags.shape
    total = float(count if weights is None else weights.sum())
    hits = flags.view(np.uint8).sum(axis=1, dtype=np.uint16) * 1.0 if weights is None else flags @ weights
    unknown = np.full(rows, np.nan)
    return Moments(
        np.full(rows, float(count)), np.full(rows, total), hits / total, hits * (1 - hits / total), unknown, unknown
    )
