"""A kind of model small enough to work out by hand, with both engines."""

from typing import Literal

import numpy as np

from actors.errors import Problem
from actors.kernel.finding import Finding
from actors.study.block import Block, Outcome
from actors.study.estimates import Estimate
from actors.study.moments import Moments
from actors.study.result import Conclusions
from actors.study.scenario import Scenario
from actors.study.spec import Amount, Probability, Spec, Whole


class Part(Spec):
    shorthand = "count"
    count: Whole = 1
    cost: Amount = 0


class Toy(Scenario):
    """Two tasks in a row, and an accident."""

    kind: Literal["toy"] = "toy"
    first: Amount = {"exponential": {"mean": 2}}  # noqa: RUF012
    second: Amount = {"uniform": [0, 2]}  # noqa: RUF012
    risk: Probability = 0.05
    parts: dict[str, Part] = {}  # noqa: RUF012

    def problems(self):
        for name, part in self.parts.items():
            if part.count > 10:
                yield Problem(f"{part.count} are too many", ("parts", name))

    def replicate(self, streams, *, trace=False):
        first, second = streams.sampler("first", self.first)(), streams.sampler("second", self.second)()
        metrics = {"duration": first + second, "accident": streams.chance("accident", self.risk)(), "_first": first}
        law = Finding("below 40", "bound", first < 40, f"it came to {first:.3g}", 40, first, slack=40 - first)
        return Outcome(metrics, [law], {"tasks": [first, second]}, trace=[{"first": first}] if trace else None)

    def compiled_obstacle(self):
        return None

    def actor_seconds(self):
        return 1e-3

    def simulate_compiled(self, draws):
        first, second = draws.draw("first", self.first), draws.draw("second", self.second)
        samples = {"duration": first + second, "accident": 1.0 * draws.chance("accident", self.risk), "_first": first}
        return Block(draws.replications, samples, {"tasks": Moments.of(np.c_[first, second], draws.weights)})

    def estimates(self):
        yield Estimate("mean duration", "duration", self.first.mean + self.second.mean)
        yield Estimate("accident probability", "accident", self.risk, law="binomial")

    def controls(self, block):
        return {"_first": self.first.mean}

    def conclude(self, block):
        rows = [{"name": name, "mean": mean} for name, mean in zip("ab", block.moments["tasks"].mean, strict=True)]
        return Conclusions(tables={"tasks": rows}, lead=["duration"], proportions=["accident"])
