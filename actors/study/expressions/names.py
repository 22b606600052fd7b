"""Finds the names in an expression that its model does not know."""

from collections.abc import Collection, Mapping

from actors.errors import suggest
from actors.study.expressions.functions import FUNCTIONS, Function
from actors.study.expressions.tree import Assignments, Call, Expression, Name


def name_mistakes(
    code: Expression | Assignments,
    readable: Collection[str],
    writable: Collection[str] | None = None,
    functions: Mapping[str, Function] = FUNCTIONS,
) -> list[str]:
    """A message for each unknown variable or function, wrong count of arguments, and target that can't be set.

    `writable` is all of `readable` unless given.
    """
    writable = readable if writable is None else writable
    mistakes = []
    if isinstance(code, Assignments):
        roots = [step.value for step in code.steps]
        for target in (step.target for step in code.steps if step.target not in writable):
            cause = f"{target!r} can't be assigned to" if target in readable else f"unknown variable {target!r}"
            mistakes.append(cause + suggest(target, writable))
    else:
        roots = [code]
    for node in (node for root in roots for node in root.walk()):
        if isinstance(node, Name) and node.name not in readable:
            mistakes.append(f"unknown variable {node.name!r}{suggest(node.name, readable)}")
        elif isinstance(node, Call) and (mistake := call_mistake(node, functions)):
            mistakes.append(mistake)
    return list(dict.fromkeys(mistakes))


def call_mistake(call: Call, functions: Mapping[str, Function]) -> str | None:
    """Why the call can't be made, or None if it can."""
    if call.function not in functions:
        return f"unknown function {call.function!r}{suggest(call.function, functions)}"
    least, most, given = functions[call.function].least, functions[call.function].most, len(call.arguments)
    if least <= given and (most is None or given <= most):
        return None
    wanted = f"at least {least}" if most is None else f"{least}" if least == most else f"{least} to {most}"
    return f"{call.function} takes {wanted} argument{'' if most == 1 else 's'}, but `{call}` gives it {given}"
