"""Finding actors that wait for each other."""

from __future__ import annotations

from typing import TYPE_CHECKING

import simpy

from actors.kernel.process import ActorProcess

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation
    from actors.kernel.waiting import Wait

    Waits = dict[simpy.Process, Wait]

_SHOWN = 10


def find_deadlock(sim: Simulation, *, final: bool) -> str | None:
    """Describe the actors that can never go on, if there are any.

    Start from all who wait, and drop those whom the rest can't hold up for ever; what remains holds itself up. When
    the run is `final`, no mail or item will ever come, so whoever waits for an idle actor is stuck too.
    """
    waits = _waits(sim)
    stuck = _core(waits, set())
    if not stuck and final:
        blocked = {process: wait for process, wait in waits.items() if wait._blocking}
        stuck = _core(blocked, waits.keys() - blocked.keys())
    # A race or a gather is described once, by its parent.
    heads = [process for process in stuck if getattr(process, "_parent", None) not in stuck]
    lines = [f"{process.name!r} waits for {stuck[process]._describe()}" for process in heads[:_SHOWN]]
    if len(heads) > _SHOWN:
        lines.append(f"{len(heads)} actors are stuck in all")
    return "; ".join(lines) or None


def _waits(sim: Simulation) -> Waits:
    """What each process waits for, leaving out those that the calendar will wake."""
    waits: Waits = {}
    for actor in sim._alive:
        if actor._wait is not None and actor._entry is None and not actor._deadlines:
            waits[actor] = actor._wait
            if actor._parent is not None and not isinstance(actor._parent, ActorProcess):
                waits[actor._parent] = actor._wait  # A SimPy generator waits through this actor.
    for resource in sim.resources.values():
        for claim in (*resource._ledger.holders, *resource._line) if resource.down or resource.preemptive else ():
            owner = claim._owner
            if claim._stalls and isinstance(owner, ActorProcess) and owner._paused is not None and not owner._deadlines:
                waits[owner] = claim
    return waits


def _core(suspects: Waits, idle: set[simpy.Process]) -> Waits:
    stuck = idle.union(suspects)
    size = -1
    while size != len(stuck):
        size = len(stuck)
        # Both ways, so that a long chain of waits comes undone in one round whichever way it points.
        for process in (*suspects, *reversed(suspects)):
            if process in stuck and not suspects[process]._hopeless(stuck):
                stuck.remove(process)
        suspects = {process: wait for process, wait in suspects.items() if process in stuck}
    return suspects
