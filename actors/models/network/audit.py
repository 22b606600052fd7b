"""Holds every packet of a run, or of a trace from elsewhere, to the laws of the network."""

import math

import numpy as np

from actors.kernel.finding import Finding
from actors.models.network.bucket_audit import BucketAudit
from actors.models.network.calculus import Guarantees
from actors.models.network.layout import Layout
from actors.models.network.logbook import Floats, Visits, Whole, Window
from actors.models.network.names import Names
from actors.models.network.packet import DROPPED, DROPPED_EARLY, PASSED
from actors.models.network.router_audit import RouterAudit
from actors.models.network.tails import TailLevel
from actors.models.network.units import show_time
from actors.models.network.verdicts import Verdicts

CONSERVED = "packets are conserved"
_SHARED = "users' actors can hold the links"


class Audit:
    """Takes windows in order. `shared` says that users' actors can hold the links.

    `resolution` is how coarsely the times were recorded, and `origin` the time at which the records begin. A `thorough`
    audit replays the schedulers on all packets.
    """

    def __init__(
        self,
        layout: Layout,
        guarantees: Guarantees,
        tails: list[TailLevel],
        *,
        shared: bool = False,
        thorough: bool = False,
        resolution: float = 0.0,
        origin: float = 0.0,
        names: Names | None = None,
    ) -> None:
        self._layout, self._guarantees, self._tails, self._shared = layout, guarantees, tails, shared
        self._resolution, self._origin = resolution, origin
        self._names = names = names or Names(layout)
        self.verdicts = verdicts = Verdicts()
        self.buckets = [
            BucketAudit(flow, arrival, verdicts, names)
            for flow, arrival in zip(layout.flows, guarantees.arrivals, strict=True)
        ]
        self.routers = [
            RouterAudit(layout, number, None if shared else bound, verdicts, names, thorough=thorough)
            for number, bound in enumerate(guarantees.routers)
        ]
        self._hops = np.array([len(path) for path in layout.paths])
        self._first_stage = np.cumsum(self._hops) - self._hops
        self._router_at = np.array([router for path in layout.paths for router in path])
        self._bounds = np.array([math.inf if shared else float(row.delay) for row in guarantees.flows])
        self._inside = Visits.of()
        self.dropped = np.zeros(len(layout.flows), dtype=np.int64)
        self._delay_totals = np.zeros(len(layout.flows))
        self.late = [0] * len(tails)

    def check(self, window: Window) -> None:
        tolerance = 1e-11 * (window.now - self._origin) + 8 * math.ulp(window.now) + self._resolution
        visits, decisions = window.visits, window.decisions
        self._conservation(window, tolerance)
        self._delays(visits, window.now, tolerance)
        for flow, entries in window.entries.grouped(window.entries.flow):
            self.buckets[flow].check(entries, tolerance)
        for router, own in visits.grouped(self._router_at[self._stage(visits.flow, visits.hop)]):
            self.routers[router].check(own, window.now, window.outages.get(router), tolerance)
            for index, level in enumerate(self._tails):
                if level.router == router:
                    self.late[index] += int(np.sum((own.outcome == PASSED) & (own.end - own.arrival > level.delay)))
        for router, seen in decisions.grouped(self._router_at[self._stage(decisions.flow, decisions.hop)]):
            if red := self.routers[router].red:
                red.check(seen)
        lost = (visits.outcome == DROPPED) | (visits.outcome == DROPPED_EARLY)
        self.dropped += np.bincount(visits.flow[lost], minlength=len(self.dropped))

    def _stage(self, flow: Whole, hop: Whole) -> Whole:
        return self._first_stage[flow] + hop

    def _conservation(self, window: Window, tolerance: float) -> None:
        """The packets handed to routers are exactly those that routers account for, with the same size and time."""
        visits, stages = window.visits, len(self._router_at)
        new = window.entries[window.entries.outcome != DROPPED]
        onward = visits[(visits.outcome == PASSED) & (visits.hop + 1 < self._hops[visits.flow])]
        inside, self._inside = self._inside, visits[visits.waiting]
        handed = np.concatenate(
            [
                inside.number * stages + self._stage(inside.flow, inside.hop),
                new.number * stages + self._first_stage[new.flow],
                onward.number * stages + self._stage(onward.flow, onward.hop + 1),
            ]
        )
        seen = visits.number * stages + self._stage(visits.flow, visits.hop)
        given, taken = np.argsort(handed, kind="stable"), np.argsort(seen, kind="stable")
        if not np.array_equal(handed[given], seen[taken]):
            self.verdicts.add(Finding(CONSERVED, "invariant", False, self._mismatch(handed, seen)))
            return
        sizes = np.concatenate([inside.size, new.size, onward.size])[given]
        times = np.concatenate([inside.arrival, new.time, onward.end])[given]
        self.verdicts.require(
            CONSERVED,
            "invariant",
            (sizes == visits.size[taken]) & (np.abs(times - visits.arrival[taken]) <= tolerance),
            "every packet is delivered, dropped or still on its way, and follows its path unchanged",
            lambda at: (
                f"{self._describe(seen[taken[at]])} came at {visits.arrival[taken[at]]:.10g} with"
                f" {visits.size[taken[at]]:g} B, but was sent at {times[at]:.10g} with {sizes[at]:g} B"
            ),
        )

    def _mismatch(self, handed: Whole, seen: Whole) -> str:
        keys, places = np.unique(np.concatenate([handed, seen]), return_inverse=True)
        balance = np.bincount(places, np.concatenate([np.ones(len(handed)), -np.ones(len(seen))]))
        first = int(np.argmax(balance != 0))
        what = "was sent there, and vanished" if balance[first] > 0 else "appears more often than it was sent there"
        return f"{self._describe(keys[first])} {what}"

    def _describe(self, key: int) -> str:
        number, stage = divmod(int(key), len(self._router_at))
        flow = int(np.searchsorted(self._first_stage, stage, side="right")) - 1
        return self._names(flow, number, self._router_at[stage])

    def _delays(self, visits: Visits, now: float, tolerance: float) -> None:
        """A packet that is still on its way counts with its age."""
        delivered = (visits.outcome == PASSED) & (visits.hop + 1 == self._hops[visits.flow])
        self._delay_totals += np.bincount(
            visits.flow[delivered], (visits.end - visits.entered)[delivered], len(self._hops)
        )
        counted = np.flatnonzero((delivered | visits.waiting) & (self._bounds[visits.flow] < np.inf))
        if not len(counted):
            return
        ages: Floats = np.minimum(visits.end[counted], now) - visits.entered[counted]
        bounds = self._bounds[visits.flow[counted]]
        over = ages > bounds * (1 + 1e-9) + tolerance
        worst = int(np.argmax(over if over.any() else ages / bounds))
        flow, number = visits.flow[counted[worst]], visits.number[counted[worst]]
        what = f"the delay of {self._names(flow, number)}"
        self.verdicts.limit("delay bound", [ages[worst]], float(bounds[worst]), tolerance, lambda _: what, show_time)

    def compare_sink(self, flow: int, total: float) -> None:
        """The delays that a sink reports must add up to those in the routers' records."""
        recorded, name = float(self._delay_totals[flow]), self._layout.flow_names[flow]
        if not math.isclose(total, recorded, rel_tol=1e-9):
            detail = f"the sink of {name} has delays of {total:.10g} s in all, and its routers {recorded:.10g} s"
            self.verdicts.add(Finding(CONSERVED, "invariant", False, detail))

    def findings(self) -> list[Finding]:
        """What the windows so far show, and a skipped finding for each bound that doesn't exist."""
        layout, verdicts = self._layout, self.verdicts
        if self._shared:
            for name in ("delay bound", "backlog bound"):
                verdicts.skip(name, "bound", _SHARED)
            verdicts.skip("Lindley's recursion", "exact", _SHARED)
            return verdicts.findings()
        if len(free := np.flatnonzero(self._bounds == np.inf)):
            first = int(free[0])
            more = f" ({len(free) - 1} more have none)" if len(free) > 1 else ""
            why = f"{layout.flow_names[first]} has no bound: {self._guarantees.reasons[first]}{more}"
            verdicts.skip(
                "delay bound" + ("" if len(free) == len(self._bounds) else " of the other flows"), "bound", why
            )
        loose = [row.server for row in self._guarantees.routers if row.backlog == math.inf]
        if loose:
            name = "backlog bound" + ("" if len(loose) == len(layout.routers) else " of the other routers")
            verdicts.skip(name, "bound", f"the traffic of {', '.join(loose[:3])} can outrun its guaranteed service")
        return verdicts.findings()
