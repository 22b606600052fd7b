"""The values that the operations and the branches draw, for one replication or for many."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from actors.models.process.layout import Layout
from actors.models.process.spec import Accident
from actors.sampling.distributions import Distribution, Table
from actors.sampling.streams import Draws, Streams

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

COST, FAILURES, ACCIDENTS, MATERIALS = range(4)
"""The accounts of a replication's ledger. Each material has one, from `MATERIALS` on."""

LIFE, OUTAGE, PRICE, WRECK = range(4)
"""What each breakdown draws: the time before it, the time out of order, the cost, and whether it is an accident."""

MOST_BREAKDOWNS = 100_000
"""The breakdowns of one resource in one replication."""


@dataclass(frozen=True)
class Charge:
    """Something that an operation adds to an account if it runs."""

    node: int
    account: int
    cause: Literal["work", "failure"]


@dataclass(frozen=True, eq=False)
class Drawn:
    """Arrays with a column a replication.

    A row a node: `duration`, `work` (the duration with repairs and accidents), `failed` and `accident`. `amounts` has a
    row for each of the layout's needs, `picks` the target that each fork chose by chance (else 0), and `charged` a
    row a charge.
    """

    duration: Floats
    work: Floats
    failed: Flags
    accident: Flags
    amounts: Floats
    picks: NDArray[np.uint32]
    charges: tuple[Charge, ...]
    charged: Floats

    @property
    def width(self) -> int:
        return self.duration.shape[1]

    def without_failures(self, columns: NDArray[np.intp]) -> Drawn:
        """Some of the replications as they would be if no operation failed."""
        duration, charged = self.duration.take(columns, axis=1), self.charged.take(columns, axis=1)
        charged[[charge.cause == "failure" for charge in self.charges]] = 0
        never = np.zeros(duration.shape, dtype=bool)
        amounts, picks = self.amounts.take(columns, axis=1), self.picks.take(columns, axis=1)
        return replace(
            self,
            duration=duration,
            work=duration,
            failed=never,
            accident=never,
            amounts=amounts,
            picks=picks,
            charged=charged,
        )


def draw_one(layout: Layout, streams: Streams) -> Drawn:
    """One replication. Streams are addressed by name, so it makes no difference that skipped operations draw too."""
    return _draw(layout, 1, lambda name, law: streams.sampler(name, law)(), lambda name, p: streams.chance(name, p)())


def draw_many(layout: Layout, draws: Draws) -> Drawn:
    return _draw(layout, len(draws), draws.draw, draws.chance)


def draw_breakdowns(layout: Layout, draws: Draws, count: int) -> Floats:
    """The first `count` breakdowns of each wearing resource, indexed by resource, value, replication and position."""
    drawn = np.zeros((len(layout.wearing), WRECK + 1, len(draws), count))
    for values, name in zip(drawn, layout.wearing, strict=True):
        wear, stream = layout.resources[name].breakdown, f"{name}.breakdown"
        assert wear is not None
        worse = wear.accident or Accident(probability=0)
        values[LIFE] = draws.draw(f"{stream}.after", wear.after, count)
        values[WRECK] = draws.chance(f"{stream}.accident", worse.probability, count)
        values[OUTAGE] = draws.draw(f"{stream}.repair", wear.repair, count)
        values[OUTAGE] += values[WRECK] * draws.draw(f"{stream}.accident.time", worse.time, count)
        values[PRICE] = draws.draw(f"{stream}.cost", wear.cost, count)
        values[PRICE] += values[WRECK] * draws.draw(f"{stream}.accident.cost", worse.cost, count)
    return drawn


def _draw(
    layout: Layout, width: int, sample: Callable[[str, Distribution], Any], chance: Callable[[str, float], Any]
) -> Drawn:
    def value(name: str, law: Distribution) -> Any:
        return law.support[0] if law.is_constant else sample(name, law)

    duration = np.empty((len(layout.nodes), width))
    failed, accident = np.zeros(duration.shape, dtype=bool), np.zeros(duration.shape, dtype=bool)
    delays: dict[int, Floats] = {}
    charges: list[tuple[Charge, Any]] = []
    accounts = {name: MATERIALS + index for index, name in enumerate(layout.materials)}
    for index, node in enumerate(layout.nodes):
        name, spec = node.name, node.spec
        duration[index] = value(f"{name}.duration", node.duration)
        if spec.cost.support[1] > 0:
            charges.append((Charge(index, COST, "work"), value(f"{name}.cost", spec.cost)))
        for material, law in spec.consumes.items():
            charges.append((Charge(index, accounts[material], "work"), value(f"{name}.consumes.{material}", law)))
        if failure := node.failure:
            worse = failure.accident or Accident(probability=0)
            failed[index] = chance(f"{name}.failure", failure.probability)
            accident[index] = failed[index] & chance(f"{name}.failure.accident", worse.probability)
            delays[index] = failed[index] * value(f"{name}.failure.repair", failure.repair)
            delays[index] += accident[index] * value(f"{name}.failure.accident.time", worse.time)
            cost = failed[index] * value(f"{name}.failure.cost", failure.cost)
            cost += accident[index] * value(f"{name}.failure.accident.cost", worse.cost)
            for account, amount in ((COST, cost), (FAILURES, failed[index]), (ACCIDENTS, accident[index])):
                charges.append((Charge(index, account, "failure"), amount))

    work = duration.copy() if delays else duration
    for index, delay in delays.items():
        work[index] += delay
    amounts = np.empty((len(layout.needs), width))
    for row, (index, resource, law) in enumerate(layout.needs):
        amounts[row] = value(f"{layout.nodes[index].name}.needs.{resource}", law)
        if law.support[1] > (capacity := layout.resources[resource].capacity):
            np.minimum(amounts[row], capacity, out=amounts[row])
    picks = np.zeros((len(layout.forks), width), dtype=np.uint32)
    for row, fork in enumerate(layout.forks):
        if fork.probabilities:
            choice = value(fork.name, Table(range(len(fork.targets)), fork.probabilities))
            picks[row] = np.take(fork.targets, np.asarray(choice, dtype=int))
    charged = np.empty((len(charges), width))
    for row, (_, amount) in enumerate(charges):
        charged[row] = amount
    return Drawn(duration, work, failed, accident, amounts, picks, tuple(each for each, _ in charges), charged)
