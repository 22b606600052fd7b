"""The mistakes in a process that no single key shows."""

from __future__ import annotations

import graphlib
import math
import re
from collections.abc import Iterator, Mapping

from actors import limits
from actors.errors import KeyPath, Problem, suggest
from actors.models.process.layout import NESTED, Level, shared_resources
from actors.models.process.metrics import RESERVED, RESOURCE_FIGURES
from actors.models.process.spec import Branch, Equipment, Operation
from actors.sampling.distributions import Distribution

# A need with no upper limit, such as a Poisson one, is cut at the capacity if it passes it no more often than this.
_RARE_EXCESS = 1e-6
_LINK_NOTATION = re.compile(r"(.+?)\s*(FS|SS|FF|SF)?\s*([+-]\s*[\d.]+)?\w?", re.IGNORECASE)
# Looking for the nearest name takes time in proportion to the network.
_SUGGESTIONS = 50


def process_problems(process: Level, time_unit: str) -> Iterator[Problem]:
    """Every mistake, at every level of nesting."""
    if _size(process, {}) > limits.OPERATIONS:
        yield Problem(f"a process can have {limits.OPERATIONS:,} operations, nested ones included", ("operations",))
        return
    yield from _Review(shared_resources(process), time_unit).level(process, (), "")


def _size(level: Level, known: dict[int, int]) -> int:
    """A process that is nested many times over is counted without being walked each time."""
    if id(level) not in known:
        nested = (each.process for each in level.operations.values() if each.process)
        known[id(level)] = len(level.operations) + sum(_size(each, known) for each in nested)
    return known[id(level)]


class _Review:
    def __init__(self, resources: Mapping[str, Equipment], time_unit: str) -> None:
        self.resources = resources
        self.time_unit = time_unit
        self.metrics = RESERVED | {f"{name}.{figure}" for name in resources for figure in RESOURCE_FIGURES}
        self.names: set[str] = set()
        self.unknown = 0

    def level(self, level: Level, at: KeyPath, prefix: str) -> Iterator[Problem]:
        if not level.operations:
            yield Problem("a process needs at least one operation", (*at, "operations"))
        for name, resource in level.resources.items():
            if resource.breakdown and not resource.breakdown.after.mean > 0:
                message = "must be above 0, or the resource would never work"
                yield Problem(message, (*at, "resources", name, "breakdown", "after"))
        for name, operation in level.operations.items():
            path = (*at, "operations", name)
            if prefix + name in self.names:
                yield Problem(f"{prefix + name!r} also names a nested operation; rename one of them", path)
            self.names.add(prefix + name)
            yield from self.links(level, operation, path)
            yield from self.work(operation, path)
            if nested := operation.process:
                if self.time_unit and nested.time_unit and nested.time_unit != self.time_unit:
                    message = f"its time unit is {nested.time_unit!r}, but ours is {self.time_unit!r}; use one for both"
                    yield Problem(message, (*path, "process"))
                yield from self.level(nested, (*path, "process"), prefix + name + NESTED)
        yield from self.events(level, at)
        yield from _cycles(level, at)

    def suggest(self, name: str, known: Mapping[str, object]) -> str:
        self.unknown += 1
        return suggest(name, known) if self.unknown <= _SUGGESTIONS else ""

    def links(self, level: Level, operation: Operation, path: KeyPath) -> Iterator[Problem]:
        if operation.after and (operation.start is not None or operation.end is not None):
            yield Problem("give either `start` and `end` events or `after`, not both", (*path, "after"))
        elif (operation.start is None) != (operation.end is None):
            given, missing = ("end", "start") if operation.start is None else ("start", "end")
            yield Problem(f"`{given}` needs `{missing}` beside it; or use `after` in place of events", (*path, given))
        for index, link in enumerate(operation.after):
            if link.operation not in level.operations:
                mend = _spelled_out(link.operation, level) or self.suggest(link.operation, level.operations)
                yield Problem(f"there is no operation {link.operation!r}{mend}", (*path, "after", index))

    def work(self, operation: Operation, path: KeyPath) -> Iterator[Problem]:
        if operation.process is None and operation.duration is None:
            yield Problem("`duration` is missing; give 0 for a milestone", path)
        if operation.process is not None:
            if operation.duration is not None:
                yield Problem("the nested process gives the duration; remove this one", (*path, "duration"))
            if operation.needs:
                yield Problem("give the needs to the operations of the nested process", (*path, "needs"))
        for name, amount in operation.needs.items():
            if name not in self.resources:
                mend = self.suggest(name, self.resources) if self.resources else "; declare it under `resources`"
                yield Problem(f"there is no resource {name!r}{mend}", (*path, "needs", name))
            elif message := _excess(amount, name, self.resources[name].capacity):
                yield Problem(message, (*path, "needs", name))
        for name in operation.consumes:
            if name in self.metrics or name.startswith("_") or not name:
                message = f"a material gives its name to a metric, and {name!r} is not free for that; rename it"
                yield Problem(message, (*path, "consumes", name))

    def events(self, level: Level, at: KeyPath) -> Iterator[Problem]:
        starting: dict[str, dict[str, Operation]] = {}
        for name, operation in level.operations.items():
            if operation.end is not None:
                starting.setdefault(operation.end, {})
            if operation.start is not None:
                starting.setdefault(operation.start, {})[name] = operation
        for name, event in level.events.items():
            if name not in starting:
                message = f"no operation starts or ends at {name!r}{self.suggest(name, starting)}"
                yield Problem(message, (*at, "events", name))
                continue
            taken: set[str] = set()
            for index, branch in enumerate(event.branches):
                path = (*at, "events", name, "branches", index)
                yield from _branch_form(branch, path)
                for target in branch.targets:
                    if target not in starting[name]:
                        cause = "doesn't start at" if target in level.operations else "is no operation that starts at"
                        yield Problem(f"{target!r} {cause} {name!r}{self.suggest(target, starting[name])}", path)
                    elif target in taken:
                        yield Problem(f"{target!r} is named twice in the branches of {name!r}; name it once", path)
                    taken.add(target)


