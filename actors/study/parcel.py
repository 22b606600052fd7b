"""What travels between a run and its workers: the model going out, and a value or an exception coming back."""

from __future__ import annotations

import functools
import hashlib
import io
import marshal
import os
import pickle
import site
import sys
import sysconfig
import threading
import traceback
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from actors.errors import ModelError
from actors.study.attachments import Attachments, Copy
from actors.study.generators import shared_generator
from actors.study.outage import Outage
from actors.version import __version__

_MODELS_KEPT = 8
_registry_lock = threading.Lock()
# A copy of the model for each thread, because a script may keep state in its globals.
_local = threading.local()


@dataclass(frozen=True)
class Parcel:
    """A function and its shared argument, pickled once. `key` is the hash by which workers remember them."""

    key: str
    data: bytes
    platform: str

    @classmethod
    def of(cls, function: Callable[..., object], shared: object, attachments: Attachments) -> Parcel:
        """Pack the user's own modules by value, so that a worker needs no copy of them."""
        pickler = _RelocatingPickler if attachments.files else _Pickler
        with _registry_lock:
            own = _user_modules()
            for module in own:
                cloudpickle.register_pickle_by_value(module)
            try:
                data = pickler.dumps((function, shared), attachments)
            except Exception:
                data = None
            finally:
                for module in own:
                    cloudpickle.unregister_pickle_by_value(module)
            if data is None:
                # A module with a lock or an open file in its globals can still be imported by the worker.
                data = pickler.dumps((function, shared), attachments)
        return cls(hashlib.sha256(data).hexdigest(), data, _platform())


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps the file names of code, which cloudpickle drops and tracebacks from the user's script need."""

    attachments: Attachments

    def reducer_override(self, value: object) -> object:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        for index in (0, 1):
            if value is shared_generator(index):  # as after `from random import expovariate`; a worker has its own
                return shared_generator, (index,)
        return super().reducer_override(value)

    @classmethod
    def dumps(cls, value: object, attachments: Attachments) -> bytes:
        """Two pickles in a row: the attachments, which a worker lays out first, and then the value."""
        buffer = io.BytesIO()
        pickle.dump((attachments.folder, attachments.files), buffer)
        pickler = cls(buffer)
        pickler.attachments = attachments
        pickler.dump(value)
        return buffer.getvalue()


class _RelocatingPickler(_Pickler):
    """Marks the absolute paths by which a model reaches attached files, for the worker to point them at its copy."""

    def persistent_id(self, value: object) -> tuple[bytes, str | None] | None:
        if isinstance(value, str | Path) and self.attachments.leads_to_a_file(str(value)):
            ending = None if isinstance(value, Path) else os.sep * value.endswith(("/", os.sep))
            return os.fsencode(os.path.realpath(value)), ending
        return None

    def reducer_override(self, value: object) -> object:
        if isinstance(value, CodeType):
            return _code_with, (marshal.dumps(value), value.co_consts)
        return super().reducer_override(value)


def _code_with(code: bytes, constants: tuple[object, ...]) -> CodeType:
    return marshal.loads(code).replace(co_consts=constants)


class _Unpickler(pickle.Unpickler):
    copy: Copy

    def persistent_load(self, marked: tuple[bytes, str | None]) -> Path | str:
        path = self.copy.place(os.fsdecode(marked[0]))
        return path if marked[1] is None else f"{path}{marked[1]}"


def perform(parcel: Parcel, job: bytes) -> bytes:
    """Do one job in a worker. Never raises: `receive` gives the value or raises the exception at the other end."""
    try:
        copy, function, shared = _unpack(parcel)
        with copy.entered():
            return cloudpickle.dumps((function(shared, pickle.loads(job)), []))
    except BaseException as error:
        chain = [error] if error.__cause__ is None else [error, error.__cause__]
        return cloudpickle.dumps((None, [_Raised.of(each) for each in chain]))


def receive(reply: bytes) -> Any:
    """The value in a reply from `perform`, or else its exception, raised with its cause."""
    value, chain = pickle.loads(reply)
    if not chain:
        return value
    error, *cause = (each.restore() for each in chain)
    raise error from (cause[0] if cause else None)


@dataclass(frozen=True)
class _Raised:
    """An exception in parts, since pickle calls the constructor with `args`, which many exceptions don't accept."""

    parts: bytes
    summary: str
    frames: str

    @classmethod
    def of(cls, error: BaseException) -> _Raised:
        try:
            parts = cloudpickle.dumps((type(error), error.args, vars(error)))
        except Exception:
            parts = b""
        return cls(parts, f"{type(error).__name__}: {error}", "".join(traceback.format_tb(error.__traceback__)))

    def restore(self) -> BaseException:
        try:
            kind, args, attributes = pickle.loads(self.parts)
            error = kind(*args) if kind.__module__ == "builtins" else kind.__new__(kind)
            error.args = args
            vars(error).update(attributes)
        except Exception:
            error = ModelError(self.summary)
        error.add_note(f"Raised in a worker:\n{self.frames.rstrip()}")
        return error


def _unpack(parcel: Parcel) -> tuple[Copy, Callable[..., object], object]:
    kept: OrderedDict[str, Any] = vars(_local).setdefault("kept", OrderedDict())
    if parcel.key not in kept:
        if parcel.platform != _platform():
            raise Outage(f"a worker has {_platform()}, and this run has {parcel.platform}; install the same")
        try:
            data = io.BytesIO(parcel.data)
            copy = Attachments(*pickle.load(data)).unpacked()
            unpickler = _Unpickler(data)
            unpickler.copy = copy
            kept[parcel.key] = copy, *unpickler.load()
        except Exception as error:
            raise Outage(
                f"a worker can't load the model ({type(error).__name__}: {error}); "
                "install what the model imports on every worker, or run with one worker"
            ) from error
        if len(kept) > _MODELS_KEPT:
            kept.popitem(last=False)
    kept.move_to_end(parcel.key)
    return kept[parcel.key]


def _platform() -> str:
    return f"actors {__version__} on Python {sys.version_info.major}.{sys.version_info.minor}"


def _user_modules() -> list[ModuleType]:
    registered = cloudpickle.list_registry_pickle_by_value()
    return [
        module
        for name, module in sys.modules.copy().items()
        if type(module) is ModuleType
        and vars(module).get("__name__") == name
        and name not in registered
        and _is_users(name, vars(module).get("__file__"))
    ]


@functools.cache
def _is_users(name: str, file: str | None) -> bool:
    if not file or name.partition(".")[0] in ("actors", *sys.stdlib_module_names):
        return False
    return file.endswith(".py") and not file.startswith(_installed()) and "site-packages" not in Path(file).parts


@functools.cache
def _installed() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    libraries = [folder for folder in site.getsitepackages() if folder.endswith("-packages")]
    return (paths["stdlib"], paths["purelib"], paths["platlib"], *libraries)
