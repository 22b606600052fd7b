"""Hold the calls of a request to the system's structure, and work its outcome out again from them."""

from __future__ import annotations

from collections.abc import Sequence

from actors.models.testing.components.blocks import Call, Value
from actors.models.testing.components.spec import CORRECT, Part, System

LAW = "requests follow the structure"
KEPT = "each block got the value before it, none ran after a critical error, and the worst outcome won"


class _Breach(Exception):
    """The calls can't have come from the structure."""


def breach(system: System, calls: Sequence[Call], final: Value | None) -> str | None:
    """The first way in which a request's calls, or its `final` outcome, break the rules."""
    replay = _Replay(system, calls)
    try:
        state, critical = replay.follow(system.system, CORRECT, "1")
    except _Breach as error:
        return str(error)
    if len(calls) > len({call.position for call in calls}):
        return "two calls have the same position"
    for call in replay.unused.values():
        why = "after a critical error had ended the run" if critical else "where the structure has no call"
        return f"{call.block!r} is called at {call.position}, {why}"
    due = Value(state, critical, any(call.result.masked for call in calls))
    if final is not None and (final.outcome, final.state) != (due.outcome, due.state):
        return f"the request ends as {_words(final)}, but its calls make it {_words(due)}"
    return None


def _words(value: Value) -> str:
    return value.outcome if value.state == CORRECT else f"{value.outcome} ({value.state})"


class _Replay:
    def __init__(self, system: System, calls: Sequence[Call]) -> None:
        self.system = system
        self.unused = {call.position: call for call in calls}

    def follow(self, part: Part, given: str, position: str) -> tuple[str, bool]:
        """The state that leaves a part, and whether it is critical."""
        if part.block is not None:
            return self._call(part.block, given, position)
        inner = [each for _, each in part.parts()]
        if part.parallel:
            results = [self.follow(each, given, f"{position}/{at}") for at, each in enumerate(inner, 1)]
            errors = [(name, critical) for critical in (True, False) for name in self.system.severity]
            return next((error for error in errors if error in results), (CORRECT, False))
        if part.branch:
            prefix = f"{position}/"
            taken = next((key[len(prefix) :].split("/")[0] for key in self.unused if key.startswith(prefix)), None)
            for at, (each, chance) in enumerate(zip(inner, part.chances, strict=True), 1):
                if chance and (str(at) == taken or (taken is None and _may_idle(each))):
                    return self.follow(each, given, f"{prefix}{at}")
            raise _Breach(f"no possible choice of the branch at {position} is taken")
        result = given, False
        for at in range(part.loop.times if part.loop else len(inner)):
            result = self.follow(inner[at % len(inner)], result[0], f"{position}/{at + 1}")
            if result[1]:
                break
        return result

    def _call(self, block: str, given: str, position: str) -> tuple[str, bool]:
        call = self.unused.pop(position, None)
        if call is None or call.block != block:
            raise _Breach(f"{block!r} is due at {position}, but {repr(call.block) if call else 'nothing'} is called")
        if call.given != given:
            raise _Breach(f"{block!r} at {position} gets {call.given!r}, but the value before it is {given!r}")
        row, result = self.system.row(block, given), call.result
        if result.state == CORRECT:
            possible = row and (row.masked if result.masked else row.correct)
        else:
            possible = row and any(p for *error, p in row.errors(given) if error == [result.outcome, result.state])
        if not possible:
            raise _Breach(f"{block!r} at {position} gives {_words(result)}, which its row for {given!r} rules out")
        return result.state, result.critical


def _may_idle(part: Part) -> bool:
    """Whether a request can pass through a part without calling a block."""
    inner = [_may_idle(each) for _, each in part.parts()]
    if part.loop and not part.loop.times:
        return True
    return part.block is None and (any(inner) if part.branch else all(inner))
