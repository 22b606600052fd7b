"""The mean and the spread of what an operation takes, costs and uses, from its spec."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from actors.models.process.layout import Node
from actors.sampling.distributions import Constant, Distribution

_ZERO, _ONE = Constant(0), Constant(1)
_RARE = 0.05


class Quantity(NamedTuple):
    """`jump` is the size of the largest rise that may be too rare to show in a sample."""

    mean: float = 0.0
    variance: float = 0.0
    jump: float = 0.0

    @classmethod
    def of(cls, law: Distribution) -> Quantity:
        if law.is_constant:
            return cls(law.mean)
        high = law.support[1] if math.isfinite(law.support[1]) else law.quantile(1 - 1e-4)
        return cls(law.mean, law.variance, max(high - law.mean, 0.0) if math.isfinite(law.mean) else high)

    def plus(self, other: Quantity) -> Quantity:
        """The sum of independent quantities."""
        return Quantity(self.mean + other.mean, self.variance + other.variance, max(self.jump, other.jump))

    def with_chance(self, p: float) -> Quantity:
        """This quantity with probability p, and otherwise 0."""
        if p in (0, 1):
            return self if p else Quantity()
        return Quantity(p * self.mean, p * self.variance + p * (1 - p) * self.mean * self.mean, self.mean + self.jump)


Part = Callable[[Node], Quantity]


def _with_failure(node: Node, base: Distribution, failed: Distribution, wrecked: Distribution) -> Quantity:
    if not (failure := node.failure):
        return Quantity.of(base)
    accident = Quantity.of(wrecked).with_chance(failure.accident.probability if failure.accident else 0)
    return Quantity.of(base).plus(Quantity.of(failed).plus(accident).with_chance(failure.probability))


def work(node: Node) -> Quantity:
    failure, accident = node.failure, node.failure and node.failure.accident
    return _with_failure(
        node, node.duration, failure.repair if failure else _ZERO, accident.time if accident else _ZERO
    )


def cost(node: Node) -> Quantity:
    failure, accident = node.failure, node.failure and node.failure.accident
    return _with_failure(node, node.spec.cost, failure.cost if failure else _ZERO, accident.cost if accident else _ZERO)


def failures(node: Node) -> Quantity:
    return _with_failure(node, _ZERO, _ONE, _ZERO)


def material(node: Node, name: str) -> Quantity:
    return Quantity.of(node.spec.consumes.get(name, _ZERO))


def total(parts: Sequence[Quantity], shares: Sequence[float]) -> Quantity:
    """The sum over operations that run with these probabilities. Its variance is NaN if a branch has a say in it."""
    result, rare, branched = Quantity(), 0.0, False
    for part, share in zip(parts, shares, strict=True):
        result = result.plus(part.with_chance(share))
        branched |= 0 < share < 1 and part.mean > 0
        # One rare event can send the process down a whole route, or past one.
        rare += part.mean if 0 < min(share, 1 - share) < _RARE else 0.0
    unknown = branched and math.isfinite(result.variance)
    return Quantity(result.mean, math.nan if unknown else result.variance, result.jump + rare)
