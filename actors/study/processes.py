"""Worker processes on this machine.

Each worker is a fresh interpreter that talks over two pipes. The standard pools don't serve here: they import the
user's script again in every worker, give up all their work when one worker dies, can't stop a job that has started,
and outlive a parent that is killed.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from typing import IO

from actors.errors import ModelError
from actors.study.outage import WorkerDied
from actors.study.parcel import Parcel, perform

_ATTEMPTS = 4
# An abandoned job may run this long, since ending it costs a new interpreter.
_GRACE_SECONDS = 0.5
_START = "import sys; sys.path[:] = sys.argv[1:]; from actors.study.processes import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass
class _Task:
    parcel: Parcel
    job: bytes
    future: Future[bytes]
    abandoned: bool = False


class Processes:
    """Up to `count` workers, each started when it first has a job and replaced if it dies."""

    def __init__(self, count: int) -> None:
        self._tasks: queue.SimpleQueue[_Task | None] = queue.SimpleQueue()
        self._workers = [_Worker(self._tasks) for _ in range(count)]

    def capacity(self) -> int:
        return len(self._workers)

    def submit(self, parcel: Parcel, job: bytes) -> Future[bytes]:
        task = _Task(parcel, job, Future())
        self._tasks.put(task)
        return task.future

    def result(self, future: Future[bytes], timeout: float) -> bytes:
        return future.result(timeout)

    def abandon(self, future: Future[bytes]) -> None:
        if not future.cancel() and not future.done():
            timer = threading.Timer(_GRACE_SECONDS, self._drop, [future])
            timer.daemon = True
            timer.start()

    def _drop(self, future: Future[bytes]) -> None:
        for worker in self._workers:
            worker.drop(future)

    def close(self) -> None:
        for worker in self._workers:
            worker.retire()
            self._tasks.put(None)
        for worker in self._workers:
            worker.thread.join(timeout=5)


class _Worker:
    """One process, and the thread that feeds it."""

    def __init__(self, tasks: queue.SimpleQueue[_Task | None]) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._parcel_sent = ""
        self._task: _Task | None = None
        self._retired = False
        self.thread = threading.Thread(target=self._feed, args=(tasks,), name="actors-worker", daemon=True)
        self.thread.start()

    def drop(self, future: Future[bytes]) -> None:
        with self._lock:
            if self._task and self._task.future is future:
                self._task.abandoned = True
                if self._process:
                    self._process.kill()

    def retire(self) -> None:
        with self._lock:
            self._retired = True
            if self._process:
                self._process.kill()

    def _feed(self, tasks: queue.SimpleQueue[_Task | None]) -> None:
        while task := tasks.get():
            self._task = task
            if task.future.set_running_or_notify_cancel():
                try:
                    task.future.set_result(self._complete(task))
                except Exception as error:
                    task.future.set_exception(error)
            with self._lock:
                self._task = task = None
        self._bury()

    def _complete(self, task: _Task) -> bytes:
        for _ in range(_ATTEMPTS):
            requests, replies = self._pipes(task)
            try:
                news = None if task.parcel.key == self._parcel_sent else task.parcel
                _write(requests, pickle.dumps((news, task.job)))
                self._parcel_sent = task.parcel.key
                return _read(replies)
            except (EOFError, OSError):
                status = self._bury()
        ending = f"signal {-status}" if status < 0 else f"exit status {status}"
        raise WorkerDied(
            f"a worker process died {_ATTEMPTS} times on the same work ({ending}); "
            "the model may crash the interpreter or run out of memory"
        )

    def _pipes(self, task: _Task) -> tuple[IO[bytes], IO[bytes]]:
        with self._lock:
            if self._retired or task.abandoned:
                raise CancelledError
            if self._process is None:
                self._process, self._parcel_sent = _start(), ""
            assert self._process.stdin and self._process.stdout
            return self._process.stdin, self._process.stdout

    def _bury(self) -> int:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return 0
        with contextlib.suppress(OSError), process:
            process.kill()
        return process.wait()


def _start() -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ONE_THREAD, **os.environ},
            # In a group of its own, a worker never sees the terminal's Ctrl-C: the parent ends it.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise ModelError(f"can't start a worker process ({error}); run with fewer workers") from error


def serve() -> None:
    """The life of a worker: do jobs until the parent's end of the pipe closes, for whatever reason."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A block of bulk replications is megabytes long. Only Linux can widen a pipe, and only within the user's quota.
    with contextlib.suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(replies, fcntl.F_SETPIPE_SZ, 1 << 20)
    # What a model prints must reach neither the pipe nor a JSON document on the parent's standard output.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(_read(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    parcel = None
    while True:
        news, job = pickle.loads(inbox.get())
        parcel = news or parcel
        assert parcel
        try:
            _write(replies, perform(parcel, job))
        except OSError:
            os._exit(0)


def _write(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def _read(pipe: IO[bytes]) -> bytes:
    header = pipe.read(8)
    size = int.from_bytes(header)
    if len(header) < 8 or len(message := pipe.read(size)) < size:
        raise EOFError
    return message
