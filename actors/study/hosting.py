"""Runs and event loops: a run never blocks a loop that its actors need, and never blocks `run_async`'s caller."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation

T = TypeVar("T")


@dataclass(frozen=True)
class _Host:
    loop: asyncio.AbstractEventLoop | None
    stop: threading.Event = field(default_factory=threading.Event)


_host: ContextVar[_Host | None] = ContextVar("host", default=None)


def stop_signal() -> threading.Event | None:
    """Set when whoever waits for this thread's work has given up."""
    return host.stop if (host := _host.get()) else None


def in_running_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def beside_loop(work: Callable[[], T]) -> T:
    """Do the work in another thread and wait, as in a notebook. Its actors can then have a loop of their own."""
    host = _Host(None)
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(_hosted, host, work).result()
        finally:
            host.stop.set()


async def off_loop(work: Callable[[], T], threads: Executor | None = None) -> T:
    """Do the work in another thread. Cancelling the wait stops it."""
    loop = asyncio.get_running_loop()
    host = _Host(loop)
    try:
        return await loop.run_in_executor(threads, copy_context().run, _hosted, host, work)
    finally:
        host.stop.set()


def _hosted(host: _Host, work: Callable[[], T]) -> T:
    _host.set(host)
    return work()


def advance(sim: Simulation, until: float | None) -> None:
    """Run a simulation on. Under `off_loop` it runs on the caller's loop, where its `external` work belongs."""
    host = _host.get()
    if host is None or host.loop is None:
        if host and host.stop.is_set():
            raise CancelledError
        sim.run(until)
        return
    future = asyncio.run_coroutine_threadsafe(sim.run_async(until), host.loop)
    while not wait([future], timeout=0.05).done:
        if host.stop.is_set():
            future.cancel()
            raise CancelledError
    future.result()
