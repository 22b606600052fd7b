"""A file's bytes, and its text in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from actors import limits
from actors.errors import FilePath, InputError, InputWarning, refusal, suggest

# UTF-32 stands first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"\x1f\x8b", b"\x1f\x9d", b"PK\x03\x04", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")
_WORD = re.compile(r"[^\W\d_]+")
_CYRILLIC_WORD = re.compile(r"[А-ЯЁІЇЄҐ]+|(?:[А-ЯЁІЇЄҐ]?[а-яёіїєґ]+)(?:[А-Я][а-яё]{2,})*")
_SAMPLE_BYTES = 200_000
_watchers: ContextVar[tuple[Callable[[Path], object], ...]] = ContextVar("watchers", default=())


@contextmanager
def watching_reads(watcher: Callable[[Path], object]) -> Iterator[None]:
    """Call `watcher` with each file that is about to be read in the block, those that a scenario names included."""
    token = _watchers.set((*_watchers.get(), watcher))
    try:
        yield
    finally:
        _watchers.reset(token)


def read_bytes(path: FilePath, *, limit: int = limits.DATA_BYTES) -> bytes:
    """All of a file, or an `InputError` that says why it can't be had."""
    file = Path(path)
    for watcher in _watchers.get():
        watcher(file)
    try:
        if file.is_dir():
            raise refusal(path, "this is a folder; name a file in it")
        size = file.stat().st_size
        with file.open("rb") as stream:
            data = b"" if size > limit else stream.read(size + 1)
            if len(data) > size:  # A pipe has no size to ask for.
                pieces, size = [data], len(data)
                while size <= limit and (piece := stream.read(1 << 24)):
                    pieces.append(piece)
                    size += len(piece)
                data = b"".join(pieces) if size <= limit else b""
    except FileNotFoundError:
        raise refusal(path, f"there is no such file{_nearest_file(file)}") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise refusal(path, f"the file can't be read: {getattr(error, 'strerror', None) or error}") from None
    if size > limit:
        raise refusal(path, f"the file is larger than the limit of {limit / 1e6:,.0f} MB; split it or cut it down")
    return data


def read_text(path: FilePath, *, encoding: str | None = None, limit: int = limits.DATA_BYTES) -> str:
    """The text of a file, in composed Unicode, with every kind of line end turned into a newline.

    UTF-8, UTF-16 and UTF-32 are known by their bytes. Any other file is read in `encoding`. Without one, it is read
    as Windows-1251 or Windows-1252, with a warning, if its words clearly fit one of them, and is refused otherwise.
    """
    return decode(read_bytes(path, limit=limit), str(path), encoding)


def decode(data: bytes, place: str, encoding: str | None = None) -> str:
    """`read_text` for bytes already in hand."""
    if encoding is not None:
        _require_codec(encoding)
    if data.startswith(_PACKED):
        raise refusal(place, "this is a packed file, not text; unpack it first")
    if known := _unicode_form(data):
        text = _decode_as(data, known, place)
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            _require_text(data.decode("latin-1"), place)
            text = _decode_as(data, encoding or _code_page(data, place), place)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    _require_text(text, place)
    text = text.removesuffix("\x1a")  # DOS programs end a file with Ctrl-Z.
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def _nearest_file(file: Path) -> str:
    try:
        hint = suggest(file.name, os.listdir(file.parent)[:2000])
    except OSError:
        return f"; the folder {file.parent} does not exist"
    return hint if "did you mean" in hint else ""


def _require_codec(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; give one such as windows-1251 or windows-1252") from None


def _require_text(text: str, place: str) -> None:
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise refusal(f"{place}:{line}", "a zero byte stands here, so the file is damaged or is not text")


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero half of each digit, separator and Latin letter.
    head = data[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 10 and min(even, odd) <= len(head) / 200:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str, place: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        message = f"this line is not valid {encoding.removesuffix('-sig')}; save the file again as UTF-8"
        raise refusal(f"{place}:{line}", message) from None


def _code_page(data: bytes, place: str) -> str:
    """Tell the Windows code pages apart by their words: Cyrillic ones hold no Latin letter, Western ones mostly do."""
    first = re.search(rb"[\x80-\xff]", data)
    assert first is not None
    sample = data[max(0, first.start() - 40) : first.start() + _SAMPLE_BYTES]
    as_utf8 = sample.decode(errors="replace")
    if sum(each > "\x7f" for each in as_utf8) >= 2 * as_utf8.count("\ufffd"):
        return "utf-8"  # Mostly UTF-8, so decoding it as that names the line of the stray byte.
    cyrillic, western = sample.decode("cp1251", "replace"), sample.decode("cp1252", "replace")
    if cyrillic == western:
        return "windows-1252"
    for name, text, fits in (("windows-1251", cyrillic, _is_cyrillic), ("windows-1252", western, _is_western)):
        words = [word for word in _WORD.findall(text) if not word.isascii()]
        if "\ufffd" not in text and fits(words):
            example = f", which gives {max(words[:20], key=len)!r}" if words else ""
            message = f"{place}: not UTF-8, so read as {name}{example}; if that is wrong, give --encoding"
            warnings.warn(message, InputWarning, stacklevel=2)
            return name
    raise _unknown_code_page(data, first.start(), sample, place)


def _is_cyrillic(words: list[str]) -> bool:
    fitting = [word for word in words if _CYRILLIC_WORD.fullmatch(word)]
    return len(fitting) >= 0.9 * len(words) and any(len(word) >= 3 for word in fitting)


def _is_western(words: list[str]) -> bool:
    long = [word for word in words if len(word) > 1]
    fitting = [word for word in long if 3 * sum(map(str.isascii, word)) >= len(word) and word[1:] == word[1:].lower()]
    fitting += [word for word in long if word.isupper() and 2 * sum(map(str.isascii, word)) >= len(word)]
    return not words or (bool(long) and len(fitting) >= 0.9 * len(long))


def _unknown_code_page(data: bytes, at: int, sample: bytes, place: str) -> InputError:
    from charset_normalizer import from_bytes

    word = re.split(rb"[\r\n,;\t]", data[at : at + 16])[0]
    names = ["windows-1251", "windows-1252"]
    if (best := from_bytes(sample).best()) and best.encoding not in ("cp1251", "cp1252"):
        names.append(best.encoding)
    readings = ", ".join(f"{word.decode(name, 'replace')!r} in {name}" for name in names)
    line = len(data[: at + 1].splitlines())
    return refusal(
        f"{place}:{line}",
        f"the file is not UTF-8 and its encoding is unclear: this line holds {readings}; "
        "give --encoding NAME or save the file as UTF-8",
    )
