"""Jobs on a Dask cluster that the user has started with `dask scheduler` and `dask worker`."""

from __future__ import annotations

import contextlib
import logging
import threading
import time
import uuid
import weakref
from concurrent.futures import CancelledError
from typing import Any

from actors.study.outage import Outage, WorkerDied
from actors.study.parcel import Parcel, perform

CONNECT_SECONDS = 3.0
# How long work may wait while the cluster has no worker at all.
PATIENCE_SECONDS = 30.0


class Cluster:
    """A connection to a scheduler. Dask itself redoes the jobs of a worker that dies."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise Outage("a scheduler needs Dask; install it with: pip install 'actors-sim[dask]'") from None
        if not isinstance(address, str) or not address.strip():
            raise Outage("the scheduler's address is empty; give one such as tcp://127.0.0.1:8786")
        try:
            self._client: Any = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise Outage(
                f"can't reach a Dask scheduler at {address} ({str(error) or 'no answer'}); "
                "start one with `dask scheduler`, and give the address that it prints, such as tcp://127.0.0.1:8786"
            ) from None
        self._address = address
        self._lock = threading.Lock()
        self._sent: weakref.WeakKeyDictionary[Parcel, Any] = weakref.WeakKeyDictionary()
        self._threads, self._counted_at, self._staffed_at = 0, -float("inf"), time.monotonic()

    def capacity(self) -> int:
        with self._lock:
            now = time.monotonic()
            if now - self._counted_at > 1:
                try:
                    self._threads = sum(self._client.nthreads().values())
                except Exception as error:
                    raise self._lost() from error
                # Time that passed with nobody counting is no evidence of an empty cluster.
                if self._threads or now - self._counted_at > 10:
                    self._staffed_at = now
                self._counted_at = now
            return max(1, self._threads)

    def submit(self, parcel: Parcel, job: bytes) -> Any:
        try:
            with self._lock:
                if parcel not in self._sent:
                    # As a task, unlike scattered data, the model outlives the worker that holds it.
                    parts = parcel.key, parcel.data, parcel.platform
                    self._sent[parcel] = self._client.submit(Parcel, *parts, key=f"model-{uuid.uuid4().hex}")
                model = self._sent[parcel]
            return self._client.submit(perform, model, job, key=f"replications-{uuid.uuid4().hex}")
        except Exception as error:
            raise self._lost() from error

    def result(self, future: Any, timeout: float) -> bytes:
        from distributed import KilledWorker

        for _ in range(10):
            if future.done():
                break
            time.sleep(timeout / 10)
        else:
            self.capacity()
            if self._counted_at - self._staffed_at > PATIENCE_SECONDS:
                raise Outage(
                    f"the Dask scheduler at {self._address} has had no worker for {PATIENCE_SECONDS:g} s; "
                    f"start one with `dask worker {self._address}`"
                )
            raise TimeoutError
        try:
            return future.result()
        except KilledWorker as error:
            raise WorkerDied(
                "Dask workers died again and again on the same work; "
                "the model may crash the interpreter or run out of memory"
            ) from error
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except Exception as error:
            raise Outage(f"Dask could not run the work ({error!r}); install actors-sim on every worker") from error

    def abandon(self, future: Any) -> None:
        with contextlib.suppress(Exception):
            future.release()

    def close(self) -> None:
        try:
            self._client.close(timeout=CONNECT_SECONDS)
        except Exception:
            logging.getLogger(__name__).debug("the Dask client did not close cleanly", exc_info=True)

    def _lost(self) -> Outage:
        return Outage(f"lost the Dask scheduler at {self._address}; start it again, and run again")
