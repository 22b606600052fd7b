"""The list of commands."""

from typing import Annotated

import typer

from actors.cli.check_trace import check_trace
from actors.cli.compare import compare
from actors.cli.example import example
from actors.cli.forecast import forecast
from actors.cli.run import analyze, run
from actors.cli.traffic import traffic
from actors.cli.validate import schema, validate
from actors.version import __version__

# Help in plain text: drawing it with Rich would double the time that it takes to appear.
app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    epilog="Exit status: 0 done, 1 a check failed, 2 bad input, 3 the model failed, 130 interrupted.",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"actors {__version__}")
        raise typer.Exit


@app.callback()
def _actors(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """A discrete-event simulator that checks its own answers. Start with `actors example`."""


for _command in (run, analyze, compare, forecast, traffic, check_trace, validate, schema, example):
    # Left to itself, the list of commands would cut each summary off at the edge of the screen.
    app.command(short_help=(_command.__doc__ or "").partition("\n")[0])(_command)
