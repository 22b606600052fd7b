"""Actors written as classes, which talk through mailboxes."""

from __future__ import annotations

from collections.abc import Container, Coroutine, Generator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from actors.kernel.queues import Mailbox
from actors.kernel.waiting import PARK, Wait

if TYPE_CHECKING:
    from actors.kernel.process import ActorProcess
    from actors.kernel.simulation import Simulation


class Actor:
    """Base class of an actor with a name and a mailbox. Override `run`, and start it with `sim.spawn(actor)`.

    `spawn` sets `sim` and `process`, the actor's SimPy process. A subclass need not call `__init__`, so it can be a
    dataclass; without a name it takes its class's.
    """

    name: str
    sim: Simulation
    process: ActorProcess[Any]

    def __init__(self, name: str | None = None) -> None:
        if name is not None and not isinstance(name, str):
            raise TypeError(f"an actor's name must be text, not {name!r}; sim.spawn(actor) gives it its simulation")
        self.name = type(self).__name__ if name is None else name

    @cached_property
    def inbox(self) -> Mailbox[Any]:
        """The messages that have come and are not yet received."""
        return Mailbox(getattr(self, "sim", None))

    async def run(self) -> Any:
        """The actor's life. What it returns is the result of its process."""
        raise NotImplementedError(f"{type(self).__name__} must define `async def run(self)`")

    def send(self, message: Any) -> None:
        """Put a message in this actor's mailbox, now. The sender goes on without waiting."""
        self.inbox.send(message)

    def receive(self) -> Coroutine[Any, Any, Any]:
        """Await this for the oldest message in the mailbox."""
        return self.inbox.receive()

    async def ask(self, message: Any = None) -> Any:
        """Send this actor a `Question` that carries `message`, and wait for the value that it replies with."""
        if not hasattr(self, "process"):
            raise RuntimeError(f"{type(self).__name__} can be asked only after sim.spawn(actor)")
        asker = self.sim._actor("ask()")
        asker._wait = question = Question(message, asker, self)
        self.send(question)
        await PARK
        return question._answer

    def __await__(self) -> Generator[Any, None, Any]:
        if not hasattr(self, "process"):
            raise RuntimeError(f"{type(self).__name__} can be awaited only after sim.spawn(actor)")
        return self.process.__await__()

    def _bind(self, sim: Simulation, name: str | None) -> None:
        if hasattr(self, "process"):
            raise RuntimeError(f"actor {self.name!r} has already been spawned")
        self.sim = sim
        if "inbox" in vars(self):
            self.inbox._sim = sim
        if name is not None or not hasattr(self, "name"):
            self.name = type(self).__name__ if name is None else name


class Question(Wait):
    """What an actor receives when it is asked: the `message`, and a way to `reply`."""

    _blocking = True

    def __init__(self, message: Any, asker: ActorProcess[Any], asked: Actor) -> None:
        self.message = message
        self.abandoned = False
        self._asker = asker
        self._asked = asked
        self._answered = False
        self._answer: Any = None

    def reply(self, value: Any = None) -> None:
        """Answer, once. If the asker has given up (see `abandoned`), the answer goes nowhere."""
        if self._answered:
            raise RuntimeError(f"the question {self.message!r} has already been answered")
        self._answered, self._answer = True, value
        if not self.abandoned:
            self._asker._wake()

    def _withdraw(self, process: ActorProcess[Any]) -> None:
        self.abandoned = True

    def _describe(self) -> str:
        return f"a reply from {self._asked.name!r}"

    def _hopeless(self, stuck: Container[object]) -> bool:
        return self._asked.process in stuck or not self._asked.process.is_alive

    def __repr__(self) -> str:
        return f"Question({self.message!r})"
