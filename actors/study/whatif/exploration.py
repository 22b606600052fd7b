"""A study that stays open, for an agent that chooses its candidates as it goes."""

from __future__ import annotations

import asyncio
import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from actors.errors import InputError, ModelError, suggest
from actors.study import hosting
from actors.study.checks import Check
from actors.study.execution import Workers
from actors.study.intervals import Interval
from actors.study.metric import Metric
from actors.study.model import Model
from actors.study.plan import Plan, checked_count
from actors.study.result import Result
from actors.study.store import Store
from actors.study.whatif.pairing import difference, metric_of
from actors.study.whatif.planning import own_design, shared_sampling, shared_seed
from actors.study.whatif.spec import Study
from actors.study.whatif.sweep import carry_out

T = TypeVar("T")
_RESULTS_KEPT = 32
_MOST_AT_ONCE = 64


class BudgetExhausted(RuntimeError):
    """An open study was asked for more candidates than its budget allows."""


@dataclass(frozen=True)
class Evaluation:
    """A candidate in an open study's history."""

    changes: Mapping[str, Any]
    condition: str | None
    replications: int
    metrics: Mapping[str, Metric]
    checks: Sequence[Check]


@dataclass
class _Work:
    """A candidate under way, and how many are waiting for it."""

    task: asyncio.Task[Result]
    stop: threading.Event
    waiting: int = 0


@dataclass(eq=False, repr=False)
class OpenStudy:
    """Evaluates candidates on common random numbers, without blocking the event loop. `open_study` makes one.

    `history` lists the finished candidates in the order in which they finished.
    """

    _study: Study
    _budget: int | None
    _open: Callable[[ExitStack], tuple[Plan, Workers, Store | None]]
    _engine: str
    history: list[Evaluation] = field(default_factory=list)
    _setting: tuple[Plan, Workers, Store | None] | None = None
    _stack: ExitStack = field(default_factory=ExitStack)
    _charged: dict[str, float] = field(default_factory=dict)
    _answered: set[str] = field(default_factory=set)
    _under_way: dict[str, _Work] = field(default_factory=dict)
    _recent: OrderedDict[str, Result] = field(default_factory=OrderedDict)
    _cancellations: int = 0

    async def __aenter__(self) -> Self:
        if self._setting:
            raise InputError("this study is open already")
        # One thread builds the models, so that candidates meet the budget in the order in which they were asked for.
        self._builder = ThreadPoolExecutor(1, thread_name_prefix="actors-candidates")
        self._threads = ThreadPoolExecutor(_MOST_AT_ONCE, thread_name_prefix="actors-candidate")
        try:
            self._setting = await self._build(lambda: self._open(self._stack))
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.cancel()
        self._setting = None

        def close() -> None:
            self._builder.shutdown(cancel_futures=True)
            self._threads.shutdown(cancel_futures=True)
            self._stack.close()

        await asyncio.shield(asyncio.to_thread(close))

    @property
    def seed(self) -> int:
        """The seed that all the candidates share."""
        return self._opened()[0].seed

    @property
    def remaining(self) -> int | None:
        """How many more candidates the budget allows, counting those under way as spent; None without a budget."""
        return None if self._budget is None else self._budget - len(self._charged)

    async def evaluate(
        self, changes: Mapping[str, Any], *, condition: str | None = None, replications: int | None = None
    ) -> Result:
        """The metrics and checks of the scenario with these changes. Await several at once to use all the workers.

        A candidate costs one of the budget, whether it gives a result or raises `ModelError`. It costs nothing if it
        was asked for before, is cancelled, or is refused with `InputError`. Past the budget, `BudgetExhausted` is
        raised. Cancelling the task that awaits a candidate stops its work.
        """
        base, workers, _ = self._opened()
        count = base.replications if replications is None else checked_count(replications, base.model)
        count += -count % base.design.group
        if not isinstance(changes, Mapping):
            raise InputError(f"a candidate is a mapping from paths to values, not {changes!r:.60}")
        if condition is None and len(self._study.conditions) > 1:
            raise InputError(f"say which condition to evaluate under{suggest('', self._study.conditions)}")
        changes, cancellations = dict(changes), self._cancellations

        def build() -> tuple[Model, str]:
            model = self._study.under(changes, condition)
            with workers.turn:
                return model, f"{model.fingerprint()}:{count}"

        model, key = await self._build(build)
        if cancellations != self._cancellations:
            raise asyncio.CancelledError
        if key in self._recent:
            self._recent.move_to_end(key)
            return self._recent[key]
        work = self._under_way.get(key) or self._start(key, model, Evaluation(changes, condition, count, {}, ()))
        work.waiting += 1
        try:
            return await asyncio.shield(work.task)
        finally:
            work.waiting -= 1
            if not work.waiting and not work.task.done():
                self._abandon(key, work)

    def cancel(self) -> None:
        """Stop every candidate under way. Whoever awaits one gets `asyncio.CancelledError`."""
        self._cancellations += 1
        for key, work in list(self._under_way.items()):
            self._abandon(key, work)

    @staticmethod
    def difference(candidate: Result, baseline: Result, metric: str) -> Interval:
        """The metric's mean in one candidate less that in another, with the narrow 95% interval that pairing gives."""
        for result in (candidate, baseline):
            if metric_of(result, metric) is None:
                raise InputError(f"there is no metric {metric!r}{suggest(metric, result.metrics)}")
        if len({(each.seed, each.sampling, each._design.group) for each in (candidate, baseline)}) > 1:
            raise InputError("these results don't share their random numbers; take both from one study")
        return difference(candidate, baseline, metric).interval

    def _opened(self) -> tuple[Plan, Workers, Store | None]:
        if self._setting is None:
            raise InputError("this study is not open; use it inside `async with actors.open_study(...) as study:`")
        return self._setting

    async def _build(self, step: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._builder, step)

    def _start(self, key: str, model: Model, entry: Evaluation) -> _Work:
        if key not in self._charged:
            if self.remaining == 0:
                raise BudgetExhausted(f"the budget of {self._budget} candidates is spent")
            # The candidates share one budget for false alarms; the shares 1/(k(k+1)) add up to 1 however many come.
            place = len(self._charged) + 1
            self._charged[key] = 1 / (self._budget or place * (place + 1))
        stop = threading.Event()
        task = asyncio.create_task(self._simulate(key, model, entry, stop, self._charged[key]))
        self._under_way[key] = _Work(task, stop)
        return self._under_way[key]

    async def _simulate(self, key: str, model: Model, entry: Evaluation, stop: threading.Event, share: float) -> Result:
        base, workers, store = self._opened()

        def simulate() -> Result:
            with workers.turn:
                ready = model.prepared(base.seed)
                design = own_design(base.design.name, ready, base.seed, base.replications, base.design)
            plan = replace(base, model=ready, design=design).extended(entry.replications, self._engine)
            return carry_out(plan, workers, store, stop, share)[1]

        try:
            result = await hosting.off_loop(simulate, self._threads)
        except ModelError as error:
            self._answered.add(key)
            raise ModelError(f"the candidate {entry.changes} failed: {error}") from error.__cause__ or error
        else:
            if key not in self._answered:
                self.history.append(replace(entry, metrics=result.metrics, checks=result.checks))
            self._answered.add(key)
            self._recent[key] = result
            if len(self._recent) > _RESULTS_KEPT:
                self._recent.popitem(last=False)
            return result
        finally:
            if not stop.is_set():
                self._release(key)

    def _abandon(self, key: str, work: _Work) -> None:
        if not work.stop.is_set():
            work.stop.set()
            work.task.cancel()
            self._release(key)

    def _release(self, key: str) -> None:
        del self._under_way[key]
        if key not in self._answered:
            del self._charged[key]


