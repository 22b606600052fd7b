"""Reads text into a tree, and says where and why if it can't."""

from __future__ import annotations

import math
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from actors.errors import InputError, Problem
from actors.study.expressions.closures import check_constants
from actors.study.expressions.tree import (
    Assignment,
    Assignments,
    Binary,
    Call,
    Comparison,
    Conditional,
    Expression,
    Name,
    Number,
    Unary,
)

MAX_LENGTH = 10_000
MAX_DEPTH = 100

_RESERVED = {word: word.upper() for word in ("and", "or", "not", "true", "false", "pi")} | {
    "if": "_IF",
    "else": "_ELSE",
    "True": "TRUE",
    "False": "FALSE",
}
_CONSTANTS = {"TRUE": 1.0, "FALSE": 0.0, "PI": math.pi}
_SPELLINGS = {
    **dict.fromkeys(("&", "&&", "∧"), "and"),
    **dict.fromkeys(("|", "||", "∨"), "or"),
    **dict.fromkeys(("!", "¬"), "not"),
    **dict.fromkeys(("≠", "<>"), "!="),
    **dict.fromkeys(("×", "·"), "*"),
    "≤": "<=",
    "≥": ">=",
    "^": "**",
    "÷": "/",
    "−": "-",
    "−=": "-=",
    ":=": "=",
}


class ExpressionError(InputError):
    """Text that is not in the language. `column` counts from 1, and `cause` is the message without the place."""

    def __init__(self, cause: str, text: str, column: int) -> None:
        self.cause, self.text, self.column = cause, text, column
        start = max(0, column - 41)
        excerpt = "".join(each if each.isprintable() else " " for each in text[start : column + 30])
        super().__init__(Problem(f"column {column}: {cause}\n    {excerpt}\n    {' ' * (column - 1 - start)}^"))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.text, self.column)


def parse_expression(text: str, start: int = 0, end: int | None = None) -> Expression:
    """The tree of `text[start:end]`. Raises `ExpressionError`, whose column counts within the whole of `text`."""
    expression = _parse("expression", text, start, end)
    _check(expression, text, start)
    return expression


def parse_assignments(text: str, start: int = 0, end: int | None = None) -> Assignments:
    """The assignments in `text[start:end]`, which `;` separates. Blank text holds none."""
    assignments = _parse("assignments", text, start, end)
    for step in assignments.steps:
        _check(step.value, text, start)
    return assignments


def is_name(text: str) -> bool:
    """Whether an expression can refer to a variable by this name."""
    try:
        return parse_expression(text) == Name(text)
    except ExpressionError:
        return False


def _parse(rule: str, text: str, start: int, end: int | None) -> Any:
    part = text[start:end]
    if len(part) > MAX_LENGTH:
        cause = f"the expression has {len(part):,} characters, and the limit is {MAX_LENGTH:,}; split it up"
        raise ExpressionError(cause, text, start + 1)
    try:
        return _parser().parse(part, start=rule)
    except UnexpectedCharacters as error:
        cause, position = f"{error.char!r} has no meaning in an expression", error.pos_in_stream or 0
    except UnexpectedToken as error:
        cause = _explain(error, part)
        position = len(part.rstrip()) if error.token.type == "$END" else error.token.start_pos or 0
    except _HugeLiteral as error:
        cause, position = "this number is too large: numbers end near 1.8e308", error.args[0]
    raise ExpressionError(cause, text, start + position + 1)


def _explain(error: UnexpectedToken, text: str) -> str:
    token, expected = error.token, error.accepts or error.expected
    found = "the end" if token.type == "$END" else repr(token.value[:30])
    if not text.strip():
        return "the expression is empty"
    if "NUMBER" in expected:
        return f"expected a number, a name or '(', but found {found}"
    if "EQUALS" in expected:
        return f"expected '=' and a value, as in `x = x + 1`, but found {found}"
    if "NAME" in expected or expected == {"LPAR"}:
        return f"expected {'the name of a variable' if 'NAME' in expected else 'an opening bracket'}, but found {found}"
    if token.type == "EQUALS":
        return "'=' can't stand here; write '==' to compare, and ';' between assignments"
    if token.type in ("NAME", "NUMBER", "LPAR", "PI"):
        return f"an operator such as '*', or ';' between assignments, is missing before {found}"
    for terminal, wanted in (("_ELSE", "'else'"), ("RPAR", "')'"), ("COMMA", "','")):
        if terminal in expected:
            return f"expected an operator or {wanted}, but found {found}"
    mend = {"RPAR": "; no bracket is open", "COMMA": "; decimals take a point, as in 0.5"}.get(token.type, "")
    return f"{found} can't stand here{mend}"


def _check(expression: Expression, text: str, start: int) -> None:
    level = [expression]
    for _ in range(MAX_DEPTH):
        level = [part for node in level for part in node.parts]
        if not level:
            break
    else:
        cause = f"the expression is more than {MAX_DEPTH} operations deep; split it up, or bracket a long sum in groups"
        raise ExpressionError(cause, text, start + 1)
    try:
        check_constants(expression)
    except InputError as error:
        raise ExpressionError(str(error), text, start + 1) from None


class _HugeLiteral(Exception):
    """Carries the position of a literal that no float can hold."""


def _spelled(token: Token) -> str:
    return _SPELLINGS.get(token.value, token.value)


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    """Builds each node as the parser reduces its rule, so that deep text needs no recursion."""

    def number(self, token: Token) -> Expression:
        if math.isinf(value := float(token)):
            raise _HugeLiteral(token.start_pos)
        return Number(value)

    def constant(self, token: Token) -> Expression:
        return Number(_CONSTANTS[token.type])

    def name(self, token: Token) -> Expression:
        return Name(token.value)

    def call(self, function: Token, *arguments: Expression) -> Expression:
        return Call(function.value, arguments)

    def unary(self, operator: Token, operand: Expression) -> Expression:
        return Unary(_spelled(operator), operand)

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return Binary(_spelled(operator), left, right)

    def comparison(self, *chain: Any) -> Expression:
        return Comparison(tuple(map(_spelled, chain[1::2])), chain[::2])

    def conditional(self, then: Expression, test: Expression, otherwise: Expression) -> Expression:
        return Conditional(test, then, otherwise)

    def choice(self, test: Expression, then: Expression, otherwise: Expression) -> Expression:
        return Conditional(test, then, otherwise)

    def assignment(self, target: Token, operator: Token, value: Expression) -> Assignment:
        return Assignment(target.value, _spelled(operator), value)

    def assignments(self, *steps: Assignment) -> Assignments:
        return Assignments(steps)


def _reserve(token: Token) -> Token:
    return token.update(type=_RESERVED[token.value]) if token.value in _RESERVED else token


@cache
def _parser() -> Lark:
    return Lark(
        files("actors.study.expressions").joinpath("grammar.lark").read_text(encoding="utf-8"),
        start=["expression", "assignments"],
        parser="lalr",
        lexer="basic",
        lexer_callbacks={"NAME": _reserve},
        transformer=_Builder(),
    )
