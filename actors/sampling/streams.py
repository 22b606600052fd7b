"""Named random streams. A draw is fixed by the seed, the replication, the stream's name and its position there."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, count, repeat
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from actors.errors import InputError
from actors.sampling.design import PLAIN, Design
from actors.sampling.distributions import Distribution, Uniform
from actors.sampling.notation import as_distribution
from actors.sampling.philox import Floats, segment_start

_UNIT = Uniform(0, 1)


def draw_seed() -> int:
    """A fresh seed, short enough to type."""
    return secrets.randbelow(10**9)


def checked_seed(seed: object) -> int:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    return int(seed)


class Streams:
    """The random numbers of one replication.

    Asking twice for one name goes on along the same stream, so a sampler made anew for each customer doesn't hand
    every customer the same value.
    """

    def __init__(self, seed: int, replication: int = 0, design: Design = PLAIN) -> None:
        self.seed = checked_seed(seed)
        self.replication = replication
        self.design = design
        self._samplers: dict[str, tuple[Distribution, Callable[[], float]]] = {}
        self._fetched: dict[str, int] = {}

    @property
    def used(self) -> bool:
        """Whether anything random has been drawn."""
        return bool(self._fetched)

    @cached_property
    def weight(self) -> float:
        """How much this replication counts: 1, except under a design for rare events."""
        return float(self.design.weights(self.seed, range(self.replication, self.replication + 1))[0])

    def sampler(self, name: str, distribution: Any) -> Callable[[], float]:
        """A function that gives the stream's next value. `distribution` may also be a number or one of SciPy's."""
        law = as_distribution(distribution)
        if law.is_constant:
            return repeat(law.support[0]).__next__
        if name not in self._samplers:
            self._samplers[name] = law, chain.from_iterable(self._segments(name, law)).__next__
        first_law, sampler = self._samplers[name]
        if law is first_law or law == first_law:
            return sampler
        # The stream's own numbers are turned into values ahead of use, so other laws get a side stream.
        uniform = self.uniform(f"{name}\0other")
        return lambda: float(law.invert(np.array([uniform()]))[0])

    def uniform(self, name: str) -> Callable[[], float]:
        """A function that gives the stream's next number, strictly between 0 and 1."""
        return self.sampler(name, _UNIT)

    def chance(self, name: str, probability: float) -> Callable[[], bool]:
        """A function that is true with the given probability. The designs for rare events act on these streams."""
        if not 0 <= probability <= 1:
            raise InputError(f"the probability of {name!r} must be from 0 to 1, not {probability!r}")
        if probability in (0, 1):
            return repeat(bool(probability)).__next__
        uniform = self.uniform(name)
        return lambda: uniform() < probability

    def take(self, name: str, distribution: Any, count: int) -> Floats:
        """The stream's next `count` values."""
        return np.fromiter(iter(self.sampler(name, distribution), None), dtype=float, count=count)

    def _segments(self, name: str, law: Distribution) -> Iterator[list[float]]:
        # The generator must not refer to self: a cycle would keep every replication's blocks until a collection.
        design, seed, fetched = self.design, self.seed, self._fetched
        rows = range(self.replication, self.replication + 1)

        def fetch(segment: int) -> list[float]:
            fetched[name] = segment + 1
            return law.invert(design.uniforms(seed, name, rows, segment)[0]).tolist()

        return map(fetch, count())


class Draws:
    """The same numbers as `Streams`, for many replications at once. Every call starts at position 0."""

    def __init__(self, seed: int, replications: range, design: Design = PLAIN) -> None:
        self.seed = checked_seed(seed)
        self.replications = replications
        self.design = design

    def __len__(self) -> int:
        return len(self.replications)

    @cached_property
    def weights(self) -> Floats:
        return self.design.weights(self.seed, self.replications)

    def streams(self, replication: int) -> Streams:
        return Streams(self.seed, replication, self.design)

    def uniforms(self, name: str, count: int | None = None) -> Floats:
        """The first number of each replication, or with `count` a row of the first so many."""
        segments = [self.design.uniforms(self.seed, name, self.replications, 0)]
        if count is None:
            return segments[0][:, 0]
        while segment_start(len(segments)) < count:
            segments.append(self.design.uniforms(self.seed, name, self.replications, len(segments)))
        return np.ascontiguousarray(np.hstack(segments)[:, :count])

    def draw(self, name: str, distribution: Any, count: int | None = None) -> Floats:
        law = as_distribution(distribution)
        if law.is_constant:
            return np.full(len(self) if count is None else (len(self), count), law.support[0])
        return law.invert(self.uniforms(name, count))

    def chance(self, name: str, probability: float, count: int | None = None) -> NDArray[np.bool_]:
        if probability in (0, 1):
            return np.full(len(self) if count is None else (len(self), count), bool(probability))
        return self.uniforms(name, count) < probability
