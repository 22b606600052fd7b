"""An event graph's expressions as closures, and the values that they read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

from actors.errors import InputError, ModelError, suggest
from actors.models.event_graph.rewriting import TRUE
from actors.models.event_graph.structure import NOW, START, Node, Relation, Structure, members, occurred
from actors.sampling.distributions import Distribution
from actors.sampling.streams import Streams
from actors.study.expressions.closures import Compiled, EvaluationError, compile_assignments, compile_expression
from actors.study.expressions.tree import Expression


@dataclass(frozen=True, slots=True)
class Rule:
    """A relation, ready to run. Each target is an event, its priority, and its arguments."""

    relation: Relation
    condition: Compiled | None
    delay: Compiled | None
    targets: tuple[tuple[str, float, tuple[Compiled, ...]], ...]


@dataclass(frozen=True, slots=True)
class Routine:
    """An event, ready to run. `assign` is None if it has no assignments, or a Python function in their place."""

    node: Node
    assign: Callable[[Any], None] | None
    rules: tuple[Rule, ...]
    writes: tuple[str, ...]


def routines(structure: Structure) -> dict[str, Routine]:
    """By event. The start is a routine too, with only rules."""

    def rule(relation: Relation) -> Rule:
        targets = tuple(
            (each.name, structure.nodes[leader].priority, tuple(map(compile_expression, each.arguments)))
            for each, leader in members(relation.target)
        )
        condition = None if relation.condition == TRUE else compile_expression(relation.condition)
        delay = compile_expression(relation.delay) if isinstance(relation.delay, Expression) else None
        return Rule(relation, condition, delay, targets)

    found = {START: Routine(Node(START), None, tuple(map(rule, structure.outgoing[START])), ())}
    for name, node in structure.nodes.items():
        assign = None if callable(node.do) or not node.do else compile_assignments(node.do)
        found[name] = Routine(node, assign, tuple(map(rule, structure.outgoing[name])), (*structure.writes(name),))
    return found


class Values(dict[str, float]):
    """The variables, the constants, the clock, and the running event's own names.

    A name in `sources` is worked out anew each time that it is read. `last` says when each event last occurred.
    """

    def __init__(self, structure: Structure) -> None:
        super().__init__({**structure.constants, **structure.variables, NOW: 0.0})
        self.sources: dict[str, Callable[[], float]] = {}
        self.last: dict[str, float] = {}
        self._tests = {occurred(event): event for event in structure.events}

    def __missing__(self, name: str) -> float:
        if name in self.sources:
            return self.sources[name]()
        return float(self.last.get(self._tests[name]) == self[NOW])

    def enter(self, node: Node, time: float, arguments: tuple[float, ...]) -> None:
        """Begin an occurrence."""
        self[NOW] = self.last[node.name] = time
        if arguments:
            self.update(zip(node.parameters, arguments, strict=True))
        for name in node.locals:
            self[name] = 0.0


def samplers(structure: Structure, streams: Streams) -> dict[str, Callable[[], float]]:
    """Each random delay draws from the stream of its name."""
    return {
        name: streams.sampler(name, law) for name, law in structure.sources.items() if isinstance(law, Distribution)
    }


class State(MutableMapping[str, float]):
    """What a Python function gets. `state.queue` and `state["queue"]` are the same variable.

    It can also read `now`, constants, delays and the event's parameters. Only an event's `do` may assign.
    """

    __slots__ = ("_names", "_values", "_writable")

    def __init__(self, values: Values, names: Mapping[str, Any], writable: Mapping[str, Any]) -> None:
        for slot, value in zip(self.__slots__, (names, values, writable), strict=True):
            object.__setattr__(self, slot, value)

    def __getitem__(self, name: str) -> float:
        if name not in self._values and name not in self._values.sources:
            raise KeyError(f"unknown variable {name!r}{suggest(name, [*self._values, *self._values.sources])}")
        return self._values[name]

    def __setitem__(self, name: str, value: float) -> None:
        if name not in self._writable:
            mend = suggest(name, self._writable) if self._writable else "; only an event's `do` changes the state"
            raise EvaluationError(f"{name!r} can't be assigned to{mend}")
        if not isfinite(number := _number(value, name)):
            raise EvaluationError(f"{name} can't be {value}, which is not a finite number")
        self._values[name] = number

    def __delitem__(self, name: str) -> None:
        raise EvaluationError(f"{name!r} can't be deleted")

    def __getattribute__(self, name: str) -> Any:
        # A variable named `items` or `values` must win over the method of a mapping.
        if name[0] != "_" and name in self._names:
            return self[name]
        return object.__getattribute__(self, name)

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError as error:
            raise AttributeError(*error.args) from None

    __setattr__ = __setitem__

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"State({', '.join(f'{name}={self[name]:g}' for name in self)})"


def call(function: Callable[[State], Any], state: State) -> Any:
    """Call a user's function. What it raises becomes the cause of our own error."""
    try:
        return function(state)
    except (InputError, ModelError):
        raise
    except Exception as error:
        name = getattr(function, "__name__", "its function")
        raise EvaluationError(f"{name} raised {type(error).__name__}: {error}") from error


def evaluate(name: str, function: Callable[[State], Any], state: State) -> float:
    """The value of a condition or a delay that is a Python function."""
    return _number(call(function, state), name)


def _number(value: Any, name: str) -> float:
    if isinstance(value, Real) or (hasattr(value, "dtype") and not value.shape):
        return float(value)
    raise EvaluationError(f"{name} must be a number or a truth value, not {value!r:.60}")
