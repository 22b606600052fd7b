"""Start-up time, reading and running at a usual size and at ten times it, and refusals past the limits."""

import csv
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import yaml

from actors.files.document import parse_document
from actors.files.load import load
from actors.files.table import read_table
from benchmarks.timing import Row, cpu_seconds, peak_megabytes

_CAP_BYTES, _CAP_SECONDS = 2 << 30, 30


def measure() -> Iterator[Row]:
    seconds = min(_command("--help")[1] for _ in range(5))
    yield Row("`actors --help`", f"{seconds:.2f} s", "a third of a second or so", seconds <= 0.4)
    with tempfile.TemporaryDirectory() as folder:
        yield from _tables(Path(folder))
        yield from _scenarios(Path(folder))
        yield from _replications()
        yield from _refusals(Path(folder))


def _command(*arguments: str) -> tuple[int, float]:
    """The exit status and the processor time of the command, under a cap on its memory and time."""
    before = _children_seconds()
    done = subprocess.run([sys.executable, "-m", "actors", *arguments], capture_output=True, preexec_fn=_cap)
    return done.returncode, _children_seconds() - before


def _cap() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (_CAP_BYTES, _CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (_CAP_SECONDS, _CAP_SECONDS))


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _whole_command(line: str, *paths: Path) -> str:
    """The processor time and the peak memory of a command that must succeed, start-up included."""
    before = _children_seconds()
    peak = peak_megabytes(f"import actors.cli\nassert actors.cli.main({[*line.split(), *map(str, paths)]!r}) == 0")
    return f"{_children_seconds() - before:.1f} s, {peak:.0f} MB"


def _read_numbers(path: Path) -> None:
    table = read_table(path)
    for column in range(2):
        table.numbers(column)


def _tables(folder: Path) -> Iterator[Row]:
    random = np.random.default_rng(1)
    for count in (100_000, 1_000_000):
        times, sizes = np.cumsum(random.random(count)).tolist(), random.integers(64, 1500, count).tolist()
        text = "time,size\n" + "".join(map("{:.6f},{}\n".format, times, sizes))
        forms = {"commas": (text, {})}
        if count == 1_000_000:
            forms["semicolons and decimal commas"] = (
                text.replace(",", ";").replace(".", ","),
                {"sep": ";", "decimal": ","},
            )
            forms["spaces"] = (text.replace(",", "  "), {"sep": r"\s+"})
        for form, (content, options) in forms.items():
            path = folder / "numbers.csv"
            path.write_text(content)
            ours, theirs = cpu_seconds(partial(_read_numbers, path), partial(pd.read_csv, path, **options))
            peak = peak_megabytes(f"from actors.files.table import read_table\nread_table({str(path)!r}).numbers(0)")
            measured = f"{ours:.2f} s, {peak:.0f} MB; {theirs / ours:.2f} times the speed of pandas told the format"
            yield Row(f"A table of {count:,} rows of numbers, with {form}", measured)


def _replications() -> Iterator[Row]:
    for count in (100_000, 1_000_000):
        measured = _whole_command(f"run example:batch_plant -n {count} --seed 1 --workers 1")
        yield Row(f"`actors run` on the batch plant, {count:,} replications", measured)


def _scenarios(folder: Path) -> Iterator[Row]:
    _whole_command("run example:heating --engine compiled --seed 1 --workers 1")  # Fills the compile cache.
    for count in (500, 5_000):
        links = [[f"t{each}" for each in (at - 7, at // 2 - 8) if each >= 0] for at in range(count)]
        lines = [
            f"  t{at}: {{duration: {{pert: [1, 2, {3 + at % 5}]}}, after: {after}}}\n" for at, after in enumerate(links)
        ]
        text = "kind: process\noperations:\n" + "".join(lines)
        (folder / "tasks.yaml").write_text(text)
        with (folder / "tasks.csv").open("w", newline="") as file:
            rows = [[f"t{at}", ",".join(after), 1, 2, 3 + at % 5] for at, after in enumerate(links)]
            csv.writer(file).writerows([["id", "predecessors", "optimistic", "likely", "pessimistic"], *rows])
        for what, path in (("scenario", folder / "tasks.yaml"), ("task table", folder / "tasks.csv")):
            [seconds] = cpu_seconds(partial(load, path))
            peak = peak_megabytes(f"import actors\nactors.load({str(path)!r})")
            yield Row(f"A {what} of {count:,} operations, read and validated", f"{seconds:.2f} s, {peak:.0f} MB")
        scenario, trace = folder / "tasks.yaml", folder / "trace.csv"
        measured = _whole_command("run -n 1000 --seed 1 --workers 1 --engine compiled --trace", trace, scenario)
        yield Row(f"`actors run` on {count:,} operations, 1,000 replications and a trace", measured)
        yield Row(f"`actors check-trace` on {count:,} operations", _whole_command("check-trace", scenario, trace))
    peer = partial(yaml.load, text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    ours, theirs = cpu_seconds(partial(parse_document, text, "tasks.yaml"), peer)
    yield Row("Parsing that YAML, with line numbers", f"{theirs / ours:.1f} times the speed of PyYAML's C loader")


def _refusals(folder: Path) -> Iterator[Row]:
    aliases = "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 30))
    (folder / "aliases.yaml").write_text(f"a0: &a0 x\n{aliases}")
    (folder / "nesting.yaml").write_text("[" * 5_000_000)
    (folder / "jobs.rcp").write_text("1000000000 4\n")
    (folder / "files0.yaml").write_text("kind: process\noperations: {a: {duration: 1}}\n")
    for level in range(1, 12):
        entries = "".join(f"  o{n}: {{process: files{level - 1}.yaml}}\n" for n in range(10))
        (folder / f"files{level}.yaml").write_text(f"kind: process\noperations:\n{entries}")
    with (folder / "size.csv").open("wb") as file:
        file.truncate(10_000_000_000)
    (folder / "rows.csv").write_text("id,duration,after\n" + "".join(f"t{at},1,\n" for at in range(1_000_000)))
    (folder / "replications.yaml").write_text("kind: process\nreplications: 1e12\noperations: {a: {duration: 1}}\n")
    book = openpyxl.Workbook()
    book.active["XFD1048576"] = 1
    book.save(folder / "far.xlsx")
    names = "aliases.yaml nesting.yaml jobs.rcp files11.yaml size.csv rows.csv replications.yaml far.xlsx".split()  # noqa: SIM905
    statuses, seconds = zip(*(_command("run", str(folder / name)) for name in names), strict=True)
    yield Row(
        f"{len(names)} files past the limits (aliases, nesting, operations, files, size, replications, cells), "
        f"under a cap of 2 GB and {_CAP_SECONDS} s",
        f"{statuses.count(2)} refused, the slowest in {max(seconds):.1f} s",
        "all refused quickly",
        set(statuses) == {2} and max(seconds) < 3,
    )
