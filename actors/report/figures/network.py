"""Figures of a router network: curves, delays and backlogs, each against its bound."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from actors.analytic import traffic
from actors.errors import InputError, suggest
from actors.models.network.logbook import Visits, Window
from actors.models.network.outcome import opening
from actors.models.network.packet import DROPPED, DROPPED_EARLY, PASSED
from actors.models.network.units import show_size, show_time
from actors.report import palette
from actors.report.panel import Panel, figure, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from actors.study.result import Result

__all__ = ["backlog", "cumulative", "curves", "delay_distribution", "peakedness"]

_MEMORY = 5000
_MOST_PANELS = 4
_FEWEST_PACKETS = 100
_POINTS = 1200
_HALF = (5, 3.4)
_runs: WeakKeyDictionary[Result, Window] = WeakKeyDictionary()


def panels(result: Result) -> Iterator[Panel]:
    network = result.subject
    flows = list(network.flows)[:_MOST_PANELS]
    if "bounds" in result.tables:
        caption = "The delay bound is the widest horizontal gap between the curves, and the backlog bound the tallest."
        for flow, row in zip(flows, network._guarantees.flows, strict=False):
            if row.delay < math.inf and network._guarantees.arrivals[flows.index(flow)].rate < math.inf:
                yield Panel(f"Curves of {flow}", caption, partial(curves, result, flow=flow), _HALF)
    if not result.replications:
        return
    caption = "The share of delivered packets that took longer than each delay, in the first replication."
    if any(row["delay_bound"] < math.inf for row in result.tables.rows["flows"][: len(palette.SERIES)]):
        caption += " A bound has the colour of its flow, and holds only for that flow."
    if len(network.flows) > len(palette.SERIES):
        caption += f" These are the first {len(palette.SERIES)} of {len(network.flows):,} flows."
    yield Panel("Delays against their bounds", caption, partial(delay_distribution, result))
    for flow, row in zip(flows, result.tables.rows["flows"], strict=False):
        caption = "The packets that were delivered, around the longest delay."
        if row["delay_bound"] < math.inf:
            caption += " Arrivals stay under their curve, and departures above arrivals ⊗ service."
        yield Panel(f"Arrivals and departures of {flow}", caption, partial(cumulative, result, flow=flow), _HALF)
    caption = "The bytes in the router, those within its latency included, in the first replication."
    for row in sorted(result.tables.rows["routers"], key=lambda row: -row["backlog_max"])[:_MOST_PANELS]:
        yield Panel(f"Backlog of {row['name']}", caption, partial(backlog, result, router=row["name"]), _HALF)
    if any(row["sent"] >= _FEWEST_PACKETS for row in result.tables.rows["flows"][: len(palette.SERIES)]):
        caption = "Of each flow as it enters the network: variance over mean of the servers that it would keep busy."
        yield Panel("Peakedness against holding time", caption, partial(peakedness, result), _HALF)


def _run(result: Result) -> Window:
    if result.kind != "network" or result.seed is None or result.subject is None:
        raise InputError("this figure needs the result of running a network")
    if result not in _runs:
        _runs[result] = opening(result.subject, result.seed)
    return _runs[result]


def _number(name: str | None, names: list[str], what: str) -> int:
    if name is not None and name not in names:
        raise InputError(f"there is no {what} {name!r}{suggest(name, names)}")
    return 0 if name is None else names.index(name)


def _delivered(result: Result, flow: int) -> Visits:
    visits, last = _run(result).visits, len(result.subject._layout.paths[flow]) - 1
    return visits[(visits.flow == flow) & (visits.hop == last) & (visits.outcome == PASSED)]


def _entry(name: str) -> str:
    """Matplotlib leaves a name that begins with an underscore out of a legend."""
    return " " * name.startswith("_") + label(name)


def _finish(axes: Axes, x: str, y: str) -> None:
    axes.set(xlabel=x, ylabel=y)
    if y == "bytes":
        from matplotlib.ticker import EngFormatter

        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")
    else:
        axes.text(0.5, 0.5, "No packets", transform=axes.transAxes, ha="center", color=palette.MUTED)


@figure
def curves(result: Result, axes: Axes, flow: str | None = None) -> None:
    """A flow's arrival curve and its end-to-end service curve, for whole packets. By default, the first flow's."""
    number, guaranteed = _number(flow, result.subject._layout.flow_names, "flow"), result.subject._guarantees
    arrival, service = guaranteed.arrivals[number], guaranteed.services[number]
    delay = float(guaranteed.flows[number].delay)
    span = 2.5 * delay if delay < math.inf else 2.5 * float(service.pieces[-1].start) or 1.0
    times = np.linspace(0, span, _POINTS)
    axes.plot(times, arrival.sample(times), color=palette.CRITICAL, label="arrival curve")
    axes.plot(times, service.sample(times), color=palette.EXACT, label="service curve")
    axes.plot([], [], " ", label=f"delay bound {show_time(delay)}")
    _finish(axes, "length of interval (s)", "bytes")


@figure
def cumulative(result: Result, axes: Axes, flow: str | None = None) -> None:
    """The bytes of a flow that have entered and left the network, between their curves, around its longest delay."""
    network = result.subject
    number = _number(flow, network._layout.flow_names, "flow")
    packets = _delivered(result, number)
    if len(packets):
        worst = int(np.argmax(packets.end - packets.entered))
        delay = packets.end[worst] - packets.entered[worst]
        first = int(np.searchsorted(packets.entered, packets.entered[worst] - 2 * delay))
        start = packets.entered[first]
        stop = min(max(start + 6 * delay, packets.end[min(first + 5, len(packets) - 1)]), packets.end[-1])
        sent = np.append(0, np.cumsum(packets.size))
        sent -= sent[np.searchsorted(packets.end, start)]
        arrival, service = network._guarantees.arrivals[number], network._guarantees.services[number]
        times = np.linspace(start, stop, _POINTS // 2)
        came, left = (sent[np.searchsorted(moments, times, side="right")] for moments in (packets.entered, packets.end))
        if arrival.rate < math.inf:
            axes.plot(
                times, sent[first] + arrival.sample(times - start), "--", color=palette.CRITICAL, label="arrival curve"
            )
        axes.step(
            [start, *times],
            [sent[first], *came],
            where="post",
            color=palette.SIMULATED,
            linewidth=1.1,
            label="arrivals",
        )
        axes.step(times, left, where="post", color=palette.GOOD, linewidth=1.1, label="departures")
        if service.rate > 0 and not network.joined:
            near = slice(max(0, first - _MEMORY), np.searchsorted(packets.entered, stop, side="right"))
            least = [np.min(sent[near] + service.sample(time - packets.entered[near])) for time in times]
            axes.plot(times, np.minimum(least, came), ":", color=palette.EXACT, label="arrivals ⊗ service curve")
        axes.set_ylim(0, 1.25 * came[-1])
    _finish(axes, "time (s)", "bytes")


@figure
def delay_distribution(result: Result, axes: Axes) -> None:
    """The tail of each flow's delays, with its worst-case bound and any stochastic bound."""
    network, shown = result.subject, []
    for number, row in enumerate(result.tables.rows["flows"][: len(palette.SERIES)]):
        packets, color = _delivered(result, number), palette.series(number)
        if not len(packets):
            continue
        delays = np.sort(packets.end - packets.entered)[::-1]
        ranks = np.unique([*np.geomspace(1, len(delays), 200).round(), *np.linspace(1, len(delays), 200).round()])
        axes.step(
            delays[ranks.astype(int) - 1], ranks / len(delays), where="post", color=color, label=_entry(row["name"])
        )
        shown += [delays[0]]
        if row["delay_bound"] < math.inf:
            axes.axvline(row["delay_bound"], linestyle="--", linewidth=1, color=color)
            shown += [row["delay_bound"]]
    if any(row["delay_bound"] < math.inf for row in result.tables.rows["flows"]):
        axes.plot([], [], "--", linewidth=1, color=palette.MUTED, label="worst-case bound")
    if levels := [] if network.joined else network._tails:
        points = [level.delay for level in levels], [level.probability for level in levels]
        axes.plot(*points, "x", color=palette.EXACT, label="stochastic bound at a router")
    if shown:
        axes.set_yscale("log")
        axes.set_xscale("log" if max(shown) > 20 * min(shown) > 0 else "linear")
        axes.set_xlim(left=min(shown) / 100 if axes.get_xscale() == "log" else 0)
    _finish(axes, "delay (s)", "share of packets above")


