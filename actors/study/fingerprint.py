"""A hash of a model's content that is the same in every process, and changes when anything that it uses changes."""

from __future__ import annotations

import dis
import hashlib
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from actors.sampling.distribution import Distribution

_watch = threading.local()


def fingerprint(value: object) -> str:
    digest = _Digest()
    digest.add(value)
    return digest.hash.hexdigest()


def parts_used(value: object) -> list[object]:
    """Every mutable object, function, piece of code and module that a fingerprint of `value` would cover."""
    walk = _Walk()
    walk.add(value)
    return [part for _, part in walk._seen.values()]


def files_read(job: Callable[[], object]) -> list[Path]:
    """The users' files that `job` opens for reading."""
    _install_watch()
    opened: set[str] = set()
    _watch.opened = opened
    try:
        job()
    finally:
        del _watch.opened
    paths = {Path(name).resolve() for name in opened if not name.endswith(".pyc")}
    return sorted(path for path in paths if is_users(str(path)) and path.is_file() and path.stat().st_size)


@cache
def _install_watch() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and hasattr(_watch, "opened") and not isinstance(arguments[0], int):
            import os

            if not arguments[2] & (os.O_WRONLY | os.O_RDWR):
                _watch.opened.add(os.fsdecode(arguments[0]))

    sys.addaudithook(hook)


@cache
def is_users(file: str | None) -> bool:
    """Whether a file is neither Python's, nor an installed library's, nor ours."""
    roots = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")] + [Path(__file__).parents[1]]
    if not file or file.startswith("<frozen") or "site-packages" in file:
        return False
    return not any(Path(file).resolve().is_relative_to(Path(root).resolve()) for root in roots)


def defined_by_user(thing: Any) -> bool:
    module = sys.modules.get(thing.__module__)
    return module is None or thing.__module__ == "__main__" or is_users(getattr(module, "__file__", None))


def code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def global_names(code: CodeType) -> set[str]:
    return {each.argval for each in dis.get_instructions(code) if each.opname.endswith(("_GLOBAL", "_NAME"))}


class _Digest:
    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, object]] = {}

    def add(self, value: Any) -> None:
        self._text(type(value).__qualname__)
        if value is None or isinstance(value, str | bytes | int | float | complex | Enum | range | np.generic):
            self._text(repr(value))
        elif isinstance(value, tuple | Distribution | BaseModel):
            # Whether equal immutable parts are one object is an accident, and must not count.
            self._each(self._parts(value))
        elif id(value) in self._seen:
            self._text(str(self._seen[id(value)][0]))
        else:
            self._seen[id(value)] = len(self._seen), value
            self._each(self._parts(value))

    def _text(self, text: str) -> None:
        self.hash.update(f"{len(text)}:{text}".encode(errors="surrogatepass"))

    def _each(self, parts: list[Any]) -> None:
        self._text(str(len(parts)))
        for part in parts:
            self.add(part)

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, Set):
            return sorted(map(fingerprint, value))
        if isinstance(value, np.ndarray):
            data = value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
            return [str(value.dtype), value.shape, data]
        if isinstance(value, Distribution):
            return [tuple(value._parameters.items()), value.support]
        if isinstance(value, BaseModel):
            return [*(getattr(value, name) for name in type(value).model_fields), getattr(value, "_setups", ())]
        if isinstance(value, Path):
            return [value.name, _contents(value)]
        if isinstance(value, FunctionType | CodeType | ModuleType | type):
            return self._code_parts(value)
        return self._object_parts(value)

    def _code_parts(self, value: Any) -> list[Any]:
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_exceptiontable]
        if isinstance(value, ModuleType):
            if not is_users(getattr(value, "__file__", None)):
                return [value.__name__, str(vars(value).get("__version__"))]
            return [item for item in vars(value).items() if not item[0].startswith("__")]
        if isinstance(value, type):
            if not defined_by_user(value):
                return [value.__module__, value.__qualname__]
            own = [item for item in vars(value).items() if not item[0].startswith(("__", "_abc")) or callable(item[1])]
            return [value.__qualname__, value.__bases__, own]
        cells = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # not filled yet
                cells.append(cell.cell_contents)
        if not is_users(value.__code__.co_filename):
            return [value.__module__, value.__qualname__, cells]
        codes = list(code_objects(value.__code__))
        names = sorted(
            {name for code in codes for name in global_names(code)} & value.__globals__.keys() - {"__file__"}
        )
        used = [(name, value.__globals__[name]) for name in names if name != "__name__"]
        # A text in the code may name a data file, beside the script or in the working folder.
        texts = [each for code in codes for each in code.co_consts if isinstance(each, str) and "." in each]
        folders = (Path(value.__code__.co_filename).parent, Path())
        data = sorted({_contents(folder / text) for text in texts for folder in folders if len(text) < 200} - {b""})
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used, data]

    def _object_parts(self, value: Any) -> list[Any]:
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, property | cached_property) or hasattr(value, "__wrapped__"):
            return [getattr(value, name, None) for name in ("fget", "func", "__wrapped__")]
        if is_dataclass(value):
            return [type(value), *(getattr(value, field.name, None) for field in fields(value))]
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:  # whatever can't be pickled, such as a lock or an open file, holds no data to speak of
            return [type(value)]
        if isinstance(reduced, str):
            return [reduced]
        return [type(value), *(list(part) if isinstance(part, Iterator) else part for part in reduced)]


class _Walk(_Digest):
    """The same way through a model, without the cost of hashing its data."""

    def _text(self, text: str) -> None:
        pass

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, Path) or (isinstance(value, np.ndarray) and not value.dtype.hasobject):
            return []
        return super()._parts(value)


def _contents(path: Path) -> bytes:
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").digest()
    return b""
