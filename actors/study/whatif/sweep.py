"""Running every cell of a study on the same random numbers, a few cells at a time."""

from __future__ import annotations

import copy
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace

from actors.errors import InputError, ModelError
from actors.sampling.design import Design
from actors.sampling.streams import Streams
from actors.study.conclusion import conclude
from actors.study.designs import choose_design
from actors.study.execution import Workers
from actors.study.model import Model
from actors.study.outage import Outage
from actors.study.plan import Plan
from actors.study.replications import simulate, simulate_block
from actors.study.result import Result
from actors.study.store import Store
from actors.study.whatif.reading import require_metrics
from actors.study.whatif.spec import Cell, Study

_MOST_AT_ONCE = 32
_LONGEST_BLOCK = 1024


@dataclass(frozen=True)
class Raised:
    """A cell's error, and the replication in which it came, if the error doesn't say and that could be found."""

    error: Exception
    replication: int | None = None


def carry_out(
    plan: Plan,
    workers: Workers,
    store: Store | None,
    stop: threading.Event,
    share: float,
    advance: Callable[[int], object] | None = None,
) -> Result:
    """One plan's result. Several threads may call this at once: the user's code runs here in one at a time."""
    if store is not None:
        with workers.turn:
            _ = plan.key
    block = simulate(plan, workers, store=store, stop=stop, advance=advance)
    with workers.turn:
        if stop.is_set():
            raise CancelledError
        return conclude(plan, block, share)


@dataclass
class Sweep:
    """The cells of `study` with one seed and one design. Call `prepare`, then `results` for any count."""

    study: Study
    seed: int
    engine: str
    workers: Workers
    store: Store | None
    stop: threading.Event
    progress: Callable[[int, int], object] | None = None
    design: Design = field(default_factory=Design)
    _models: dict[Cell, Model | Raised] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)
    _done: int = 0

    def prepare(self, sampling: str, count: int) -> None:
        """Build the models and fit the design. What can be refused before the real work is refused here."""
        study = self.study
        cells = [Cell(variant, condition) for condition in study.all_conditions for variant in study.all_variants]
        self._models = {cell: study.cell(cell.variant, cell.condition) for cell in cells}
        for model in self._sound().values():
            self._plan(model, count)
        self._try_each(lambda model: model.prepared(self.seed))
        try:
            self.design = choose_design(sampling, list(self._sound().values()), self.seed, count)
        except ModelError:
            self._try_each(lambda model: choose_design("sobol", [model], self.seed, count) and model)
            self.design = choose_design(sampling, list(self._sound().values()), self.seed, count)
        self._try_metrics(count)

    def results(self, count: int) -> Generator[tuple[Cell, Result | Raised], None, None]:
        """Each cell's result: condition by condition, the baseline first."""
        self._done = 0
        seconds = sum(self._plan(model, count).seconds() for model in self._sound().values())
        waiting = deque(self._models)
        while waiting and not self.workers.spreads(seconds):
            cell, start = waiting.popleft(), time.perf_counter()
            yield cell, self._result(cell, count)
            if len(self._models) - len(waiting) > 1:  # The first cell's time is mostly that of imports.
                seconds = (time.perf_counter() - start) * len(waiting)
        if not waiting:
            return
        # While one cell is concluded in this process, the others keep the workers busy.
        at_once = min(self.workers.count + 1, _MOST_AT_ONCE)
        under_way: deque[tuple[Cell, Future[Result | Raised]]] = deque()
        with ThreadPoolExecutor(at_once, thread_name_prefix="actors-cell") as threads:
            try:
                while waiting or under_way:
                    while waiting and len(under_way) < at_once:
                        cell = waiting.popleft()
                        under_way.append((cell, threads.submit(self._result, cell, count)))
                    yield under_way[0][0], under_way.popleft()[1].result()
            except BaseException:
                self.stop.set()
                raise

    def _sound(self) -> dict[Cell, Model]:
        return {cell: model for cell, model in self._models.items() if isinstance(model, Model)}

    def _try_each(self, step: Callable[[Model], Model]) -> None:
        for cell, model in self._sound().items():
            if self.stop.is_set():
                raise CancelledError
            try:
                self._models[cell] = step(model)
            except (ModelError, InputError) as error:
                self._models[cell] = Raised(error)

    def _try_metrics(self, count: int) -> None:
        """Find a misspelt objective by a trial. A script may record a metric only now and then, so it gets none."""
        model = next(iter(self._sound().values()), None)
        if model is None or model.holds_python() or count * model.actor_seconds() < 2 or count < 20:
            return
        trial = Plan(model, self.seed, 2)
        try:
            result = conclude(trial, simulate_block(trial, range(2)))
        except ModelError:
            return
        require_metrics(self.study, result)

    def _plan(self, model: Model, count: int) -> Plan:
        # The compiled engine's start is paid once for all the cells.
        whole = Plan(model, self.seed, count, design=self.design).extended(count * len(self._models), self.engine)
        return replace(whole, replications=count)

    def _result(self, cell: Cell, count: int) -> Result | Raised:
        model, done = self._models[cell], 0

        def advance(size: int) -> None:
            nonlocal done
            with self._lock:
                done, self._done = done + size, self._done + size
                if self.progress:
                    self.progress(self._done, count * len(self._models))

        if isinstance(model, Raised):
            advance(count)
            return model
        # A copy, so that whatever the model works out and caches goes with its result.
        plan = self._plan(copy.copy(model), count)
        try:
            return carry_out(plan, self.workers, self.store, self.stop, 1 / len(self._models), advance)
        except (Outage, CancelledError):
            raise
        except Exception as error:
            replication = self._first_to_raise(plan, done) if isinstance(error, InputError) else None
            advance(count - done)
            return Raised(error, replication)

    def _first_to_raise(self, plan: Plan, start: int) -> int | None:
        """An `InputError` from within a replication, as for a negative rate, doesn't say which one it was."""
        for replication in range(start, min(start + _LONGEST_BLOCK, plan.replications)):
            with self.workers.turn:
                if self.stop.is_set():
                    break
                try:
                    plan.model.replicate(Streams(plan.seed, replication, plan.design))
                except InputError:
                    return replication
        return None