@figure
def backlog(result: Result, axes: Axes, router: str | None = None) -> None:
    """The bytes in a router over time, with its bound, its outages and its drops. By default, the first router's."""
    layout, run = result.subject._layout, _run(result)
    number = _number(router, layout.router_names, "router")
    hops = np.array([path.index(number) if number in path else -1 for path in layout.paths])
    visits = run.visits[run.visits.hop == hops[run.visits.flow]]
    if len(visits):
        ended = ~visits.waiting
        times = np.concatenate([visits.end[ended], visits.arrival, [run.now]])
        order = np.argsort(times, kind="stable")
        times, levels = times[order], np.cumsum(np.concatenate([-visits.size[ended], visits.size, [0]])[order])
        last = np.append(np.diff(times) > 0, True)
        _draw_level(axes, times[last], levels[last])
        bound, top = result.tables.rows["routers"][number]["backlog_bound"], levels[last].max()
        if bound < math.inf:
            axes.axhline(bound, linestyle="--", color=palette.CRITICAL, label=f"bound, {show_size(bound)}")
        drops = visits.end[(visits.outcome == DROPPED) | (visits.outcome == DROPPED_EARLY)]
        if len(drops):
            drops = drops[:: len(drops) // 300 + 1]
            axes.plot(drops, np.zeros(len(drops)), "|", color=palette.WARNING, markersize=12, label="drops")
        for index, (start, end) in enumerate(run.outages.get(number, np.empty((0, 2)))[:200]):
            axes.axvspan(start, min(end, run.now), color=palette.FAINT, zorder=0, label=None if index else "down")
        axes.set_ylim(0, 1.3 * (bound if bound < 5 * top else top) or 1)
    _finish(axes, "time (s)", "bytes")


@figure
def peakedness(result: Result, axes: Axes) -> None:
    """The peakedness of each flow's entries against the mean of exponential holding times."""
    entries = _run(result).entries
    for number, name in enumerate(result.subject._layout.flow_names[: len(palette.SERIES)]):
        times = entries.time[(entries.flow == number) & (entries.outcome != DROPPED)]
        if len(times) >= _FEWEST_PACKETS and (span := times[-1] - times[0]):
            holds = np.geomspace(span / len(times) / 10, span / max(20, math.sqrt(len(times))), 25)
            values = [traffic.peakedness(times, 1 / hold) for hold in holds]
            axes.semilogx(holds, values, color=palette.series(number), label=_entry(name))
    axes.axhline(1, color=palette.MUTED, linestyle=":", label="Poisson traffic")
    axes.set_ylim(bottom=0)
    _finish(axes, "mean holding time (s)", "peakedness")


def _draw_level(axes: Axes, times: np.ndarray, levels: np.ndarray) -> None:
    """A long series is drawn as the band between its extremes, so that no peak is lost."""
    if len(times) <= _POINTS:
        axes.step(times, levels, where="post", color=palette.SIMULATED, linewidth=1, label="backlog")
        return
    cuts = np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], _POINTS // 2)))
    low, high = np.minimum.reduceat(levels, cuts), np.maximum.reduceat(levels, cuts)
    axes.fill_between(times[cuts], low, high, step="post", color=palette.SIMULATED, linewidth=0.6, label="backlog")
