"""Finished blocks of replications in one SQLite file, so that work that was stopped can go on."""

from __future__ import annotations

import hashlib
import os
import sqlite3
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Self, TypeVar

from actors.errors import InputWarning, Problem
from actors.study.outage import Outage

Value = TypeVar("Value")

FORMAT = 1
_APPLICATION = b"ACTR"
_SQLITE = b"SQLite format 3\0"
_PATIENCE_SECONDS = 60.0
_NOT_A_STORE = "this file is not a store, and was left as it was; name a new file"
# One lock for all stores: reading a header closes a descriptor, which drops the process's POSIX locks on that file.
_lock = threading.Lock()


class Store:
    """Bytes by key. Each `put` is stored whole or not at all; threads and processes may share a file.

    A file that is missing or empty becomes a store. Any other file that is not one is refused and left as it was.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        with _lock:
            self._refuse_foreign_file()
        self._connection = self._attempt(
            lambda: sqlite3.connect(self.path.absolute(), timeout=0.2, isolation_level=None, check_same_thread=False)
        )
        try:
            self._attempt(self._prepare)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        with _lock:
            self._connection.close()

    def get(self, key: str) -> bytes | None:
        """What was put under `key`. A damaged entry gives a warning and counts as missing."""
        rows = self._execute("SELECT CAST(data AS BLOB), CAST(checksum AS BLOB) FROM blocks WHERE key = ?", key)
        if not rows:
            return None
        data, checksum = rows[0]
        if isinstance(data, bytes) and checksum == _checksum(key, data):
            return data
        warnings.warn(f"{self.path}: a stored block is damaged, and is simulated again", InputWarning, stacklevel=2)
        return None

    def put(self, key: str, data: bytes) -> None:
        self._execute("INSERT OR REPLACE INTO blocks VALUES (?, ?, ?)", key, _checksum(key, data), data)

    def seed(self, key: str, drawn: int) -> int:
        """The seed first drawn for the work that `key` names: `drawn`, if this is the first time."""
        # As text, because SQLite's integers stop at 63 bits.
        self._execute("INSERT OR IGNORE INTO seeds VALUES (?, ?)", key, str(drawn))
        ((seed,),) = self._execute("SELECT seed FROM seeds WHERE key = ?", key)
        if not str(seed).isdecimal():
            raise self._error("the stored seed is damaged; give a seed, or name a new file")
        return int(str(seed))

    def _refuse_foreign_file(self) -> None:
        # Before SQLite sees the file: it would tidy up another program's database merely by opening it.
        try:
            if not self.path.exists():
                if not self.path.parent.is_dir():
                    raise self._error(f"there is no folder {self.path.parent}; create it, or name another file")
                return
            if not self.path.is_file():
                raise self._error("a store is a regular file, and this is not one; name a file such as study.db")
            with self.path.open("rb") as file:
                header = file.read(100)
        except OSError as error:
            raise self._error(f"can't read the store: {error.strerror}") from None
        if header and not (header.startswith(_SQLITE) and header[68:72] == _APPLICATION):
            raise self._error(_NOT_A_STORE)

    def _prepare(self) -> None:
        execute = self._connection.execute
        if not execute("PRAGMA user_version").fetchone()[0]:
            execute("BEGIN IMMEDIATE")
            with self._connection:
                if not execute("PRAGMA user_version").fetchone()[0]:
                    execute(f"PRAGMA application_id = {int.from_bytes(_APPLICATION)}")
                    execute(f"PRAGMA user_version = {FORMAT}")
                    execute("CREATE TABLE blocks (key TEXT PRIMARY KEY, checksum BLOB NOT NULL, data BLOB NOT NULL)")
                    execute("CREATE TABLE seeds (key TEXT PRIMARY KEY, seed TEXT NOT NULL)")
        if (found := execute("PRAGMA user_version").fetchone()[0]) != FORMAT:
            raise self._error(
                f"the store has format {found}, and this version of actors reads format {FORMAT}; "
                "upgrade actors, or name a new file"
            )

    def _execute(self, statement: str, *values: object) -> list[tuple[object, ...]]:
        return self._attempt(lambda: self._connection.execute(statement, values).fetchall())

    def _attempt(self, action: Callable[[], Value]) -> Value:
        # Short waits in a loop, because Ctrl-C can't interrupt SQLite's own wait for a lock.
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                with _lock:
                    return action()
            except sqlite3.Error as error:
                code = getattr(error, "sqlite_errorcode", 0) & 0xFF
                if code != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise self._error(_explain(code, error)) from None
            time.sleep(0.01)

    def _error(self, message: str) -> Outage:
        return Outage(Problem(message, place=str(self.path)))


def _explain(code: int, error: sqlite3.Error) -> str:
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        return (
            f"can't write the store: the disk is full or failing ({error}); "
            "what was stored is kept, so make room and run again"
        )
    if code == sqlite3.SQLITE_BUSY:
        return f"another program has kept the store locked for {_PATIENCE_SECONDS:g} s; close it and run again"
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
        return f"can't write the store ({error}); check the permissions of the file and its folder"
    return f"the store is damaged ({error}), and was left as it was; name a new file"


def _checksum(key: str, data: bytes) -> bytes:
    return hashlib.sha256(key.encode() + b"\0" + data).digest()
