"""`Simulation`: the one object that a model talks to."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Awaitable, Callable, Generator, Iterable, Mapping
from contextlib import suppress
from heapq import heappush
from math import inf
from types import CoroutineType, GeneratorType
from typing import TYPE_CHECKING, Any, TypeVar, overload

import simpy
from simpy.events import NORMAL, URGENT

from actors.errors import suggest
from actors.kernel.actor import Actor
from actors.kernel.allocator import Allocator
from actors.kernel.audit import resource_laws
from actors.kernel.calendar import INSTANT_END, rank_of
from actors.kernel.claim import Claim
from actors.kernel.combining import Deadline, Group
from actors.kernel.deadlock import find_deadlock
from actors.kernel.driver import Driver, External, Hold
from actors.kernel.finding import Finding
from actors.kernel.generators import Adapter
from actors.kernel.process import ActorProcess, BackgroundProcess, as_coroutine
from actors.kernel.queues import Queue
from actors.kernel.records import Records
from actors.kernel.resource import Discipline, Interruption, Resource
from actors.kernel.timer import Ticker, Timer, checked_delay, plain
from actors.kernel.waiting import ASLEEP, CLOCK, PARKED, native_coroutine

if TYPE_CHECKING:
    from actors.sampling.streams import Streams

T = TypeVar("T")
Until = float | simpy.Event | Awaitable[Any] | None

_blank = object.__new__


class Simulation(Records):
    """A `simpy.Environment` that also runs `async def` actors.

    Entries of one instant run in the order in which they were scheduled; as in SimPy, the start of a process and an
    interruption go first. Draws are fixed by `seed` and `replication`, or come from the `streams` given. With `trace`,
    the simulation keeps `trace` and `series`.
    """

    def __init__(
        self,
        initial_time: float = 0,
        *,
        seed: int | None = None,
        replication: int = 0,
        streams: Streams | None = None,
        trace: bool = False,
    ) -> None:
        super().__init__(initial_time, trace)
        self._seed = seed if streams is None else streams.seed
        self.replication = replication if streams is None else streams.replication
        self._streams = streams
        self._claims = 0
        self._allocator = Allocator(self)
        self._driver = Driver(self)
        self._logger: Any = None

    # Random numbers

    @property
    def seed(self) -> int:
        """The seed that was given, or one drawn when it is first needed."""
        if self._seed is None:
            from actors.sampling.streams import draw_seed

            self._seed = draw_seed()
        return self._seed

    @property
    def streams(self) -> Streams:
        """The random streams of this replication."""
        if self._streams is None:
            from actors.sampling.streams import Streams

            self._streams = Streams(self.seed, self.replication)
        return self._streams

    def sampler(self, name: str, distribution: Any) -> Callable[[], float]:
        """A function that draws from `distribution` (ours, SciPy's, a number, or notation) on the stream `name`."""
        from actors.sampling.notation import as_distribution

        return self.streams.sampler(name, as_distribution(distribution))

    # Actors

    @overload
    def spawn(self, work: Actor, name: str | None = None, *, background: bool = False) -> ActorProcess[Any]: ...
    @overload
    def spawn(self, work: Awaitable[T], name: str | None = None, *, background: bool = False) -> ActorProcess[T]: ...
    def spawn(self, work: Any, name: str | None = None, background: bool = False) -> ActorProcess[Any]:
        """Start a coroutine or an `Actor` at this instant, once the caller gives up control.

        A `background` actor doesn't keep a run without `until` going.
        """
        if type(work) is not CoroutineType:
            if not isinstance(work, Actor):
                return self.spawn(as_coroutine(work), name, background=background)
            work._bind(self, name)
            work.process = self.spawn(as_coroutine(work.run()), work.name, background=background)
            return work.process
        if background:
            process: ActorProcess[Any] = BackgroundProcess(self, work, name)
        else:
            # ActorProcess.__init__, written out: a model may spawn an actor for every customer.
            process = _blank(ActorProcess)
            process.env = self
            process.callbacks = []
            process._coroutine = work
            process._name = name
            process._wait = None
            process._stalls = 0
            self._spawned = process._number = self._spawned + 1
            self._alive[process] = None
        process._entry = entry = (self._now, URGENT, next(self._eid), process)
        heappush(self._queue, entry)
        return process

    def process(self, generator: Generator[Any, Any, Any] | Awaitable[Any]) -> simpy.Process:
        """Start a SimPy generator, which may also yield the kernel's awaitables. A coroutine is spawned."""
        if type(generator) is not GeneratorType and isinstance(generator, Awaitable | AsyncGenerator):
            return self.spawn(generator)  # type: ignore[arg-type]
        if hasattr(generator, "throw"):
            generator = Adapter(self, generator)  # type: ignore[assignment]
        return simpy.Process(self, generator)  # type: ignore[arg-type]

    @native_coroutine
    def sleep(self, delay: float, result: Any = None) -> Generator[object, None, Any]:
        """Let `delay` pass, and return `result`. It stands still while a resource that the actor holds is lost."""
        process: Any = self._active_proc
        if (type(delay) is not float and type(delay) is not int) or not delay >= 0.0:
            delay = checked_delay(delay)
        if process is None:
            self._actor("sim.sleep()")
        process._delay = delay
        yield ASLEEP
        return result

    @native_coroutine
    def sleep_until(self, time: float, result: Any = None) -> Generator[object, None, Any]:
        """Wait until the clock shows exactly `time`, whatever happens to the actor's resources."""
        process: Any = self._active_proc
        if process is None or not time >= self._now:
            self._actor("sim.sleep_until()")
            self._not_past(time)
        process._wait = CLOCK
        process._entry = entry = (plain(time), NORMAL, next(self._eid), process)
        heappush(self._queue, entry)
        yield PARKED
        return result

    @native_coroutine
    def settle(self) -> Generator[object, None, None]:
        """Wait until everything else at this instant has settled. Only the grants of deferred resources come later."""
        process = self._actor("sim.settle()")
        process._wait = CLOCK
        process._wake(INSTANT_END)
        yield PARKED

    def within(self, delay: float | None) -> Deadline:
        """For `async with`: abandon the block and raise `TimeoutError` unless it ends before `delay` has passed."""
        return Deadline(self, delay)

    async def race(self, *works: Awaitable[Any]) -> Any:
        """The result of whichever ends first. The others are withdrawn, and spawned actors among them cancelled."""
        if not works:
            raise ValueError("a race needs something to wait for")
        return await Group(self, works, first=True).outcome("sim.race()")

    async def gather(self, *works: Awaitable[Any]) -> list[Any]:
        """The results of all, in the order given. If one raises, the waits for the others are withdrawn."""
        return await Group(self, works, first=False).outcome("sim.gather()") if works else []

    async def external(self, work: Awaitable[T]) -> T:
        """Await real asyncio work. The model's clock is held meanwhile, so the run stays repeatable."""
        return await External(self._driver, self._actor("sim.external()"), work).result()

    # Callbacks

    def call_later(
        self, delay: float, callback: Callable[..., object], *args: Any, priority: float = 0, background: bool = False
    ) -> Timer:
        """Call `callback(*args)` after `delay`. Within an instant, lower priorities run first; actors have 0."""
        time = self._now + checked_delay(delay)
        return Timer(self, time, rank_of(priority) if priority else NORMAL, callback, args, background)

    def call_at(
        self, time: float, callback: Callable[..., object], *args: Any, priority: float = 0, background: bool = False
    ) -> Timer:
        """Call `callback(*args)` when the clock shows exactly `time`."""
        return Timer(self, self._not_past(time), rank_of(priority) if priority else NORMAL, callback, args, background)

    def every(
        self,
        step: float,
        callback: Callable[..., object],
        *args: Any,
        first: float | None = None,
        priority: float = 0,
        background: bool = False,
    ) -> Timer:
        """Call `callback(*args)` every `step`, without drift. The first call comes after `first`, or after one step."""
        if not 0 < step < inf:
            raise ValueError(f"a step must be a positive, finite number, not {step!r}")
        step = plain(step)
        origin, ticks = (self._now, 1) if first is None else (self._now + checked_delay(first), 0)
        ticker = Ticker(self, origin + ticks * step, rank_of(priority), callback, args, background)
        ticker._repeat(origin, step, ticks)
        return ticker

    def at_instant_end(self, callback: Callable[..., object], *args: Any) -> Timer:
        """Call `callback(*args)` when everything else at this instant has settled, before the clock moves."""
        return Timer(self, self._now, INSTANT_END, callback, args)

    # Resources and queues

    def resource(
        self,
        name: str,
        capacity: float = 1,
        *,
        discipline: Discipline | None = None,
        preemptive: bool = False,
        interrupted: Interruption = "resume",
        deferred: bool = False,
        max_capacity: float | None = None,
    ) -> Resource:
        """A new resource, also found in `resources`. The discipline is "fcfs", or "priority" if it is preemptive.

        A `deferred` resource grants only at the end of an instant, when all its requests and releases are in. A claim
        above the largest capacity so far is refused, unless `max_capacity` says that the resource will grow.
        """
        self._reserve(name)
        self.resources[name] = resource = Resource(
            self,
            name,
            capacity,
            discipline=discipline or ("priority" if preemptive else "fcfs"),
            preemptive=preemptive,
            interrupted=interrupted,
            deferred=deferred,
            max_capacity=max_capacity,
        )
        return resource

    def acquire(self, needs: Mapping[Resource, float] | Mapping[str, float], *, priority: float = 0) -> Claim:
        """A claim on amounts of several resources, given as objects or by name. It gets all at once, or none."""
        if not hasattr(needs, "items"):
            raise TypeError("sim.acquire takes resources with their amounts, as in {crew: 2, crane: 1}")
        amounts: dict[Resource, float] = {}
        for key, amount in needs.items():
            resource = key if isinstance(key, Resource) else self.resources.get(key)
            if resource is None or resource._sim is not self:
                raise ValueError(f"this simulation has no resource {key!r}{suggest(key, self.resources)}")
            if resource in amounts:
                raise ValueError(f"resource {resource.name!r} is named twice")
            resource._admit(amount, priority)
            if amount:
                amounts[resource] = amount
        if len(amounts) > 1:
            for resource in amounts:
                resource._plain = resource._ledger.lindley = False
                resource._ledger.close_lane(for_good=True)
        return Claim(self, tuple(amounts.items()), priority)

    def grant(self) -> None:
        """Make now the grants that deferred resources would make at the end of this instant."""
        self._allocator.settle()

    def queue(self, name: str, capacity: int | None = None) -> Queue[Any]:
        """A new queue of items, also found in `queues`."""
        self._reserve(name)
        self.queues[name] = queue = Queue[Any](self, name, capacity)
        return queue

    # Running

    def run(self, until: Until = None) -> Any:
        """Run up to the time `until`, leaving what is due then; or until no work is left.

        `until` may also be an event, an actor, or a coroutine to spawn. The run then ends with it, and gives its value.
        """
        return self._driver.run(self._goal(until))

    async def run_async(self, until: Until = None, *, pace: float | None = None) -> Any:
        """`run` that shares the event loop, and can be cancelled and called again to go on.

        With `pace`, each unit of model time takes at least that many seconds.
        """
        return await self._driver.run_async(self._goal(until), pace)

    def on_pause(self, callback: Callable[[], object]) -> None:
        """Call `callback()` whenever `run` or `run_async` is about to return."""
        self._driver.pause_callbacks.append(callback)

    def step(self) -> None:
        """Carry out the next entry. Raises SimPy's `EmptySchedule` if there is none."""
        try:
            super().step()
        except Hold:
            self._driver.step()

    def close(self) -> None:
        """Unwind the actors that are left, now rather than at some garbage collection. Read the figures first."""
        while self._alive:
            process, _ = self._alive.popitem()
            # An actor that awaits in a `finally` block can't finish it any more.
            with suppress(RuntimeError):
                process._coroutine.close()
        self._queue.clear()
        self._stale = 0
        self._driver.close_loop()

    def audit(self) -> list[Finding]:
        """What the run so far shows about the laws of resources, and about those added by `verify`."""
        findings = list(resource_laws(self.resources.values()))
        report = find_deadlock(self, final=False)
        if report or self.resources:
            findings.append(Finding("no deadlock", "invariant", not report, report or "nobody waits in a circle"))
        for law in self._laws:
            found: Finding | Iterable[Finding] = law() if callable(law) else law
            findings.extend([found] if isinstance(found, Finding) else found)
        return findings

    @property
    def log(self) -> Any:
        """A structlog logger with the model time, the running actor and the replication bound."""
        if self._logger is None:
            from actors.kernel.logs import Log, new_logger

            self._logger = Log(self, new_logger())
        return self._logger

    def _goal(self, until: Until) -> float | simpy.Event | None:
        if isinstance(until, Actor) and hasattr(until, "process"):
            return until.process
        return (
            self.spawn(until) if isinstance(until, Awaitable) and not isinstance(until, simpy.Event) else plain(until)
        )

    def _not_past(self, time: float) -> float:
        if not time >= self._now:
            raise ValueError(f"a time must be now ({self._now!r}) or later, not {time!r}")
        return plain(time)

    def _steps_watched(self) -> bool:
        """Whether someone has replaced `step`, as SimPy's recipes for tracing do."""
        return getattr(self.step, "__func__", None) is not Simulation.step

    def _has_work(self) -> bool:
        if self._has_foreground():
            return True
        # Repairs and shifts are background activity, but someone in the foreground may be waiting for one.
        hoping = any(resource._awaits_background() for resource in self.resources.values())
        return hoping and find_deadlock(self, final=False) is None

    def _whereabouts(self) -> str:
        return f"{super()._whereabouts()} (seed {self.seed}, replication {self.replication})"
