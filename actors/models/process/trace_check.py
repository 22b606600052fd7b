"""A trace recorded elsewhere, held against the scenario. Each finding names the first row that breaks its law."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from actors.errors import suggest
from actors.kernel.finding import Finding
from actors.models.process.layout import Layout
from actors.models.process.trace_laws import LAWS, Breach, Trace
from actors.study.model import Column


def trace_columns(layout: Layout) -> list[Column]:
    optional = [Column("ready", required=False), Column("cost", required=False)]
    optional += [Column(name, int, required=False) for name in ("failed", "accident")]
    optional += [Column(f"needs.{name}", required=False) for name in layout.resources]
    optional += [Column(f"consumes.{name}", required=False) for name in layout.materials]
    return [Column("operation", str), Column("start"), Column("finish"), Column("replication", str, False), *optional]


def check_trace(layout: Layout, rows: Sequence[Mapping[str, Any]]) -> Iterator[Finding]:
    index = {layout.nodes[each].name: each for each in layout.operations}
    runs: dict[Any, dict[int, Mapping[str, Any]]] = {}
    strays: list[Breach] = []
    for row in rows:
        run, name = runs.setdefault(row.get("replication"), {}), row["operation"]
        if name not in index:
            strays.append((row["row"], f"there is no operation {name!r}{'' if strays else suggest(name, index)}"))
        elif index[name] in run:
            first = run[index[name]]["row"]
            strays.append(
                (row["row"], f"{name!r} already ran in row {first}; tell runs apart by a column `replication`")
            )
        elif not math.isfinite(row["start"] + row["finish"]):
            strays.append((row["row"], f"the times of {name!r} are not finite"))
        else:
            run[index[name]] = row
    if not rows:
        strays.append((0, "the trace has no rows"))
    yield _finding("operations known", "invariant", strays, "each row is one of the operations, and none runs twice")
    traces = [Trace(layout, run) for run in runs.values() if run]
    for name, kind, applies, law, held in LAWS:
        if applies(layout):
            yield _finding(name, kind, [breach for trace in traces for breach in law(trace)], held)


def _finding(name: str, kind: Any, breaches: Sequence[Breach], held: str) -> Finding:
    if not breaches:
        return Finding(name, kind, True, held)
    row, what = min(breaches, key=lambda breach: breach[0])
    others = len({breach[0] for breach in breaches}) - 1
    return Finding(name, kind, False, f"row {row}: {what}" + f" ({others:,} later rows break it too)" * (others > 1))
