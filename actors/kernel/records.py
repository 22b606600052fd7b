"""What a simulation writes down: monitors, metrics, expectations, laws and the trace."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from math import inf
from typing import TYPE_CHECKING, Any, Protocol, cast

from actors.kernel.calendar import Calendar
from actors.kernel.finding import Finding
from actors.kernel.monitors import Level, Tally

if TYPE_CHECKING:
    from actors.kernel.queues import Queue
    from actors.kernel.resource import Resource
    from actors.kernel.simulation import Simulation

Law = Finding | Callable[[], Finding | Iterable[Finding]]


class Monitor(Protocol):
    """A source of metrics that `add_monitor` accepts."""

    def metrics(self) -> Mapping[str, float]: ...

    def reset(self) -> None: ...


class Records(Calendar):
    """The half of `Simulation` that observes."""

    def __init__(self, initial_time: float, trace: bool) -> None:
        super().__init__(initial_time)
        self.resources: dict[str, Resource] = {}
        self.queues: dict[str, Queue[Any]] = {}
        self.expectations: dict[str, tuple[float, float]] = {}
        self.trace: list[dict[str, Any]] | None = [] if trace else None
        self.series: dict[str, list[tuple[float, float]]] = {}
        self._monitors: dict[str, Tally | Level] = {}
        self._recorded: dict[str, float] = {}
        self._added: list[Monitor] = []
        self._laws: list[Law] = []

    def tally(self, name: str) -> Tally:
        """The tally of this name, made on first use. Its mean is a metric. `NAME.wait` is a resource's or a queue's."""
        monitor = self._monitors.get(name) or self._built_in(name)
        if monitor is None:
            monitor = self._monitors[name] = Tally(name)
        if not isinstance(monitor, Tally):
            raise ValueError(f"{name!r} is a level; give the tally another name")
        return monitor

    def level(self, name: str, initial: float = 0) -> Level:
        """The level of this name, made on first use. Its time average is a metric.

        `NAME.queue` follows the length of a resource's or a queue's line, and `NAME.in_use` a resource's units in use.
        """
        monitor = self._monitors.get(name) or self._built_in(name)
        if monitor is None:
            monitor = self._monitors[name] = Level(cast("Simulation", self), name, initial)
        if not isinstance(monitor, Level):
            raise ValueError(f"{name!r} is a tally; give the level another name")
        return monitor

    def add_monitor(self, monitor: Monitor) -> None:
        """Include an object's `metrics()` in the simulation's, and call its `reset()` at the end of the warm-up.

        If it has a method `totals()`, those are included too.
        """
        self._added.append(monitor)

    def record(self, name: str, value: float) -> None:
        """Set a metric's value for this replication. A later call replaces it."""
        self._recorded[name] = float(value)

    def metrics(self) -> dict[str, float]:
        """The figures of all monitors, resources and queues since the last reset, and the recorded ones."""
        parts = [(name, resource._ledger.metrics()) for name, resource in self.resources.items()]
        parts += [(name, queue._metrics()) for name, queue in self.queues.items()]
        figures = {name: float(monitor.mean) for name, monitor in self._monitors.items()}
        built_in = {f"{name}.{key}": float(value) for name, part in parts for key, value in part.items()}
        for added in self._added:
            built_in.update(added.metrics())
        for name in (*figures, *self._recorded):
            if name in built_in or (name in figures and name in self._recorded):
                raise ValueError(f"two metrics are named {name!r}; give one of them another name")
        return figures | self._recorded | built_in

    def totals(self) -> dict[str, tuple[float, float]]:
        """The numerator and denominator of each metric that is an average, since the last reset.

        The differences between two readings give the averages over the time between them.
        """
        totals = {name: monitor._ratio() for name, monitor in self._monitors.items()}
        for name, resource in self.resources.items():
            totals.update((f"{name}.{key}", ratio) for key, ratio in resource._ledger.ratios().items())
        for queue in self.queues.values():
            totals.update((monitor.name, monitor._ratio()) for monitor in (queue.wait, queue.length))
        for added in self._added:
            totals.update(getattr(added, "totals", dict)())
        return totals

    def reset_monitors(self) -> None:
        """End the warm-up: monitors forget the past, and levels keep their values. The laws cover the whole run."""
        for monitor in (*self._monitors.values(), *self._added):
            monitor.reset()
        for resource in self.resources.values():
            resource._ledger.reset()
        for queue in self.queues.values():
            queue.length.reset()
            queue.wait.reset()

    def unfinished(self) -> dict[str, dict[str, int]]:
        """For each resource, the claims `waiting` and `in_service` now; for each queue, the items `waiting`."""
        counts = {
            name: {"waiting": resource.waiting, "in_service": len(resource._ledger.holders)}
            for name, resource in self.resources.items()
        }
        return counts | {name: {"waiting": len(queue), "in_service": 0} for name, queue in self.queues.items()}

    def expect(self, metric: str, value: float, *, tolerance: float = 0.0) -> None:
        """State the mean that theory gives for a metric. `tolerance` is the absolute bias to allow."""
        if value != value:
            raise ValueError(f"the expected value of {metric!r} must be a number, not NaN")
        if not 0 <= tolerance < inf:
            raise ValueError(f"the tolerance for {metric!r} must be finite and zero or more, not {tolerance!r}")
        self.expectations[metric] = (float(value), float(tolerance))

    def verify(self, law: Law) -> None:
        """Add to the audit a `Finding`, or a function that gives one or several when the audit is made."""
        if not (isinstance(law, Finding) or callable(law)):
            raise TypeError(f"verify takes a Finding or a function that returns one, not {law!r}")
        self._laws.append(law)

    def emit(self, event: str, /, **fields: Any) -> None:
        """When tracing, add a row with the time, the running actor, the event and the fields."""
        if self.trace is not None:
            process = self._active_proc
            self.trace.append({"time": self._now, "actor": process and process.name, "event": event, **fields})

    def plot(self, name: str, time: float, value: float) -> None:
        """When tracing, add a point to the series `name`."""
        if self.trace is not None:
            self.series.setdefault(name, []).append((time, value))

    def _built_in(self, name: str) -> Tally | Level | None:
        owner, _, quantity = name.rpartition(".")
        if (resource := self.resources.get(owner)) is not None:
            if quantity in ("queue", "in_use"):
                return resource._ledger.level(quantity)
            return resource.wait if quantity == "wait" else None
        if (queue := self.queues.get(owner)) is not None:
            return queue.length if quantity == "queue" else queue.wait if quantity == "wait" else None
        return None

    def _reserve(self, name: str) -> None:
        if not isinstance(name, str) or not name:
            raise TypeError(f"the name of a resource or a queue must be text, and comes first; got {name!r}")
        if name in self.resources or name in self.queues:
            where = "resources" if name in self.resources else "queues"
            raise ValueError(f"{name!r} already exists; use sim.{where}[{name!r}], or choose another name")
