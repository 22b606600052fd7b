"""Where jobs run: in this process, in local worker processes, on the user's executor, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import itertools
import math
import operator
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import cloudpickle

from actors import limits
from actors.errors import InputError
from actors.study.attachments import Attachments, missed_a_file
from actors.study.fingerprint import files_read
from actors.study.outage import Outage
from actors.study.parcel import Parcel, perform, receive
from actors.study.processes import Processes

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Value = TypeVar("Value")

# Starting a worker and importing the package there takes about a second, and half of the work at most is saved.
_WORTH_PROCESSES_SECONDS = 2.5
_POLL_SECONDS = 0.05


class _Backend(Protocol):
    def capacity(self) -> int: ...
    def submit(self, parcel: Parcel, job: bytes) -> Any: ...
    def result(self, future: Any, timeout: float) -> bytes: ...
    def abandon(self, future: Any) -> None: ...
    def close(self) -> None: ...


class _Work(NamedTuple):
    function: Callable[..., object]
    shared: object
    attachments: Attachments
    parcel: Parcel


class Workers:
    """The workers of a run or a study. Use it in a `with` block; `map` may be called from several threads at once.

    `workers=1` works in this process, and a larger number starts that many. With none given, all usable cores work,
    unless the work is too short to repay starting processes or the model can't be pickled. An `executor` is used as
    it is and left running; `workers` then says how many jobs it can do at once. `scheduler` is a Dask address.
    """

    def __init__(
        self, workers: int | None = None, *, executor: Executor | None = None, scheduler: str | None = None
    ) -> None:
        _refuse_bad_options(workers, executor, scheduler)
        self._count = workers or usable_cores()
        self._automatic = workers is None and executor is None and scheduler is None
        self._threads = isinstance(executor, ThreadPoolExecutor)
        self._backend: _Backend | None = None
        self._backend_lock = threading.Lock()
        # A script may keep state in its globals, so whoever runs a model in this process holds this lock.
        self.turn = threading.Lock()
        self._seconds_here = 0.0
        self._spreading = self._compiled = False
        self._closed = False
        if executor is not None:
            self._backend = _Borrowed(executor, workers or getattr(executor, "_max_workers", None) or 32)
        elif scheduler is not None:
            from actors.study.cluster import Cluster

            self._backend = Cluster(scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers now. A `map` that is still going raises `CancelledError`."""
        with self._backend_lock:
            self._closed, backend, self._backend = True, self._backend, None
        if backend:
            backend.close()

    @cached_property
    def _attachments(self) -> Attachments:
        return Attachments()

    @property
    def count(self) -> int:
        """How many jobs can run at once."""
        return self._backend.capacity() if self._backend else self._count

    def map(
        self,
        function: Callable[[Shared, Job], Value],
        shared: Shared,
        jobs: Iterable[Job],
        *,
        seconds: float = math.inf,
        compiles: bool = False,
        stop: threading.Event | None = None,
    ) -> Generator[Value, None, None]:
        """Yield `function(shared, job)` for each job, in order, with only a few jobs under way at a time.

        `seconds` is a rough estimate of the whole on one core, which the jobs' own times then replace. If the function
        `compiles`, its first call says nothing of the rest. A job's exception is raised in its turn. Setting `stop`
        raises `CancelledError`. Closing the generator abandons the jobs under way.
        """
        waiting = iter(jobs)
        done, spent = 0, 0.0
        portable = True
        for job in waiting:
            self._raise_if_stopped(stop)
            if done:
                later = operator.length_hint(waiting, -1)
                seconds = spent / done * (later + 1) if later >= 0 else spent
            if portable and self.spreads(seconds):
                if work := self._pack(function, shared):
                    yield from self._map_out(work, itertools.chain([job], waiting), stop)
                    return
                portable = False
            with self.turn:
                self._raise_if_stopped(stop)
                start = time.perf_counter()
                value = function(shared, job)
                elapsed = time.perf_counter() - start
                if compiles and not self._compiled:
                    self._compiled = True
                else:
                    self._seconds_here += elapsed
                    done, spent = done + 1, spent + elapsed
            yield value

    def spreads(self, seconds: float) -> bool:
        """Whether work of about that length leaves this process. Once some does, all later work does too."""
        if self._backend or self._spreading:
            return True
        if self._count == 1 or not self._automatic:
            return self._count > 1
        # Many short calls add up, as in a study of many cells.
        self._spreading = seconds > _WORTH_PROCESSES_SECONDS or self._seconds_here > 2 * _WORTH_PROCESSES_SECONDS
        return self._spreading

    def _pack(self, function: Callable[..., object], shared: object) -> _Work | None:
        attachments = self._attachments
        try:
            return _Work(function, shared, attachments, Parcel.of(function, shared, attachments))
        except Exception as error:
            if self._automatic or self._threads:
                return None
            raise Outage(
                f"the model can't be sent to workers ({type(error).__name__}: {error}); "
                "create that object inside the model, or run with one worker"
            ) from None

    def _map_out(self, work: _Work, jobs: Iterator[object], stop: threading.Event | None) -> Iterator[Any]:
        with self._backend_lock:
            self._raise_if_stopped(stop)
            backend = self._backend = self._backend or Processes(self._count)
        under_way: deque[tuple[Any, object, _Work]] = deque()
        try:
            while True:
                for job in itertools.islice(jobs, max(0, 2 * backend.capacity() + 1 - len(under_way))):
                    under_way.append((backend.submit(work.parcel, cloudpickle.dumps(job)), job, work))
                if not under_way:
                    return
                reply = None
                while reply is None:
                    self._raise_if_stopped(stop)
                    with contextlib.suppress(TimeoutError):
                        reply = backend.result(under_way[0][0], _POLL_SECONDS)
                _, job, sent = under_way.popleft()
                try:
                    value = receive(reply)
                except Exception as error:
                    if not missed_a_file(error):
                        raise
                    value = self._attach_files(sent, job, error)
                if work.attachments is not self._attachments:
                    work = self._pack(work.function, work.shared) or work
                yield value
        finally:
            for future, _, _ in under_way:
                backend.abandon(future)

    def _attach_files(self, sent: _Work, job: object, error: Exception) -> object:
        """Do a job here for which a worker lacked a file. What it reads goes along with all later work."""
        values: list[object] = []
        with self.turn:
            read = files_read(lambda: values.append(sent.function(sent.shared, job)))
            if all(str(path) in sent.attachments.files for path in read):
                raise Outage(
                    f"a worker can't find a file that the model opens ({error.__cause__ or error}); "
                    "read it at the top of the script, so that its contents travel with the model"
                )
            if new := [path for path in read if str(path) not in self._attachments.files]:
                self._attachments = self._attachments.adding(new)
        return values[0]

    def _raise_if_stopped(self, stop: threading.Event | None) -> None:
        if self._closed or (stop is not None and stop.is_set()):
            raise CancelledError


