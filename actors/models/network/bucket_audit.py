"""The laws of a flow's entrance."""

import math

import numpy as np

from actors.analytic.netcalc.curve import Curve
from actors.analytic.netcalc.ports import fifo_departures
from actors.models.network.calculus import contract
from actors.models.network.logbook import Entries, Floats
from actors.models.network.names import Names
from actors.models.network.packet import DROPPED, PASSED
from actors.models.network.spec import Flow
from actors.models.network.units import show_size, show_time
from actors.models.network.verdicts import Verdicts

_CONFORMS = "sources keep to their arrival curves"
_TIMING = "buckets let packets in as early as they may"


class _Envelope:
    """Follows a flow against the token buckets of a concave curve.

    A bucket is full again when a link of its rate would have sent all that has passed.
    """

    def __init__(self, curve: Curve) -> None:
        self._limits = [(float(piece.slope), float(piece.line(0))) for piece in curve.pieces if curve.rate < math.inf]
        self._refilled = [-math.inf] * len(self._limits)
        self._total = 0.0

    def earliest(self, times: Floats, sizes: Floats, passed: np.ndarray) -> Floats:
        """When each packet conforms, given those that `passed` before it."""
        earliest, before = np.full(len(times), -np.inf), np.cumsum(passed) - passed
        for index, (rate, burst) in enumerate(self._limits):
            if rate:
                carried = self._refilled[index]
                refilled = np.append(carried, fifo_departures(times[passed], sizes[passed], rate, carried))
                due = np.where(sizes > burst * (1 + 1e-12), np.inf, refilled[before] + (sizes - burst) / rate)
                self._refilled[index] = refilled[-1]
            else:
                due = np.where(self._total + np.cumsum(sizes * passed) > burst * (1 + 1e-9), np.inf, -np.inf)
            earliest = np.maximum(earliest, due)
        self._total += float(sizes[passed].sum())
        return earliest


class BucketAudit:
    """Holds a flow's entries to its arrival curve and its bucket, and counts them."""

    def __init__(self, flow: Flow, arrival: Curve, verdicts: Verdicts, names: Names) -> None:
        self._names, self._flow, self._verdicts = names, flow, verdicts
        self._bucket = _Envelope(contract(flow)) if flow.bucket else None
        # Marked packets enter too, and then the source alone limits the flow.
        self._source = _Envelope(arrival) if arrival.rate < math.inf and arrival != contract(flow) else None
        self._last = -math.inf
        self.offered = self.policed = self.marked = 0
        self.shaping_total = self.shaping_max = 0.0

    def check(self, entries: Entries, tolerance: float) -> None:
        passed, entered = entries.outcome == PASSED, entries.outcome != DROPPED
        waits = np.nan_to_num(entries.time - entries.created)
        self.offered += len(entries)
        self.policed += int(np.sum(~entered))
        self.marked += int(np.sum(entered & ~passed))
        self.shaping_total += float(waits.sum())
        self.shaping_max = max(self.shaping_max, float(waits.max()))
        if self._source:
            self._conforms(entries, entered, self._source.earliest(entries.time, entries.size, entered), tolerance)
        if self._bucket:
            earliest = self._bucket.earliest(entries.time, entries.size, passed)
            self._conforms(entries, passed, earliest, tolerance)
            self._prompt(entries, passed, earliest, tolerance)

    def _conforms(self, entries: Entries, counted: np.ndarray, earliest: Floats, tolerance: float) -> None:
        earliest = np.where(entries.size > self._flow.largest_packet * (1 + 1e-12), np.inf, earliest)
        self._verdicts.require(
            _CONFORMS,
            "bound",
            ~counted | (entries.time >= earliest - tolerance),
            "no packet enters before its flow's curve allows it",
            lambda at: (
                f"{self._packet(entries, at)} entered at {entries.time[at]:.10g}, "
                + (
                    f"{show_time(earliest[at] - entries.time[at])} before its arrival curve allows"
                    if earliest[at] < np.inf
                    else f"but its arrival curve never allows these {show_size(entries.size[at])}"
                )
            ),
        )

    def _prompt(self, entries: Entries, passed: np.ndarray, earliest: Floats, tolerance: float) -> None:
        """A packet that is let in must not have waited past its time, and one that is refused must lack tokens."""
        source = self._flow.source
        ready = entries.created
        if source and source.greedy:
            ready = np.where(np.isnan(ready), np.nan, source.starts)
        due = np.maximum(np.maximum(ready, earliest), np.append(self._last, entries.time[:-1]))
        self._last = entries.time[-1]
        if np.isnan(ready[passed]).all() and passed.all():
            self._verdicts.skip(_TIMING, "exact", "the trace doesn't say when packets were offered to their buckets")
            return
        self._verdicts.require(
            _TIMING,
            "exact",
            np.where(passed, ~(entries.time > due + tolerance), entries.time <= earliest + tolerance),
            "a shaper holds a packet only until its tokens are there, and a policer refuses only for lack of them",
            lambda at: (
                f"{self._packet(entries, at)} was {'held until' if passed[at] else 'refused at'}"
                f" {entries.time[at]:.10g}, though the bucket had tokens for it"
            ),
        )

    def _packet(self, entries: Entries, at: int) -> str:
        return self._names(entries.flow[at], entries.number[at])
