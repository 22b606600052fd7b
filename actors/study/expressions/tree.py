"""The frozen tree of an expression. `str` gives text that parses back to an equal tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

_CONDITIONAL, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(10)
_BINDING = {"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "**": _POWER} | dict.fromkeys(("*", "/", "//", "%"), _PRODUCT)


@dataclass(frozen=True)
class Expression:
    """Any node of the tree."""

    @property
    def parts(self) -> tuple[Expression, ...]:
        """The nodes directly below this one."""
        return ()

    @property
    def binding(self) -> int:
        """How tightly the node binds: a part that binds more loosely than its place asks is put in brackets."""
        return _ATOM

    @property
    def reads(self) -> frozenset[str]:
        """The variables that it reads."""
        return frozenset(node.name for node in self.walk() if isinstance(node, Name))

    def walk(self) -> Iterator[Expression]:
        """This node and all below it, parents first and from left to right."""
        stack: list[Expression] = [self]
        while stack:
            yield (node := stack.pop())
            stack.extend(reversed(node.parts))


def _shown(node: Expression, binding: int) -> str:
    return str(node) if node.binding >= binding else f"({node})"


@dataclass(frozen=True)
class Number(Expression):
    """A literal. The parser gives `-1` as a `Unary` over `Number(1.0)`."""

    value: float

    @property
    def binding(self) -> int:
        return _SIGN if self.value < 0 else _ATOM

    def __str__(self) -> str:
        return repr(float(self.value)).removesuffix(".0")


@dataclass(frozen=True)
class Name(Expression):
    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Unary(Expression):
    """`operator` is `-`, `+` or `not`."""

    operator: str
    operand: Expression

    @property
    def parts(self) -> tuple[Expression, ...]:
        return (self.operand,)

    @property
    def binding(self) -> int:
        return _NOT if self.operator == "not" else _SIGN

    def __str__(self) -> str:
        return ("not " if self.operator == "not" else self.operator) + _shown(self.operand, self.binding)


@dataclass(frozen=True)
class Binary(Expression):
    """`operator` is one of `+ - * / // % ** and or`."""

    operator: str
    left: Expression
    right: Expression

    @property
    def parts(self) -> tuple[Expression, ...]:
        return (self.left, self.right)

    @property
    def binding(self) -> int:
        return _BINDING[self.operator]

    def __str__(self) -> str:
        left, right = (_ATOM, _SIGN) if self.operator == "**" else (self.binding, self.binding + 1)
        return f"{_shown(self.left, left)} {self.operator} {_shown(self.right, right)}"


@dataclass(frozen=True)
class Comparison(Expression):
    """A chain such as `0 < x <= 1`, with one more operand than `operators`, which are among `< <= > >= == !=`."""

    operators: tuple[str, ...]
    operands: tuple[Expression, ...]

    @property
    def parts(self) -> tuple[Expression, ...]:
        return self.operands

    @property
    def binding(self) -> int:
        return _COMPARISON

    def __str__(self) -> str:
        first, *rest = (_shown(operand, _SUM) for operand in self.operands)
        return first + "".join(f" {operator} {text}" for operator, text in zip(self.operators, rest, strict=True))


@dataclass(frozen=True)
class Conditional(Expression):
    """`then if test else otherwise`, also written `if(test, then, otherwise)`. Only one branch is computed."""

    test: Expression
    then: Expression
    otherwise: Expression

    @property
    def parts(self) -> tuple[Expression, ...]:
        return (self.test, self.then, self.otherwise)

    @property
    def binding(self) -> int:
        return _CONDITIONAL

    def __str__(self) -> str:
        return f"{_shown(self.then, _OR)} if {_shown(self.test, _OR)} else {self.otherwise}"


@dataclass(frozen=True)
class Call(Expression):
    function: str
    arguments: tuple[Expression, ...]

    @property
    def parts(self) -> tuple[Expression, ...]:
        return self.arguments

    def __str__(self) -> str:
        return f"{self.function}({', '.join(map(str, self.arguments))})"


@dataclass(frozen=True)
class Assignment:
    """`operator` is one of `= += -= *= /=`."""

    target: str
    operator: str
    value: Expression

    @property
    def result(self) -> Expression:
        """What the target becomes: `q - 1` for `q -= 1`."""
        return self.value if self.operator == "=" else Binary(self.operator[0], Name(self.target), self.value)

    def __str__(self) -> str:
        return f"{self.target} {self.operator} {self.value}"


@dataclass(frozen=True)
class Assignments:
    """Assignments that are made from left to right, so that each sees those before it."""

    steps: tuple[Assignment, ...] = ()

    @property
    def reads(self) -> frozenset[str]:
        return frozenset(name for step in self.steps for name in step.result.reads)

    @property
    def writes(self) -> frozenset[str]:
        return frozenset(step.target for step in self.steps)

    def __bool__(self) -> bool:
        return bool(self.steps)

    def __str__(self) -> str:
        return "; ".join(map(str, self.steps))
