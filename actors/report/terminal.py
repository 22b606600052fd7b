"""A result on one screen: the answer, the main rows of its tables, then the verdicts."""

from __future__ import annotations

from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from actors.study import digest
from actors.study.result import Result

_COLOURS = {"pass": "green", "fail": "bold red", "inconclusive": "yellow", "skipped": "dim"}


def show(result: Result, console: Console | None = None) -> None:
    """Print the result. Users' names go in as `Text`, so Rich reads no markup in them."""
    console = console or Console()
    console.print(Text(digest.heading(result), style="bold"))
    for sentence in result.summary:
        console.print(Text(digest.printable(sentence)))
    for grid in digest.answer_grids(result):
        _print(console, grid)
    if result.checks:
        _print_checks(console, result)
    if result.notes or digest.verdict_line(result):
        console.print()
    for note in result.notes:
        console.print(Text(f"Note: {digest.printable(note)}", style="yellow"))
    if verdict := digest.verdict_line(result):
        passed = any(check.verdict == "pass" for check in result.checks)
        console.print(Text(verdict, style="bold red" if not result.valid else "bold green" if passed else "bold"))


def _print_checks(console: Console, result: Result) -> None:
    """A line a check. Laws that simply hold share one line, and only what needs attention is given in full."""
    laws = [check for check in result.checks if check.verdict == "pass" and check.kind in ("exact", "invariant")]
    grid = digest.check_grid([check for check in result.checks if check not in laws], 8)
    console.print()
    for verdict, name, expected, observed, detail in grid.rows:
        figures = "" if expected == "–" or observed == "–" else f"{observed} against {expected}; "
        _print_check(
            console, verdict, Text.assemble(name, (f": {figures}{detail}", "" if verdict == "fail" else "dim"))
        )
    if laws:
        more = f", and {len(laws) - 12} more" if len(laws) > 12 else ""
        _print_check(console, "pass", Text("; ".join(digest.printable(check.name) for check in laws[:12]) + more))
    if grid.more:
        console.print(Text(f"… {grid.more} in --json or --report", style="dim"))


def _print_check(console: Console, verdict: str, text: Text) -> None:
    lines = text.wrap(console, max(console.width - 14, 20), overflow="fold")
    for index, line in enumerate(lines):
        line.rstrip()
        console.print(Text.assemble((f"{'' if index else verdict:14}", _COLOURS[verdict]), line), soft_wrap=True)


def _print(console: Console, grid: digest.Grid) -> None:
    console.print()
    if grid.title:
        console.print(Text(grid.title[:1].upper() + grid.title[1:], style="bold"))
    grid = _fitted(grid, console.width)
    table = Table(box=None, pad_edge=False, header_style="dim")
    for text, right in zip(grid.header, grid.numeric, strict=True):
        table.add_column(Text(text), justify="right" if right else "left", no_wrap=right, overflow="fold")
    for row in grid.rows:
        table.add_row(*map(Text, row))
    console.print(table)
    if grid.more:
        console.print(Text(f"… {grid.more} in --json or --report", style="dim"))


def _fitted(grid: digest.Grid, width: int) -> digest.Grid:
    """The grid without the last columns, where keeping them would break numbers across lines."""
    widths = [max(cell_len(row[i]) for row in (grid.header, *grid.rows)) + 2 for i in range(len(grid.header))]
    needs = [each if right else min(each, 14) for each, right in zip(widths, grid.numeric, strict=True)]
    kept = max([2, *(count for count in range(len(needs) + 1) if sum(needs[:count]) - 2 <= width)])
    if kept >= len(needs):
        return grid
    more = " ".join(filter(None, [grid.more, "and the columns", ", ".join(grid.header[kept:])]))
    rows = tuple(row[:kept] for row in grid.rows)
    return replace(grid, header=grid.header[:kept], rows=rows, numeric=grid.numeric[:kept], more=more)
