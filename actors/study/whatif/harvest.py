"""One pass over a study's cells, which keeps a reading of each and lets its replications go."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Self

from actors.errors import InputError, ModelError
from actors.sampling.philox import Floats
from actors.study.precision import Precision
from actors.study.result import Result
from actors.study.whatif.pairing import metric_of
from actors.study.whatif.reading import Failure, Reading, require_metrics
from actors.study.whatif.replay import cells_to_replay, replay
from actors.study.whatif.spec import Cell, Study
from actors.study.whatif.sweep import Sweep

_SAMPLE_VALUES = 500_000


@dataclass
class Harvest:
    """`samples` is None if they were let go. `wanted` is the count that the precision calls for."""

    study: Study
    seed: int
    count: int
    keep_samples: bool
    wanted: int = 0
    samples: dict[Cell, dict[str, Floats]] | None = field(default_factory=dict)
    readings: dict[Cell, Reading] = field(default_factory=dict)
    failures: dict[Cell, Failure] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def gather(self, sweep: Sweep, target: Precision | None, cap: int) -> Self:
        study, cells = self.study, list(sweep.plans)
        replayed = cells_to_replay(study, cells, self.count)
        baseline: Result | None = None
        with closing(sweep.results(self.count)) as results:
            for cell, result in results:
                if cell.variant == cells[0].variant:
                    baseline = result if isinstance(result, Result) else None
                if isinstance(result, Failure):
                    self.failures[cell] = result
                    continue
                if not self.readings:
                    require_metrics(study, result)
                checks = [replay(study, cell, self.seed, replayed[cell], result)] if cell in replayed else []
                self.readings[cell] = Reading.of(study, result, None if result is baseline else baseline, checks)
                if not self.keep_samples and len(cells) * self.count * len(result.metrics) > _SAMPLE_VALUES:
                    self.samples = None
                if self.samples is not None:
                    self.samples[cell] = _samples(result)
                if target:
                    self._hold_to(target, cap, cell, result)
        if not self.readings:
            cell, failure = next(iter(self.failures.items()))
            kind = InputError if isinstance(failure.error, InputError) else ModelError
            raise kind(f"every variant failed; the first was {cell}: {failure.message}") from failure.error.__cause__
        return self

    def _hold_to(self, target: Precision, cap: int, cell: Cell, result: Result) -> None:
        found = {name: metric for name in target.targets if (metric := metric_of(result, name)) is not None}
        if len(self.readings) > 1:  # A name that the first cell has is no misspelling.
            target = Precision({name: share for name, share in target.targets.items() if name in found or not name})
        result = replace(result, metrics={**result.metrics, **found})
        self.notes += [f"{cell}: {note}" for note in target.notes(result, cap)]
        self.wanted = max(self.wanted, target.next_count(result, cap, result._design.group))


def _samples(result: Result) -> dict[str, Floats]:
    columns = {name: values for name, values in result._values.items() if not name.startswith("_")}
    weights = result._estimator.weights
    return columns if weights is None else {**columns, "_weight" if "weight" in columns else "weight": weights}
