"""Designs that make rare failures common, and weight the replications so that the means stay right.

A chance of probability p comes true when its uniform number is below p. These designs decide which chances come true,
and then place the number evenly below p or above it. The weight is the likelihood ratio of those numbers, so it holds
for any model that reads them, also for a variant with another p.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from actors.sampling import philox
from actors.sampling.design import Design, LatinHypercube
from actors.sampling.philox import Floats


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
    """Importance sampling: chances rarer than `raised` come true with that probability instead."""

    name = "rare"
    weighted = True
    chances: tuple[Chance, ...] = ()
    raised: float = 0.5

    @classmethod
    def over(cls, chances: tuple[Chance, ...]) -> Tilted:
        """Raise the rarest chances so that about two come true in a replication: a failure and its accident."""
        chosen = sorted(chances, key=lambda chance: (chance.probability, chance.stream))
        while chosen:
            raised = min(0.5, 2 / sum(chance.count for chance in chosen))
            if chosen[-1].probability < raised:
                return cls(chances=tuple(chosen), raised=raised)
            chosen.pop()
        return cls()

    @cached_property
    def _by_stream(self) -> dict[str, Chance]:
        return {chance.stream: chance for chance in self.chances}

    def uniforms(self, seed: int, stream: str, replications: range, segment: int) -> Floats:
        u = super().uniforms(seed, stream, replications, segment)
        if chance := self._by_stream.get(stream):
            bent = u[:, : max(chance.count - philox.segment_start(segment), 0)]
            hit, q = bent < self.raised, self.raised
            bent[:] = _place(hit, chance.probability, np.where(hit, bent / q, (bent - q) / (1 - q)))
        return u

    def weights(self, seed: int, replications: range) -> Floats:
        weights = np.ones(len(replications))
        for chance in self.chances:
            p, q, segment = chance.probability, self.raised, 0
            while (left := chance.count - philox.segment_start(segment)) > 0:
                u = philox.segment_uniforms(seed, chance.stream, replications, segment)[:, :left]
                weights *= np.where(u < q, p / q, (1 - p) / (1 - q)).prod(axis=1)
                segment += 1
        return weights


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
