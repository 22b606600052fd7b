"""Blocks as actors, and the requests that visit them."""

from __future__ import annotations

from bisect import bisect
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from actors.kernel.actor import Actor
from actors.kernel.simulation import Simulation
from actors.models.testing.components.spec import CORRECT, Part, System


class Value(NamedTuple):
    """What a part passes on: `correct` or a class of error, whether that is critical, and whether one was masked."""

    state: str = CORRECT
    critical: bool = False
    masked: bool = False

    @property
    def outcome(self) -> str:
        if self.state == CORRECT:
            return "masked" if self.masked else CORRECT
        return "critical" if self.critical else "propagating"


class Call(NamedTuple):
    """`position` numbers the way from the system down to the block: the place in each list, or the turn of a loop."""

    position: str
    block: str
    given: str
    result: Value


class Block(Actor):
    """Answers each input with an outcome that is drawn from the input's row."""

    def __init__(self, name: str, system: System) -> None:
        super().__init__(name)
        self.system = system
        self.rows: dict[str, tuple[list[float], list[Value]]] = {}

    async def run(self) -> None:
        draw = self.sim.streams.uniform(f"block.{self.name}")
        while True:
            question = await self.receive()
            edges, values = self.rows.get(question.message) or self.learn(question.message)
            question.reply(values[bisect(edges, draw() * edges[-1], hi=len(edges) - 1)])

    def learn(self, given: str) -> tuple[list[float], list[Value]]:
        row = self.system.row(self.name, given)
        assert row is not None
        outcomes = [(Value(), row.correct), (Value(masked=True), row.masked)]
        outcomes += [(Value(name, outcome == "critical"), chance) for outcome, name, chance in row.errors(given)]
        self.rows[given] = list(accumulate(chance for _, chance in outcomes)), [value for value, _ in outcomes]
        return self.rows[given]


@dataclass
class Request:
    """One request on its way through the system."""

    sim: Simulation
    system: System
    blocks: dict[str, Block]
    calls: list[Call] = field(default_factory=list)

    async def visit(self, part: Part, value: Value, position: str = "1") -> Value:
        if part.block is not None:
            result = await self.blocks[part.block].ask(value.state)
            self.calls.append(Call(position, part.block, value.state, result))
            return result._replace(masked=True) if value.masked else result
        if part.parallel:
            visits = (self.visit(inner, value, f"{position}/{at}") for at, inner in enumerate(part.parallel, 1))
            return self.worst(await self.sim.gather(*visits))
        if part.branch:
            edges = list(accumulate(part.chances))
            index = bisect(edges, self.sim.streams.uniform("branches")() * edges[-1], hi=len(edges) - 1)
            chosen = part.branch[index].then or part.branch[index].otherwise
            assert chosen is not None
            return await self.visit(chosen, value, f"{position}/{index + 1}")
        for at, inner in enumerate([part.loop.body] * part.loop.times if part.loop else part.sequence or (), 1):
            value = await self.visit(inner, value, f"{position}/{at}")
            if self.ends_on(value):
                break
        return value

    def ends_on(self, value: Value) -> bool:
        return value.critical

    def worst(self, values: list[Value]) -> Value:
        order = (*self.system.severity, CORRECT)
        worst = min(values, key=lambda value: (not value.critical, order.index(value.state)))
        return worst._replace(masked=any(value.masked for value in values))
