"""The fast path of `delimited`: Arrow splits a large, regular table. Anything irregular goes back to the plain path."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from actors.files.grid import Column, Grid
from actors.files.layout import ONE_COLUMN, SPACES


def read_rest(head: Grid, text: str, delimiter: str) -> Grid | None:
    """The whole table, given the grid of its first lines. None unless every line is one row of the same width."""
    if not len(head.rows):
        return None
    first = int(head.rows[0])
    start = 0
    for _ in range(first - 1):
        start = text.index("\n", start) + 1
    body = text[start:].encode()
    if b"\n#" in body or b' "' in body or (b'"' in body and body.count(b'"') % 2):
        return None
    width = len(head.columns)
    try:
        columns = _split(body, "\x1f" if delimiter in (SPACES, ONE_COLUMN) else delimiter, delimiter == SPACES)
    except pa.ArrowInvalid:
        return None
    if len(columns[0]) != body.count(b"\n") + (not body.endswith(b"\n")):
        return None
    rows = np.arange(first, first + len(columns[0]), dtype=np.int64)
    lengths = [pc.binary_length(column) for column in columns]
    while len(columns) > width and not pc.max(lengths[len(columns) - 1]).as_py():
        columns.pop()
    if all(pc.min(each).as_py() == 0 for each in lengths):
        filled = np.logical_or.reduce([as_numpy(each, np.int32) > 0 for each in lengths])
        mask = pa.Array.from_buffers(
            pa.bool_(), len(filled), [None, pa.py_buffer(np.packbits(filled, bitorder="little"))]
        )
        columns, rows = [column.filter(mask) for column in columns], rows[filled]
    if delimiter == SPACES:
        columns = _split_at_spaces(columns[0], width)
    if len(columns) != width or any(columns[at][0].as_py() != head.columns[at][0] for at in range(width)):
        return None
    return replace(head, columns=columns, rows=rows)


def bulk_numbers(column: Column) -> np.ndarray | None:
    """The numbers of an Arrow column, if every cell is a plain finite number."""
    kinds = (pa.types.is_string, pa.types.is_large_string, pa.types.is_integer, pa.types.is_floating)
    if column.null_count or not any(is_kind(column.type) for is_kind in kinds):
        return None
    try:
        values = as_numpy(pc.cast(column, pa.float64()), np.float64)
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).all() else None


def with_decimal_points(column: Column) -> Column | None:
    """A column of text with its decimal commas turned into points. None if it holds points, which group thousands."""
    if pc.any(pc.match_substring(column, ".")).as_py():
        return None
    return pc.replace_substring(column, ",", ".")


def as_numpy(column: Column, dtype: type[np.generic]) -> np.ndarray:
    """A column without nulls as an array. Arrow's own conversion would import pandas, which takes longer than this."""
    chunks = [chunk for chunk in getattr(column, "chunks", [column]) if len(chunk)]
    parts = [np.frombuffer(chunk.buffers()[1], dtype, chunk.offset + len(chunk))[chunk.offset :] for chunk in chunks]
    return np.concatenate(parts) if parts else np.empty(0, dtype)


def _split(body: bytes, delimiter: str, verbatim: bool) -> list[Column]:
    names = [str(at) for at in range(_width(body, delimiter))]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(body),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
        pyarrow.csv.ParseOptions(delimiter=delimiter, quote_char=False if verbatim else '"', ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )
    padded = not body.isascii() or any(blank in body for blank in {b" ", b"\t"} - {delimiter.encode()})
    return [pc.utf8_trim_whitespace(column) if padded else column for column in table.columns]


def _width(body: bytes, delimiter: str) -> int:
    unquoted = body[: body.find(b"\n")].split(b'"')[::2]
    return 1 + sum(part.count(delimiter.encode()) for part in unquoted)


def _split_at_spaces(lines: Column, width: int) -> list[Column]:
    words = pc.ascii_split_whitespace(lines)
    counts = pc.min_max(pc.list_value_length(words)).as_py()
    if counts != {"min": width, "max": width}:
        return []
    return [pc.list_flatten(pc.list_slice(words, at, at + 1)) for at in range(width)]
