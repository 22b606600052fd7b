"""Actors awaiting SimPy's events. Importing this module gives `simpy.Event` an `__await__` and changes nothing else."""

from __future__ import annotations

from collections.abc import Container, Generator
from heapq import heappush
from typing import TYPE_CHECKING, Any

import simpy
from simpy.resources.base import Get, Put
from simpy.resources.container import ContainerGet
from simpy.resources.resource import Request
from simpy.resources.store import StoreGet

from actors.kernel.waiting import Wait

if TYPE_CHECKING:
    from actors.kernel.process import ActorProcess


def _await_event(event: simpy.Event) -> Generator[simpy.Event, None, Any]:
    if event.callbacks is not None:
        if event.env._active_proc is None:
            raise RuntimeError(f"only an actor of its simulation can await {event}; a task awaits sim.run_async(event)")
        yield event
    if event._ok:
        return event._value
    event._defused = True
    raise event._value


simpy.Event.__await__ = _await_event  # type: ignore[attr-defined]


class EventWait(Wait):
    """An actor's wait for a SimPy event."""

    __slots__ = ("event", "process")

    def __init__(self, event: simpy.Event, process: ActorProcess[Any]) -> None:
        self.event = event
        self.process = process
        event.callbacks.append(self)

    def __call__(self, event: simpy.Event) -> None:
        # An earlier callback of the same event may have cancelled the actor.
        if self.process._wait is self:
            self.process._advance()

    def leave(self) -> None:
        if self.event.callbacks is not None:
            self.event.callbacks.remove(self)

    def _withdraw(self, process: ActorProcess[Any]) -> None:
        self.leave()
        abandon(self.event)

    def _describe(self) -> str:
        if isinstance(self.event, Request):
            users = ", ".join(repr(each.proc.name) for each in self.event.resource.users[:4] if each.proc)
            return f"a SimPy resource (held by {users})"
        return f"actor {self.event.name!r}" if isinstance(self.event, simpy.Process) else repr(self.event)

    def _hopeless(self, stuck: Container[object]) -> bool:
        if isinstance(self.event, Request) and not self.event.triggered:
            return all(each.proc in stuck for each in self.event.resource.users)
        return self.event in stuck


def abandon(event: simpy.Event) -> None:
    """Undo what a SimPy event would take if its last waiter has left: an item, a slot, or the clock's time.

    An event of another kind can do the same for itself in a method `on_abandon`.
    """
    if event.callbacks is None or any(isinstance(each, EventWait) for each in event.callbacks):
        return
    if hasattr(event, "on_abandon"):
        event.on_abandon()
    elif isinstance(event, simpy.Timeout):
        event._abandoned = True  # type: ignore[attr-defined]
    elif isinstance(event, Get | Put) and not hasattr(event, "_abandoned"):
        event._abandoned = True  # type: ignore[union-attr]
        resource: Any = event.resource
        if event.triggered:
            _give_back(event, resource)
        elif event in (resource.get_queue if isinstance(event, Get) else resource.put_queue):
            event.cancel()
            # A `with` block round the request cancels it again, which SimPy doesn't allow.
            event.cancel = lambda: None  # type: ignore[method-assign]
        resource._trigger_get(None)
        resource._trigger_put(None)


def _give_back(event: simpy.Event, resource: Any) -> None:
    if isinstance(event, Request):
        resource.release(event)
    elif isinstance(event, ContainerGet):
        resource._level += event.amount
    elif isinstance(event, StoreGet):
        if isinstance(resource, simpy.PriorityStore):
            heappush(resource.items, event._value)
        else:
            resource.items.insert(0, event._value)
