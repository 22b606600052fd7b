"""From a forward pass to what the runner is given: the steps that both engines share, and a replication on actors."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from actors.errors import ModelError
from actors.kernel.simulation import Simulation
from actors.models.process.audit.auditor import Auditor
from actors.models.process.audit.evidence import Evidence
from actors.models.process.audit.holdings import pauses
from actors.models.process.backward import Backward, backward_pass
from actors.models.process.cast import perform, record_of
from actors.models.process.drawn import Drawn, Floats, draw_breakdowns, draw_one
from actors.models.process.forms.claims import hidden_metrics
from actors.models.process.forms.predictions import Predictions
from actors.models.process.layout import Layout
from actors.models.process.metrics import RESERVED, RESOURCE_FIGURES, failure_count, measure, total_cost
from actors.models.process.operation_figures import (
    critical_arcs,
    figures,
    nest_times,
    node_accounts,
    node_times,
    paid,
    resource_delays,
)
from actors.models.process.paths import count_labels
from actors.models.process.record import BREAKDOWNS, Record
from actors.models.process.timeline import timeline_of
from actors.sampling.streams import Draws, Streams
from actors.study.block import Outcome


@dataclass(frozen=True, eq=False)
class Prepared:
    """What is worked out once for a process, and serves all its replications."""

    layout: Layout
    predictions: Predictions
    auditor: Auditor

    def evaluate(self, drawn: Drawn, record: Record) -> tuple[Backward, dict[str, Floats]]:
        """The backward pass and the metrics."""
        backward, metrics = backward_pass(self.layout, drawn, record), measure(self.layout, record)
        if self.layout.has_hazards:
            metrics["time_lost"], metrics["cost_added"] = np.zeros((2, drawn.width))
        return backward, metrics | hidden_metrics(self.predictions, drawn, record, backward)

    def add_losses(self, metrics: dict[str, Floats], columns: NDArray[np.intp], calm: Record) -> None:
        """Set the differences from the paired run without failures. Where nothing failed, there are none."""
        metrics["time_lost"][columns] = metrics["duration"][columns] - calm.duration
        metrics["cost_added"][columns] = metrics["cost"][columns] - total_cost(self.layout, calm)


def replicate(prepared: Prepared, streams: Streams, join: Callable[[Simulation], None], trace: bool) -> Outcome:
    layout, drawn = prepared.layout, draw_one(prepared.layout, streams)
    sim = Simulation(streams=streams, trace=trace)
    try:
        performance = perform(sim, layout, drawn, join)
        record = record_of(performance)
        monitored, laws = sim.metrics(), [each for each in sim.audit() if each.holds is not None]
    finally:
        sim.close()
    alone = Draws(streams.seed, range(streams.replication, streams.replication + 1), streams.design)
    breakdowns = draw_breakdowns(layout, alone, int(record.usage[BREAKDOWNS].max(initial=0)) + 1)
    backward, columns = prepared.evaluate(drawn, record)
    evidence = Evidence(layout, drawn, record, backward.late, None)
    findings = list(prepared.auditor.findings(evidence, columns["cost"], breakdowns))
    if layout.wearing:
        findings.append(pauses(evidence, [(each.resource, each.start, each.end) for each in performance.outages]))
    if len(failed := np.flatnonzero(failure_count(record))):
        paired = Simulation(streams=alone.streams(streams.replication))
        try:
            calm = record_of(perform(paired, layout, drawn.without_failures(failed), join, breakdowns=False))
        finally:
            paired.close()
        prepared.add_losses(columns, failed, calm)

    metrics = {name: float(values[0]) for name, values in columns.items()}
    if prepared.predictions.joined:
        metrics |= _users_metrics(layout, monitored, metrics)
    times = node_times(drawn, record, backward)
    arrays = {
        "nodes": figures(times, record.duration, backward.margin)[..., 0],
        "nests": figures(nest_times(layout, times), record.duration, backward.margin)[..., 0],
        "arcs": critical_arcs(layout, record, backward)[:, 0],
        "accounts": node_accounts(layout, drawn, paid(drawn, record)[:, 0]),
        "resources": resource_delays(layout, record, backward)[:, 0],
    }
    labels = count_labels(layout, drawn, record, backward)
    timeline = timeline_of(performance, record, backward) if trace else None
    own_series = {
        name: points for name, points in sim.series.items() if name.rpartition(".")[0] not in layout.resources
    }
    return Outcome(
        metrics, findings + laws, arrays, labels, timeline.rows() if timeline else None, own_series, timeline
    )


def _users_metrics(layout: Layout, monitored: dict[str, float], ours: dict[str, float]) -> dict[str, float]:
    """What the users' actors measure, and the figures of the shared resources with their requests counted in."""
    metrics = {}
    for name, value in monitored.items():
        resource, _, figure = name.rpartition(".")
        if resource in layout.resources and figure in (*RESOURCE_FIGURES, "served", "abandoned", "unfinished"):
            if name in ours and not math.isnan(value):
                metrics[name] = value
        elif name in ours or name in RESERVED:
            raise ModelError(f"your actors measure {name!r}, which is a metric of the process; choose another name")
        else:
            metrics[name] = value
    return metrics
