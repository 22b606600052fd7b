"""The arguments and options that commands share, so that one idea has one name and one help text.

`actors --help` imports every command, so a command imports the library inside its function.
"""

from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from actors import limits
from actors.errors import InputError


class EngineName(StrEnum):
    AUTO = "auto"
    ACTORS = "actors"
    COMPILED = "compiled"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


def _option(names: str, metavar: str | None, text: str, **more: Any) -> Any:
    return typer.Option(*names.split(), metavar=metavar, help=text, show_default=False, **more)


def _replications(text: str) -> int:
    with suppress(ValueError):
        if (count := float(text)).is_integer() and 1 <= count <= limits.REPLICATIONS:
            return int(count)
    raise typer.BadParameter(f"give a whole number from 1 to {limits.REPLICATIONS:,}, the limit, not {text!r}")


def file_argument(text: str, metavar: str = "FILE") -> Any:
    """A file to read. The reader, not the parser, reports one that is missing, with the nearest name."""
    return typer.Argument(metavar=metavar, help=text, show_default=False, readable=False)


File = Annotated[
    Path,
    file_argument(
        "A scenario (.yaml, .json), a script with one model, a task table, a .sm or .rcp file, or example:NAME."
    ),
]

Replications = Annotated[
    int | None, _option("--replications -n", "N", "How many replications to run: 1000, 1e6.", parser=_replications)
]
Seed = Annotated[int | None, _option("--seed", "N", "Fixes the random numbers. Without it, one is drawn and printed.")]
# A script may pass these to every command, also to one whose answer can't depend on them.
IdleSeed = Annotated[int | None, typer.Option("--seed", hidden=True)]
IdleWorkers = Annotated[int | None, typer.Option("--workers", hidden=True, min=1)]
Workers = Annotated[
    int | None, _option("--workers", "N", "Processes to use; by default all cores.", min=1, max=limits.WORKERS)
]
Engine = Annotated[
    EngineName, _option("--engine", None, "auto, the default, takes the one that finishes first.", case_sensitive=False)
]
Sampling = Annotated[
    str | None, _option("--sampling", "NAME", "The sampling design: plain, antithetic, lhs, sobol, strata or rare.")
]
Controls = Annotated[bool, _option("--controls", None, "Narrow the intervals with control variates from closed forms.")]
Precision = Annotated[str | None, _option("--precision", "1%", "Run until the answer's interval is this narrow.")]
Scheduler = Annotated[str | None, _option("--scheduler", "ADDRESS", "Run on the Dask cluster at this address.")]
Store = Annotated[Path | None, _option("--store", "FILE", "Keep finished replications here, and go on from them.")]

Changes = Annotated[
    list[str] | None, _option("--set", "PATH=VALUE", "Change a key or a script's parameter: --set resources.crew=3.")
]
Spread = Annotated[
    str | None, _option("--spread", "LOW,HIGH", "Turn each fixed duration d into triangular(LOW*d, d, HIGH*d).")
]
NoResources = Annotated[bool, _option("--no-resources", None, "Drop the resource limits of a process.")]
Columns = Annotated[
    list[str] | None, _option("--column", "ROLE=HEADING", "Say what a column holds: --column duration=DIAS.")
]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook to read.")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "For a file that is not Unicode: windows-1251...")]
Decimal = Annotated[
    DecimalMark | None, _option("--decimal", None, "The decimal mark, where 1,234 is in doubt.", case_sensitive=False)
]
Dates = Annotated[
    DateOrder | None, _option("--dates", None, "The order, where 01/02/2024 is in doubt.", case_sensitive=False)
]

Json = Annotated[bool, _option("--json", None, "Print the result as JSON, and nothing else.")]
Report = Annotated[Path | None, _option("--report", "FILE.html", "Write a page with the answer and its figures.")]
Samples = Annotated[Path | None, _option("--samples", "FILE", "Write a row a replication, as .csv or .parquet.")]
Trace = Annotated[Path | None, _option("--trace", "FILE", "Write the trace of one replication, as .csv or .parquet.")]
Replay = Annotated[
    int | None, _option("--replay", "N", "The replication that --trace writes; by default 0, the first.", min=0)
]


def pairs(option: str, example: str, entries: list[str] | None) -> dict[str, str]:
    """The entries of a repeated `NAME=VALUE` option. A later one replaces an earlier one of the same name."""
    split = [entry.partition("=") for entry in entries or ()]
    if bad := [name + sign + value for name, sign, value in split if not (sign and name.strip())]:
        raise InputError(*(f"{option} {entry}: write a name, = and a value, as in {option} {example}" for entry in bad))
    return {name.strip(): value.strip() for name, _, value in split}


def column_roles(columns: list[str] | None) -> dict[str, str]:
    """`--column` as a mapping from role to heading."""
    return pairs("--column", "duration=DIAS", columns)
