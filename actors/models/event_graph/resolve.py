"""Resolves the names of an event graph and cuts its flows into relations, noting every mistake on the way."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count, pairwise
from typing import TYPE_CHECKING, Any

from actors.errors import InputError, KeyPath, Problem, suggest
from actors.models.event_graph.flows import Flow
from actors.models.event_graph.rewriting import TRUE, rewrite
from actors.models.event_graph.structure import NOW, START, Node, Relation, Structure, occurred
from actors.models.event_graph.terms import EMPTY, AllOf, Condition, Group, Link, Mention, Not, Term, leaves
from actors.models.event_graph.triggers import conditions, needs_event, sort_out
from actors.sampling.distributions import Distribution
from actors.study.expressions.names import name_mistakes
from actors.study.expressions.parser import ExpressionError, is_name, parse_assignments, parse_expression
from actors.study.expressions.tree import Assignment, Assignments, Call, Expression, Name

if TYPE_CHECKING:
    from actors.models.event_graph.scenario import EventGraph

MAX_TRIGGER = 200

_NAMING = (
    "use letters, digits and '_', begin with a letter, and avoid the words and, or, not, if, else, true, false, pi"
)


def resolve(graph: EventGraph) -> Structure:
    """The structure of a graph, or an `InputError` with all its mistakes."""
    resolver = _Resolver(graph)
    structure = resolver.structure()
    if resolver.problems:
        raise InputError(*dict.fromkeys(resolver.problems))
    return structure


def _is_event_name(name: str) -> bool:
    try:
        return Flow.parse(name) == Flow(Mention(name))
    except InputError:
        return False


class _Resolver:
    def __init__(self, graph: EventGraph) -> None:
        self.graph = graph
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self.nodes: dict[str, Node] = {}
        self.relations: list[Relation] = []
        self.declared: dict[str, str] = {}
        self.named_conditions: dict[str, Expression] = {}
        self.tests = dict.fromkeys(map(occurred, graph.events))
        self.spare_names = (name for number in count(1) if (name := f"_{number}") not in graph.events)
        self.variables = {**graph.state, **dict.fromkeys(graph.counters, 0.0)}

    def structure(self) -> Structure:
        graph = self.graph
        self.declare()
        for name in graph.events:
            self.nodes[name] = self.node(name)
        for index, text in enumerate(graph.start):
            self.start(text, ("start", index))
        flows = {i: flow for i, text in enumerate(graph.flows) if (flow := self.parsed(Flow.parse, text, ("flows", i)))}
        single = [flow for flow in flows.values() if len(flow.steps) == 1 and not any(_sequences(flow.head))]
        seen = {_key(flow.head, *flow.steps[0]) for flow in single}
        for index, flow in flows.items():
            self.flow(flow, index, seen)
        fixed = {name: d.mean for name, d in graph.delays.items() if isinstance(d, Distribution) and d.is_constant}
        sources: dict[str, Any] = {name: delay for name, delay in graph.delays.items() if name not in fixed}
        sources |= {name: test for name, test in graph.conditions.items() if callable(test)}
        known = [*self.variables, *graph.constants, *fixed, NOW]
        metrics = {k: self.formula(text, [*known, *graph.events], ("metrics", k)) for k, text in graph.metrics.items()}
        invariants = [self.formula(text, known, ("invariants", i)) for i, text in enumerate(graph.invariants)]
        structure = Structure(
            self.nodes,
            tuple(self.relations),
            self.variables,
            {**graph.constants, **fixed},
            sources,
            flows=tuple(flows.values()),
            formulas=metrics,
            notes=tuple(dict.fromkeys(self.notes)),
            conditions=tuple(graph.conditions),
            counters=graph.counters,
            invariants=tuple(dict.fromkeys(invariants)),
        )
        for relation in structure.relations:
            if (delay := structure.fixed_delay(relation) or 0) < 0:
                self.wrong(f"the delay `{relation.delay}` is {delay:g}; it must be 0 or more", ("flows", relation.flow))
        return structure

    def wrong(self, message: str, path: KeyPath) -> None:
        self.problems.append(Problem(message, path))

    def parsed(self, parse: Any, text: str, path: KeyPath) -> Any:
        try:
            return parse(text)
        except InputError as error:
            self.problems += (replace(problem, path=path) for problem in error.problems)
            return None

    def declare(self) -> None:
        for key in ("state", "counters", "constants", "delays", "conditions"):
            for name in getattr(self.graph, key):
                self.new_name(name, (key,) if key == "counters" else (key, name))
                self.declared[name] = key
        for name, text in self.graph.conditions.items():
            if isinstance(text, str) and (test := self.parsed(parse_expression, text, ("conditions", name))):
                if nested := sorted(test.reads & self.graph.conditions.keys()):
                    self.wrong(f"one named condition can't use another; write out {nested[0]!r}", ("conditions", name))
                else:
                    self.named_conditions[name] = test
        own = {name for event in self.graph.events.values() for name in event.parameters + event.locals}
        if NOW in own or NOW in self.declared:
            path = (self.declared[NOW],) if NOW in self.declared else ("events",)
            self.wrong(f"{NOW!r} is the name of the model time; choose another", path)
        for name, test in self.named_conditions.items():
            self.checked(test, own, ("conditions", name))

    def new_name(self, name: str, path: KeyPath, taken: Collection[str] = ()) -> None:
        if not is_name(name):
            self.wrong(f"{name!r} can't be written in an expression; {_NAMING}", path)
        elif name in self.declared or name in taken:
            self.wrong(f"{name!r} is already named under {self.declared.get(name, 'this event')}; rename one", path)

    def node(self, name: str) -> Node:
        event, path = self.graph.events[name], ("events", name)
        if not _is_event_name(name):
            self.wrong(f"{name!r} can't be written in a flow; {_NAMING}", path)
        own = event.parameters + event.locals
        for index, each in enumerate(own):
            self.new_name(each, (*path, "parameters" if index < len(event.parameters) else "locals"), own[:index])
        if callable(event.do):
            return Node(name, event.do, event.parameters, event.locals, event.priority)
        steps = []
        for text in event.do:
            for step in (self.parsed(_parse_lines, text, (*path, "do")) or Assignments()).steps:
                steps.append(Assignment(step.target, step.operator, self.checked(step.value, own, (*path, "do"))))
                if step.target not in self.variables and step.target not in event.locals:
                    known = step.target in self.declared or step.target in own
                    cause = f"{step.target!r} can't be assigned to" if known else f"unknown variable {step.target!r}"
                    self.wrong(cause + suggest(step.target, [*self.variables, *event.locals]), (*path, "do"))
        return Node(name, Assignments(tuple(steps)), event.parameters, event.locals, event.priority)

    def checked(self, expression: Expression, own: Collection[str], path: KeyPath) -> Expression:
        """The expression with named conditions written out and `occurred(e)` made a name, once its names are known."""

        def swap(node: Expression) -> Expression | None:
            if isinstance(node, Name) and node.name in self.named_conditions:
                return rewrite(self.named_conditions[node.name], swap)
            if isinstance(node, Call) and node.function == "occurred":
                event = ", ".join(map(str, node.arguments))
                return Name(occurred(event)) if self.known_event(event, path) else Name(NOW)
            return None

        expression = rewrite(expression, swap)
        tests = {name: None for name in expression.reads if name in self.tests}
        readable: Mapping[str, Any] = ChainMap(self.declared, dict.fromkeys([*own, NOW]), tests)  # type: ignore[arg-type]
        self.problems += (Problem(mistake, path) for mistake in name_mistakes(expression, readable))
        return expression

    def known_event(self, name: str, path: KeyPath) -> bool:
        if name in self.nodes or name in self.graph.events:
            return True
        self.wrong(f"unknown event {name!r}{suggest(name, self.graph.events)}", path)
        return False

    def start(self, text: str, path: KeyPath) -> None:
        if flow := self.parsed(Flow.parse, text, path):
            if flow.steps or not isinstance(flow.head, Mention | Group):
                self.wrong("start lists events, such as `begin` or `arrive(1)`; relations go under flows", path)
            elif target := self.target(flow.head, Link(), (), path):
                self.relations.append(Relation(START, target))

    def flow(self, flow: Flow, index: int, seen: set[Any]) -> None:
        path = ("flows", index)
        for trigger in (flow.head, *(term for link, _ in flow.steps for term in link.guard)):
            self.check_heading(trigger, path)
        steps: list[tuple[Term, Link, Mention | Group]] = [(a, Link(), b) for a, b in _sequences(flow.head)]
        if not flow.steps and not isinstance(flow.head, Group):
            self.wrong("a flow needs an arrow, as in `a -> b`, or a group, as in `(a; b)`", path)
        elif not flow.steps:
            for each, _ in leaves(flow.head):
                self.known_event(str(each).partition("(")[0], path)
        stages = [flow.head, *(target for _, target in flow.steps)]
        steps += [(stage, *step) for stage, step in zip(stages, flow.steps, strict=False)]
        empty = Mention(EMPTY)
        for stage, link, target in steps:
            if len(steps) > 1 and Mention(EMPTY) not in (stage, target):
                if (key := _key(stage, link, target)) in seen:
                    self.notes.append(f"`{key}` stands in more than one flow, and counts once.")
                    continue
                seen.add(key)
            sources = self.sources(AllOf((empty if stage == Mention(EMPTY) else stage, *link.guard)), path)
            if target == Mention(EMPTY):
                target = self.empty_event(sources)
                empty = Mention(target.name)
            for source, condition in sources.items():
                own = self.own(source)
                condition, delay = self.checked(condition, own, path), self.delay(link, own, path)
                if resolved := self.target(target, link, own, path):
                    self.relations.append(Relation(source, resolved, condition, delay, link.action, index))

    def check_heading(self, trigger: Term, path: KeyPath) -> None:
        for each, _ in leaves(trigger):
            if isinstance(each, Mention) and each.arguments and each.name in self.nodes:
                heading = Mention(each.name, tuple(map(Name, self.nodes[each.name].parameters)))
                if each != heading:
                    self.wrong(f"a trigger takes no values: write `{heading}`, and test them in a condition", path)

    def own(self, event: str) -> tuple[str, ...]:
        return self.nodes[event].parameters + self.nodes[event].locals

    def sources(self, trigger: Term, path: KeyPath) -> dict[str, Expression]:
        named = [each.name for each, _ in leaves(trigger) if isinstance(each, Mention) and each.name in self.nodes]
        variables = ChainMap(self.declared, {name: "" for event in named for name in self.own(event)})
        trigger = sort_out(trigger, self.nodes, variables)
        parts = [each for each, _ in leaves(trigger)]
        if len(parts) > MAX_TRIGGER:
            self.wrong(f"a trigger may have {MAX_TRIGGER} events and conditions; split it into several flows", path)
            return {}
        events = [each.name for each in parts if isinstance(each, Mention)]
        if [name for name in events if not self.known_event(name, path)]:
            return {}
        if not needs_event(trigger):
            cause = "a trigger, and each side of its `or`, needs an event that sets it off and is not under `not`"
            self.wrong(f"{cause}; a choice of conditions is written `a & (m > 0 or n > 0) -> b`", path)
        return conditions(trigger)

    def empty_event(self, sources: Collection[str]) -> Mention:
        """A node for one `_`. It carries on the parameters that all the events before it have."""
        lists = [self.own(source) for source in sources] or [()]
        carried = tuple(name for name in lists[0] if all(name in other for other in lists))
        name = next(self.spare_names)
        self.nodes[name] = Node(name, parameters=carried, empty=True)
        return Mention(name, tuple(map(Name, carried)))

    def delay(self, link: Link, own: Collection[str], path: KeyPath) -> Any:
        delay = link.delay
        if isinstance(delay, Name) and delay.name not in self.declared and delay.name not in (*own, NOW):
            near = suggest(delay.name, [*self.graph.delays, *self.graph.constants, *self.variables, *own])
            self.wrong(f"unknown delay {delay.name!r}{near}", path)
            return None
        return self.checked(delay, own, path) if isinstance(delay, Expression) else delay

    def target(self, term: Mention | Group, link: Link, own: Collection[str], path: KeyPath) -> Mention | Group | None:
        if isinstance(term, Group):
            parts = [part for each in term.terms if (part := self.target(each, link, own, path))]
            return Group(tuple(parts), term.ordered) if parts else None
        if not self.known_event(term.name, path):
            return None
        wanted = self.nodes[term.name].parameters
        if len(term.arguments) != len(wanted) and (term.arguments or link.action == "schedule"):
            needs = f"a value for each of its parameters ({', '.join(wanted)})" if wanted else "no values"
            self.wrong(f"event {term.name!r} takes {needs}, but `{term}` gives it {len(term.arguments)}", path)
        return Mention(term.name, tuple(self.checked(argument, own, path) for argument in term.arguments))

    def formula(self, text: str, readable: Collection[str], path: KeyPath) -> Expression:
        formula = self.parsed(parse_expression, text, path) or TRUE
        self.problems += (Problem(mistake, path) for mistake in name_mistakes(formula, readable))
        return formula


def _parse_lines(text: str) -> Assignments:
    """Assignments may stand one on a line, and one assignment may run over several lines."""
    try:
        return parse_assignments(text)
    except ExpressionError:
        return parse_assignments(text.replace("\n", ";"))


def _key(stage: Term, link: Link, target: Mention | Group) -> str:
    return f"{stage.name if isinstance(stage, Mention) else stage} {link} {target}"


def _sequences(term: Term) -> Iterator[tuple[Mention | Group, Mention | Group]]:
    """The pairs that `(a; b; c)` at the head of a flow ties together: it says `a -> b -> c`."""
    if isinstance(term, Mention | Condition | Not):
        return
    if isinstance(term, Group) and term.ordered:
        yield from _sequences(term.terms[0])
        yield from pairwise(term.terms)
    else:
        for part in term.terms:
            yield from _sequences(part)
