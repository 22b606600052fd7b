"""`actors forecast`: fit and forecast a failure log."""

from pathlib import Path
from typing import Annotated, Any

import typer

from actors.cli import options
from actors.cli.output import Outputs, emit, working


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def forecast(
    file: Annotated[Path, options.file_argument("Failure times, counts by interval, or a bug tracker's export.")],
    horizon: Annotated[float | None, _option("TIME", "How far ahead; by default a quarter of the log.")] = None,
    end: Annotated[str | None, _option("TIME", "When observation stopped: a time, or a date.")] = None,
    level: Annotated[float, _option("0.95", "The level of the intervals.")] = 0.95,
    model: Annotated[list[str] | None, _option("NAME", "Fit only this growth model. May be repeated.")] = None,
    bootstrap: Annotated[int, _option("N", "Refits for each model; by default 2,000.")] = 2000,
    at_most: Annotated[int | None, _option("N", "Give the chance of at most N failures.")] = None,
    mission: Annotated[float | None, _option("TIME", "Give the chance of no failure in this time.")] = None,
    target_mtbf: Annotated[float | None, _option("TIME", "Give the testing needed to reach this MTBF.")] = None,
    target_remaining: Annotated[float | None, _option("N", "...or to leave at most N hidden faults.")] = None,
    target_reliability: Annotated[float | None, _option("0.99", "...or this reliability over --mission.")] = None,
    column: Annotated[str | None, _option("HEADING", "The column of failure times or dates.")] = None,
    start: Annotated[str | None, _option("DATE", "When testing began, for a log of dates.")] = None,
    dates: options.Dates = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
    report: options.Report = None,
    _workers: options.IdleWorkers = None,
) -> None:
    """Fit growth models to a failure log, and forecast the failures to come."""
    from actors.files.failure_log import read_failure_log
    from actors.models.testing.growth.forecasting import forecast as forecast_log

    outputs = Outputs(json=as_json, report=report)
    with working(outputs, file, label="Fitting") as progress:
        log = read_failure_log(
            file,
            sheet=sheet,
            column=column,
            start=start,
            end=end,
            dates=dates and dates.value,
            encoding=encoding,
            decimal=decimal and decimal.value,
        )
        result = forecast_log(
            log,
            horizon=horizon,
            level=level,
            model=model,
            bootstrap=bootstrap,
            at_most=at_most,
            mission=mission,
            target_mtbf=target_mtbf,
            target_remaining=target_remaining,
            target_reliability=target_reliability,
            seed=seed,
            name=file.name if sheet is None else f"{file.name}, sheet {sheet}",
            progress=progress,
        )
    emit(result, outputs)
