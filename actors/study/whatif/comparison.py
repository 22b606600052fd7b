"""`compare`: run a what-if study, and say which variant to choose."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import partial
from typing import Any, Unpack

from actors.errors import InputError
from actors.study import hosting
from actors.study.execution import Workers
from actors.study.model import Model
from actors.study.plan import Plan, checked_count
from actors.study.precision import Precision, PrecisionLike
from actors.study.result import Result
from actors.study.runner import RunOptions
from actors.study.store import Store
from actors.study.whatif.harvest import Harvest
from actors.study.whatif.planning import shared_sampling, shared_seed, with_pilots
from actors.study.whatif.result import study_result
from actors.study.whatif.spec import Study
from actors.study.whatif.sweep import Sweep


class _Options(RunOptions, total=False):
    keep_samples: bool


def compare(
    study: Study,
    *,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    engine: str = "auto",
    changes: Mapping[str, Any] | None = None,
    sampling: str | None = None,
    controls: bool = False,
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
    if hosting.in_running_loop():
        return hosting.beside_loop(partial(compare, **locals()))
    study = _checked_study(study).with_changes(changes or {})
    models, stop = study.models, hosting.stop_signal() or threading.Event()
    neediest = max(models.values(), key=lambda model: model.default_replications)
    target = None if precision is None else _target(study, precision)
    count, cap = (_count(study, neediest, replications), 0) if target is None else target.counts(neediest, replications)
    with ExitStack() as stack:
        pool = stack.enter_context(Workers(workers, executor=executor, scheduler=scheduler))
        kept = None if store is None else stack.enter_context(Store(store))
        seed = shared_seed(seed, study, kept)
        drafts = {
            cell: Plan(model, seed, count, controls=controls).extended(count, engine) for cell, model in models.items()
        }
        plans = with_pilots(study, drafts, shared_sampling(sampling, study), stop)
        count += -count % next((plan.design.group for plan in plans.values() if isinstance(plan, Plan)), 1)
        sweep = Sweep(plans, engine, pool, kept, stop, progress, growing=target is not None)
        while (harvest := Harvest(study, seed, count, keep_samples).gather(sweep, target, cap)).wanted > count:
            count = harvest.wanted
    return study_result(harvest, {cell: plan for cell, plan in plans.items() if isinstance(plan, Plan)})


async def compare_async(study: Study, **options: Unpack[_Options]) -> Result:
    """`compare` without blocking the event loop. Cancelling it stops the work."""
    return await hosting.off_loop(lambda: compare(study, **options))


def _count(study: Study, model: Model, replications: int | None) -> int:
    if replications is not None:
        return checked_count(replications, model)
    # Even a model without chance gets two: that they agree is what shows its differences to be exact.
    return checked_count(study.replications or model.replications or max(model.default_replications, 2), model)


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