def open_study(
    scenario: Model | Study,
    *,
    budget: int | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    engine: str = "auto",
    sampling: str | None = None,
    controls: bool = False,
    executor: Executor | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
) -> OpenStudy:
    """Open a study for an agent: `async with open_study(model, budget=20) as study: await study.evaluate({...})`.

    `budget` is the most candidates that it may evaluate. The other options are those of `run`. Of a `Study`, the
    scenario, the conditions, the replications, the seed and the sampling are used.
    """
    if budget is not None and (isinstance(budget, bool) or not hasattr(budget, "__index__") or budget < 1):
        raise InputError(f"the budget is a whole number of candidates, 1 or more, not {budget!r}")
    study = scenario if isinstance(scenario, Study) else Study(scenario=scenario, variants={"as it is": {}})

    def open_all(stack: ExitStack) -> tuple[Plan, Workers, Store | None]:
        pool = stack.enter_context(Workers(workers, executor=executor, scheduler=scheduler))
        kept = None if store is None else stack.enter_context(Store(store))
        # Simulating in this process would hold the interpreter, and slow the agent's event loop.
        pool.spreads(float("inf"))
        model, name, drawn = study.under({}), shared_sampling(sampling, study), shared_seed(seed, study, kept)
        count = checked_count(study.replications if replications is None else replications, model)
        design = own_design(name, model, drawn, count, None)
        return Plan(model, drawn, count, design=design, controls=controls).extended(count, engine), pool, kept

    return OpenStudy(study, budget, open_all, engine)
