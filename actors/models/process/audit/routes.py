"""Checks on what ran: the branches that were taken, and the costs and materials of the operations on them."""

from __future__ import annotations

import numpy as np

from actors.kernel.finding import Finding
from actors.models.process.audit.evidence import Evidence, first_gap
from actors.models.process.drawn import COST, Floats
from actors.models.process.record import REPAIR_COST, WRECKS


def branches(evidence: Evidence) -> Finding:
    """Follow the real and the flagged signals through the network, from the draws alone."""
    name, layout, drawn, record = "branches kept", evidence.layout, evidence.drawn, evidence.record
    real, heard, harmed = np.zeros((3, *record.real.shape), dtype=bool)
    real[0] = True
    # Which operation the accident of a machine met is the engine's word; that it had one is checked elsewhere.
    excused = record.usage[WRECKS].sum(axis=0) > 0
    for index, node in enumerate(layout.nodes):
        for arc in (layout.arcs[each] for each in layout.inputs[index]):
            if arc.signals:
                real[index] |= real[arc.source]
                if layout.nodes[arc.source].carries_flag:
                    heard[index] |= heard[arc.source]
                if not arc.from_start:
                    heard[index] |= harmed[arc.source]
        if (row := layout.fork_into.get(index)) is not None:
            fork = layout.forks[row]
            if fork.probabilities:
                real[index] &= drawn.picks[row] == index
            else:
                alarm = heard[fork.event] | (excused & record.real[fork.targets[1]])
                real[index] &= alarm == (index == fork.targets[1])
            heard[index] &= real[index]
        if node.accident_probability:
            accident = drawn.accident[index] & real[index]
            harmed[[index, *node.enclosing]] |= accident
    if np.array_equal(real, record.real):
        return Finding(name, "invariant", True, "just the operations ran that the draws and the accidents call for")
    column, index = np.argwhere((real != record.real).T)[0]
    what = "had a dummy signal, but should have run" if real[index, column] else "ran, but should have had a dummy"
    return evidence.broken(name, "invariant", int(column), f"{evidence.name(index)} {what}")


def accounts(evidence: Evidence, cost: Floats) -> Finding:
    """`cost` is the metric, which also holds the resources' share."""
    name, layout, drawn, record = "costs and materials add up", evidence.layout, evidence.drawn, evidence.record
    expected, observed = np.zeros_like(record.ledger), record.ledger.copy()
    for charge, amount in zip(drawn.charges, drawn.charged, strict=True):
        np.add(expected[charge.account], amount, out=expected[charge.account], where=record.real[charge.node])
    for resource, repairs in zip(layout.resources.values(), record.usage[REPAIR_COST], strict=True):
        expected[COST] += resource.cost_rate * resource.capacity * record.duration + repairs
    observed[COST] = cost
    scale = np.where(expected > 0, expected, 1)
    if not (gap := first_gap(expected / scale, observed / scale, np.full(drawn.width, 1e-9))):
        return Finding(name, "invariant", True, "each total is the sum over the operations that ran")
    what = ("the cost", "the number of failures", "the number of accidents", *map(repr, layout.materials))[gap[0]]
    detail = f"{what} is {observed[gap]:.10g}, but its parts add up to {expected[gap]:.10g}"
    return evidence.broken(name, "invariant", gap[1], detail, expected[gap], observed[gap])
