"""Turns a logical function of events and state into one plain condition for each event that can set it off."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from actors.models.event_graph.rewriting import TRUE, either, every
from actors.models.event_graph.structure import occurred
from actors.models.event_graph.terms import AllOf, AnyOf, Condition, Group, Mention, Not, Term
from actors.study.expressions.tree import Binary, Expression, Name, Unary


def sort_out(term: Term, events: Collection[str], variables: Collection[str]) -> Term:
    """Tell events from variables, which the notation alone can't: `a & (b or c)`, `a & not busy`.

    A name that is both is the event outside brackets, and the variable inside a condition. A group in a trigger
    stands for its end: the last of a sequence, and all of a set of simultaneous events.
    """
    match term:
        case Mention(name, ()) if name in variables and name not in events:
            return Condition(Name(name))
        case Mention():
            return term
        case Not(inner):
            return Not(sort_out(inner, events, variables))
        case Group(terms, ordered=True):
            return sort_out(terms[-1], events, variables)
        case AnyOf(terms):
            return AnyOf(tuple(sort_out(part, events, variables) for part in terms))
        case AllOf(terms) | Group(terms):
            return AllOf(tuple(sort_out(part, events, variables) for part in terms))
    assert isinstance(term, Condition)
    return _split(term.expression, {name for name in term.expression.reads if name in events and name not in variables})


def _split(expression: Expression, events: set[str]) -> Term:
    if expression.reads & events:
        match expression:
            case Name(name):
                return Mention(name)
            case Unary("not", operand):
                return Not(_split(operand, events))
            case Binary("and" | "or" as operator, left, right):
                return (AllOf if operator == "and" else AnyOf)((_split(left, events), _split(right, events)))
    return Condition(expression)


def needs_event(term: Term) -> bool:
    """Whether the trigger can be true only when some event occurs."""
    if isinstance(term, Mention | Condition | Not):
        return isinstance(term, Mention)
    return (all if isinstance(term, AnyOf) else any)(map(needs_event, term.terms))


def conditions(term: Term) -> dict[str, Expression]:
    """For each event, what else must hold for its occurrence to make the trigger true."""
    if isinstance(term, Mention):
        return {term.name: TRUE}
    if isinstance(term, Condition | Not):
        return {}
    ways = defaultdict(list)
    for index, part in enumerate(term.terms):
        others = () if isinstance(term, AnyOf) else term.terms[:index] + term.terms[index + 1 :]
        for event, own in conditions(part).items():
            ways[event].append(every([own, *map(_holds, others)]))
    return {event: either(list(dict.fromkeys(found))) for event, found in ways.items()}


def _holds(term: Term) -> Expression:
    if isinstance(term, Mention):
        return Name(occurred(term.name))
    if isinstance(term, Condition):
        return term.expression
    if isinstance(term, Not):
        return Unary("not", _holds(term.term))
    return (either if isinstance(term, AnyOf) else every)([_holds(part) for part in term.terms])
