"""Running every cell of a study on the same random numbers, a few cells at a time."""

from __future__ import annotations

import contextvars
import copy
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

from actors.sampling.streams import Streams
from actors.study import generators
from actors.study.block import Block
from actors.study.conclusion import conclude
from actors.study.execution import Workers
from actors.study.model import Model
from actors.study.outage import Outage, WorkerDied
from actors.study.plan import Plan
from actors.study.replications import simulate
from actors.study.result import Result
from actors.study.store import Store
from actors.study.whatif.reading import Failure
from actors.study.whatif.spec import Cell

_MOST_AT_ONCE = 32
_LONGEST_BLOCK = 1024
_VALUES_KEPT = 5_000_000


def carry_out(
    plan: Plan,
    workers: Workers,
    store: Store | None,
    stop: threading.Event,
    share: float,
    advance: Callable[[int], object] | None = None,
    earlier: Block | None = None,
) -> tuple[Block, Result]:
    """One plan's replications and result. Threads may call this at once: the user's code runs here in one at a time."""
    if store is not None:
        with workers.turn:
            _ = plan.key
    block = simulate(plan, workers, store=store, stop=stop, advance=advance, start=len(earlier or ()))
    block = earlier.extended(block) if earlier else block
    with workers.turn:
        if stop.is_set():
            raise CancelledError
        return block, conclude(plan, block, share)


@dataclass
class Sweep:
    """Carries out `plans`. If it is `growing`, a larger count goes on from the last, as far as memory allows."""

    plans: dict[Cell, Plan | Failure]
    engine: str
    workers: Workers
    store: Store | None
    stop: threading.Event
    progress: Callable[[int, int], object] | None = None
    growing: bool = False
    _earlier: dict[Cell, Block] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)
    _done: int = 0

    def results(self, count: int) -> Generator[tuple[Cell, Result | Failure], None, None]:
        """Each cell's result with `count` replications, in the order of `plans`."""
        self._done = sum(map(len, self._earlier.values()))
        seconds = sum(self._sized(plan, count).seconds() for plan in self.plans.values() if isinstance(plan, Plan))
        waiting = deque(self.plans)
        while waiting and not self.workers.spreads(seconds):
            cell, start = waiting.popleft(), time.perf_counter()
            yield cell, self._result(cell, count)
            if len(self.plans) - len(waiting) > 1:  # The first cell's time is mostly that of imports.
                seconds = (time.perf_counter() - start) * len(waiting)
        if not waiting:
            return
        # While one cell is concluded in this process, the others keep the workers busy.
        at_once = min(self.workers.count + 1, _MOST_AT_ONCE)
        under_way: deque[tuple[Cell, Future[Result | Failure]]] = deque()
        with ThreadPoolExecutor(at_once, thread_name_prefix="actors-cell") as threads:
            try:
                while waiting or under_way:
                    while waiting and len(under_way) < at_once:
                        cell, context = waiting.popleft(), contextvars.copy_context()
                        under_way.append((cell, threads.submit(context.run, self._result, cell, count)))
                    yield under_way[0][0], under_way.popleft()[1].result()
            except BaseException:
                self.stop.set()
                raise

    def _sized(self, plan: Plan, count: int) -> Plan:
        # The compiled engine's start is paid once for all the cells.
        return replace(plan.extended(count * len(self.plans), self.engine), replications=count)

    def _result(self, cell: Cell, count: int) -> Result | Failure:
        plan, earlier = self.plans[cell], self._earlier.pop(cell, None)
        done = len(earlier or ())

        def advance(size: int) -> None:
            nonlocal done
            with self._lock:
                done, self._done = done + size, self._done + size
                if self.progress:
                    self.progress(self._done, count * len(self.plans))

        if isinstance(plan, Failure):
            advance(count)
            return plan
        plan = self._sized(replace(plan, model=_without_caches(plan.model)), count)
        try:
            block, result = carry_out(plan, self.workers, self.store, self.stop, 1 / len(self.plans), advance, earlier)
        except (Outage, CancelledError, MemoryError):
            raise
        except Exception as error:
            failure = Failure.of(error)
            if failure.replication is None and not isinstance(error, WorkerDied):
                failure = replace(failure, replication=self._first_to_raise(plan, done))
            self.plans[cell] = failure
            advance(count - done)
            return failure
        if self.growing and len(self.plans) * count * len(block.samples) <= _VALUES_KEPT:
            self._earlier[cell] = block
        return result

    def _first_to_raise(self, plan: Plan, start: int) -> int | None:
        """Some errors from within a replication, as for a negative rate, don't say which one it was."""
        for replication in range(start, min(start + _LONGEST_BLOCK, plan.replications)):
            with self.workers.turn:
                if self.stop.is_set():
                    break
                try:
                    generators.replicate(plan.model, Streams(plan.seed, replication, plan.design))
                except Exception:
                    return replication
        return None


def _without_caches(model: Model) -> Model:
    """A copy that shares no cache, so that whatever it works out, such as a Markov chain, goes with its result."""
    fresh = copy.copy(model)
    for name in [name for name in vars(fresh) if isinstance(getattr(type(fresh), name, None), cached_property)]:
        del vars(fresh)[name]
    return fresh
