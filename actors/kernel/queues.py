"""Items between actors, first in, first out.

An item stays in its queue until the actor that gets it runs. So a `get` that times out or is cancelled takes nothing,
even if its item had already come at that instant, and a `put` that is abandoned adds nothing.
"""

from __future__ import annotations

from collections import OrderedDict, deque
from collections.abc import Callable, Iterator
from math import inf
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from actors.kernel.monitors import Level, Tally
from actors.kernel.waiting import PARK, Wait

if TYPE_CHECKING:
    from actors.kernel.calendar import Calendar
    from actors.kernel.process import ActorProcess
    from actors.kernel.simulation import Simulation

T = TypeVar("T")


class Turnstile(Wait):
    """Lets actors through in order of arrival, one for each unit of `supply()`."""

    __slots__ = ("_supply", "_what", "promised", "waiting")

    def __init__(self, supply: Callable[[], float], what: str) -> None:
        self._supply = supply
        self._what = what
        self.waiting: OrderedDict[ActorProcess[Any], None] = OrderedDict()
        # Actors that were woken and have yet to take their unit; each lowers this when it runs.
        self.promised = 0

    def join(self, process: ActorProcess[Any]) -> None:
        self.waiting[process] = None
        process._wait = self
        if self.promised:
            self.offer()

    def offer(self) -> None:
        while self.waiting and self._supply() > self.promised:
            self.promised += 1
            self.waiting.popitem(last=False)[0]._wake()

    def _withdraw(self, process: ActorProcess[Any]) -> None:
        if process in self.waiting:
            del self.waiting[process]
        else:
            self.promised -= 1
            self.offer()

    def _describe(self) -> str:
        return self._what


class Mailbox(Generic[T]):
    """An actor's messages: unbounded, and without monitors."""

    __slots__ = ("_items", "_readers", "_sim")

    def __init__(self, sim: Calendar | None = None) -> None:
        self._sim = sim
        self._items: deque[T] = deque()
        self._readers = Turnstile(self._items.__len__, "mail")

    def send(self, message: T) -> None:
        """Deliver a message now. The sender goes on without waiting."""
        self._items.append(message)
        if self._readers.waiting:
            self._readers.offer()

    async def receive(self) -> T:
        """The oldest message, once there is one."""
        readers = self._readers
        if readers.promised or not self._items:
            if self._sim is None:
                raise RuntimeError("an actor can receive only after sim.spawn(actor)")
            readers.join(self._sim._actor("receive()"))
            await PARK
            readers.promised -= 1
        return self._items.popleft()

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)


class Queue(Generic[T]):
    """Items between actors, with an optional capacity. Getters and putters are each served in order of arrival.

    `length` is the level of the number of items, and `wait` the tally of the time that each spent here.
    """

    def __init__(self, sim: Simulation, name: str, capacity: float | None = None) -> None:
        self.name = name
        self.capacity = inf if capacity is None else capacity
        if not (self.capacity == inf or (self.capacity >= 1 and self.capacity % 1 == 0)):
            raise ValueError(f"the capacity of queue {name!r} must be a whole number from 1 up, not {capacity!r}")
        self._sim = sim
        self._items: deque[tuple[float, T]] = deque()
        self._getters = Turnstile(self._items.__len__, f"an item of queue {name!r}")
        self._putters = Turnstile(self._room, f"room in queue {name!r}")
        self.length = Level(sim, f"{name}.queue")
        self.wait = Tally(f"{name}.wait")

    async def put(self, item: T) -> None:
        """Add an item, once there is room."""
        putters = self._putters
        if putters.promised or len(self._items) >= self.capacity:
            putters.join(self._sim._actor("put()"))
            await PARK
            putters.promised -= 1
        self._add(item)

    async def get(self) -> T:
        """Take the oldest item, once there is one."""
        getters = self._getters
        if getters.promised or not self._items:
            getters.join(self._sim._actor("get()"))
            await PARK
            getters.promised -= 1
        return self._take(0)

    def try_put(self, item: T) -> bool:
        """Add an item if there is room now, and say whether there was. Callbacks can use it."""
        if self._room() <= self._putters.promised:
            return False
        self._add(item)
        return True

    def try_get(self, default: Any = None) -> Any:
        """Take the oldest item that is not on its way to a waiting getter, or else return `default`."""
        promised = self._getters.promised
        return self._take(promised) if len(self._items) > promised else default

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return (item for _, item in self._items)

    def __repr__(self) -> str:
        return f"<Queue {self.name!r}: {len(self)} items>"

    def _room(self) -> float:
        return self.capacity - len(self._items)

    def _add(self, item: T) -> None:
        self._items.append((self._sim._now, item))
        self.length.set(len(self._items))
        if self._getters.waiting:
            self._getters.offer()

    def _take(self, index: int) -> T:
        since, item = self._items[index]
        del self._items[index]
        self.wait.add(self._sim._now - since)
        self.length.set(len(self._items))
        if self._putters.waiting:
            self._putters.offer()
        return item

    def _metrics(self) -> dict[str, float]:
        return {"wait": self.wait.mean, "queue": self.length.mean, "unfinished": len(self)}
