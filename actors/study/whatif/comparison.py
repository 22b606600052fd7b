"""`compare`: run a what-if study, and say which variant to choose."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from actors.errors import InputError, ModelError
from actors.sampling.philox import Floats
from actors.sampling.streams import checked_seed, draw_seed
from actors.study.execution import Workers
from actors.study.model import Model
from actors.study.plan import checked_count
from actors.study.precision import Precision, PrecisionLike
from actors.study.result import Conclusions, Result
from actors.study.store import Store
from actors.study.whatif import advice, tables
from actors.study.whatif.reading import Failure, Reading, require_metrics
from actors.study.whatif.spec import Cell, Study
from actors.study.whatif.standing import Standing
from actors.study.whatif.sweep import Raised, Sweep

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE_VALUES = 500_000
_caller = threading.local()


class _Options(TypedDict, total=False):
    replications: int | None
    seed: int | None
    workers: int | None
    engine: str
    changes: Mapping[str, Any] | None
    sampling: str
    precision: PrecisionLike | None
    executor: Executor | None
    scheduler: str | None
    store: str | os.PathLike[str] | None
    keep_samples: bool
    progress: Callable[[int, int], object] | None


def compare(
    study: Study,
    *,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    engine: str = "auto",
    changes: Mapping[str, Any] | None = None,
    sampling: str = "plain",
    precision: PrecisionLike | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    keep_samples: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> Result:
    """Run every variant under every condition on the same random numbers, and choose among them.

    The options are those of `run`. `replications` is the number in each cell, and `precision` must be reached in each;
    its main metric is the first objective. `Result.samples` is kept for a small study, or with `keep_samples`.

    A cell whose model raises is listed in the table `failures` and fails a check, and the other cells are kept.
    `ModelError` is raised only if every cell fails. The checks of all the cells share one budget for false alarms.
    """
    study = _checked_study(study).with_changes(changes or {})
    model, asked = study.scenario, study.replications if replications is None else replications
    target = None if precision is None else _target(study, precision)
    count, cap = (checked_count(asked, model), 0) if target is None else target.counts(model, replications)
    with ExitStack() as stack:
        kept = None if store is None else stack.enter_context(Store(store))
        pool = stack.enter_context(Workers(workers, executor=executor, scheduler=scheduler))
        seed = shared_seed([seed, study.seed], model, kept)
        sweep = Sweep(study, seed, engine, pool, kept, getattr(_caller, "stop", threading.Event()), progress)
        sweep.prepare(sampling, count)
        count += -count % sweep.design.group
        while (harvest := _Harvest.of(sweep, count, target, cap, keep_samples)).wanted > count:
            count = harvest.wanted
    return _result(sweep, count, harvest)


async def compare_async(study: Study, **options: Unpack[_Options]) -> Result:
    """`compare` without blocking the event loop. Cancelling it stops the work."""
    import asyncio

    stop = threading.Event()

    def work() -> Result:
        _caller.stop = stop
        try:
            return compare(study, **options)
        finally:
            del _caller.stop

    try:
        return await asyncio.to_thread(work)
    finally:
        stop.set()


def shared_seed(given: list[int | None], model: Model, store: Store | None) -> int:
    """The first seed given, or the model's, or the one that the store remembers, or a fresh one."""
    for seed in [*given, model.seed]:
        if seed is not None:
            return checked_seed(seed)
    return draw_seed() if store is None else store.seed(model.fingerprint(), draw_seed())


@dataclass
class _Harvest:
    """One pass over the cells. `wanted` is the count that the precision calls for."""

    wanted: int
    samples: dict[Cell, dict[str, Floats]] | None = field(default_factory=dict)
    readings: dict[Cell, Reading] = field(default_factory=dict)
    failures: dict[Cell, Failure] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, sweep: Sweep, count: int, target: Precision | None, cap: int, keep_samples: bool) -> _Harvest:
        study, harvest = sweep.study, cls(count)
        first_variant, cells = next(iter(study.all_variants)), len(study.all_variants) * len(study.all_conditions)
        baseline: Result | None = None
        first_error: Exception | None = None
        with closing(sweep.results(count)) as results:
            for cell, result in results:
                if cell.variant == first_variant:
                    baseline = result if isinstance(result, Result) else None
                if isinstance(result, Raised):
                    harvest.failures[cell] = Failure.of(result.error, result.replication)
                    first_error = first_error or result.error
                    continue
                if not harvest.readings:
                    require_metrics(study, result)
                harvest.readings[cell] = Reading.of(study, result, None if result is baseline else baseline)
                if not keep_samples and cells * count * len(result.metrics) > _SAMPLE_VALUES:
                    harvest.samples = None
                if harvest.samples is not None:
                    harvest.samples[cell] = _samples(result)
                if target and (wanted := target.next_count(result, cap, sweep.design.group)):
                    harvest.notes += [f"{cell}: {note}" for note in target.notes(result, cap)]
                    harvest.wanted = max(harvest.wanted, wanted)
        if first_error and not harvest.readings:
            cell, failure = next(iter(harvest.failures.items()))
            kind = InputError if isinstance(first_error, InputError) else ModelError
            raise kind(f"every variant failed; the first was {cell}: {failure.message}") from first_error.__cause__
        return harvest


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _StudyResult(Result):
    _cell_samples: Mapping[Cell, Mapping[str, Floats]] | None

    @cached_property
    def samples(self) -> pd.DataFrame:
        """A row for each replication of each cell."""
        import pandas as pd

        if self._cell_samples is None:
            raise InputError("a study of this size lets its samples go; run compare(..., keep_samples=True)")
        frames = {(cell.variant, cell.condition): pd.DataFrame(own) for cell, own in self._cell_samples.items()}
        return pd.concat(frames, names=["variant", "condition", "replication"])


def _result(sweep: Sweep, count: int, harvest: _Harvest) -> Result:
    study, seed = sweep.study, sweep.seed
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
    plain = Result.of(
        "study", conclusions, study, seed=seed, replications=count, engine=engine, sampling=sweep.design.name
    )
    parts = {each.name: getattr(plain, each.name) for each in fields(plain)}
    return _StudyResult(**parts, _cell_samples=harvest.samples)


def _samples(result: Result) -> dict[str, Floats]:
    columns = {name: values for name, values in result._values.items() if not name.startswith("_")}
    weights = result._estimator.weights
    return columns if weights is None else {**columns, "_weight" if "weight" in columns else "weight": weights}


def _target(study: Study, precision: PrecisionLike) -> Precision:
    main = next(iter(study.objectives), "")
    return Precision({name or main: share for name, share in Precision.parse(precision).targets.items()})


def _checked_study(study: object) -> Study:
    if isinstance(study, Study):
        return study
    if isinstance(study, str | os.PathLike):
        raise InputError(f"expected a study, not a file name; pass actors.load({os.fspath(study)!r})")
    if isinstance(study, Model):
        raise InputError("this is one model, with nothing to compare; make it the `scenario` of a study with variants")
    raise InputError(f"expected a study, not {type(study).__name__}")
