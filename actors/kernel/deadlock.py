"""Finding actors that wait for each other."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from actors.kernel.process import ActorProcess

_SHOWN = 10


def find_deadlock(alive: Collection[ActorProcess[Any]], *, final: bool) -> str | None:
    """Describe the actors that can never go on, if there are any.

    Start from all who wait, and drop those whom the rest can't hold up for ever; what remains holds itself up. When
    the run is `final`, no mail or item will ever come, so whoever waits for an idle actor is stuck too.
    """
    parked = [each for each in alive if each._wait is not None and each._entry is None and not each._deadlines]
    stuck = _core(parked, set())
    if not stuck and final:
        blocked = [each for each in parked if each._wait is not None and each._wait._blocking]
        stuck = _core(blocked, {each for each in parked if each._wait is not None and not each._wait._blocking})
    # A race or a gather is described once, by its parent.
    members = set(stuck)
    lines = [f"{each.name!r} waits for {each._wait._describe()}" for each in _first(stuck, members) if each._wait]
    if not lines:
        return None
    return "; ".join(lines) + (f"; {len(stuck)} actors are stuck in all" if len(stuck) > _SHOWN else "")


def _first(stuck: list[ActorProcess[Any]], members: set[ActorProcess[Any]]) -> list[ActorProcess[Any]]:
    return [each for each in stuck if each._parent not in members][:_SHOWN]


def _core(suspects: list[ActorProcess[Any]], idle: set[ActorProcess[Any]]) -> list[ActorProcess[Any]]:
    stuck = idle.union(suspects)
    size = -1
    while size != len(stuck):
        size = len(stuck)
        # Both ways, so that a long chain of waits comes undone in one round whichever way it points.
        for each in (*suspects, *reversed(suspects)):
            if each in stuck and not (each._wait is not None and each._wait._hopeless(stuck)):
                stuck.remove(each)
        suspects = [each for each in suspects if each in stuck]
    return suspects
