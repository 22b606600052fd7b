"""The working folder and the data files that a script finds on a worker, which may be another machine."""

from __future__ import annotations

import hashlib
import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

_copies: weakref.WeakValueDictionary[bytes, Copy] = weakref.WeakValueDictionary()
_change = threading.Condition()
_leaving = ExitStack()
_present: list[Path] = []


@dataclass(frozen=True)
class Attachments:
    """The run's working folder, and the contents of files by their absolute paths."""

    folder: str = field(default_factory=os.getcwd)
    files: Mapping[str, bytes] = field(default_factory=dict)

    def adding(self, paths: Iterable[Path]) -> Attachments:
        return Attachments(self.folder, {**self.files, **{str(path): path.read_bytes() for path in paths}})

    def leads_to_a_file(self, text: str) -> bool:
        """Whether a text is the absolute path of an attached file, of a folder above one, or of a script."""
        if not os.path.isabs(text) or "\0" in text:
            return False
        return text.endswith(".py") or os.path.realpath(text) in self._trail

    @cached_property
    def _trail(self) -> set[str]:
        return {*self.files, *(str(folder) for file in self.files for folder in Path(file).parents[:-1])}

    def unpacked(self) -> Copy:
        """On a worker: the one copy that all its threads share."""
        key = hashlib.sha256(pickle.dumps((self.folder, self.files))).digest()
        with _change:
            copy = _copies[key] = _copies.get(key) or Copy(self)
        return copy


class Copy:
    """The run's own folders, if the worker has them and has missed no file; else a temporary likeness of them."""

    def __init__(self, attachments: Attachments) -> None:
        shared = not attachments.files and os.access(attachments.folder, os.X_OK)
        self._root = None if shared else tempfile.TemporaryDirectory(prefix="actors-", ignore_cleanup_errors=True)
        self._folder = self.place(attachments.folder)
        self._folder.mkdir(exist_ok=True)
        for path, contents in attachments.files.items():
            self.place(path).write_bytes(contents)

    def place(self, path: str) -> Path:
        """Where one of the run's absolute paths lies on this worker."""
        if self._root is None:
            return Path(path)
        moved = Path(self._root.name, *Path(path).parts[1:])
        moved.parent.mkdir(parents=True, exist_ok=True)
        return moved

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Work in the folder. A process has only one, so threads that need different folders take turns."""
        with _change:
            _change.wait_for(lambda: not _present or _present[0] == self._folder)
            if not _present and not os.path.samefile(os.curdir, self._folder):
                _leaving.enter_context(chdir(self._folder))
            _present.append(self._folder)
        try:
            yield
        finally:
            with _change:
                _present.pop()
                if not _present:
                    _change.notify_all()
                    _leaving.close()


def missed_a_file(error: BaseException) -> bool:
    return isinstance(error, FileNotFoundError) or isinstance(error.__cause__, FileNotFoundError)
