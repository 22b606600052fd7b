"""A result as one self-contained HTML page: the answer and the verdicts first, then figures, then all the tables."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec

from actors.destination import whole_file
from actors.report.panel import Panel
from actors.study import digest
from actors.study.result import Result
from actors.version import __version__

_MOST_ROWS = 500


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the page, whole or not at all. It needs no other file, no script and no network."""
    page = render(result)
    with whole_file(path) as temporary:
        temporary.write_text(page, encoding="utf-8")


def render(result: Result) -> str:
    import jinja2
    from markupsafe import Markup

    from actors.report.svg import as_svg

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("actors.report", "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters["printable"] = digest.printable
    verdicts = {check.verdict for check in result.checks}
    return pages.get_template("page.html").render(
        result=result,
        heading=digest.heading(replace(result, name="")),
        verdict=digest.verdict_line(result),
        mood="fail" if "fail" in verdicts else "pass" if "pass" in verdicts else "inconclusive",
        failures=[digest.check_line(check) for check in result.checks if check.verdict == "fail"][:5],
        answer=digest.answer_grids(result, page=True),
        figures=[(panel, Markup(as_svg(panel, number))) for number, panel in enumerate(_panels(result))],
        checks=digest.check_grid(result.checks, _MOST_ROWS),
        metrics=digest.metric_grid(result, list(result.metrics)),
        tables=[digest.table_grid(name, rows, (), _MOST_ROWS) for name, rows in result.tables.rows.items() if rows],
        version=__version__,
    )


def _panels(result: Result) -> Iterator[Panel]:
    """The kind's own figures, from the module of its name; a kind without one gets those of a script."""
    if result.subject is None:  # read back from JSON, without the model and the samples that figures draw
        return
    module = f"actors.report.figures.{result.kind.replace('-', '_')}"
    yield from import_module(module if find_spec(module) else "actors.report.figures.script").panels(result)
