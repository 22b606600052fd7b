"""Samples and traces as CSV or Parquet."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.destination import whole_file
from actors.errors import FilePath, InputError, refusal
from actors.files.table import GUARDED

if TYPE_CHECKING:
    from actors.study.result import Result

SUFFIXES = (".csv", ".parquet")

Columns = Mapping[str, Sequence[Any] | np.ndarray]


def write_samples(result: Result, path: FilePath) -> None:
    """Write a row a replication and a column a metric. The name's ending, `.csv` or `.parquet`, picks the format."""
    frame = result.samples
    if frame.empty:
        raise InputError("this result has no samples to write; only a run has them")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
        frame = frame.loc[:, ~frame.columns.duplicated(keep="last")]
    write_columns({str(name): values.to_numpy() for name, values in frame.items()}, path)


def write_trace(result: Result, path: FilePath, replication: int = 0) -> None:
    """Run one replication of a result again and write its trace, in the form that `check_trace` reads."""
    rows = result.replay(replication).trace or ()
    names = dict.fromkeys(name for row in rows for name in row) or [each.name for each in result.subject.trace_columns]
    write_columns({name: [row.get(name) for row in rows] for name in names}, path)


def write_columns(columns: Columns, path: FilePath) -> None:
    """Write a table whole or not at all. In CSV an undefined value is an empty cell, and no name becomes a formula."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise refusal(path, f"end the name with {' or '.join(SUFFIXES)}")
    with whole_file(path) as scratch:
        (_write_csv if suffix == ".csv" else _write_parquet)(columns, scratch)


def _write_csv(columns: Columns, path: Path) -> None:
    numeric = bool(columns) and all(
        isinstance(each, np.ndarray) and each.dtype.kind in "fiu" for each in columns.values()
    )
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    if not numeric:
        writer.writerows(zip(*(map(_cell, values) for values in columns.values()), strict=True))
    with path.open("wb") as stream:
        content = text.getvalue()
        # Without the mark, Excel reads UTF-8 in the machine's code page.
        stream.write((b"" if content.isascii() else codecs.BOM_UTF8) + content.encode(errors="backslashreplace"))
        if numeric:
            import pyarrow.csv

            pyarrow.csv.write_csv(_arrow_table(columns), stream, pyarrow.csv.WriteOptions(include_header=False))


def _write_parquet(columns: Columns, path: Path) -> None:
    import pyarrow.parquet

    with path.open("wb") as stream:
        pyarrow.parquet.write_table(_arrow_table(columns), stream)


def _arrow_table(columns: Columns) -> Any:
    import pyarrow as pa

    def array(values: Sequence[Any] | np.ndarray) -> Any:
        try:
            return pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError):  # A column of mixed types.
            return pa.array([None if value is None else str(value) for value in values], pa.string())

    return pa.table({name: array(values) for name, values in columns.items()})


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return "" if value != value else repr(float(value))
    if isinstance(value, int | np.integer):
        return str(int(value))
    text = str(value).replace("\r", "\n")
    return f"'{text}" if GUARDED.match(text) else text
