"""The way in and out: whatever happens, the user gets a plain message and an exit status."""

from __future__ import annotations

import gc
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from actors import limits
from actors.cli.streams import forgiving_streams, printable
from actors.errors import InputError, InputWarning, ModelError

BAD_INPUT, MODEL_FAILED, INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Gives 0 when done, 1 if a check failed, 2 for bad input, 3 if the model failed, 130 on Ctrl-C."""
    with forgiving_streams(), _terminating_as_ctrl_c(), _collecting_seldom(), warnings.catch_warnings():
        _print_warnings_plainly()
        try:
            return _dispatch(list(sys.argv[1:] if argv is None else argv))
        except KeyboardInterrupt:
            return INTERRUPTED
        except InputError as error:
            _print_problems(error)
            return BAD_INPUT
        except ModelError as error:
            _print_failure(error, str(error))
        except MemoryError:
            _say("error: the machine ran out of memory; use a smaller model, or fewer replications or workers")
        except Exception as error:
            # Python's own status for this would be 1, which here means that a check failed.
            _print_failure(error, f"{type(error).__name__}: {error}", ours=True)
        return MODEL_FAILED


def _dispatch(arguments: list[str]) -> int:
    from typer.main import get_command

    from actors.cli.app import app

    try:
        get_command(app).main(arguments or ["--help"], prog_name="actors")
    except SystemExit as ending:
        sys.stdout.flush()
        return ending.code if isinstance(ending.code, int) else MODEL_FAILED
    return 0


@contextmanager
def _terminating_as_ctrl_c() -> Iterator[None]:
    """`kill` and a job's time-out then stop the workers and clear away half-written files too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Imports, the compiler and the figures make many objects that last, which Python would scan again and again."""
    before = gc.get_threshold()
    gc.set_threshold(max(before[0], 50_000), *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _print_warnings_plainly() -> None:
    said = set()

    def show(message: Warning | str, category: type[Warning], file: str, line: int, *_: object) -> None:
        text = str(message) if issubclass(category, InputWarning) else f"{file}:{line}: {message}"
        if text not in said:
            said.add(text)
            _say(f"warning: {text}")

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show  # type: ignore[assignment]


def _print_problems(error: InputError) -> None:
    from actors.files.tracebacks import users_traceback

    _say(users_traceback(error), end="")
    for problem in error.problems[: limits.PROBLEMS_SHOWN]:
        _say(f"error: {problem}")
    if len(error.problems) > limits.PROBLEMS_SHOWN:
        _say(f"error: and {len(error.problems) - limits.PROBLEMS_SHOWN:,} more; `actors validate` lists them all")


def _print_failure(error: Exception, message: str, *, ours: bool = False) -> None:
    from actors.files.tracebacks import users_traceback

    frames = users_traceback(error)
    if ours and not frames:
        frames = "".join(traceback.format_exception(error))
        message = "this is a fault in actors, not in your input; please report it with the lines above"
    _say(f"{frames}error: {message}")


def _say(text: str, end: str = "\n") -> None:
    print(printable(text), end=end, file=sys.stderr)
