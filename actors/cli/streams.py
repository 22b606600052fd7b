"""Standard output and error that survive a closed pipe and a terminal without Unicode."""

from __future__ import annotations

import codecs
import errno
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from actors.errors import InputError

_STAND_INS = dict(zip("±×·−–—≤≥≈≠→←∞✓✗’", "+/- x * - - - <= >= ~ != -> <- inf + x '".split(), strict=True))  # noqa: SIM905
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Text that may hold a user's names, with the characters that would steer a terminal spelled out."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Wrap both streams. A reader that stops listening, as `head` does, changes neither the files nor the status."""
    codecs.register_error("actors.stand-in", _stand_in)
    with redirect_stdout(cast(TextIO, _Stream(sys.stdout))), redirect_stderr(cast(TextIO, _Stream(sys.stderr))):
        yield


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    folded = _STAND_INS.get(character) or unicodedata.normalize("NFKC", character)
    return (folded if folded.isascii() else character.encode("unicode_escape").decode()), error.start + 1


class _Stream:
    def __init__(self, stream: TextIO | None) -> None:
        # A stream that was closed before the start is None.
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115
        self.encoding = getattr(stream, "encoding", None) or "utf-8"

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        self._attempt(self._stream.write, text.encode(self.encoding, "actors.stand-in").decode(self.encoding))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            # Python flushes once more on its way out, and would fail again.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives EINVAL for a closed pipe.
                raise InputError(f"the output can't be written: {error.strerror}") from None
