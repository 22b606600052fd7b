"""A result in a screenful: the words and cells that the terminal, a notebook and the report all show."""

from __future__ import annotations

import math
import re
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from actors.study.checks import Check
    from actors.study.result import Result

_MOST_METRICS = 12
_MOST_CHECKS = 12
_URGENCY = ("fail", "inconclusive", "pass", "skipped")


@dataclass(frozen=True)
class Grid:
    """A table of text. `numeric` marks the columns to set flush right, and `more` says what was left out."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    numeric: tuple[bool, ...]
    more: str = ""


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that a name can't steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]", lambda m: ascii(m[0])[1:-1], text)


def cell(value: Any, digits: int = 4) -> str:
    """Any table value as text. Numbers keep `digits` significant digits, and all of their whole part."""
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        number = float(value) + 0.0
        return f"{number:,.0f}" if 10 ** (digits - 1) <= abs(number) < 1e12 else f"{number:.{digits}g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{cell(key)} {cell(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return span(*value) if len(value) == 2 and all(map(_is_number, value)) else ", ".join(map(cell, value))
    return printable(str(value))


def span(low: float | None, high: float | None) -> str:
    """An interval, with as many digits as tell its ends apart."""
    return (
        "–"
        if cell(low) == cell(high) == "–"
        else f"{cell(low, _digits(low, high))} to {cell(high, _digits(low, high))}"
    )


def _digits(low: float | None, high: float | None) -> int:
    return next((digits for digits in range(4, 9) if cell(low, digits) != cell(high, digits)), 4)


def _is_number(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and not isinstance(value, bool))


def heading(result: Result) -> str:
    parts = [f"{printable(result.name)} ({result.kind})" if result.name else result.kind]
    if result.replications:
        parts.append(f"{result.replications:,} replication{'s' * (result.replications != 1)}")
    if result.seed is not None:
        parts.append(f"seed {result.seed}")
    if result.engine:
        parts.append({"actors": "actor engine"}.get(result.engine, f"{result.engine} engine"))
    if result.sampling != "plain":
        parts.append(f"{result.sampling} sampling")
    return ", ".join(parts)


def verdict_line(result: Result) -> str:
    """The verdicts in one sentence; nothing for work that has no checks and is no run."""
    count, total = Counter(check.verdict for check in result.checks), len(result.checks)
    if not total:
        return "No closed form checks this run." if result.engine else ""
    rest = [f"{count['inconclusive']} inconclusive"] * bool(count["inconclusive"])
    rest += [f"{count['skipped']} skipped"] * bool(count["skipped"])
    if count["fail"]:
        return f"{count['fail']} of {total} checks FAILED. Don't act on these numbers until you know why."
    if not rest:
        return "The one check passes." if total == 1 else f"All {total} checks pass."
    return f"No check fails: {', '.join([str(count['pass']) + ' pass', *rest])}."


def check_line(check: Check) -> str:
    figures = (
        "" if check.expected is None else f"expected {cell(check.expected, 6)}, observed {cell(check.observed, 6)}; "
    )
    return f"{check.verdict}: {printable(check.name)}: {figures}{printable(check.detail)}"


def metric_grid(result: Result, names: Sequence[str], more: str = "") -> Grid:
    header = ("metric", "mean", "95% interval", "P50", "P80", "P95")
    rows = []
    for name in names:
        m = result.metrics[name]
        spread = (cell(m.p50), cell(m.p80), cell(m.p95)) if result.replications != 1 else ("–",) * 3
        rows.append((printable(name), cell(m.mean, _digits(*m.ci)), span(*m.ci), *spread))
    kept = [i for i in range(len(header)) if i < 2 or any(row[i] != "–" for row in rows)]
    titles = tuple(header[i] for i in kept) if len(kept) > 2 else ("metric", "value")
    return Grid("", titles, tuple(tuple(row[i] for i in kept) for row in rows), tuple(i > 0 for i in kept), more)


def table_grid(title: str, rows: Sequence[Mapping[str, Any]], columns: Sequence[str], limit: int) -> Grid:
    shown = rows[:limit]
    columns = tuple(columns) or tuple(dict.fromkeys(key for row in shown for key in row))
    return Grid(
        printable(title),
        tuple(printable(str(column)) for column in columns),
        tuple(tuple(cell(row.get(column)) for column in columns) for row in shown),
        tuple(all(_is_number(row.get(column)) for row in shown) for column in columns),
        f"and {len(rows) - limit:,} more" if len(rows) > limit else "",
    )


def check_grid(checks: Sequence[Check], most: int | None = None) -> Grid:
    """The checks, failures first. With `most`, later ones that did not fail are only counted."""
    ordered = sorted(checks, key=lambda check: _URGENCY.index(check.verdict))
    if most is not None:
        ordered = ordered[: min(max(most, sum(check.verdict == "fail" for check in checks)), 3 * most)]
    rows = tuple(
        (check.verdict, cell(check.name), cell(check.expected, 5), cell(check.observed, 5), cell(check.detail))
        for check in ordered
    )
    more = f"and {len(checks) - len(rows):,} more" if len(rows) < len(checks) else ""
    return Grid(
        "", ("verdict", "check", "expected", "observed", "detail"), rows, (False, False, True, True, False), more
    )


def answer_grids(result: Result, *, page: bool = False) -> list[Grid]:
    """The main metrics, then the main rows of the tables."""
    names = [name for name in result._lead if name in result.metrics] or list(result.metrics)[:_MOST_METRICS]
    left = len(result.metrics) - len(names)
    grids = [metric_grid(result, names, f"and {left:,} more" if left else "")] if names else []
    for excerpt in result._excerpts:
        rows, by = result.tables.rows.get(excerpt.table, []), excerpt.by
        if by:
            rows = sorted(rows, key=lambda row: math.inf if cell(row.get(by)) == "–" else -row[by])
        if rows and (page or not excerpt.page_only):
            grids.append(table_grid(excerpt.title or excerpt.table, rows, excerpt.columns, excerpt.limit))
    return grids


def screen_checks(result: Result) -> Grid:
    return check_grid(result.checks, _MOST_CHECKS)


def as_text(result: Result) -> str:
    def lines(grid: Grid) -> list[str]:
        table = [grid.header, *grid.rows]
        widths = [max(len(row[i]) for row in table) for i in range(len(grid.header))]
        body = [
            "  ".join(
                c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, grid.numeric, strict=True)
            )
            for row in table
        ]
        return ["", *filter(None, [grid.title, *map(str.rstrip, body), grid.more])]

    text = [heading(result), *(textwrap.fill(printable(sentence), 100) for sentence in result.summary)]
    text += [line for grid in answer_grids(result) for line in lines(grid)]
    text += lines(screen_checks(result)) if result.checks else []
    closing = [*(textwrap.fill(f"Note: {printable(note)}", 100) for note in result.notes), verdict_line(result)]
    return "\n".join([*text, "", *closing]).rstrip()


def as_html(result: Result) -> str:
    def table(grid: Grid) -> str:
        def row(tag: str, cells: tuple[str, ...]) -> str:
            sides = ("right" if right else "left" for right in grid.numeric)
            pairs = zip(cells, sides, strict=True)
            return f"<tr>{''.join(f'<{tag} style=text-align:{side}>{escape(c)}</{tag}>' for c, side in pairs)}</tr>"

        body = row("th", grid.header) + "".join(row("td", cells) for cells in grid.rows)
        return f"<p><b>{escape(grid.title)}</b></p>" * bool(grid.title) + f"<table>{body}</table>{escape(grid.more)}"

    sentences = [*result.summary, verdict_line(result), *(f"Note: {note}" for note in result.notes)]
    grids = answer_grids(result) + [screen_checks(result)] * bool(result.checks)
    paragraphs = "".join(f"<p>{escape(printable(sentence))}</p>" for sentence in sentences if sentence)
    return f"<div><p><b>{escape(heading(result))}</b></p>{paragraphs}{''.join(map(table, grids))}</div>"
