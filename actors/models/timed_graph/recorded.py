"""Holds firing times recorded elsewhere to a timed event graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from actors.analytic.firing_times import firing_times
from actors.errors import InputError, Problem, suggest
from actors.kernel.finding import Finding
from actors.models.timed_graph import checks
from actors.models.timed_graph.net import Net
from actors.study.model import Column

COLUMNS = (Column("time"), Column("transition", str), Column("firing", int, required=False))

Row = Mapping[str, Any]


def check_trace(net: Net, rows: Sequence[Row]) -> Iterator[Finding]:
    """Each firing is held to the recorded ones that send its tokens, so one late firing is blamed once.

    A transition that the trace leaves out is taken to fire anywhere that the graph allows.
    """
    net.require_live()
    firings = _by_transition(net, rows)
    floor = net.floor(max(map(len, firings.values())))
    times = np.full(floor.shape, np.nan)
    for node, own in firings.items():
        times[: len(own), node] = [row["time"] for row in own]
    seen, recorded = ~np.isnan(times), np.isin(np.arange(len(net.names)), list(firings))
    # The trace says when an input without a timetable came, and when one went on past the end of its list.
    for name, each in net.inputs.items():
        if each.every is None and recorded[node := net.index[name]]:
            free = slice(len(each.times or ()), None)
            floor[free, node] = np.fmax(floor[free, node], times[free, node])
    least, most = (firing_times(net.arcs, floor, np.tile(ends, (len(floor), 1))) for ends in (net.lows, net.highs))
    known = np.where(seen, times, np.inf)
    earliest, latest = np.where(recorded, known, least), np.where(recorded, known, np.inf if net.windows else most)

    def place(firing: int, node: int) -> str:
        return f"row {firings[node][firing].get('row', '?')}: " if seen[firing, node] else ""

    # An input may stop whenever it likes, but a transition must go on for as long as the trace does.
    watched = recorded & np.isin(np.arange(len(net.names)), net.transitions)
    due_by = np.where(watched, np.nanmax(times) * (1 - 1e-9) - 2e-6, -np.inf)
    # Six decimals are all that many programs write.
    more: dict[str, Any] = {"noise": 2e-6 * np.minimum(times, 1) + 1e-9 * times, "due_by": due_by, "place": place}
    start, ready = np.maximum(floor, np.r_[floor[:1], earliest[:-1]]), np.zeros(len(net.places))
    low = checks.arrivals(net, earliest, net.lows, ready, start, np.maximum)
    if net.windows:
        yield checks.deadlines(net, earliest, latest, times, **more)
        bound = [name for name, each in net.inputs.items() if each.times is not None or each.every is not None]
        high = np.where([name in bound for name in net.names], low, np.inf)
        yield checks.enclosed(net, "firings keep their order and timetable", times, low, high, "it is due from", **more)
    elif net.fixed:
        yield checks.enclosed(net, checks.RECURRENCE, times, low, low, "the recurrence gives", **more)
    else:
        high = checks.arrivals(net, latest, net.highs, ready, start, np.maximum)
        name = checks.ENVELOPE if net.uncertain else "firing times fit the holding times"
        yield checks.enclosed(net, name, times, low, high, "the shortest and longest holding times give", **more)


def _by_transition(net: Net, rows: Sequence[Row]) -> dict[int, list[Row]]:
    found: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        found[row["transition"]].append(row)
    if not found:
        raise InputError("the trace has no firings")
    problems = []
    for name, own in found.items():
        if name not in net.index:
            problems.append(_problem(own[0], f"unknown transition {name!r}{suggest(name, net.names)}"))
        elif all(row.get("firing") is not None for row in own):
            own.sort(key=lambda row: row["firing"])
            due = enumerate(own, min(max(own[0]["firing"], 0), 1))
            for number, row in [(number, row) for number, row in due if row["firing"] != number][:1]:
                problems.append(
                    _problem(row, f"{name} has firing {row['firing']} where {number} is due; list each once")
                )
        else:
            own.sort(key=lambda row: row["time"])
    if problems:
        raise InputError(*problems)
    return {net.index[name]: own for name, own in found.items()}


def _problem(row: Row, message: str) -> Problem:
    return Problem(message, place=f"row {row.get('row', '?')}")
