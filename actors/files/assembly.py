"""Builds a model from a file and from the files that it names."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from actors import limits
from actors.errors import InputError, InputWarning, KeyPath, Problem, refusal
from actors.files.draft import Draft
from actors.files.formats import Reading, is_table, read_draft
from actors.files.kinds import STUDY, kind_of, spec_class
from actors.files.references import files_among, path_of, value_at, with_value
from actors.files.schema import AsFilesAreWritten
from actors.files.spelling import respelled
from actors.study.changes import changed
from actors.study.spec import Spec

_RESPELLED_VALUES = 200_000  # A larger file was written by a program, and its refusal should be quick.
_SCRIPT = re.compile(r"(.*\.py)(?::(\w+))?", re.IGNORECASE | re.DOTALL)


def is_script(path: Path) -> bool:
    return bool(_SCRIPT.fullmatch(str(path)))


@dataclass(frozen=True)
class Loaded:
    """A model or its data, with the way to place a mistake that is found in it later, and its expanded size."""

    value: Any
    locate: Callable[[Problem], Problem] | None = None
    size: int = 0


@dataclass
class _Parts:
    """What stands at each key that named a file, and what went wrong with the others."""

    loaded: dict[KeyPath, Loaded] = field(default_factory=dict)
    failed: list[KeyPath] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


class Assembly:
    """One load. A file that is named many times is read once."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._chain: list[Path] = []
        self._known: dict[tuple[str, str, str | None], Loaded | InputError] = {}
        self.guessed_capacities: dict[str, list[str]] = {}
        self.read_tasks = False

    def model(self, path: Path, changes: Mapping[str, Any]) -> Any:
        """The model in a file, with the changes made. A file name among them counts from the working folder."""
        try:
            loaded = self._scenario(path, None)
        except InputError as error:
            # The changes may be the very mend: a capacity that is too low, or a file that has moved.
            try:
                if changes and not is_script(path):
                    return self._scenario(path, None, changes).value
            except InputError:
                pass
            raise error from error.__cause__
        try:
            return (
                loaded.value.with_changes(self._with_files(loaded.value, changes, Path())) if changes else loaded.value
            )
        except InputError as error:
            place = f"{path}, as changed"
            raise InputError(*(replace(each, place=each.place or place) for each in error.problems)) from None

    def _scenario(self, path: Path, outer: str | None, changes: Mapping[str, Any] | None = None) -> Loaded:
        """`outer` is the kind of the model that this one is a part of, if any."""
        if script := _SCRIPT.fullmatch(str(path)):
            from actors.files.script import load_script

            return Loaded(load_script(Path(script[1]), script[2], self._reading.encoding))
        if len(self._chain) >= limits.FILE_DEPTH:
            raise refusal(path, f"files name one another more than {limits.FILE_DEPTH} deep, the limit")
        self._chain.append(path)
        try:
            draft = read_draft(path, self._reading)
            self.read_tasks |= is_table(path)
            if draft.guessed_capacities and outer:
                draft = replace(draft, keys=draft.keys | {"resources": {}})
            elif draft.guessed_capacities:
                self.guessed_capacities[str(path)] = list(draft.keys["resources"])
            if changes:
                draft = replace(draft, keys=changed(draft.keys, changes))  # type: ignore[arg-type]
            return self._built(draft, path.parent, outer)
        finally:
            self._chain.pop()

    def _built(self, draft: Draft, folder: Path, outer: str | None) -> Loaded:
        draft = replace(draft, keys=respelled(draft.keys, {"properties": {"kind": {}}}))
        kind = kind_of(draft, outer)
        try:
            return self._validated(draft, kind, folder, outer)
        except InputError:
            if draft.size > _RESPELLED_VALUES:
                raise
            # Only a file that fails pays for the schema.
            keys = respelled(draft.keys, spec_class(kind).model_json_schema(schema_generator=AsFilesAreWritten))
            if keys == draft.keys:
                raise
        return self._validated(replace(draft, keys=keys), kind, folder, outer)

    def _validated(self, draft: Draft, kind: str, folder: Path, outer: str | None) -> Loaded:
        if kind == "process" and _operations_in(draft.keys, {}) > limits.OPERATIONS:
            message = f"there are over {limits.OPERATIONS:,} operations, nested ones included, which is the limit"
            raise InputError(draft.locate(Problem(message, ("operations",))))
        cls = spec_class(kind)
        keys, parts = self._resolved(cls, draft.keys | {"kind": kind}, folder, None if kind == STUDY else kind)

        def locate(problem: Problem) -> Problem:
            for path, part in parts.loaded.items():
                if part.locate and len(problem.path) > len(path) and problem.path[: len(path)] == path:
                    return part.locate(replace(problem, path=problem.path[len(path) :]))
            return problem if problem.place else draft.locate(problem)

        size = draft.size + sum(part.size for part in parts.loaded.values())
        if size > limits.SCENARIO_VALUES:
            message = f"with the files that it names, this has over {limits.SCENARIO_VALUES:,} values, the limit"
            raise InputError(draft.locate(Problem(message)))
        problems = [*draft.problems, *map(locate, parts.problems)]
        value = None
        try:
            value = _as_part(cls, keys) if kind == outer else cls.parse(keys)
        except InputError as error:
            problems += [locate(each) for each in error.problems if not _follows(each, parts.failed, draft)]
        if problems:
            raise InputError(*_in_order(problems))
        return Loaded(value, locate, size)

    def _resolved(self, cls: type[Spec], keys: Any, folder: Path, outer: str | None) -> tuple[Any, _Parts]:
        """The keys with each file's contents in place of its name."""
        parts = _Parts()
        for path, holds in list(cls.references(keys)):
            node = value_at(keys, path)
            try:
                if isinstance(node, str):
                    parts.loaded[path] = self._file(path_of(node, folder), holds, outer)
                elif type(node) is dict and holds == "scenario" and outer is None:
                    parts.loaded[path] = self._built(Draft(node, lambda problem: problem), folder, None)
                else:
                    continue
                keys = with_value(keys, path, parts.loaded[path].value)
            except InputError as error:
                parts.failed.append(path)
                parts.problems += [_from_key(each, path, node, folder) for each in error.problems]
        if outer is None and (scenario := parts.loaded.get(("scenario",))):
            keys = self._with_variant_files(keys, scenario.value, folder, parts)
        return keys, parts

    def _with_variant_files(self, keys: Any, model: Any, folder: Path, parts: _Parts) -> Any:
        """A study's variant may put another file where its scenario names one."""
        for section in ("variants", "conditions"):
            for name, changes in keys[section].items() if isinstance(keys.get(section), dict) else ():
                try:
                    if isinstance(changes, dict):
                        keys = with_value(keys, (section, name), self._with_files(model, changes, folder))
                except InputError as error:
                    parts.failed.append((section, name))
                    parts.problems += [replace(each, path=each.path or (section, name)) for each in error.problems]
        for dotted, values in keys["grid"].items() if isinstance(keys.get("grid"), dict) else ():
            if isinstance(values, list) and any(files_among(model, dotted, value) for value in values):
                parts.failed.append(("grid", dotted))
                parts.problems.append(Problem("a grid can't name files; list them as variants", ("grid", dotted)))
        return keys

    def _with_files(self, model: Any, changes: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        """The changes, with each file's contents in place of its name."""
        resolved = dict(changes)
        for dotted, value in changes.items():
            for inner, name, holds in files_among(model, dotted, value):
                contents = self._file(path_of(name, folder), holds, None if model.kind == STUDY else model.kind).value
                resolved[dotted] = with_value(resolved[dotted], inner, contents)
        return resolved

    def _file(self, path: Path, holds: str, outer: str | None) -> Loaded:
        real = os.path.realpath(path)
        if holds == "scenario" and real in (chain := [os.path.realpath(each) for each in self._chain]):
            names = " → ".join(each.name for each in (*self._chain[chain.index(real) :], path))
            raise InputError(f"the file includes itself: {names}; break the circle")
        key = (real, holds, outer)
        if key not in self._known:
            try:
                self._known[key] = self._scenario(path, outer) if holds == "scenario" else self._data(path, holds)
            except InputError as error:
                self._known[key] = error
        if isinstance(found := self._known[key], InputError):
            raise InputError(*found.problems)
        return found

    def _data(self, path: Path, holds: str) -> Loaded:
        encoding, decimal = self._reading.encoding, self._reading.decimal
        if holds == "packets":
            from actors.files.packets import read_packets

            return Loaded(read_packets(path, encoding=encoding, decimal=decimal))
        from actors.files.failure_log import read_failure_log

        return Loaded(read_failure_log(path, encoding=encoding, decimal=decimal))


def warn_of_capacities(guessed: Mapping[str, list[str]], changes: Mapping[str, Any]) -> None:
    """Say which resources of a task table limit nothing, because neither it nor a change gives their capacity."""
    for source, names in guessed.items():
        if free := [name for name in names if not any(f"resources.{name}." in f"{path}." for path in changes)]:
            listed = ", ".join(free[:12]) + (", …" if len(free) > 12 else "")
            example = f"resources.{free[0]}=1"
            message = f"{source}: no task waits for {listed}, as the table gives no capacities; set one with --set "
            warnings.warn(message + (repr(example) if " " in example else example), InputWarning, stacklevel=3)


def _operations_in(process: Any, known: dict[int, int]) -> int:
    """Counted before validation, which would expand every alias."""
    operations = process.get("operations") if isinstance(process, dict) else None
    if not isinstance(operations, dict):
        return 0
    if id(operations) not in known:
        nested = (each.get("process") for each in operations.values() if isinstance(each, dict))
        known[id(operations)] = len(operations) + sum(_operations_in(each, known) for each in nested if each)
    return known[id(operations)]


def _as_part(cls: type[Spec], keys: dict[str, Any]) -> Any:
    """A part may lean on the model around it, for resources say, so mistakes between fields are left to that model."""
    try:
        return cls.model_validate(keys)
    except ValidationError as error:
        faulty = {each["loc"][:3] for each in error.errors()}
    try:
        return cls.parse(keys)
    except InputError as error:
        own = [each for each in error.problems if any(each.path[:3] == path[: len(each.path[:3])] for path in faulty)]
        raise InputError(*(own or error.problems)) from None


def _follows(problem: Problem, failed: list[KeyPath], draft: Draft) -> bool:
    """Whether a mistake is only the echo of one already found."""
    if draft.problems and problem.path == ("operations",) and not draft.keys.get("operations"):
        return True
    # What holds a file that failed seems to lack whatever that file would have given.
    return any(problem.path[: len(path)] == path or (problem.path == path[:-1] != ()) for path in failed)


def _in_order(problems: list[Problem]) -> list[Problem]:
    """Each mistake once, file by file and from the top down."""
    files: dict[str, int] = {}

    def position(problem: Problem) -> tuple[int, int]:
        match = re.fullmatch(r"(.*?)(?::|, row )(\d+)(?:, column .*)?", problem.place, re.DOTALL)
        return files.setdefault(match[1] if match else problem.place, len(files)), int(match[2]) if match else 0

    return sorted(dict.fromkeys(problems), key=position)


def _from_key(problem: Problem, path: KeyPath, node: Any, folder: Path) -> Problem:
    """A mistake with a file as a whole, such as its absence, belongs on the line that names it."""
    if isinstance(node, str) and problem.place and problem.place == str(path_of(node, folder)) and not problem.path:
        return Problem(f"{problem.place}: {problem.message}", path)
    return problem if problem.place else replace(problem, path=(*path, *problem.path))
