"""The laws of one router, and its figures."""

import math

import numpy as np

from actors.analytic.netcalc.bounds import ServerBound
from actors.models.network.calculus import merged_outages
from actors.models.network.layout import Layout
from actors.models.network.link_audit import LinkAudit
from actors.models.network.logbook import Columns, Floats, Sends, Visits
from actors.models.network.names import Names
from actors.models.network.packet import DROPPED, DROPPED_EARLY, PASSED
from actors.models.network.red_audit import RedAudit
from actors.models.network.units import show_size
from actors.models.network.verdicts import Verdicts


def working_clock(times: Floats, outages: Floats | None) -> Floats:
    """The time for which a router has been up."""
    if outages is None:
        return times
    starts, ends = outages.T
    lost = np.append(0, np.cumsum(ends - starts))
    passed = np.searchsorted(ends, times, side="left")
    with np.errstate(invalid="ignore"):
        return np.where(times == np.inf, np.inf, np.minimum(times, np.append(starts, np.inf)[passed]) - lost[passed])


class Load:
    """The bytes that are present over time, given when each packet comes and goes."""

    def __init__(self, comes: Floats, goes: Floats, sizes: Floats) -> None:
        self._steps = []
        for times in (comes, goes):
            order = np.argsort(times, kind="stable")
            self._steps.append((times[order], np.append(0, np.cumsum(sizes[order]))))

    def __call__(self, come_by: Floats, gone_by: Floats) -> Floats:
        (comes, came), (goes, went) = self._steps
        return came[np.searchsorted(comes, come_by, side="right")] - went[np.searchsorted(goes, gone_by, side="right")]


