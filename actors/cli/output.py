"""What a command does around its work: check the output files, show progress, then print and write the result."""

from __future__ import annotations

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from actors.errors import InputError, InputWarning, ModelError, Problem, refusal

if TYPE_CHECKING:
    from actors.study.result import Result

Progress = Callable[[int, int], None]
"""Called with how much is done and how much there is in all."""

_QUIET_SECONDS = 0.5


@dataclass(frozen=True)
class Outputs:
    """Where the result goes: the values of `--json`, `--report`, `--samples`, `--trace`, `--replay` and `--store`."""

    json: bool = False
    report: Path | None = None
    samples: Path | None = None
    trace: Path | None = None
    replay: int | None = None
    store: Path | None = None
    warned: dict[str, None] = field(default_factory=dict)
    """What the readers said of the input. A report is sent on, so it repeats that."""


@contextmanager
def working(outputs: Outputs, *inputs: Path, label: str = "Simulating") -> Iterator[Progress]:
    """Read and compute inside this block, and call `emit` after it.

    It first refuses output files that can't be written or that are inputs. Under `--json` it sends whatever the
    user's own code prints to standard error. The function that it yields draws a bar once the work proves long.
    """
    from actors.destination import same_file
    from actors.files.text import watching_reads

    files = _checked_files(outputs)

    def protect(source: Path) -> None:
        for option, path in files.items():
            if same_file(path, [source]):
                raise refusal(path, f"this file is an input, and {option} would write over it; name another")

    for source in inputs:
        protect(source)
    with ExitStack() as stack:
        stack.enter_context(watching_reads(protect))
        stack.enter_context(_noting_warnings(outputs.warned))
        if outputs.json:
            stack.enter_context(prints_to_stderr())
        try:
            yield _Bar(label, stack) if sys.stderr.isatty() else lambda done, total: None
        except InputError as error:
            from actors.files.load import placed

            if inputs and (located := placed(error, inputs[0])) is not error:
                raise located from error.__cause__
            raise
        except SystemExit as ending:  # Its status would pass for one of ours.
            raise ModelError(f"the model ended the program, with sys.exit({ending.code!r})") from ending


@contextmanager
def _noting_warnings(warned: dict[str, None]) -> Iterator[None]:
    show = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if issubclass(category, InputWarning):
            warned[str(message)] = None
        show(message, category, *where)

    warnings.showwarning = note  # type: ignore[assignment]
    try:
        yield
    finally:
        warnings.showwarning = show


def emit(result: Result, outputs: Outputs, file: Path | None = None) -> None:
    """Print the result, write the files that were asked for, and end with status 1 if a check failed.

    A model without a name is shown under that of its `file`, but not in JSON, which depends on the content alone.
    """
    titled = replace(result, name=file.name) if file and not result.name else result
    if outputs.json:
        print(result.to_json())
    else:
        from rich.console import Console

        from actors.report.terminal import show

        show(titled, Console(highlight=False))
    sys.stdout.flush()
    with prints_to_stderr():  # A replay runs the user's code again.
        _write_files(titled, outputs)
    if any(check.verdict == "fail" for check in result.checks):
        raise typer.Exit(1)


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Keep standard output clean, also of what worker processes and C libraries print."""
    sys.stdout.flush()
    with ExitStack() as stack:
        with suppress(OSError):
            saved = os.dup(1)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield


def _checked_files(outputs: Outputs) -> dict[str, Path]:
    from actors.destination import require_writable, same_file
    from actors.files.export import SUFFIXES

    named = {
        "--report": outputs.report,
        "--samples": outputs.samples,
        "--trace": outputs.trace,
        "--store": outputs.store,
    }
    suffixes = {"--report": (".html", ".htm"), "--samples": SUFFIXES, "--trace": SUFFIXES}
    files: dict[str, Path] = {}
    problems = []
    if outputs.replay is not None and outputs.trace is None:
        problems.append(Problem("--replay picks the replication for --trace; give --trace FILE too"))
    for option, path in named.items():
        if path is None:
            continue
        try:
            require_writable(path)
        except InputError as error:
            problems += error.problems
        if option in suffixes and path.suffix.lower() not in suffixes[option]:
            problems.append(Problem(f"end the name for {option} with {' or '.join(suffixes[option])}", place=str(path)))
        if same_file(path, files.values()):
            problems.append(Problem(f"{option} needs a file of its own", place=str(path)))
        files[option] = path
    if problems:
        raise InputError(*problems)
    return files


def _write_files(result: Result, outputs: Outputs) -> None:
    from actors.files.export import write_samples, write_trace

    if outputs.samples:
        write_samples(result, outputs.samples)
        print(f"Wrote {outputs.samples}")
    if outputs.report:
        from actors.report.page import write_report

        write_report(replace(result, notes=(*result.notes, *outputs.warned)), outputs.report)
        print(f"Wrote {outputs.report}")
    if outputs.trace:
        write_trace(result, outputs.trace, outputs.replay or 0)
        print(f"Wrote {outputs.trace}")


class _Bar:
    """A progress bar on standard error that appears only when the work is long, and leaves no trace."""

    def __init__(self, label: str, stack: ExitStack) -> None:
        self._label, self._stack, self._began = label, stack, time.monotonic()
        self._display: Any = None

    def __call__(self, done: int, total: int) -> None:
        if self._display is None:
            if done >= total or time.monotonic() - self._began < _QUIET_SECONDS:
                return
            from rich.console import Console
            from rich.progress import Progress as Display

            self._display = Display(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty())
            self._display.add_task(self._label, total=total, completed=done)
            self._stack.enter_context(self._display)
        self._display.update(self._display.task_ids[0], completed=done, total=total)
