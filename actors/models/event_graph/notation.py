"""Reads the text of a flow, and says at which column it goes wrong."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any, Literal

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from actors.models.event_graph.terms import EMPTY, AllOf, AnyOf, Condition, Group, Link, Mention, Not, Term, leaves
from actors.study.expressions.parser import ExpressionError, parse_expression
from actors.study.expressions.tree import Expression

MAX_LENGTH = 50_000
MAX_DEPTH = 32


def parse_flow(text: str) -> tuple[Term, tuple[tuple[Link, Mention | Group], ...]]:
    """The first trigger of a flow, and each link with its target. Raises `ExpressionError`."""
    _check_size(text)
    try:
        tree = _parser().parse(text)
    except UnexpectedCharacters as error:
        raise _syntax_error(text, error.pos_in_stream or 0, error.allowed) from None
    except UnexpectedToken as error:
        position = len(text.rstrip()) if error.token.type == "$END" else error.token.start_pos or 0
        raise _syntax_error(text, position, error.accepts or error.expected) from None
    return _Reader(text).flow(tree)


def _check_size(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"a flow may have {MAX_LENGTH:,} characters; split this one up", text, MAX_LENGTH + 1)
    depth = 0
    for column, character in enumerate(text, 1):
        depth += (character == "(") - (character == ")")
        if depth > MAX_DEPTH:
            raise ExpressionError(f"brackets may be {MAX_DEPTH} deep; make this simpler", text, column)


def _syntax_error(text: str, position: int, expected: set[str]) -> ExpressionError:
    rest = text[position:].split()
    found = repr(rest[0][:20]) if rest else "the end"
    if "NAME" in expected:
        wanted = "the name of an event"
    elif "DELAY" in expected:
        wanted = "a delay, or '?' if it isn't known yet"
    elif "_DELAY_CLOSE" in expected:
        wanted = "']' after the delay"
    elif text[:position].rstrip().endswith("]"):
        return ExpressionError(f"expected '->' or '-x' after the delay, but found {found}", text, position + 1)
    elif text.count("(", 0, position) > text.count(")", 0, position):
        wanted = "')'"
    else:
        wanted = "an arrow such as '->', '-[delay]->' or '-x'"
    mend = ""
    if rest and rest[0][0] in "<>=!≤≥≠+*/" and not rest[0].startswith("=>"):
        mend = "; a condition goes in brackets after '&', as in `a & (n > 0) -> b`"
    elif rest and rest[0][0] in ";|":
        mend = "; a group goes in brackets and has one kind of separator, as in `(a; (b | c))`"
    return ExpressionError(f"expected {wanted}, but found {found}{mend}", text, position + 1)


class _Reader:
    """Builds terms from the parse tree, and refuses what the grammar lets through but has no meaning."""

    def __init__(self, text: str) -> None:
        self.text = text

    def error(self, cause: str, node: Any) -> ExpressionError:
        return ExpressionError(cause, self.text, node.meta.start_pos + 1)

    def flow(self, tree: Tree[Any]) -> tuple[Term, tuple[tuple[Link, Mention | Group], ...]]:
        stages, arrows = tree.children[::2], tree.children[1::2]
        head, guard = self.stage(stages[0])
        if any(leaf == Mention(EMPTY) for leaf, _ in leaves(head)):
            raise self.error("a flow can't begin at the empty event '_'", stages[0])
        steps = []
        for arrow, stage in zip(arrows, stages[1:], strict=True):
            link = Link(guard, *self.arrow(arrow))
            target, guard = self.stage(stage)
            if not isinstance(target, Mention | Group):
                raise self.error("an arrow leads to an event, or to a group such as (a; b) or (a | b)", stage)
            if target == Mention(EMPTY) and (link.action != "schedule" or stage is stages[-1]):
                raise self.error("the empty event '_' stands between two arrows, as in `a -[d]-> _ & (c) -> b`", stage)
            steps.append((link, target))
        if guard:
            raise self.error("'&' needs an arrow after it; to test after a delay, `a -[d]-> _ & (c) -> b`", stages[-1])
        return head, tuple(steps)

    def stage(self, tree: Any) -> tuple[Term, tuple[Term, ...]]:
        term = self.term(tree)
        first, *guard = term.terms if isinstance(term, AllOf) else (term,)
        if any(leaf == Mention(EMPTY) for part in guard for leaf, _ in leaves(part)):
            raise self.error("the empty event '_' can't be part of a condition", tree)
        return first, tuple(guard)

    def arrow(self, tree: Any) -> tuple[Expression | Literal["?"] | None, Literal["schedule", "cancel", "cancel all"]]:
        *delays, tip = tree.children
        delay: Expression | Literal["?"] | None = None
        for token in delays:
            delay = "?" if token.strip() == "?" else parse_expression(self.text, token.start_pos, token.end_pos)
        return delay, "schedule" if tip.type == "SCHEDULE" else "cancel all" if tip.endswith("*") else "cancel"

    def term(self, node: Any) -> Term:
        if isinstance(node, Token):
            return Condition(parse_expression(self.text, (node.start_pos or 0) + 1, (node.end_pos or 0) - 1))
        children = node.children
        match node.data:
            case "bracket":
                return Condition(parse_expression(self.text, children[0].end_pos, children[-1].start_pos))
            case "event":
                return self.mention(node)
            case "group":
                return self.group(node)
            case "factor" | "conjunct":
                term = self.term(children[-1])
                return term if len(children) % 2 else term.term if isinstance(term, Not) else Not(term)
        if len(children) == 1:
            return self.term(children[0])
        first, *rest = map(self.term, children)
        if node.data == "logic":
            return AnyOf((first, *rest))
        return AllOf((*(first.terms if isinstance(first, AllOf) else (first,)), *rest))

    def mention(self, tree: Any) -> Mention:
        name, *brackets = tree.children
        marks = [child for bracket in brackets for child in bracket.children if isinstance(child, Token)]
        spans = [(left.end_pos or 0, right.start_pos) for left, right in pairwise(marks)]
        if len(spans) == 1 and not self.text[slice(*spans[0])].strip():
            spans = []
        if spans and name == EMPTY:
            raise self.error("the empty event '_' takes no values: it keeps those of the event before it", tree)
        return Mention(name.value, tuple(parse_expression(self.text, *span) for span in spans))

    def group(self, tree: Any) -> Term:
        parts = tree.children[1::2]
        if len(parts) == 1:
            return self.term(parts[0])
        members = []
        for part in parts:
            member = self.term(part)
            if not isinstance(member, Mention | Group) or member == Mention(EMPTY):
                raise self.error("a group holds only named events and other groups", part)
            members.append(member)
        return Group(tuple(members), ordered=tree.children[2].type == "THEN")


@cache
def _parser() -> Lark:
    grammar = files("actors.models.event_graph").joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, start="flow", parser="lalr", propagate_positions=True, maybe_placeholders=False)
