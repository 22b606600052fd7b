"""The tables and sentences of an event graph, for a run and for its analysis."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

from actors.models.event_graph.coincidence import Coincidences
from actors.models.event_graph.dependence import MAX_PAIRS, dependences, races
from actors.models.event_graph.macro_events import Reduction
from actors.models.event_graph.rewriting import conjuncts
from actors.models.event_graph.structure import START, Structure, members, occurred
from actors.study import gaps, settling
from actors.study.block import Block
from actors.study.checks import Check
from actors.study.expressions.tree import Name
from actors.study.result import Conclusions, Excerpt

Table = list[dict[str, Any]]

_MOST_WARNINGS = 5
_MOST_FLOWS = 150


def of_run(structure: Structure, found: Coincidences, block: Block, expected: Sequence[str]) -> Conclusions:
    events = [
        {
            "name": name,
            "count": block.mean(f"{name}.count"),
            "cancelled": block.mean(f"_cancelled:{name}") if name in structure.cancellable else 0.0,
        }
        for name in structure.events
    ]
    settled = settling.of(block)
    means = {name: metric.mean for name, metric in settled.metrics.items()}
    state = [
        {
            "name": name,
            "final": block.mean(f"{name}.final"),
            "mean": None if name in structure.counters else means.get(f"{name}.mean", block.mean(f"{name}.mean")),
        }
        for name in structure.variables
    ]
    total, dropped = (_amount(sum(row[key] for row in events)) for key in ("count", "cancelled"))  # type: ignore[misc]
    summary = f"{'An average' if len(block) > 1 else 'The'} run has {total} occurrence{'s' * (total != '1')}"
    summary += f" and {dropped} cancellation{'s' * (dropped != '1')}."
    lead = list(dict.fromkeys([*structure.formulas, *expected]))
    lead = lead or [name for name in block.samples if name.endswith((".final", ".mean"))][:12]
    return Conclusions(
        {"events": events, "state": state},
        metrics=settled.metrics,
        summary=[summary, *settled.summary],
        lead=lead,
        excerpts=[Excerpt("events", "Events", limit=12)],
        notes=[
            *settled.notes,
            *gaps.notes(block, structure.formulas, "Look for a division by 0."),
            *_missed_joins(structure, block),
            *_warnings(structure, found, _races(structure, found)),
        ],
    )


def of_analysis(
    structure: Structure, found: Coincidences, reduction: Reduction, means: Mapping[str, float], checks: Sequence[Check]
) -> Conclusions:
    links, racing = dependences(structure), _races(structure, found)
    tables = {
        "events": [
            {
                "name": name,
                "reads": ", ".join(sorted(structure.reads(name) & structure.variables.keys())),
                "writes": ", ".join(sorted(structure.writes(name))),
            }
            for name in structure.events
        ],
        "dependences": [
            {"first": each.first, "second": each.second, "kind": each.kind, "through": ", ".join(each.through)}
            for each in links
        ],
        "races": racing,
        "flows": [{"flow": str(flow), "cyclic": flow.cyclic} for flow in structure.flows],
        "flow_pairs": [
            {"first": str(one), "second": str(other), "structure": one.classify(other)}
            for one, other in combinations(structure.flows[:_MOST_FLOWS], 2)
        ],
        "macro_events": [
            {"name": name, "members": ", ".join(parts), "do": str(reduction.nodes[name].do)}
            for name, parts in reduction.merged.items()
        ],
        "reduced_flows": [{"flow": str(each)} for each in reduction.relations if each.source != START],
        "unmerged": [{"name": name, "reason": reason} for name, reason in reduction.refused.items()],
    }
    causal, size = sum(each.kind == "causal" for each in links), len(structure.events)
    summary = [
        f"Among the {size:,} events, pairs that depend: {causal:,} causally, {len(links) - causal:,} by information."
    ]
    if not racing and found.complete:
        summary.append("No dependent events can coincide without an order between them.")
    excerpts = [Excerpt("dependences", "Dependences", limit=16)]
    if reduction.merged:
        left = sum(not node.empty for node in reduction.nodes.values())
        summary.append(f"Merging the events that zero delays tie together leaves {left:,} of the {size:,}.")
        excerpts += [Excerpt("macro_events", "Macro-events"), Excerpt("reduced_flows", "Reduced graph", limit=16)]
    notes = _warnings(structure, found, racing)
    if len(links) - causal == MAX_PAIRS:
        notes.append(f"The search for dependence by information stopped at {MAX_PAIRS:,} pairs; there may be more.")
    if len(structure.flows) > _MOST_FLOWS:
        notes.append(f"The table flow_pairs covers the first {_MOST_FLOWS} flows only.")
    excerpts.append(Excerpt("unmerged", "Not merged"))
    return Conclusions(tables, checks, means, summary, list(means), excerpts, notes)


def _amount(count: float) -> str:
    return f"{count:,.0f}" if count >= 100 else f"{count:.3g}"


def _missed_joins(structure: Structure, block: Block) -> Iterator[str]:
    """`a & b` is easily taken to wait for both."""
    tests = {Name(occurred(name)) for name in structure.events}
    joins = {each.flow: each for each in structure.relations if tests.intersection(conjuncts(each.condition))}
    for index, relation in joins.items():
        if (name := next(members(relation.target))[0].name) in structure.events and not block.mean(f"{name}.count"):
            yield (
                f"{name} never occurred. In `{structure.flows[index]}` the events must come at the same instant;"
                " to wait for events that come at different times, count them in a state variable."
            )


def _races(structure: Structure, found: Coincidences) -> Table:
    return [
        {"first": _spoken(structure, one), "second": _spoken(structure, other), "through": ", ".join(sorted(shared))}
        for (one, other), shared in races(structure, found).items()
    ]


def _spoken(structure: Structure, name: str) -> str:
    if name not in structure.nodes or not structure.nodes[name].empty:
        return name
    return f"the test in `{structure.flows[structure.outgoing[name][0].flow]}`"


def _warnings(structure: Structure, found: Coincidences, racing: Table) -> list[str]:
    notes = [*structure.notes, *_dead_ends(structure)]
    for row in racing[:_MOST_WARNINGS]:
        notes.append(
            "{first} and {second} can coincide with no order between them, and both depend on {through}. The one that"
            " was scheduled first goes first; give one a priority to choose.".format(**row)
        )
    if len(racing) > _MOST_WARNINGS:
        notes.append(f"{len(racing) - _MOST_WARNINGS:,} more such pairs are in the table races of `analyze`.")
    if not found.complete:
        notes.append("The graph is too large to find all the events that can coincide.")
    return notes


def _dead_ends(structure: Structure) -> Iterator[str]:
    for route in structure.endless.values():
        yield f"The zero-delay loop {' → '.join(route)} never ends once it begins; give it a delay or a condition."
    reached = structure.reachable()
    if structure.outgoing[START] and (idle := [name for name in structure.events if name not in reached]):
        yield f"Nothing that can occur schedules {', '.join(idle[:8])}{', …' * (len(idle) > 8)}."
    for relation in structure.relations:
        if relation.delay == "?":
            target = next(members(relation.target))[0].name
            yield f"The delay from {relation.source} to {target} is not known yet, so it is taken to be anything."
