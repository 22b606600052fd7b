"""How an actor gives up control, and what the kernel needs to know of the thing that it waits for."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Container, Coroutine, Generator
from inspect import CO_COROUTINE, CO_GENERATOR
from types import FunctionType
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

if TYPE_CHECKING:
    from actors.kernel.process import ActorProcess

P = ParamSpec("P")
T = TypeVar("T")

# What an actor yields once it has arranged to be woken, and to be woken after its `_delay`.
PARKED = object()
ASLEEP = object()


def _yielding(*signals: object) -> Awaitable[None]:
    # A tuple's iterator yields as a generator would, at a fraction of the cost.
    return type("Yielding", (), {"__slots__": (), "__await__": signals.__iter__})()


# Awaiting PARK gives up control; awaiting DONE keeps it.
PARK, DONE = _yielding(PARKED), _yielding()


def native_coroutine(function: Callable[P, Generator[Any, None, T]]) -> Callable[P, Coroutine[Any, Any, T]]:
    """Like `types.coroutine`, but Python takes the result for an `async def`, and so warns of a forgotten `await`.

    Such a function yields its signal itself, which saves a quarter of the cost of a sleep.
    """
    code = function.__code__
    code = code.replace(co_flags=code.co_flags & ~CO_GENERATOR | CO_COROUTINE)
    made: Any = FunctionType(code, function.__globals__, None, function.__defaults__)
    return made


class Wait:
    """Something that an actor is parked on. It stays the actor's wait until the actor runs again."""

    __slots__ = ()

    # Whether an actor that is left here when the calendar runs out is blocked rather than idle.
    _blocking = False

    def _withdraw(self, process: ActorProcess[Any]) -> None:
        """The actor gives up. Forget it, and pass on whatever it was given but has not yet seen."""
        raise NotImplementedError

    def _describe(self) -> str:
        """What the actor waits for, to follow "waits for" in a report."""
        raise NotImplementedError

    def _hopeless(self, stuck: Container[object]) -> bool:
        """Whether the wait can never end if the processes in `stuck` never move."""
        return False


class _Clock(Wait):
    __slots__ = ()

    def _withdraw(self, process: ActorProcess[Any]) -> None:
        """The actor's own entry on the calendar is all there is to withdraw."""

    def _describe(self) -> str:
        return "the clock"


# The wait for a time of the clock, which unlike a sleep never stands still.
CLOCK = _Clock()


def outside_actor(call: str) -> RuntimeError:
    return RuntimeError(f"{call} can be awaited only in an actor of its own simulation; start one with sim.spawn(...)")
