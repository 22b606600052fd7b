"""`run`: replicate a model, check it, and give the result."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from actors.errors import InputError
from actors.sampling.streams import draw_seed
from actors.study import hosting
from actors.study.conclusion import conclude
from actors.study.execution import Workers
from actors.study.model import Model
from actors.study.plan import make_plans
from actors.study.precision import Precision, PrecisionLike
from actors.study.replications import simulate
from actors.study.result import Result

if TYPE_CHECKING:
    from actors.study.store import Store


class RunOptions(TypedDict, total=False):
    replications: int | None
    seed: int | None
    workers: int | None
    engine: str
    changes: Mapping[str, Any] | None
    sampling: str | None
    controls: bool
    precision: PrecisionLike | None
    executor: Executor | None
    scheduler: str | None
    store: str | os.PathLike[str] | None
    progress: Callable[[int, int], object] | None


def run(
    model: Model,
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
    progress: Callable[[int, int], object] | None = None,
) -> Result:
    """Simulate `model` and hold it to its closed forms. The result depends on neither the workers nor the engine.

    Args:
        replications: how many; the model's own number by default. With `precision`, the cap.
        seed: the model's own, or else a fresh one, which the result reports.
        workers: local processes; by default all cores, once the work repays starting them.
        engine: `auto`, `actors` or `compiled`.
        changes: values by dotted path, or a script's parameters, as `--set` gives them.
        sampling: `plain`, `antithetic`, `lhs`, `sobol`, `strata` or `rare`; the model's own by default.
        controls: narrow the intervals with control variates from the closed forms.
        precision: go on until the 95% interval is within this share of the mean: `"1%"`, or `{"cost": 0.01}`.
        executor: any `concurrent.futures` executor, in place of local processes.
        scheduler: the address of a Dask scheduler.
        store: an SQLite file that keeps finished replications, so that a stopped run goes on from there.
        progress: called with the replications done and the number planned.

    Raises `InputError` for bad input, and `ModelError` when the model itself fails. A failed check raises nothing:
    see `Result.assert_valid`.
    """
    if hosting.in_running_loop():
        return hosting.beside_loop(partial(run, **locals()))
    model = _checked_model(model).with_changes(changes) if changes else _checked_model(model)
    target = None if precision is None else Precision.parse(precision)
    first, cap = (replications, 0) if target is None else target.counts(model, replications)
    with ExitStack() as stack:
        kept = None if store is None else stack.enter_context(_open_store(store))
        pool = stack.enter_context(Workers(workers, executor=executor, scheduler=scheduler))
        seed = model.seed if seed is None else seed
        if seed is None:
            seed = draw_seed() if kept is None else kept.seed(model.fingerprint(), draw_seed())
        (plan,) = make_plans(
            [model], seed=seed, replications=first, engine=engine, sampling=sampling, controls=controls
        )
        done = 0

        def advance(count: int) -> None:
            nonlocal done
            done += count
            if progress:
                progress(done, plan.replications)

        stop = hosting.stop_signal()
        block = simulate(plan, pool, store=kept, stop=stop, advance=advance)
        result = conclude(plan, block)
        while target and (count := target.next_count(result, cap, plan.design.group)) > len(block):
            plan = plan.extended(count, engine)
            block = block.extended(simulate(plan, pool, store=kept, stop=stop, advance=advance, start=len(block)))
            result = conclude(plan, block)
    return replace(result, notes=(*result.notes, *target.notes(result, cap))) if target else result


async def run_async(model: Model, **options: Unpack[RunOptions]) -> Result:
    """`run` without blocking the event loop. Cancelling it stops the work."""
    return await hosting.off_loop(lambda: run(model, **options))


def analyze(model: Model, *, changes: Mapping[str, Any] | None = None) -> Result:
    """The model's closed forms alone, without simulation."""
    return (_checked_model(model).with_changes(changes) if changes else _checked_model(model)).analyze()


def _checked_model(model: object) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, str | os.PathLike):
        raise InputError(f"expected a model, not a file name; pass actors.load({os.fspath(model)!r})")
    if getattr(model, "kind", None) == "study":
        raise InputError("this is a what-if study; use `compare`")
    mend = "; decorate the function with @actors.model(...)" if callable(model) else ""
    raise InputError(f"expected a model, not {type(model).__name__}{mend}")


def _open_store(path: str | os.PathLike[str]) -> Store:
    from actors.study.store import Store

    return Store(path)
