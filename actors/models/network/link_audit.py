"""The laws of a router's link: when packets leave, and in what order.

Times are on the router's working clock, which stands still during outages, so the same laws hold through them.
"""

import math
from collections.abc import Callable

import numpy as np

from actors.analytic.netcalc.curve import Curve
from actors.analytic.netcalc.ports import fifo_departures
from actors.analytic.netcalc.topology import drr_service, wfq_service
from actors.models.network.layout import Queues
from actors.models.network.logbook import Columns, Floats, Sends
from actors.models.network.order_audit import against_fluid, against_round
from actors.models.network.spec import Router
from actors.models.network.units import show_time
from actors.models.network.verdicts import Verdicts

# Replaying a scheduler costs more than simulating it, so a run replays its first packets and a few of each window.
_FIRST_PACKETS, _LATER_PACKETS = 2000, 100
# The fluid system takes a step for each packet and queue.
_STEPS_A_PACKET, _MOST_STEPS = 25, 10**7


def _first_to_join(joined: Floats) -> Floats:
    """At each place, the earliest time at which that packet or one that leaves later had joined."""
    return np.minimum.accumulate(joined[::-1])[::-1]


class LinkAudit:
    """`thorough` replays the scheduler on all packets rather than on a sample."""

    def __init__(
        self, router: Router, queues: Queues, verdicts: Verdicts, name: Callable[[Columns, int], str], *, thorough: bool
    ) -> None:
        self._router, self._queues, self._verdicts, self._name = router, queues, verdicts, name
        self._free_at = -math.inf
        self._clocks = [-math.inf] * len(queues.names)
        self._largest = np.zeros(len(queues.names))
        self._curves: dict[int, tuple[float, float]] = {}
        self._sample = _MOST_STEPS if thorough else _FIRST_PACKETS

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
        elif scheduler != "fifo":
            self._replay(sends, tolerance)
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

    def _replay(self, sends: Sends, tolerance: float) -> None:
        """Follow the scheduler from the first moment at which the router is empty."""
        empty = _first_to_join(sends.joined) > np.append(self._free_at, sends.end[:-1]) + tolerance
        if not empty.any():
            return
        sends, shares = sends[int(np.argmax(empty)) :], self._queues.shares
        count = min(self._sample, min(self._sample * _STEPS_A_PACKET, _MOST_STEPS) // len(shares) + 1)
        self._sample = _LATER_PACKETS
        order = np.argsort(sends.real_joined, kind="stable")
        known = sends.joined[order[count]] if count < len(sends) else math.inf
        sends = sends[np.sort(order[:count])]
        if self._router.scheduler == "drr":
            name, rule, breach = "DRR keeps its turns", "each turn spends its queue's credit", "was out of its turn"
            wrong = next(against_round(sends, shares, self._router.rate, tolerance, known), None)
        else:
            name, rule = "WFQ follows the fluid system", "the one that the fluid system ends first goes first"
            breach = "passed one that the fluid system ends sooner"
            wrong = next(against_fluid(sends, shares, self._router.rate, tolerance), None)
        self._verdicts.require(
            name,
            "exact",
            np.arange(len(sends)) != wrong,
            f"in the packets that were replayed, {rule}",
            lambda at: f"{self._name(sends, at)}, which left at {sends.real_end[at]:.10g}, {breach}",
        )
