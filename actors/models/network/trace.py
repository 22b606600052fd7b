"""A run's records as the rows of a trace, and the rows of a trace as records."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import starmap
from typing import Any

import numpy as np

from actors import limits
from actors.errors import InputError, Problem, suggest
from actors.kernel.finding import Finding
from actors.models.network.audit import Audit
from actors.models.network.calculus import Guarantees
from actors.models.network.layout import Layout
from actors.models.network.logbook import Decisions, Entries, Visits, Window, entry, visit
from actors.models.network.names import Names
from actors.models.network.packet import DROPPED, DROPPED_EARLY, MARKED, PASSED, WAITING
from actors.models.network.red_audit import THRESHOLDS
from actors.models.network.router_audit import Load
from actors.study.model import Column

Row = Mapping[str, Any]

COLUMNS = (
    Column("flow", str, required=False),
    Column("packet", int, required=False),
    Column("size", required=False),
    Column("router", str, required=False),
    Column("arrival"),
    Column("departure", required=False),
    Column("outcome", str, required=False),
    Column("marked", int, required=False),
    Column("created", required=False),
)
_OUTCOMES = {"forwarded": PASSED, "dropped": DROPPED, "dropped early": DROPPED_EARLY, "waiting": WAITING}
_WORDS = {code: word for word, code in _OUTCOMES.items()}
_UNKNOWN = -1


def whole_run(windows: list[Window]) -> Window:
    """All the windows as one. Only the last says what still waits."""
    last = windows[-1]
    visits = Visits.concatenated([*(window.visits[~window.visits.waiting] for window in windows[:-1]), last.visits])
    return Window(
        last.now, Entries.concatenated([window.entries for window in windows]), visits, last.decisions, last.outages
    )


def trace_rows(layout: Layout, run: Window) -> list[dict[str, Any]]:
    """A row for each packet at each router, each packet that a bucket refused, and each outage, in order of time."""
    blank = dict.fromkeys(column.name for column in COLUMNS)
    rows, entered = [], {}
    for flow, number, size, created, time, outcome in zip(
        *(c.tolist() for c in vars(run.entries).values()), strict=True
    ):
        packet = {"flow": layout.flow_names[flow], "packet": number, "size": size, "created": created}
        if outcome == DROPPED:
            rows.append(blank | packet | {"arrival": time, "outcome": "policed"})
        else:
            entered[flow, number] = blank | packet | {"marked": int(outcome == MARKED)}
    for flow, number, hop, _, _, arrival, end, outcome in zip(
        *(c.tolist() for c in vars(run.visits).values()), strict=True
    ):
        stay = {"arrival": arrival, "departure": end if outcome == PASSED else None, "outcome": _WORDS[outcome]}
        rows.append(entered[flow, number] | {"router": layout.flows[flow].path[hop]} | stay)
    for router, outages in run.outages.items():
        for start, end in outages.tolist():
            times = {"arrival": start, "departure": end if end < math.inf else None}
            rows.append(blank | {"router": layout.router_names[router], "outcome": "down"} | times)
    return sorted(rows, key=lambda row: (row["arrival"], row["packet"] or 0))


def check_rows(layout: Layout, guarantees: Guarantees, rows: Sequence[Row]) -> list[Finding]:
    reader = _Reader(layout)
    for place, row in sorted(enumerate(rows, 1), key=lambda pair: pair[1]["arrival"]):
        try:
            reader.add(row, row.get("row", place))
        except InputError as error:
            reader.problems.append(Problem(str(error), place=f"row {row.get('row', place)}"))
    if reader.problems or not reader.entries:
        raise InputError(*reader.problems[: limits.PROBLEMS_SHOWN] or [Problem("the trace has no packets")])
    window = reader.window()
    names, origin = Names(layout, reader.rows), min(row["arrival"] for row in rows)
    audit = Audit(
        layout, guarantees, [], thorough=True, resolution=_resolution(layout, window.visits), origin=origin, names=names
    )
    audit.check(window)
    if any(router.drops_early for router in layout.routers):
        audit.verdicts.skip(THRESHOLDS, "exact", "a trace doesn't hold the queue lengths that early detection saw")
    return audit.findings()


def _resolution(layout: Layout, visits: Visits) -> float:
    """Allow for times that were rounded to so many decimals, if that is small against the time to send a packet."""
    if not len(visits):
        return 0.0
    times = np.concatenate([visits.arrival, visits.end[visits.outcome == PASSED]])
    shortest = visits.size.min() / max(router.rate for router in layout.routers)
    for digits in range(3, 13):
        scaled = times * 10.0**digits
        if np.all(np.abs(scaled - np.rint(scaled)) <= 4 * np.spacing(np.abs(scaled))):
            return 1.5 * 10.0**-digits if 10.0**-digits <= shortest / 20 else 0.0
    return 0.0


class _Reader:
    """Takes rows in order of arrival."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._flows = {name: number for number, name in enumerate(layout.flow_names)}
        self._routers = {name: number for number, name in enumerate(layout.router_names)}
        self._visits: list[tuple[Any, ...]] = []
        self._down: dict[int, list[tuple[float, float]]] = defaultdict(list)
        self._entered: dict[tuple[int, int], float] = {}
        self._counts: dict[tuple[int, int], int] = defaultdict(int)
        self.entries: list[tuple[float, ...]] = []
        self.rows: dict[tuple[int, int, int | None], int] = {}
        self.problems: list[Problem] = []

    def add(self, row: Row, place: int) -> None:
        word, arrival, departure = str(row.get("outcome") or "").lower(), row["arrival"], row.get("departure")
        if word and word not in (known := (*_OUTCOMES, "policed", "down")):
            raise InputError(f"unknown outcome {word!r}{suggest(word, known)}")
        if word == "down":
            end = math.inf if departure is None else departure
            self._down[_number(row.get("router"), self._routers, "router")].append((arrival, end))
            return
        flow = _number(row.get("flow"), self._flows, "flow")
        path, spec = self._layout.paths[flow], self._layout.flows[flow]
        stages = {name: hop for hop, name in enumerate(spec.path)}
        hop = (
            0
            if word == "policed"
            else _number(row.get("router"), stages, f"router on the path of {self._layout.flow_names[flow]}")
        )
        size, number = self._size(row, flow), self._packet(row, flow, hop)
        if hop == 0:
            fate = DROPPED if word == "policed" else MARKED if row.get("marked") else PASSED
            created = math.nan if row.get("created") is None else row["created"]
            self.entries.append((flow, number, size, created, arrival, fate))
            self.rows[flow, number, None] = place
        if word == "policed":
            return
        outcome = _OUTCOMES.get(word, _UNKNOWN if departure is None else PASSED)
        if outcome == PASSED and departure is None:
            raise InputError("a packet that was forwarded needs a departure")
        joined = arrival + self._layout.routers[path[hop]].latency
        end = departure if outcome == PASSED else math.inf if outcome == WAITING else joined
        entered = self._entered.setdefault((flow, number), arrival)
        self._visits.append((flow, number, hop, size, entered, arrival, end, outcome))
        self.rows[flow, number, path[hop]] = place

    def _size(self, row: Row, flow: int) -> float:
        size, source = row.get("size"), self._layout.flows[flow].source
        if size is None and source and source.mean_size == source.largest_packet:
            return source.largest_packet
        if size is None or not size > 0:
            raise InputError("a packet needs a size above 0, in the column 'size'")
        return size

    def _packet(self, row: Row, flow: int, hop: int) -> int:
        number = row.get("packet")
        if number is None and len(self._layout.paths[flow]) == 1:
            self._counts[flow, hop] += 1
            return self._counts[flow, hop]
        if number is None or not 0 <= number < 10**12:
            raise InputError("a packet needs its number in the flow, 0 to 10^12, in the column 'packet'")
        return number

    def window(self) -> Window:
        # Packets of one instant pass their bucket in the order of their numbers.
        in_order = sorted(self.entries, key=lambda each: (each[4], each[1]))
        entries = Entries.of(b"".join(starmap(entry, in_order)))
        visits = Visits.of(b"".join(starmap(visit, self._visits)))
        routers = np.array([self._layout.paths[each[0]][each[2]] for each in self._visits], dtype=int)
        known = visits.end[(visits.outcome != _UNKNOWN) & ~visits.waiting]
        now = float(max(entries.time.max(), visits.arrival.max(initial=-np.inf), known.max(initial=-np.inf)))
        for router in np.unique(routers[visits.outcome == _UNKNOWN]).tolist():
            self._explain(router, visits, np.flatnonzero(routers == router), now)
        return Window(
            now, entries, visits, Decisions.of(), {router: np.array(each) for router, each in self._down.items()}
        )

    def _explain(self, number: int, visits: Visits, here: np.ndarray, now: float) -> None:
        """A packet with no departure and no outcome was dropped, unless it can still be waiting at the trace's end."""
        router, sent = self._layout.routers[number], here[visits.outcome[here] == PASSED]
        load = Load(visits.arrival[sent] + router.latency, visits.end[sent], visits.size[sent])
        latest = dict(zip(visits.flow[sent].tolist(), visits.arrival[sent].tolist(), strict=True))
        waiting = 0.0
        for at in here[visits.outcome[here] == _UNKNOWN].tolist():
            joined = visits.end[at : at + 1]
            full = load(joined, joined)[0] + waiting + visits.size[at] > (router.buffer or math.inf)
            passed_over = latest.get(visits.flow[at], -math.inf) > visits.arrival[at]
            if joined[0] <= now and (router.drops_early or full or passed_over):
                visits.outcome[at] = DROPPED_EARLY if router.drops_early else DROPPED
            else:
                visits.outcome[at], visits.end[at] = WAITING, math.inf
                waiting += visits.size[at]


def _number(name: str | None, known: Mapping[str, int], what: str) -> int:
    if name is None and len(known) == 1:
        return next(iter(known.values()))
    if name is None:
        raise InputError(f"the row doesn't name its {what}")
    if name not in known:
        raise InputError(f"{name!r} is no {what}{suggest(name, known)}")
    return known[name]
