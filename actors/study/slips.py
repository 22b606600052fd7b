"""A forgotten `await` lets no time pass and holds nothing. Python only warns of it; a replication must not go on."""

from __future__ import annotations

import dis
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import get_ident
from types import FrameType
from typing import Any

from actors.errors import ModelError

_WARNING = ".* was never awaited"


@contextmanager
def awaits_watched() -> Iterator[None]:
    """Raise `ModelError` after the block if a statement of a model made a coroutine or a claim and dropped it."""
    slips: list[str] = []
    thread = get_ident()
    with warnings.catch_warnings():
        show = warnings.showwarning

        def note(message: Any, category: Any, filename: str, lineno: int, *rest: Any, **more: Any) -> None:
            if re.match(_WARNING, str(message)) and _dropped_by_model(sys._getframe(), filename, lineno, thread):
                slips.append(f"{filename}, line {lineno}: {str(message).splitlines()[0]}")
            # It is shown at once too: a loop that has lost its only `await` never ends.
            show(message, category, filename, lineno, *rest, **more)

        warnings.filterwarnings("default", _WARNING, RuntimeWarning)
        warnings.showwarning = note
        yield
    if slips:
        mend = "; put `await` before the call, or start it with sim.spawn(...)" * (";" not in slips[0])
        raise ModelError(slips[0] + mend)


def _dropped_by_model(frame: FrameType | None, filename: str, lineno: int, thread: int) -> bool:
    """Whether the line is a bare call in a model. The collector, or the end of a run, may also drop a coroutine."""
    while frame and (frame.f_code.co_filename, frame.f_lineno) != (filename, lineno):
        frame = frame.f_back
    if frame is None or frame.f_code.co_code[frame.f_lasti] != dis.opmap["POP_TOP"] or _is_kernel(frame):
        return False
    while frame and not _is_kernel(frame):
        frame = frame.f_back
    return frame is not None or get_ident() == thread


def _is_kernel(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").startswith("actors.kernel.")
