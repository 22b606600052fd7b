"""`actors check-trace`."""

from pathlib import Path
from typing import Annotated

from actors.cli import options
from actors.cli.loading import load_file, require_model
from actors.cli.output import Outputs, emit, working


def check_trace(
    file: options.File,
    trace: Annotated[Path, options.file_argument("A table with the columns that `run --trace` writes.", "TRACE")],
    changes: options.Changes = None,
    as_json: options.Json = False,
    report: options.Report = None,
    spread: options.Spread = None,
    no_resources: options.NoResources = False,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    dates: options.Dates = None,
    _seed: options.IdleSeed = None,
    _workers: options.IdleWorkers = None,
) -> None:
    """Hold a trace recorded elsewhere against a model's checks.

    --column and --sheet are for the trace. For a task table, write --column tasks.duration=DIAS.
    """
    from actors.files import trace as traces

    roles = options.column_roles(columns)
    of_tasks = [entry.removeprefix("tasks.") for entry in columns or () if entry.startswith("tasks.")]
    outputs = Outputs(as_json, report)
    with working(outputs, file, trace):
        model = load_file(file, changes, spread, no_resources, of_tasks, None, encoding, decimal)
        result = traces.check_trace(
            require_model(model, file),
            trace,
            columns={role: heading for role, heading in roles.items() if not role.startswith("tasks.")},
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
            dates=dates and dates.value,
        )
    emit(result, outputs, file)
