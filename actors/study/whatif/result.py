"""The `Result` of a study, whose samples and traces have a row for each cell."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING

from actors.errors import InputError
from actors.sampling.philox import Floats
from actors.study.block import Outcome
from actors.study.plan import Plan
from actors.study.result import Conclusions, Result
from actors.study.whatif import advice, tables
from actors.study.whatif.harvest import Harvest
from actors.study.whatif.spec import Cell
from actors.study.whatif.standing import Standing

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _StudyResult(Result):
    _cell_samples: Mapping[Cell, Mapping[str, Floats]] | None
    _plans: Mapping[Cell, Plan]

    @cached_property
    def samples(self) -> pd.DataFrame:
        """A row for each replication of each cell."""
        import pandas as pd

        if self._cell_samples is None:
            raise InputError("a study of this size lets its samples go; run compare(..., keep_samples=True)")
        frames = {(cell.variant, cell.condition): pd.DataFrame(own) for cell, own in self._cell_samples.items()}
        return pd.concat(frames, names=["variant", "condition", "replication"])

    def replay(self, replication: int = 0) -> Outcome:
        """Run one replication of every cell again. The outcome has only a trace, with each row's cell in front."""
        rows = []
        for cell, plan in self._plans.items():
            own = Result.of(
                self.kind,
                Conclusions(),
                plan.model,
                seed=self.seed,
                replications=self.replications,
                _design=plan.design,
            )
            keys = {"variant": cell.variant, "condition": cell.condition}
            rows += [{**keys, **row} | keys for row in own.replay(replication).trace or ()]
        if not rows:
            raise InputError("the scenario leaves no trace to write")
        return Outcome({}, trace=rows)


def study_result(harvest: Harvest, plans: Mapping[Cell, Plan]) -> Result:
    study, seed = harvest.study, harvest.seed
    order = [Cell(variant, condition) for variant in study.all_variants for condition in study.all_conditions]
    readings = {cell: harvest.readings[cell] for cell in order if cell in harvest.readings}
    standing = Standing.of(study, readings, harvest.failures, seed)
    rows = tables.tables(standing, seed)
    missed = harvest.notes[:3] + [f"So it is in {len(harvest.notes) - 3} more cases."] * (len(harvest.notes) > 3)
    conclusions = Conclusions(
        tables=rows,
        checks=list(tables.checks(standing)),
        summary=list(advice.summary(standing)),
        excerpts=list(tables.excerpts(standing, rows)),
        notes=[*advice.notes(standing, seed), *missed],
    )
    engine = "compiled" if any(reading.engine == "compiled" for reading in readings.values()) else "actors"
    sampling = next(iter(plans.values())).design.name
    plain = Result.of(
        "study", conclusions, study, seed=seed, replications=harvest.count, engine=engine, sampling=sampling
    )
    parts = {each.name: getattr(plain, each.name) for each in fields(plain)}
    return _StudyResult(**parts, _cell_samples=harvest.samples, _plans={cell: plans[cell] for cell in readings})