class RouterAudit:
    """`bound` is None where users' actors share the link, and the laws of its timing then don't apply."""

    def __init__(
        self,
        layout: Layout,
        number: int,
        bound: ServerBound | None,
        verdicts: Verdicts,
        names: Names,
        *,
        thorough: bool,
    ) -> None:
        self._number, self._verdicts, self._names = number, verdicts, names
        self._name, self._router, queues = layout.router_names[number], layout.routers[number], layout.queues[number]
        self._bound = float(bound.backlog) if bound else math.inf
        self._link = LinkAudit(self._router, queues, verdicts, self._packet, thorough=thorough) if bound else None
        self._queue_of = np.zeros(len(layout.flows), dtype=np.int64)
        self._queue_of[list(queues.of)] = list(queues.of.values())
        self.red = RedAudit(layout, number, verdicts, self._packet) if self._router.drops_early else None
        self.forwarded = self.drops = self.early_drops = 0
        self.backlog_max = self.queue_max = self.stays = 0.0
        self._area = self._waiting_area = self._busy = self._last_end = self._in_service = 0.0

    def _packet(self, records: Columns, at: int) -> str:
        return self._names(records.flow[at], records.number[at], self._number)

    def check(self, visits: Visits, now: float, recorded: Floats | None, tolerance: float) -> None:
        outages = self._outages(recorded)
        joined, passed, waiting = visits.arrival + self._router.latency, visits.outcome == PASSED, visits.waiting
        # A packet that is due at the port at this very instant may yet be dropped.
        queued = np.flatnonzero(passed | (waiting & (joined < now - tolerance)))
        queued = queued[np.argsort(visits.end[queued], kind="stable")]
        sends = Sends(
            visits.flow[queued],
            visits.number[queued],
            self._queue_of[visits.flow[queued]],
            visits.size[queued],
            working_clock(joined[queued], outages),
            working_clock(visits.end[queued], outages),
            joined[queued],
            visits.end[queued],
        )
        uptime = float(working_clock(np.array([now]), outages)[0])
        if self._link:
            self._link.check(sends, uptime, tolerance)
        held = self._backlog(visits, tolerance)
        if self._router.latency or not passed.all():
            held = Load(sends.real_joined, sends.real_end, sends.size)(sends.real_joined, sends.real_joined + tolerance)
        self.queue_max = max(self.queue_max, float(held.max(initial=0)))
        self._dropping(visits, joined, sends, held, tolerance)
        self._count(visits, sends, now, uptime)

    def _outages(self, recorded: Floats | None) -> Floats | None:
        """Those that were planned, whatever the records say; and the recorded ones, if the router can break down."""
        by_chance = recorded.tolist() if recorded is not None and self._router.breakdown else ()
        outages = merged_outages([*self._router.outages, *map(tuple, by_chance)])
        return np.array(outages) if outages else None

    def _backlog(self, visits: Visits, tolerance: float) -> Floats:
        """The backlog just after each arrival. Arrivals from before the window miss some of theirs, never add to it."""
        backlog = Load(visits.arrival, visits.end, visits.size)(visits.arrival, visits.arrival + tolerance)
        self.backlog_max = max(self.backlog_max, float(backlog.max()))
        if self._bound < math.inf:
            self._verdicts.limit(
                "backlog bound",
                backlog,
                self._bound,
                tolerance * self._router.rate,
                lambda at: f"the backlog of {self._name} at {visits.arrival[at]:.10g}",
                show_size,
            )
        return backlog

    def _dropping(self, visits: Visits, joined: Floats, sends: Sends, held: Floats, tolerance: float) -> None:
        buffer, lost = self._router.buffer or math.inf, visits.outcome == DROPPED
        name, rule = "buffers drop what doesn't fit, and nothing else", "no buffer overflows, and no drop had room"
        if buffer < math.inf:
            self._verdicts.require(
                name,
                "invariant",
                held <= buffer * (1 + 1e-9),
                rule,
                lambda at: f"{self._name} held {show_size(held[at])}, in a buffer of {show_size(buffer)}",
            )
        if lost.any():
            kept = (visits.outcome == PASSED) | visits.waiting
            times = joined[lost]
            fullest = Load(joined[kept], visits.end[kept], visits.size[kept])(times + tolerance, times - tolerance)
            # Whole bytes add up exactly, so a packet that just fits is known to fit.
            room = buffer * (1 - 1e-9) if (visits.size % 1).any() else buffer
            self._verdicts.require(
                name,
                "invariant",
                fullest + visits.size[lost] > room,
                rule,
                lambda at: (
                    f"{self._packet(visits[lost], at)} was dropped at {times[at]:.10g} with only"
                    f" {show_size(fullest[at])} in the buffer"
                ),
            )

    def _count(self, visits: Visits, sends: Sends, now: float, uptime: float) -> None:
        served, waiting = int(np.searchsorted(sends.end, np.inf)), visits.waiting
        early = int(np.sum(visits.outcome == DROPPED_EARLY))
        self.forwarded += served
        self.early_drops += early
        self.drops += early + int(np.sum(visits.outcome == DROPPED))
        areas = visits.size * (np.minimum(visits.end, now) - visits.arrival)
        self._area += float(areas[~waiting].sum())
        self._waiting_area = float(areas[waiting].sum())
        self.stays += float((visits.end - visits.arrival)[visits.outcome == PASSED].sum())
        self._busy += float(sends.size[:served].sum()) / self._router.rate
        self._last_end = sends.end[served - 1] if served else self._last_end
        self._in_service = 0.0
        if served < len(sends):
            began = max(self._last_end, sends.joined[served:].min())
            self._in_service = min(uptime - began, sends.size[served:].max() / self._router.rate)

    def metrics(self, duration: float) -> dict[str, float]:
        span = duration or math.nan
        return {
            "forwarded": self.forwarded,
            "drops": self.drops,
            "early_drops": self.early_drops,
            "backlog_mean": (self._area + self._waiting_area) / span,
            "backlog_max": self.backlog_max,
            "queue_max": self.queue_max,
            "utilization": (self._busy + self._in_service) / span,
        }