class _Borrowed:
    """The user's executor, which is theirs to shut down."""

    def __init__(self, executor: Executor, count: int) -> None:
        self._executor, self._count = executor, count

    def capacity(self) -> int:
        return self._count

    def submit(self, parcel: Parcel, job: bytes) -> Future[bytes]:
        try:
            return self._executor.submit(perform, parcel, job)
        except RuntimeError as error:
            raise Outage(f"the executor takes no more work ({error}); pass one that is running") from error

    def result(self, future: Future[bytes], timeout: float) -> bytes:
        try:
            return future.result(timeout)
        except (BrokenExecutor, CancelledError) as error:
            raise Outage(f"the executor gave up its work ({error!r}); run again with a new one") from error

    def abandon(self, future: Future[bytes]) -> None:
        future.cancel()

    def close(self) -> None:
        pass


def usable_cores() -> int:
    """The cores that this process may use, within its affinity and a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/cpu.max") as limits:
        quota, period = map(int, limits.read().split())
        cores = min(cores, math.ceil(quota / period))
    return max(1, cores)


def _refuse_bad_options(workers: int | None, executor: Executor | None, scheduler: str | None) -> None:
    problems = []
    if workers is not None and not (hasattr(workers, "__index__") and 1 <= workers <= limits.WORKERS):
        problems.append(f"workers must be a whole number from 1 to {limits.WORKERS}, not {workers!r}")
    if executor is not None and not isinstance(executor, Executor):
        problems.append(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    if scheduler is not None and (executor is not None or workers is not None):
        problems.append("a scheduler brings its own workers; leave out workers and executor")
    if problems:
        raise InputError(*problems)
