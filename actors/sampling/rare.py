"""Designs that make rare failures common, and weight the replications so that the means stay right.

A chance of probability p comes true when its uniform number is below p. These designs decide which chances come true,
and then place the number evenly below p or above it. The weight is the likelihood ratio of those numbers, so it holds
for any model that reads them, also for a variant with another p.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from actors.sampling import philox
from actors.sampling.design import Design, LatinHypercube
from actors.sampling.philox import Floats

_RARE = 0.05
_RAISED = -1


@dataclass(frozen=True)
class Chance:
    """The first `count` draws of a stream, each of which comes true with `probability`."""

    stream: str
    probability: float
    count: int = 1


def _place(hit: NDArray[np.bool_], p: float, u: Floats) -> Floats:
    return np.clip(np.where(hit, p * u, p + (1 - p) * u), 1e-300, 1 - 2.0**-53)


@dataclass(frozen=True)
class Tilted(Design):
    """Importance sampling from a mixture of three ways, each taken by a third of the replications.

    The first is plain, which keeps every weight below 3. In the second, chances rarer than `raised` come true with that
    probability. The third picks one of the `chains` and makes the first draw of all its chances come true.
    """

    name = "rare"
    weighted = True
    chances: tuple[Chance, ...] = ()
    raised: float = 0.5
    chains: tuple[frozenset[str], ...] = field(default=(), repr=False)

    @classmethod
    def over(cls, chances: tuple[Chance, ...]) -> Tilted:
        """Raise the rarest chances so that about two come true in a replication.

        A chance named `leak.fire` is taken to matter only after the chance `leak`, and forms a chain with it.
        """
        rarest, raised = sorted(chances, key=lambda chance: chance.probability), 0.0
        while rarest and (raised := min(0.5, 2 / sum(chance.count for chance in rarest))) <= rarest[-1].probability:
            rarest.pop()
        odds = {chance.stream: chance.probability for chance in chances}
        chains = [frozenset(odds.keys() & accumulate(name.split("."), "{}.{}".format)) for name in odds]
        rare = tuple(chain for chain in chains if math.prod(odds[name] for name in sorted(chain)) < _RARE)
        return cls(chances=chances, raised=raised, chains=rare)

    @cached_property
    def _roles(self) -> dict[str, tuple[Chance, list[int]]]:
        """Each chance, with the chains that it belongs to."""
        roles: dict[str, tuple[Chance, list[int]]] = {chance.stream: (chance, []) for chance in self.chances}
        for index, chain in enumerate(self.chains):
            for name in chain:
                roles[name][1].append(index)
        return roles

    def uniforms(self, seed: int, stream: str, replications: range, segment: int) -> Floats:
        u = super().uniforms(seed, stream, replications, segment)
        if stream not in self._roles:
            return u
        chance, chains = self._roles[stream]
        way = _ways(seed, replications, len(self.chains))[:, None]
        bent, p = u[:, : max(chance.count - philox.segment_start(segment), 0)], chance.probability
        odds = np.where(way == _RAISED, max(p, self.raised), p)
        hit = bent < odds
        spread = np.where(hit, bent / odds, (bent - odds) / (1 - odds))
        forced = np.isin(way, chains if segment == 0 else [])
        bent[:] = _place(hit | forced, p, np.where(forced, bent, spread))
        return u

    def weights(self, seed: int, replications: range) -> Floats:
        """The density of the numbers under plain sampling, over their density under the mixture."""
        logs = np.zeros(len(replications))
        chained = np.ones((max(len(self.chains), 1), len(replications)))
        for chance, chains in self._roles.values():
            p, q, segment = chance.probability, max(chance.probability, self.raised), 0
            while (left := chance.count - philox.segment_start(segment)) > 0:
                hit = self.uniforms(seed, chance.stream, replications, segment)[:, :left] < p
                logs += np.where(hit, math.log(q / p), math.log1p(-q) - math.log1p(-p)).sum(axis=1)
                if segment == 0:
                    chained[chains] *= hit[:, 0] / p
                segment += 1
        return 3 / (1 + np.exp(np.minimum(logs, 700)) + chained.mean(axis=0))


@lru_cache(maxsize=2)
def _ways(seed: int, replications: range, chains: int) -> NDArray[np.intp]:
    """For each replication, `_RAISED`, the number of its chain, or a number that is neither, for plain."""
    u = 3 * philox.uniforms(seed, "\0ways", 0, replications.start, len(replications))
    return np.where(u < 1, u * chains, np.where(u < 2, _RAISED, chains)).astype(np.intp)


@dataclass(frozen=True)
class Stratified(LatinHypercube):
    """Strata by the number of chances that come true: 0, 1, 2, … and one stratum for all greater numbers.

    Every group gives each stratum the same places, and the replications of a stratum weigh the same. All other draws,
    those of branches among them, form a Latin hypercube. Only the first draw of each chance is counted.
    """

    name = "strata"
    weighted = True
    chances: tuple[Chance, ...] = ()

    @cached_property
    def _column(self) -> dict[str, int]:
        return {chance.stream: index for index, chance in enumerate(self.chances)}

    @cached_property
    def _reach(self) -> Floats:
        """[i, k, 0]: P(exactly k of the chances from i on come true). [i, k, 1]: P(at least k)."""
        mean = sum(chance.probability for chance in self.chances)
        top = min(len(self.chances), max(self.group // 4, 1), int(mean + 2 * mean**0.5) + 3)
        table = np.zeros((len(self.chances) + 1, top + 1, 2))
        table[-1, 0] = 1
        for i in reversed(range(len(self.chances))):
            p = self.chances[i].probability
            table[i] = (1 - p) * table[i + 1]
            table[i, 1:] += p * table[i + 1, :-1]
            table[i, 0, 1] = 1
        return table

    @cached_property
    def _places(self) -> tuple[NDArray[np.intp], Floats]:
        """The stratum and the weight of each place in a group. Half the places go by probability, half equally."""
        shares = np.append(self._reach[0, :-1, 0], self._reach[0, -1, 1])
        possible = shares > 0
        counts = np.where(possible, np.maximum(self.group // (2 * possible.sum()), 1), 0)
        counts += (shares * (self.group - counts.sum())).astype(np.intp)
        counts[shares.argmax()] += self.group - counts.sum()
        strata = np.repeat(np.arange(len(shares)), counts)
        return strata, shares[strata] * self.group / counts[strata]

    def uniforms(self, seed: int, stream: str, replications: range, segment: int) -> Floats:
        column = self._column.get(stream)
        if column is None or segment:
            return super().uniforms(seed, stream, replications, segment)
        hit = _stratified_hits(self, seed, replications)[column, :, None]
        return _place(hit, self.chances[column].probability, philox.segment_uniforms(seed, stream, replications, 0))

    def weights(self, seed: int, replications: range) -> Floats:
        return self._places[1][np.arange(replications.start, replications.stop) % self.group]


@lru_cache(maxsize=2)
def _stratified_hits(design: Stratified, seed: int, replications: range) -> NDArray[np.bool_]:
    """Which chances come true, a column a replication: each in turn, given how many are still owed to the stratum."""
    reach = design._reach
    owed = design._places[0][np.arange(replications.start, replications.stop) % design.group]
    open_ended = (owed == reach.shape[1] - 1).astype(np.intp)
    hits = np.empty((len(design.chances), len(replications)), dtype=bool)
    for i, chance in enumerate(design.chances):
        rest = np.where(owed > 0, reach[i + 1, owed - 1, open_ended], open_ended)
        u = philox.uniforms(seed, f"{chance.stream}\0stratum", 0, replications.start, len(replications))
        hits[i] = u * reach[i, owed, open_ended] < chance.probability * rest
        owed = np.maximum(owed - hits[i], 0)
    return hits
