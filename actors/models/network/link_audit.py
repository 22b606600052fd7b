"""The laws of a router's link: when packets leave, and in what order.

Times are on the router's working clock, which stands still during outages, so the same laws hold through them.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from actors.analytic.netcalc.curve import Curve
from actors.analytic.netcalc.ports import fifo_departures, fluid_departures
from actors.analytic.netcalc.topology import drr_service, wfq_service
from actors.models.network.layout import Queues
from actors.models.network.logbook import Columns, Floats, Whole
from actors.models.network.spec import Router
from actors.models.network.units import show_time
from actors.models.network.verdicts import Verdicts

# Following the fluid system costs more than the simulation, so it covers the start of a run.
_FLUID_PACKETS = 2000
_FLUID_STEPS = 50_000


@dataclass(frozen=True)
class Sends(Columns):
    """The packets that joined a queue, in the order in which they left; those that still wait end at infinity."""

    queue: Whole
    size: Floats
    joined: Floats
    end: Floats
    real_joined: Floats
    real_end: Floats


def _first_to_join(joined: Floats) -> Floats:
    """At each place, the earliest time at which that packet or one that leaves later had joined."""
    return np.minimum.accumulate(joined[::-1])[::-1]


class LinkAudit:
    def __init__(self, router: Router, queues: Queues, verdicts: Verdicts, name: Callable[[Columns, int], str]) -> None:
        self._router, self._queues, self._verdicts, self._name = router, queues, verdicts, name
        self._free_at = -math.inf
        self._clocks = [-math.inf] * len(queues.names)
        self._largest = np.zeros(len(queues.names))
        self._curves: dict[int, tuple[float, float]] = {}
        self._fresh = True

    def check(self, sends: Sends, now: float, tolerance: float) -> None:
        if not len(sends):
            return
        served = int(np.searchsorted(sends.end, np.inf))
        self._timing(sends, served, now, tolerance)
        self._service_curve(sends, served, tolerance)
        scheduler = self._router.scheduler if len(self._queues.names) > 1 else "fifo"
        if scheduler in ("wfq", "cbwfq", "drr"):
            self._note_sizes(sends)
        for queue, own in sends.grouped(sends.queue):
            self._in_order(own, tolerance)
            if scheduler in ("wfq", "cbwfq", "drr"):
                self._share(queue, own, now, tolerance)
        if scheduler == "priority":
            self._priorities(sends, served, tolerance)
        elif scheduler in ("wfq", "cbwfq") and self._fresh:
            self._fluid_order(sends, tolerance)
        self._fresh = False
        self._free_at = sends.end[served - 1] if served else self._free_at

    def _timing(self, sends: Sends, served: int, now: float, tolerance: float) -> None:
        """dₙ = max(dₙ₋₁, aₙ) + Lₙ/R, where under another order than FIFO aₙ is the oldest arrival that waits."""
        fifo, rate = len(self._queues.names) == 1, self._router.rate
        name = "Lindley's recursion" if fifo else "links send whenever a packet waits"
        free = np.append(self._free_at, sends.end[:served])
        oldest = _first_to_join(sends.joined)
        start = np.maximum(free[:served], sends.joined[:served] if fifo else oldest[:served])
        expected = start + sends.size[:served] / rate
        self._verdicts.require(
            name,
            "exact",
            (np.abs(sends.end[:served] - expected) <= tolerance) & (sends.joined[:served] <= start + tolerance),
            "each departure is one packet time after the last, or after the arrival that ends an idle spell",
            lambda at: (
                f"{self._name(sends, at)} left at {sends.real_end[at]:.10g}, "
                + (
                    "having begun before it joined the queue"
                    if abs(sends.end[at] - expected[at]) <= tolerance
                    else f"where the recursion gives {expected[at] + sends.real_end[at] - sends.end[at]:.10g}"
                )
            ),
        )
        if served < len(sends):
            overdue = max(free[-1], oldest[served]) + sends.size[served:].max() / rate
            self._verdicts.require(
                name,
                "exact",
                now <= overdue + tolerance,
                "no link stands idle while a packet waits",
                lambda _: f"{self._name(sends, served)} still waits, {show_time(now - overdue)} after a packet was due",
            )

    def _service_curve(self, sends: Sends, served: int, tolerance: float) -> None:
        """Each byte leaves no later than input ⊗ service curve reaches it."""
        rate, order = self._router.rate, np.argsort(sends.joined, kind="stable")
        finished = fifo_departures(sends.joined[order], sends.size[order], rate, self._free_at)
        arrived, left = np.cumsum(sends.size[order]), np.cumsum(sends.size[:served])
        covering = np.minimum(np.searchsorted(arrived, left * (1 - 1e-12)), len(sends) - 1)
        latest = finished[covering] - (arrived[covering] - left) / rate
        self._verdicts.require(
            "output keeps up with input ⊗ service curve",
            "bound",
            sends.end[:served] <= latest + tolerance,
            "at every departure from every router",
            lambda at: (
                f"{self._name(sends, at)} left at {sends.real_end[at]:.10g},"
                f" {show_time(sends.end[at] - latest[at])} behind the service curve"
            ),
        )

    def _in_order(self, own: Sends, tolerance: float) -> None:
        self._verdicts.require(
            "each queue is first in, first out",
            "exact",
            (own.real_joined <= _first_to_join(own.real_joined) + tolerance) | (own.end == np.inf),
            "no packet passes an earlier one of its own queue",
            lambda at: f"{self._name(own, at)} left at {own.real_end[at]:.10g}, ahead of an earlier one of its queue",
        )

    def _priorities(self, sends: Sends, served: int, tolerance: float) -> None:
        ranks = np.array(self._queues.shares)[sends.queue]
        starts = sends.end[:served] - sends.size[:served] / self._router.rate
        fair = np.ones(served, dtype=bool)
        for rank in np.unique(ranks)[:-1]:
            oldest = _first_to_join(np.where(ranks == rank, sends.joined, np.inf))[:served]
            fair &= (ranks[:served] <= rank) | (oldest >= starts - tolerance)
        self._verdicts.require(
            "priorities are kept",
            "exact",
            fair,
            "no packet starts while one of a higher priority waits",
            lambda at: f"{self._name(sends, at)}, which left at {sends.real_end[at]:.10g}, passed a more urgent one",
        )

    def _note_sizes(self, sends: Sends) -> None:
        if (sends.size > self._largest[sends.queue]).any():
            np.maximum.at(self._largest, sends.queue, sends.size)
            self._curves.clear()

    def _share(self, queue: int, own: Sends, now: float, tolerance: float) -> None:
        """A queue's packets leave no later than from a link of its guaranteed rate and latency."""
        if queue not in self._curves:
            link, share, rest = (
                Curve.rate_latency(self._router.rate),
                self._queues.shares[queue],
                sum(self._queues.shares),
            )
            if self._router.scheduler == "drr":
                packet = self._largest[queue]
                curve = drr_service(link, share, rest - share, packet, self._largest.sum() - packet)
            else:
                curve = wfq_service(link, share, rest, self._largest.max())
            self._curves[queue] = float(curve.rate), float(curve.pieces[-1].start)
        rate, latency = self._curves[queue]
        own = own[np.lexsort((own.real_joined, own.end))] if own.end[-1] == np.inf else own
        due = fifo_departures(own.joined, own.size, rate, self._clocks[queue])
        self._verdicts.require(
            "each queue gets its share",
            "bound",
            np.minimum(own.end, now) <= due + latency + tolerance * self._router.rate / rate,
            "no packet leaves later than its queue's left-over service curve allows",
            lambda at: (
                f"{self._name(own, at)} was {show_time(min(own.end[at], now) - due[at] - latency)} later than"
                f" the share of {self._queues.names[queue]} allows"
            ),
        )
        if served := int(np.searchsorted(own.end, np.inf)):
            self._clocks[queue] = due[served - 1]

    def _fluid_order(self, sends: Sends, tolerance: float) -> None:
        """Of the packets that wait, the one sent is the one that the fluid system ends first."""
        count = min(_FLUID_PACKETS, _FLUID_STEPS // len(self._queues.names))
        early = np.lexsort((sends.end, sends.real_joined))[:count]
        joined, sizes, rate = sends.joined[early].tolist(), sends.size[early].tolist(), self._router.rate
        fluid = fluid_departures(joined, sizes, sends.queue[early].tolist(), self._queues.shares, rate).tolist()
        ends, slack = sends.end[early].tolist(), tolerance * sum(self._queues.shares) / min(self._queues.shares)
        waiting: list[tuple[float, float]] = []
        known, fair = 0, np.ones(len(sends), dtype=bool)
        for packet in np.argsort(early).tolist():
            if ends[packet] == math.inf:
                break
            while known < len(joined) and joined[known] < ends[packet] - sizes[packet] / rate - tolerance:
                heapq.heappush(waiting, (fluid[known], ends[known]))
                known += 1
            while waiting and waiting[0][1] <= ends[packet]:
                heapq.heappop(waiting)
            fair[early[packet]] = not waiting or fluid[packet] <= waiting[0][0] + slack
        self._verdicts.require(
            "WFQ follows the fluid system",
            "exact",
            fair,
            f"the first packets, up to {count:,} at a router, leave in the order in which the fluid system ends them",
            lambda at: (
                f"{self._name(sends, at)}, which left at {sends.real_end[at]:.10g}, passed one that the fluid"
                " system ends sooner"
            ),
        )
