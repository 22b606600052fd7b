"""How often a study's 95% interval for a difference holds the exact difference, under each sampling design."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import actors
from actors.sampling.streams import Draws, Streams
from actors.study.block import Block, Outcome
from actors.study.scenario import Scenario
from benchmarks.timing import Row

SEEDS = 1000
REPLICATIONS = 512
DESIGNS: dict[str, dict[str, Any]] = {
    **{name: {"sampling": name} for name in ("plain", "antithetic", "lhs", "sobol", "strata", "rare")},
    "controls": {"controls": True},
    "precision": {"precision": "3%", "replications": None},
}


class Pair(Scenario):
    """Two exponential tasks side by side, and a failure that adds 5. Small, so that a thousand studies are quick."""

    kind: Literal["pair"] = "pair"
    mean: float = 1.0
    risk: float = 0.1

    @property
    def duration(self) -> float:
        return self.mean + 1 - self.mean / (self.mean + 1) + 5 * self.risk

    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        a, b = (streams.sampler(name, law)() for name, law in self._laws().items())
        return Outcome({"duration": max(a, b) + 5 * streams.chance("failure", self.risk)(), "_a": a})

    def simulate_compiled(self, draws: Draws) -> Block:
        a, b = (draws.draw(name, law) for name, law in self._laws().items())
        return Block(draws.replications, {"duration": a.clip(b) + 5 * draws.chance("failure", self.risk), "_a": a})

    def compiled_obstacle(self) -> None:
        return None

    def controls(self, block: Block) -> Mapping[str, float]:
        return {"_a": self.mean}

    def _laws(self) -> dict[str, actors.Distribution]:
        return {"a": actors.Exponential(mean=self.mean), "b": actors.Exponential(mean=1)}


def measure() -> Iterator[Row]:
    other = {"mean": 1.5, "risk": 0.03}
    study = actors.Study(scenario=Pair(), variants={"today": {}, "other": other}, replications=REPLICATIONS)
    exact = Pair(**other).duration - Pair().duration
    for name, options in DESIGNS.items():
        results = (actors.compare(study, seed=seed, workers=1, engine="compiled", **options) for seed in range(SEEDS))
        intervals = (result.tables.rows["differences"][0]["ci"] for result in results)
        share = sum(low <= exact <= high for low, high in intervals) / SEEDS
        yield Row(f"paired intervals that cover, {name}", f"{share:.1%}", "93% to 97%", 0.93 <= share <= 0.97)
