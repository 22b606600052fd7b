"""`actors validate` and `actors schema`."""

import json
import sys
from typing import Annotated

import typer

from actors.cli import options
from actors.cli.loading import load_file
from actors.cli.output import Outputs, working
from actors.cli.streams import printable
from actors.errors import InputError, Problem


def validate(
    file: options.File,
    changes: options.Changes = None,
    as_json: options.Json = False,
    spread: options.Spread = None,
    no_resources: options.NoResources = False,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """List every mistake in a file, without running it."""
    kind = None
    problems: tuple[Problem, ...] = ()
    try:
        with working(Outputs(as_json), file):
            kind = load_file(file, changes, spread, no_resources, columns, sheet, encoding, decimal).kind
    except InputError as error:
        problems = error.problems
    if as_json:
        listed = [{"place": each.place, "path": each.path, "message": each.message} for each in problems]
        print(json.dumps({"format": 1, "kind": kind, "valid": not problems, "problems": listed}))
    elif not problems:
        print(printable(f"{file}: no mistakes (kind: {kind})"))
    for problem in problems:
        print(printable(f"error: {problem}"), file=sys.stderr)
    if problems:
        raise typer.Exit(2)


def schema(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help="One kind; by default all.", show_default=False)
    ] = None,
) -> None:
    """Print the JSON Schema of scenario files."""
    from actors.files.schema import scenario_schema

    print(json.dumps(scenario_schema(kind), indent=2))
