"""The actors of a timed event graph. Tokens travel as messages, each stamped with the time at which it is ready."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from actors.analytic.howard import Floats
from actors.kernel.actor import Actor
from actors.kernel.simulation import Simulation
from actors.models.timed_graph.net import Net


class Transition(Actor):
    """Takes the oldest token of each place before it, and fires when all are ready, but not before its `release`."""

    def __init__(self, name: str, release: Sequence[float]) -> None:
        super().__init__(name)
        self.release = release
        self.tokens: dict[int, deque[float]] = {}
        self.outlets: list[tuple[int, Transition, Sequence[float]]] = []
        self.fired: list[float] = []

    async def run(self) -> None:
        for firing, ready in enumerate(self.release):
            for waiting in self.tokens.values():
                while not waiting:
                    place, stamp = await self.receive()
                    self.tokens[place].append(stamp)
                ready = max(ready, waiting.popleft())
            if ready > self.sim.now:
                await self.sim.sleep_until(ready)
            self.fire(firing)

    def fire(self, firing: int) -> None:
        now = self.sim.now
        self.fired.append(now)
        for place, target, held in self.outlets:
            target.send((place, now + held[firing]))

    def mark(self, place: int, tokens: int) -> None:
        """Put in a place's initial tokens."""
        self.tokens[place] = deque([0.0] * tokens)


def spawn_transitions(sim: Simulation, net: Net, release: Floats, held: Floats) -> list[Transition]:
    actors = [Transition(name, times) for name, times in zip(net.names, release.T.tolist(), strict=True)]
    for number, (place, times) in enumerate(zip(net.places, held.T.tolist(), strict=True)):
        target = actors[net.index[place.target]]
        # Tokens beyond the number of firings would never be used.
        target.mark(number, min(place.tokens, net.firings))
        actors[net.index[place.source]].outlets.append((number, target, times))
    for actor in actors:
        sim.spawn(actor)
    return actors


def observed(actors: Sequence[Transition], net: Net) -> tuple[Floats, Floats]:
    """The firing times, NaN where a firing never came, and the tokens left in each place."""
    times, left = np.full((net.firings, len(actors)), np.nan), np.zeros(len(net.places))
    for number, actor in enumerate(actors):
        times[: len(actor.fired), number] = actor.fired
        for place, waiting in actor.tokens.items():
            left[place] += len(waiting)
        for place, _ in actor.inbox:
            left[place] += 1
    return times, left
