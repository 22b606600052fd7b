"""Output files: checked before the work, written whole or not at all, never over an input."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from actors.errors import FilePath, refusal


def require_writable(path: FilePath) -> None:
    """Raise `InputError` unless `whole_file` could write here. Nothing is left behind."""
    with _scratch_beside(path):
        pass


@contextmanager
def whole_file(path: FilePath) -> Iterator[Path]:
    """A scratch path with the same name, which takes the place of `path` when the block ends without an error."""
    with _scratch_beside(path) as (scratch, target):
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, scratch)
        scratch.replace(target)


def same_file(first: FilePath, others: Iterable[FilePath]) -> bool:
    """Whether any of the other paths leads to the same file, through links too, whether or not it exists yet."""
    for other in others:
        with suppress(OSError, ValueError):
            if os.path.realpath(first) == os.path.realpath(other) or os.path.samefile(first, other):
                return True
    return False


@contextmanager
def _scratch_beside(path: FilePath) -> Iterator[tuple[Path, Path]]:
    try:
        target = Path(os.path.realpath(path))  # Write through a link, not over it.
        if target.exists() and not target.is_file():
            raise refusal(
                path, f"this is {'a folder' if target.is_dir() else 'not a plain file'}; name a file to write"
            )
        if not target.parent.is_dir():
            raise refusal(path, f"the folder {Path(path).parent} does not exist; make it, or write elsewhere")
        if target.exists() and not os.access(target, os.W_OK):
            raise refusal(path, "the file is read-only; write elsewhere")
        with tempfile.TemporaryDirectory(prefix=".actors-", dir=target.parent) as folder:
            yield Path(folder, Path(path).name), target
    except OSError as error:
        raise refusal(path, f"the file can't be written: {error.strerror or error}") from None
