"""The tables and sentences of a timed event graph, for a run and for the closed forms alone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from actors.analytic.howard import Floats
from actors.models.timed_graph import checks
from actors.models.timed_graph.equations import equations
from actors.models.timed_graph.net import Net
from actors.study.block import Block
from actors.study.checks import Check
from actors.study.result import Conclusions, Excerpt

_TABLE_ROWS = 10_000
_ROUNDS = 20


def tabled(net: Net) -> int:
    """How many firings the tables list."""
    return min(net.firings, max(_TABLE_ROWS // len(net.names), 1))


def of_run(net: Net, outputs: Mapping[str, str], block: Block, unit: str) -> Conclusions:
    measured, exact = block.moments["slopes"].mean, net.fixed and not net.windows and not net.listed
    rates = net.cycle_times("mean") if exact else measured
    columns = {"cycle_time": rates, "measured": measured, **_bounds(net)}
    tables = _tables(net, outputs, columns, "exact" if exact else "measured", block.moments["firings"].mean)
    notes = _notes(net)
    if exact and net.firings > 1 and not np.allclose(measured, rates, rtol=1e-9, atol=0):
        notes.append(
            f"The firings have not settled into their rhythm after {net.firings:,}, so the metric cycle_time is not yet"
            " the long-run value of the table; raise `firings`."
        )
    if not exact and net.firings < (needed := _ROUNDS * _round(net)):
        notes.append(
            f"In {net.firings:,} firings the tokens go round too few times for the measured cycle time to be the"
            f" long-run one; raise `firings` to {needed:,} or more."
        )
    summary = _algebra(net, unit)
    if not exact and net.firings > 1:
        summary.insert(
            0, f"The cycle time is {block.mean('cycle_time'):.4g}{unit}, over the later half of the firings."
        )
    summary[:0] = _stuck(net)
    return Conclusions(
        tables, summary=summary, lead=["cycle_time", "last_firing"], excerpts=_excerpts(net), notes=notes
    )


def of_algebra(net: Net, outputs: Mapping[str, str], unit: str) -> Conclusions:
    rates, summary = net.cycle_times("mean"), _stuck(net) + _algebra(net, unit)
    basis = "exact" if net.fixed and not net.windows and not net.listed else "lower bound"
    columns = {"cycle_time": rates, **_bounds(net)}
    times = net.schedule.times[: tabled(net)] if net.windows else net.recurrence("mean", tabled(net))
    if net.windows and net.schedule.stuck:
        times = times[: net.schedule.stuck[0]]
    elif net.windows and net.firings > 1:
        paced = net.slopes(net.schedule.times)[net.transitions].max()
        summary.append(
            f"The earliest schedule that keeps every window fires every {paced:.6g}{unit} in its later half."
        )
    tables = _tables(net, outputs, columns, basis, times)
    metrics = {name: float(values[net.transitions].max()) for name, values in columns.items()}
    if net.fixed and not net.windows:
        metrics["cyclicity"] = float(net.pace.cyclicity)
    return Conclusions(
        tables,
        checks=[Check.of(checks.windows(net))] if net.windows else [],
        metrics=metrics,
        summary=summary,
        lead=list(metrics),
        excerpts=[*_excerpts(net), Excerpt("equations", "Equations", ["equation"], limit=12)],
        notes=_notes(net),
    )


def _round(net: Net) -> int:
    """The firings that it takes to use the tokens of the critical circuit once."""
    return sum(net.places[number].tokens for number in net.pace.places) if net.finite else 1


def _bounds(net: Net) -> dict[str, Floats]:
    """The cycle times of the all-low and the all-high system. They are bounds only if nothing else is random."""
    if not net.uncertain or (net.lows != net.highs)[~net.intervals].any():
        return {}
    return {"cycle_time_low": net.cycle_times("low"), "cycle_time_high": net.cycle_times("high")}


def _stuck(net: Net) -> list[str]:
    if not (net.windows and (stuck := net.schedule.stuck)):
        return []
    place = f"firing {stuck[0] + 1:,} of {net.names[stuck[1]]}"
    return [f"No schedule keeps the time windows at {place}. From there on, the figures ignore their high ends."]


def _algebra(net: Net, unit: str) -> list[str]:
    if not net.finite:
        return ["A holding time has no finite mean, so the long-run cycle time is infinite wherever it leads."]
    rates, circuit = net.cycle_times("mean")[net.transitions], net.pace.circuit
    if not circuit:
        return ["The graph has no circuit, so nothing in it limits how often it fires."]
    name = net.names[circuit[0]]
    cause = f"the input {name}" if name in net.inputs else f"the circuit {net.route(circuit)}"
    value = f"{rates.max():.6g}{unit}"
    if net.windows:
        summary = [f"The windows' low ends put the cycle time at {value} or more, set by {cause}."]
    elif not net.fixed:
        summary = [f"At the mean times the cycle time is {value}, set by {cause}; varying times can only add to it."]
    else:
        summary = [
            f"{'With its inputs never late, the' if net.listed else 'The'} cycle time is {value}, set by {cause}."
        ]
        if net.pace.cyclicity > 1:
            summary.append(f"In the long run the gaps between firings repeat every {net.pace.cyclicity:,} firings.")
        if rates.min() < rates.max():
            summary.append(f"Transitions that it doesn't lead to go faster, down to {rates.min():.6g}{unit}.")
    if bounds := _bounds(net):
        low, high = (values[net.transitions].max() for values in bounds.values())
        summary.insert(
            0, f"Whatever the delays in their intervals, the cycle time lies between {low:.6g} and {high:.6g}{unit}."
        )
    return summary


def _notes(net: Net) -> list[str]:
    fed = set(net.arcs.targets.tolist())
    unfed = [net.names[node] for node in net.transitions if node not in fed]
    if not unfed:
        return []
    names = ", ".join(unfed[:8]) + (", …" if len(unfed) > 8 else "")
    return [f"No place leads to {names}, so nothing holds it up. If that is meant, list it under `inputs`."]


def _tables(
    net: Net, outputs: Mapping[str, str], columns: Mapping[str, Floats], basis: str, times: Floats
) -> dict[str, list[dict[str, Any]]]:
    circuit, places = (set(net.pace.circuit), net.pace.places) if net.finite else (set(), ())
    figures = {key: values.tolist() for key, values in columns.items()}
    grids = {"time": times.tolist()}
    count = tabled(net) if net.windows else len(times)
    if net.windows:
        grids["time"] += [[None] * len(net.names)] * (count - len(times))
        grids |= {"low": net.openings[:count].tolist(), "high": net.closings[:count].tolist()}
    elif "cycle_time_low" in columns:
        grids |= {"low": net.recurrence("low", count).tolist(), "high": net.recurrence("high", count).tolist()}

    def series(key: str, nodes: Mapping[str, int]) -> list[dict[str, Any]]:
        return [
            {"firing": k + 1, key: name, **{column: grid[k][node] for column, grid in grids.items()}}
            for k in range(count)
            for name, node in nodes.items()
        ]

    tables: dict[str, list[dict[str, Any]]] = {
        "transitions": [
            {"name": net.names[node], **{key: values[node] for key, values in figures.items()}}
            | {"basis": basis, "critical": node in circuit}
            for node in net.transitions
        ],
        "critical_circuit": [
            {"source": place.source, "target": place.target, "time": law.mean, "tokens": place.tokens}
            for place, law in ((net.places[number], net.laws[number]) for number in places)
        ],
        "equations": [
            {"name": name, "equation": text} for name, text in equations(net.places).items() if name not in net.inputs
        ],
        "firings": series("transition", net.index),
    }
    if outputs:
        tables["outputs"] = series("output", {name: net.index[target] for name, target in outputs.items()})
    return tables


def _excerpts(net: Net) -> list[Excerpt]:
    return [Excerpt("transitions", "Transitions", by="cycle_time" if len(net.names) > 8 else None)]
