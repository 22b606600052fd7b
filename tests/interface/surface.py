"""The public interface as lines of text. `python -m tests.interface.surface` adds the new ones to `surface.txt`."""

import inspect
import pkgutil
import re
import warnings
from importlib import import_module
from pathlib import Path
from types import ModuleType

import typer.main

import actors
from actors.cli.app import app
from actors.kernel.monitors import Level, Tally
from actors.kernel.queues import Queue
from actors.kernel.resource import Resource
from actors.models.registry import KINDS, scenario_class
from actors.report import figures
from actors.study.checks import Check
from actors.study.metric import Metric
from actors.study.scenario import Scenario
from actors.study.spec import Spec

PINNED = Path(__file__).with_name("surface.txt")
# Users get these from a simulation or a result, without importing them.
HANDED_OUT = [Resource, Queue, Tally, Level, Metric, Check]
MADE_BY_US = (Spec, actors.Result, actors.OpenStudy)
FOR_KINDS_ONLY = set(dir(Scenario)) - {"with_actors", "with_changes", "fingerprint"}
INTERNAL = {"Check.of", "Check.skipped", "Metric.of", "Components.row", "Study.models", "TesterTeams.fit"}
MANUAL = "".join(page.read_text("utf-8") for page in (Path(__file__).parents[2] / "docs").glob("*.md"))


def signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return ""
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "by name "}
    names = [marks.get(p.kind.name, "") + p.name + "=" * (p.default is not p.empty) for p in parameters]
    return f"({', '.join(name for name in names if name != 'self' and not name.split()[-1].startswith('_'))})"


def members(cls):
    """These lines start with a dot."""
    for name in dir(cls):
        owner = next((base for base in cls.__mro__ if name in vars(base)), object)
        hidden = name[0] == "_" or (name in FOR_KINDS_ONLY and issubclass(cls, Spec))
        if not hidden and owner.__module__.startswith("actors.") and f"{cls.__name__}.{name}" not in INTERNAL:
            yield f".{name} of {cls.__name__}{signature(getattr(cls, name))}"


def names(path, module):
    own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
    for name in getattr(module, "__all__", [name for name in own if name[0] != "_"]):
        value = getattr(module, name)
        if isinstance(value, ModuleType):
            yield from names(f"{path}.{name}", value)
        elif inspect.isclass(value):
            yield f"{path}.{name}{'' if issubclass(value, MADE_BY_US) else signature(value)}"
            yield from members(value)
        else:
            yield f"{path}.{name}{signature(value) if inspect.isfunction(value) else ''}"


def keys(kind, cls):
    with warnings.catch_warnings(action="ignore"):  # about defaults, which are not pinned
        schema = cls.model_json_schema()
    for title, part in [("", schema), *schema.get("$defs", {}).items()]:
        yield from (f"key {kind} {title and title + '.'}{key}" for key in part.get("properties", ()))


def surface():
    lines = set(names("actors", actors))
    modules = [f"actors.report.figures.{each.name}" for each in pkgutil.iter_modules(figures.__path__)]
    modules.remove("actors.report.figures.series")  # parts that other figures share
    for path in {*modules, *(target.partition(":")[0] for target in KINDS.values())}:
        lines.update(names(path, import_module(path)))
    for cls in HANDED_OUT:
        lines.update(members(cls))
    for name, command in typer.main.get_command(app).commands.items():
        lines.update(f"command {name} {flag}" for each in command.params for flag in each.opts)
    for kind, cls in {**{kind: scenario_class(kind) for kind in KINDS}, "study": actors.Study}.items():
        lines.update(keys(kind, cls))
    return lines


def pinned():
    return set(PINNED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    # A member of a class is public once the manual names it.
    words = set(re.findall(r"[`.](\w+)", MANUAL))
    public = {line for line in surface() if line[0] != "." or line.split()[0][1:] in words}
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | public)), "utf-8")
