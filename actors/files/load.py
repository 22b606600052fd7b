"""`load`: the model in a file of any format."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from actors.errors import FilePath, InputError, InputWarning, refusal
from actors.files.assembly import Assembly, warn_of_capacities
from actors.files.examples import located
from actors.files.formats import Reading, read_draft
from actors.files.kinds import STUDY


def load(
    path: FilePath,
    *,
    changes: Mapping[str, Any] | None = None,
    spread: tuple[float, float] | None = None,
    resources: bool = True,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Any:
    """The model or the study in a scenario, a script, a task table, or a PSPLIB or Patterson file.

    Files that it names are read too, from its own folder, so the model holds all its data.

    Args:
        path: the file. `plant.py:name` picks one of a script's models, and `example:NAME` a bundled scenario.
        changes: values by dotted path, or a script's parameters, as `--set` gives them.
        spread: `(0.8, 1.5)` turns each fixed duration d of a process into triangular(0.8d, d, 1.5d).
        resources: False drops the resource limits of a process.
        columns: headings by role, for a task table: `{"duration": "DIAS"}`.
        sheet: the sheet of a workbook, by name.
        encoding: for files that are not Unicode.
        decimal: `point` or `comma`, for tables in which `1,234` is in doubt.

    Raises `InputError` with every mistake, each at its file and line, and `ModelError` if a script raises.
    """
    if spread is not None and not (len(spread) == 2 and 0 <= spread[0] <= 1 <= spread[1] < math.inf):
        raise InputError(f"the spread is two factors with 0 ≤ low ≤ 1 ≤ high, as in --spread 0.8,1.5, not {spread}")
    assembly = Assembly(Reading(encoding, decimal, columns or {}, sheet))
    model = assembly.model(located(path), changes or {})
    if (columns or sheet is not None) and not assembly.read_tasks:
        raise refusal(
            path, f"{'--column' if columns else '--sheet'} is for task tables, and none was read; leave it out"
        )
    if resources and model.kind != STUDY:
        warn_of_capacities(assembly.guessed_capacities, changes or {})
    if spread is None and resources:
        return model
    try:
        if model.kind == STUDY:
            return model.with_changes({"scenario": _reshaped(model.scenario, spread, resources)})
        return _reshaped(model, spread, resources)
    except InputError as error:
        raise InputError(*(replace(each, place=each.place or str(path)) for each in error.problems)) from None


def placed(error: InputError, path: FilePath) -> InputError:
    """An error that a loaded model raised, with the file and the line of each key that it names."""
    if all(each.place or not each.path for each in error.problems):
        return error
    try:
        with warnings.catch_warnings(action="ignore"):
            draft = read_draft(located(path), Reading())
    except InputError:
        return error
    known = [not each.place and each.path and each.path[0] in draft.keys for each in error.problems]
    return InputError(*(draft.locate(each) if own else each for each, own in zip(error.problems, known, strict=True)))


def _reshaped(model: Any, spread: tuple[float, float] | None, resources: bool) -> Any:
    if not hasattr(model, "with_spread"):
        option = "--no-resources" if spread is None else "--spread"
        raise InputError(f"{option} is for processes, and this model is of kind {model.kind!r}; leave it out")
    if spread is not None:
        model, before = model.with_spread(*spread), model
        if spread[0] < spread[1] and model.operations == before.operations:
            warnings.warn("--spread changes nothing, as no duration is a fixed one above 0", InputWarning, stacklevel=3)
    return model if resources else model.without_resources()
