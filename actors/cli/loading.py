"""From the options that shape the input to a loaded model."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from actors.cli.options import column_roles, pairs
from actors.errors import InputError, Problem


def load_file(
    file: Path,
    changes: list[str] | None = None,
    spread: str | None = None,
    no_resources: bool = False,
    columns: list[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    *,
    study: bool = False,
) -> Any:
    """`actors.load`, with each option as the command line gives it. `study` takes a script's study over its model."""
    from actors.files.document import parse_value
    from actors.files.examples import located
    from actors.files.load import load

    file = located(file)
    settings = pairs("--set", "resources.crew=3", changes)
    return load(
        f"{file}:study" if study and file.suffix.lower() == ".py" else file,
        changes={path: parse_value(text, f"--set {path}") for path, text in settings.items()},
        spread=None if spread is None else _factors(spread),
        resources=not no_resources,
        columns=column_roles(columns),
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )


def _factors(spread: str) -> tuple[float, float]:
    try:
        low, high = map(float, spread.split(","))
    except ValueError:
        raise InputError(f"--spread {spread}: give two factors with a comma between, as in --spread 0.8,1.5") from None
    return low, high


def require_model(loaded: Any, file: Path) -> Any:
    """What was loaded, unless it is a study."""
    if loaded.kind == "study":
        raise InputError(Problem(f"this is a what-if study; run it with `actors compare {file}`", place=str(file)))
    return loaded
