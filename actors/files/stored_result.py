"""A result that `--json` printed, read back."""

from __future__ import annotations

from dataclasses import replace

from actors.errors import FilePath, InputError
from actors.files.text import read_text
from actors.study.result import Result


def load_result(path: FilePath) -> Result:
    """The metrics, checks and tables in a file of result JSON. The samples and the model are not part of it."""
    text = read_text(path)
    try:
        return Result.from_json(text)
    except InputError as error:
        raise InputError(*(replace(problem, place=str(path)) for problem in error.problems)) from None