def _spelled_out(text: str, level: Level) -> str:
    """The mend for a link written as task tables write it."""
    found = _LINK_NOTATION.fullmatch(text)
    if not found or found[1] not in level.operations or not (found[2] or found[3]):
        return ""
    lag = (found[3] or "0").replace(" ", "").lstrip("+")
    return f"; write the link as {{operation: {found[1]}, type: {(found[2] or 'FS').upper()}, lag: {lag}}}"


def _excess(amount: Distribution, name: str, capacity: float) -> str:
    highest = amount.support[1]
    if highest <= capacity:
        return ""
    if math.isfinite(highest):
        much = f"{highest:g}" if amount.is_constant else f"up to {highest:g}"
        return f"needs {much}, but the capacity of {name!r} is {capacity:g}; lower the need or raise the capacity"
    if (chance := 1 - amount.cdf(capacity)) > _RARE_EXCESS:
        return (
            f"the need passes the capacity of {name!r}, {capacity:g}, with probability {chance:.2g}, "
            "and the operation could then never start; use a distribution with an upper limit, such as a table"
        )
    return ""


def _branch_form(branch: Branch, path: KeyPath) -> Iterator[Problem]:
    given = [each is not None for each in (branch.choose, branch.normal, branch.on_accident)]
    if given not in ([True, False, False], [False, True, True]):
        yield Problem("a branch is either {choose: {a: 0.7, b: 0.3}} or {normal: a, on_accident: b}", path)
    elif branch.choose is not None and abs((total := math.fsum(branch.choose.values())) - 1) > 1e-5:
        yield Problem(f"the probabilities sum to {total:.10g}; they must sum to 1", (*path, "choose"))


def _cycles(level: Level, at: KeyPath) -> Iterator[Problem]:
    """Cycles that share no operation, each reported once."""
    before: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for name, operation in level.operations.items():
        before["operation", name] = [("operation", link.operation) for link in operation.after]
        if operation.start is not None and operation.end is not None:
            before["operation", name].append(("event", operation.start))
            before.setdefault(("event", operation.end), []).append(("operation", name))
    for _ in range(10):
        try:
            graphlib.TopologicalSorter(before).prepare()
        except graphlib.CycleError as error:
            names = [name for role, name in error.args[1][:-1] if role == "operation"]
        else:
            return
        shown = names if len(names) <= 30 else [*names[:20], "…", *names[-5:]]
        key = "after" if level.operations[names[0]].after else "start"
        message = f"the operations form a cycle, {' → '.join([*shown, names[0]])}; remove one of these links"
        yield Problem(message, (*at, "operations", names[0], key))
        for name in names:
            before["operation", name] = []
