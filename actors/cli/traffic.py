"""`actors traffic`."""

from pathlib import Path
from typing import Annotated

import typer

from actors.cli import options
from actors.cli.output import Outputs, emit, working

_Rates = Annotated[
    list[str] | None,
    typer.Option(
        "--rate", metavar="RATE", help="Find the smallest burst at this rate, such as 2Mbps. Repeat for more."
    ),
]
_Holding = Annotated[
    list[str] | None,
    typer.Option(
        "--holding",
        metavar="TIME",
        help="Give the peakedness for this mean holding time, or for a distribution such as '{uniform: [0, 2s]}'."
        " Repeat for more.",
    ),
]
_Window = Annotated[
    str | None, typer.Option("--window", metavar="TIME", help="The length of the busiest windows, such as 100ms.")
]
_Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Fixes the simulation that checks the peakedness.")]


def traffic(
    file: Annotated[Path, options.file_argument("A pcap or pcapng capture, or a table of times and sizes.")],
    rate: _Rates = None,
    holding: _Holding = None,
    window: _Window = None,
    seed: _Seed = 1,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
    report: options.Report = None,
    _workers: options.IdleWorkers = None,
) -> None:
    """Measure the burstiness and the envelopes of a capture or trace."""
    from actors.files import packets
    from actors.files.document import parse_value

    outputs = Outputs(json=as_json, report=report)
    with working(outputs, file, label="Measuring"):
        holds = [parse_value(each, "--holding") if each.lstrip().startswith("{") else each for each in holding or ()]
        roles = options.column_roles(columns)
        trace = packets.read_packets(file, columns=roles, sheet=sheet, encoding=encoding, decimal=decimal)
        result = packets.traffic(trace, rates=rate or (), holding=holds, window=window, seed=seed)
    emit(result, outputs)
