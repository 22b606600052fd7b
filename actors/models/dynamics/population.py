"""Populations of agents with states, neighbours and messages, which act at ticks or at events of their own."""

from __future__ import annotations

import gc
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from actors.errors import InputError, suggest
from actors.kernel.actor import Actor
from actors.kernel.finding import Finding
from actors.kernel.monitors import Level

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation

MOST_AGENTS = 10_000_000


class Agent(Actor):
    """A member of a `Population`. Define `async def run(self)` to act by events, or `step(self)` to act at each tick.

    The population sets `sim`, `population`, and `node`: the agent's place in the graph, or its number.
    """

    population: Population[Any]
    node: Any
    messages: Sequence[Any] = ()
    """In `step`, for an agent without `run`: what it was sent since the tick before."""

    _state: str
    _place: int
    _neighbours: Sequence[Any] | None = None

    @property
    def state(self) -> str:
        """One of the population's states. A change made in `step` takes effect when all agents have stepped."""
        return self._state

    @state.setter
    def state(self, state: str) -> None:
        self.population._move(self, state)

    @property
    def neighbours(self) -> Sequence[Any]:
        """The agents that the graph links this one to. Without a graph, all the others."""
        return _Others(self.population.agents, self._place) if self._neighbours is None else self._neighbours

    def contact(self) -> Any:
        """One of the neighbours, chosen at random, or None if there is none."""
        neighbours = self.neighbours
        return neighbours[int(self.population._uniform() * len(neighbours))] if neighbours else None

    def step(self) -> None:
        """What the agent does at a tick."""

    def send(self, message: Any) -> None:
        """Give this agent a message. One sent in `step` arrives when all agents have stepped."""
        self.population._post(self, message)


