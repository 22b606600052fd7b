"""`actors compare`: a what-if study."""

from pathlib import Path
from typing import Annotated

from actors.cli import options
from actors.cli.loading import load_file
from actors.cli.output import Outputs, emit, working
from actors.errors import InputError, ModelError, Problem


def compare(
    file: Annotated[Path, options.file_argument("A file of kind study, or a script with one study.")],
    replications: options.Replications = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    engine: options.Engine = options.EngineName.AUTO,
    sampling: options.Sampling = None,
    controls: options.Controls = False,
    precision: options.Precision = None,
    scheduler: options.Scheduler = None,
    store: options.Store = None,
    changes: options.Changes = None,
    as_json: options.Json = False,
    report: options.Report = None,
    samples: options.Samples = None,
    trace: options.Trace = None,
    replay: options.Replay = None,
    spread: options.Spread = None,
    no_resources: options.NoResources = False,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Compare the variants of a what-if study, and say which to choose."""
    import typer

    from actors.study import whatif
    from actors.study.whatif.advice import where

    outputs = Outputs(as_json, report, samples, trace, replay, store)
    with working(outputs, file, label="Comparing") as progress:
        study = load_file(file, changes, spread, no_resources, columns, sheet, encoding, decimal, study=True)
        if not isinstance(study, whatif.Study):
            mend = f"write a file with kind: study, scenario: {file.name} and its variants, or use `actors run`"
            raise InputError(Problem(f"this is one model, with nothing to compare; {mend}", place=str(file)))
        try:
            result = whatif.compare(
                study,
                replications=replications,
                seed=seed,
                workers=workers,
                engine=engine.value,
                sampling=sampling,
                controls=controls,
                precision=precision,
                scheduler=scheduler,
                store=store,
                keep_samples=samples is not None,
                progress=progress,
            )
        except InputError as error:
            placed = (Problem(p.message, p.path, p.place or str(file) * bool(p.path)) for p in error.problems)
            raise InputError(*placed) from error.__cause__
    failures = result.tables.rows["failures"]
    try:
        emit(result, outputs, file)
    except typer.Exit:
        if not failures:
            raise
    if failures:
        first, more = failures[0], f", as did {len(failures) - 1} more cells" * (len(failures) > 1)
        place = where(first["seed"], first["replication"])
        raise ModelError(
            f"the variant {first['variant']!r} failed ({place}){more}; the other variants' results stand. "
            f"{first['error']}"
        )
