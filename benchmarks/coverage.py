"""How often the 95% interval of a whole run holds the exact value, under each sampling design."""

from collections.abc import Iterator
from typing import Any

import actors
from benchmarks.sampling import DESIGNS, SCENARIOS
from benchmarks.timing import Row

SEEDS = 1000
REPLICATIONS = 2048
CASES: list[tuple[str, str, float, dict[str, dict[str, Any]]]] = [
    ("five_operations", "duration", 83 / 24, DESIGNS | {"precision 1%": {"precision": "1%", "replications": None}}),
    ("heating", "cost", 194, {name: {"sampling": name} for name in ("plain", "antithetic", "strata", "rare")}),
    ("one_in_a_million", "accident", 1 - (1 - 4e-7) * (1 - 5e-7) * (1 - 1e-7), {"rare": {}}),
]


def measure() -> Iterator[Row]:
    for scenario, metric, exact, designs in CASES:
        model = actors.load(SCENARIOS / f"{scenario}.yaml")
        for name, design in designs.items():
            options = {"replications": REPLICATIONS, "engine": "compiled", "workers": 1} | design
            intervals = (actors.run(model, seed=seed, **options).metrics[metric].ci for seed in range(SEEDS))
            share = sum(low - 1e-9 * exact <= exact <= high + 1e-9 * exact for low, high in intervals) / SEEDS
            yield Row(f"{scenario}, {metric}: {name}", f"{share:.1%}", "93% to 97%", 0.93 <= share <= 0.97)