A = TypeVar("A", bound=Agent)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Agents are made to last. Scanning them again and again as they grow in number would triple that cost."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Population(Generic[A]):
    """Agents made by `agent()`, one for each of the `members`.

    `members` is a number of agents who all mix, a NetworkX graph, or a mapping from each node to its neighbours. Agents
    start in the first of `states`, but for `initial`: how many, chosen at random, start in each other state, or a
    function from a node to its state. With `tick`, all agents step at that interval, each seeing the states as they
    were before the tick.

    Each state's count gives the metrics `NAME.STATE.mean`, `.min`, `.max` and `.final`, and a series for the report.
    """

    def __init__(
        self,
        sim: Simulation,
        name: str,
        agent: Callable[[], A],
        members: int | Mapping[Any, Iterable[Any]] | Any,
        states: Sequence[str],
        initial: Mapping[str, int] | Callable[[Any], str] | None = None,
        *,
        tick: float | None = None,
    ) -> None:
        self.sim, self.name = sim, name
        if isinstance(states, str) or not states or len(set(states)) < len(states):
            raise InputError(f"{name}: `states` must list different names, as in ['well', 'ill'], not {states!r}")
        if tick is not None and not 0 < tick < math.inf:
            raise InputError(f"{name}: a tick of {tick:g} could never move on from time {sim.now:g}; make it above 0")
        if any(isinstance(other, Population) and other.name == name for other in sim._added):
            raise InputError(f"there is already a population named {name!r}; choose another name")
        self.states = tuple(states)
        self._uniform = sim.streams.uniform(f"{name}.contacts")
        nodes = self._nodes(members)
        starts = self._starting_states(nodes, initial or {})
        counts = Counter(starts)
        self._levels = {state: Level(sim, f"{name}.{state}", counts[state]) for state in states}
        self._moves: dict[int, str] | None = None
        self._outbox: list[tuple[Agent, Any]] = []
        self._mail: dict[int, list[Any]] = {}
        self._ticker: Any = partial(self._tick)
        with _collector_paused():
            self.agents: Sequence[A] = [
                self._enrol(agent(), *each) for each in zip(range(len(nodes)), nodes, starts, strict=True)
            ]
            self._by_node = None if isinstance(members, Integral) else dict(zip(nodes, self.agents, strict=True))
            if self._by_node is not None:
                self._link(members, self._by_node)
            self._begin(tick)
        sim.add_monitor(self)
        sim.verify(self._census)

    def __len__(self) -> int:
        return len(self.agents)

    def __iter__(self) -> Iterator[A]:
        return iter(self.agents)

    def __getitem__(self, node: Any) -> A:
        return self.agents[node] if self._by_node is None else self._by_node[node]

    def level(self, state: str) -> Level:
        """The count in a state as a level, for which an actor can wait: `await town.level("ill").rises_to(100)`."""
        if state not in self._levels:
            raise self._unknown(state)
        return self._levels[state]

    def count(self, state: str) -> int:
        """How many agents are in the state now."""
        return int(self.level(state).value)

    def metrics(self) -> dict[str, float]:
        """Each count's time average, extremes and present value, since the end of the warm-up."""
        return {
            f"{level.name}.{figure}": float(value)
            for level in self._levels.values()
            for figure, value in (("final", level.value), ("mean", level.mean), ("min", level.min), ("max", level.max))
        }

    def totals(self) -> dict[str, tuple[float, float]]:
        """The area and the time behind each average."""
        return {f"{level.name}.mean": level._ratio() for level in self._levels.values()}

    def reset(self) -> None:
        """Forget the past, as at the end of a warm-up. The states stay."""
        for level in self._levels.values():
            level.reset()

    # Setting up

    def _unknown(self, state: object) -> InputError:
        return InputError(f"{self.name} has no state {state!r}{suggest(state, self.states)}")

    def _nodes(self, members: Any) -> Sequence[Hashable]:
        if not isinstance(members, Integral | Mapping) and not hasattr(members, "adjacency"):
            raise InputError(
                f"{self.name}: `members` must be a whole number, a graph or a mapping, not {members!r:.60}"
            )
        size = int(members) if isinstance(members, Integral) else len(members)
        if not 1 <= size <= MOST_AGENTS:
            raise InputError(f"{self.name}: a population has from 1 to {MOST_AGENTS:,} agents, not {size:,}")
        return range(size) if isinstance(members, Integral) else list(members)

    def _starting_states(
        self, nodes: Sequence[Hashable], initial: Mapping[str, int] | Callable[[Any], str]
    ) -> list[str]:
        starts = [initial(node) for node in nodes] if callable(initial) else [self.states[0]] * len(nodes)
        for state in dict.fromkeys(starts if callable(initial) else initial):
            if state not in self.states:
                raise self._unknown(state)
        if callable(initial):
            return starts
        if not all(isinstance(count, Integral) and count >= 0 for count in initial.values()):
            raise InputError(f"{self.name}: `initial` must give whole numbers of agents, not {dict(initial)}")
        total = sum(initial.values())
        if total > len(nodes) or (self.states[0] in initial and total < len(nodes)):
            raise InputError(f"{self.name}: `initial` places {total:,} agents, but there are {len(nodes):,}")
        uniform, places = self.sim.streams.uniform(f"{self.name}.initial"), list(range(len(nodes)))
        for state in self.states[1:]:
            for _ in range(initial.get(state, 0)):
                chosen = int(uniform() * len(places))
                starts[places[chosen]], places[chosen] = state, places[-1]
                places.pop()
        return starts

    def _enrol(self, agent: A, place: int, node: Hashable, state: str) -> A:
        if not isinstance(agent, Agent) or hasattr(agent, "population"):
            raise InputError(f"{self.name}: `agent` must make a new Agent at each call, as a subclass of Agent does")
        agent.sim, agent.population, agent.node, agent._place, agent._state = self.sim, self, node, place, state
        agent.name = f"{self.name}[{node}]"
        return agent

    def _link(self, graph: Any, by_node: Mapping[Hashable, A]) -> None:
        for node, agent in by_node.items():
            try:
                agent._neighbours = tuple(by_node[other] for other in graph[node])
            except KeyError as error:
                raise InputError(f"{self.name}: {node!r} has the neighbour {error}, which is not a member") from None

    def _begin(self, tick: float | None) -> None:
        for kind in dict.fromkeys(type(agent) for agent in self.agents):
            if kind.step is not Agent.step and tick is None:
                raise InputError(f"{self.name}: {kind.__name__} defines `step`; give the population a `tick`")
            if kind.step is Agent.step and kind.run is Actor.run:
                raise InputError(f"{self.name}: {kind.__name__} must define `async def run(self)` or `step(self)`")
        for agent in self.agents:
            if type(agent).run is not Actor.run:
                self.sim.spawn(agent)
        if tick is not None:
            self.sim.every(tick, self._ticker)

    # Running

    def _move(self, agent: Agent, state: str) -> None:
        if state not in self._levels:
            raise self._unknown(state)
        if self._moves is not None:
            self._moves[agent._place] = state
        elif state != agent._state:
            before, agent._state = agent._state, state
            self._levels[before].add(-1)
            self._levels[state].add(1)

    def _post(self, agent: Agent, message: Any) -> None:
        if type(agent).run is Actor.run:
            self._mail.setdefault(agent._place, []).append(message)
        elif self._moves is not None:
            self._outbox.append((agent, message))
        else:
            agent.inbox.send(message)

    def _tick(self) -> None:
        mail, self._mail = self._mail, {}
        for place, messages in mail.items():
            self.agents[place].messages = messages
        moves: dict[int, str] = {}
        self._moves = moves
        self._step_all()
        self._moves, changes = None, Counter[str]()
        for place, state in moves.items():
            agent = self.agents[place]
            changes[agent._state] -= 1
            changes[state] += 1
            agent._state = state
        # One change a level, so that its extremes are counts that really stood.
        for state, change in changes.items():
            self._levels[state].add(change)
        for place in mail:
            self.agents[place].messages = ()
        outbox, self._outbox = self._outbox, []
        for receiver, message in outbox:
            receiver.inbox.send(message)

    def _step_all(self) -> None:
        try:
            for agent in self.agents:
                if (outcome := agent.step()) is not None:  # type: ignore[func-returns-value]
                    getattr(outcome, "close", int)()
                    raise InputError("`step` must be a plain function that returns nothing; set `self.state`")
        except Exception:
            # The kernel's message names the callback.
            self._ticker.__name__ = f"{agent.name}.step"
            raise

    def _census(self) -> Finding:
        found, name = Counter(agent._state for agent in self.agents), f"census of {self.name}"
        for state, level in self._levels.items():
            if found[state] != level.value:
                detail = f"{found[state]:,} agents are {state}, but the count says {level.value:g}"
                return Finding(name, "invariant", False, detail, found[state], level.value)
        return Finding(name, "invariant", True, f"each of the {len(self):,} agents is counted in its state")


class _Others(Sequence[Agent]):
    """All agents but one, without a copy."""

    def __init__(self, agents: Sequence[Agent], without: int) -> None:
        self._agents, self._without = agents, without

    def __len__(self) -> int:
        return len(self._agents) - 1

    def __getitem__(self, index: Any) -> Any:
        place = range(len(self))[index]
        if isinstance(place, range):
            return [self[each] for each in place]
        return self._agents[place + (place >= self._without)]
