"""`actors run` and `actors analyze`."""

from actors.cli import options
from actors.cli.loading import load_file, require_model
from actors.cli.output import Outputs, emit, working
from actors.errors import InputError


def run(
    file: options.File,
    replications: options.Replications = None,
    seed: options.Seed = None,
    changes: options.Changes = None,
    as_json: options.Json = False,
    report: options.Report = None,
    samples: options.Samples = None,
    trace: options.Trace = None,
    replay: options.Replay = None,
    workers: options.Workers = None,
    engine: options.Engine = options.EngineName.AUTO,
    sampling: options.Sampling = None,
    controls: options.Controls = False,
    precision: options.Precision = None,
    scheduler: options.Scheduler = None,
    store: options.Store = None,
    spread: options.Spread = None,
    no_resources: options.NoResources = False,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Simulate a model and check the answer against closed forms."""
    from actors.study import runner

    outputs = Outputs(as_json, report, samples, trace, replay, store)
    with working(outputs, file) as progress:
        model = require_model(load_file(file, changes, spread, no_resources, columns, sheet, encoding, decimal), file)
        count = replications or model.replications or model.default_replications
        if replay is not None and replay >= count and precision is None:
            raise InputError(f"--replay {replay}: the {count:,} replications go from 0 to {count - 1}")
        result = runner.run(
            model,
            replications=replications,
            seed=seed,
            workers=workers,
            engine=engine.value,
            sampling=sampling,
            controls=controls,
            precision=precision,
            scheduler=scheduler,
            store=store,
            progress=progress,
        )
    emit(result, outputs, file)


def analyze(
    file: options.File,
    changes: options.Changes = None,
    as_json: options.Json = False,
    report: options.Report = None,
    spread: options.Spread = None,
    no_resources: options.NoResources = False,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    _seed: options.IdleSeed = None,
    _workers: options.IdleWorkers = None,
) -> None:
    """Give a model's closed forms alone, without simulation."""
    from actors.study import runner

    outputs = Outputs(as_json, report)
    with working(outputs, file):
        model = load_file(file, changes, spread, no_resources, columns, sheet, encoding, decimal)
        result = runner.analyze(require_model(model, file))
    emit(result, outputs, file)
