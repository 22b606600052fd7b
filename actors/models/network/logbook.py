"""What the actors write down, handed to the checks in windows so that memory stays constant."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from struct import Struct
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from actors.models.network.packet import WAITING, Packet

Floats = NDArray[np.float64]
Whole = NDArray[np.int64]
Selection = NDArray[np.bool_] | NDArray[np.intp] | slice

_WHOLE = ("flow", "number", "hop", "outcome", "marked")


@dataclass(frozen=True)
class Columns:
    """Records of packets, as one array for each field. A packet is known by its flow and its number there."""

    flow: Whole
    number: Whole

    @classmethod
    def packer(cls) -> Callable[..., bytes]:
        """Turns the fields of one record into bytes: the cheapest thing for an actor to note and NumPy to read."""
        return Struct("".join("q" if field.name in _WHOLE else "d" for field in fields(cls))).pack

    @classmethod
    def of(cls, records: bytes | bytearray = b"") -> Self:
        """From packed records, laid end to end."""
        names = [field.name for field in fields(cls)]
        columns: Any = np.frombuffer(records).reshape(-1, len(names)).T.copy()
        return cls(
            *(each.view(np.int64) if name in _WHOLE else each for name, each in zip(names, columns, strict=True))
        )

    @classmethod
    def concatenated(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def __len__(self) -> int:
        return len(self.flow)

    def __getitem__(self, chosen: Selection) -> Self:
        if not isinstance(chosen, slice) and chosen.dtype == bool and chosen.all():
            return self
        return type(self)(*(column[chosen] for column in vars(self).values()))

    def grouped(self, keys: Whole) -> Iterator[tuple[int, Self]]:
        """The records of each key, in their order."""
        if len(keys) and keys.min() == keys.max():
            yield int(keys[0]), self
        elif len(keys):
            order = np.argsort(keys.astype(np.uint16) if keys.max() < 2**16 else keys, kind="stable")
            for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
                yield int(keys[part[0]]), self[part]


@dataclass(frozen=True)
class Entries(Columns):
    """Packets that a source offered at `created`, and that left its bucket, one way or another, at `time`."""

    size: Floats
    created: Floats
    time: Floats
    outcome: Whole


@dataclass(frozen=True)
class Visits(Columns):
    """Packets at the router `hop` of their path, from `arrival` to `end`. They `entered` the network earlier."""

    hop: Whole
    size: Floats
    entered: Floats
    arrival: Floats
    end: Floats
    outcome: Whole

    @property
    def waiting(self) -> NDArray[np.bool_]:
        return self.outcome == WAITING


@dataclass(frozen=True)
class Decisions(Columns):
    """What early detection saw: the bytes `queued`, and how long the queue had been `idle`; and what it did."""

    hop: Whole
    marked: Whole
    size: Floats
    queued: Floats
    idle: Floats
    outcome: Whole


@dataclass(frozen=True)
class Sends(Columns):
    """The packets that joined a queue, in the order in which they left; those that still wait end at infinity."""

    queue: Whole
    size: Floats
    joined: Floats
    end: Floats
    real_joined: Floats
    real_end: Floats


@dataclass(frozen=True)
class Window:
    """All that ended since the last window, and the visits that go on at `now`, whose end is infinite.

    `outages` has the (start, end) of those outages of each router that may bear on these visits.
    """

    now: float
    entries: Entries
    visits: Visits
    decisions: Decisions
    outages: dict[int, Floats]


entry, visit, decision = Entries.packer(), Visits.packer(), Decisions.packer()


class Logbook:
    """The records since the last window."""

    def __init__(self) -> None:
        self.entries, self.visits, self.decisions = bytearray(), bytearray(), bytearray()

    def __len__(self) -> int:
        return len(self.entries) // 48 + len(self.visits) // 64

    def note(self, packet: Packet, end: float, outcome: int) -> None:
        """Record a packet's visit to its present router."""
        self.visits += visit(
            packet.flow, packet.number, packet.hop, packet.size, packet.entered, packet.arrival, end, outcome
        )

    def window(self, now: float, outages: dict[int, Floats]) -> Window:
        window = Window(now, Entries.of(self.entries), Visits.of(self.visits), Decisions.of(self.decisions), outages)
        for records in (self.entries, self.visits, self.decisions):
            records.clear()
        return window
