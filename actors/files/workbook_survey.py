"""A look inside a packed workbook before it is read: for its size, and for the cells that would be read as empty."""

from __future__ import annotations

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from actors import limits
from actors.errors import refusal
from actors.files.grid import require_size

Cells = dict[tuple[int, int], str]
"""Text by row and column, both from 1."""

_AT = rb'c r="([A-Z]{1,3})(\d{1,9})"'
# A cell that only has a style closes its own tag.
_FILLED = re.compile(_AT + rb"[^<>/]*>")
_ERROR = re.compile(_AT + rb'[^<>/]* t="e"[^<>/]*>(?:<f[^<>]*>[^<>]*</f>|<f[^<>]*/>)?<v>([^<>]+)</v>')
_UNCALCULATED = re.compile(_AT + rb'(?: s="\d+")?><f>([^<>]+)</f>(?:<v ?/>|<v></v>)?</c>')
_REPEATS = re.compile(rb"<table:table-(row|cell)\b([^<>]*?)(/?)>|(</table:table>)")
_REPEATED = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')
_INDEX_BYTES = 5_000_000


def survey(data: bytes, place: str) -> dict[str, Cells]:
    """By sheet, the cells that hold an error such as `#REF!` or a formula that was never calculated.

    Raises `InputError` past the limits: a small file can unpack to gigabytes, and one stray far cell makes the reader
    allocate all the cells before it.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.DATA_BYTES:
            limit = f"{limits.DATA_BYTES / 1e6:,.0f} MB"
            raise refusal(place, f"the workbook unpacks to more than the limit of {limit}; save the sheet as CSV")
        sheets, unread = _sheet_names(archive), {}
        for name in archive.namelist():
            with archive.open(name) as stream:
                if name in sheets or ("worksheets/" in name and name.endswith(".xml")):
                    unread[sheets.get(name, name)] = _survey_sheet(stream, place)
                elif name == "content.xml":
                    _survey_open_document(stream, place)
    return unread


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's name by the name of its part in the archive."""
    indexes = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not all(name in archive.namelist() and archive.getinfo(name).file_size < _INDEX_BYTES for name in indexes):
        return {}
    book, relations = (ElementTree.fromstring(archive.read(name)) for name in indexes)
    parts = {each.get("Id"): posixpath.join("/xl", each.get("Target", "")).lstrip("/") for each in relations}
    return {
        parts.get(value, ""): sheet.get("name", "")
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _pieces(stream: IO[bytes], boundary: bytes) -> Iterator[bytes]:
    """The stream in pieces that are cut just before a `boundary`."""
    rest = b""
    while chunk := stream.read(1 << 22):
        chunk = rest + chunk
        cut = chunk.rfind(boundary)
        cut = cut if cut > 0 else len(chunk)
        yield chunk[:cut]
        rest = chunk[cut:]
    yield rest


def _survey_sheet(stream: IO[bytes], place: str) -> Cells:
    height, width, unread = 0, 1, {}
    for piece in _pieces(stream, b"<row"):
        if cells := _FILLED.findall(piece):
            height = max(height, int(cells[-1][1]))
            width = max(width, *map(_column_number, {column for column, _ in cells}))
            require_size(height, width, place, limits.SHEET_CELLS)
        for pattern, sign, prefix in ((_ERROR, b't="e"', ""), (_UNCALCULATED, b"<f>", "=")):
            for column, row, text in pattern.findall(piece) if sign in piece else ():
                if 0 < int(row) <= height:
                    unread[int(row), _column_number(column)] = prefix + html.unescape(text.decode(errors="replace"))
    return unread


def _survey_open_document(stream: IO[bytes], place: str) -> None:
    """In `.ods` one attribute repeats a row or a cell any number of times."""
    rows = column = width = 0
    for piece in _pieces(stream, b"<table:table-row"):
        for tag, attributes, closed, ended in _REPEATS.findall(piece):
            count = int(repeated[1]) if (repeated := _REPEATED.search(attributes)) else 1
            if ended:
                rows = width = 0
            elif tag == b"row":
                rows, column = rows + count, 0
            else:
                column += count
                if not closed or b"value" in attributes:
                    width = max(width, column)
                    require_size(rows, width, place, limits.SHEET_CELLS)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
