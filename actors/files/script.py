"""A Python script that defines a model."""

from __future__ import annotations

import sys
import traceback
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from actors.errors import InputError, ModelError, Problem, refusal, suggest
from actors.files.script_imports import ScriptImporter
from actors.files.tracebacks import is_users_file
from actors.study.model import Model
from actors.study.spec import Spec


def load_script(path: Path, name: str | None = None, encoding: str | None = None) -> Any:
    """Run a script, though not its `__main__` block, and give its model: the only one, or the one called `model`.

    `name` picks another, and `study` its study under any name.

    The script and the modules beside it are left out of `sys.modules`. So they pickle by value, two scripts may have
    like-named neighbours, and loading again picks up every edit.
    """
    arguments, sys.argv = sys.argv, [str(path)]
    try:
        script, neighbours = ScriptImporter(path, encoding).run()
    except SyntaxError as error:
        raise refusal(
            f"{error.filename or path}:{error.lineno or 1}", f"this is not valid Python: {error.msg}"
        ) from None
    except InputError as error:
        place = _last_line(error, path)
        raise InputError(*(each if each.place else replace(each, place=place) for each in error.problems)) from None
    except SystemExit as error:
        message = 'the script exits while it loads; put that part under `if __name__ == "__main__":`'
        raise refusal(_last_line(error, path), message) from None
    except Exception as error:
        raise ModelError(f"{_last_line(error, path)}: the script failed while it was loading") from error
    finally:
        sys.argv = arguments
    return _model_of(script, neighbours, name, str(path))


def _last_line(error: BaseException, path: Path) -> str:
    # The first frame is this module's; whoever called it is not in the traceback.
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_users_file(frame.filename)]
    if not frames:
        return str(path)
    return f"{path if Path(frames[-1].filename) == path.absolute() else frames[-1].filename}:{frames[-1].lineno}"


def _is_model(value: object) -> bool:
    return isinstance(value, Model) or (isinstance(value, Spec) and getattr(value, "kind", None) == "study")


def _model_of(script: ModuleType, neighbours: list[ModuleType], name: str | None, place: str) -> Any:
    models = {key: value for key, value in vars(script).items() if _is_model(value)}
    studies = {key: value for key, value in models.items() if not isinstance(value, Model)}
    if name == "study" and name not in models:
        models, name = studies or models, None
    elif name is None and "model" not in models:
        models = {key: value for key, value in models.items() if key not in studies} or models
        if len({id(value) for value in models.values()}) > 1 and len(studies) == 1:
            models = studies  # Its models are the parts of its one study.
    if name is not None and name not in models:
        raise refusal(place, f"the script has no model called {name!r}{suggest(name, models)}")
    if (name or "model") in models:
        return models[name or "model"]
    imported = {id(value) for module in neighbours for value in vars(module).values()}
    own = {key: value for key, value in models.items() if id(value) not in imported and not key.startswith("_")}
    choices = {id(value): key for key, value in (own or models).items()}
    if len(choices) == 1:
        return models[choices.popitem()[1]]
    if not choices:
        message = (
            "the script defines no model; mark a function with @actors.model, or set `model = ...`, at its top level"
        )
        raise refusal(place, message)
    *others, last = choices.values()
    message = f"the script has the models {', '.join(others)} and {last}; call one `model`, or pick one: {place}:{last}"
    raise InputError(Problem(message, place=place))
