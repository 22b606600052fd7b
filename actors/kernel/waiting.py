"""How an actor gives up control, and what the kernel needs to know of the thing that it waits for."""

from __future__ import annotations

from collections.abc import Awaitable, Container
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from actors.kernel.process import ActorProcess

PARKED = object()


class _Park(tuple[object]):
    # A tuple's iterator yields once, as a generator would, at a fraction of the cost.
    __slots__ = ()
    __await__ = tuple.__iter__


# An actor awaits this once it has arranged to be woken.
PARK = cast(Awaitable[None], _Park((PARKED,)))


class Wait:
    """Something that an actor is parked on. It stays the actor's wait until the actor runs again."""

    __slots__ = ()

    # Whether an actor that is left here when the calendar runs out is blocked rather than idle.
    _blocking = False

    def _withdraw(self, process: ActorProcess) -> None:
        """The actor gives up. Forget it, and pass on whatever it was given but has not yet seen."""
        raise NotImplementedError

    def _describe(self) -> str:
        """What the actor waits for, to follow "waits for" in a report."""
        raise NotImplementedError

    def _hopeless(self, stuck: Container[object]) -> bool:
        """Whether the wait can never end if the processes in `stuck` never move."""
        return False


def outside_actor(call: str) -> RuntimeError:
    return RuntimeError(f"{call} can be awaited only in an actor of its own simulation; start one with sim.spawn(...)")
