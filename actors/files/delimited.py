"""CSV, TSV and whitespace-separated text."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator
from dataclasses import replace

from actors import limits
from actors.errors import InputError, InputWarning, Problem, refusal
from actors.files.grid import Grid, grid_of_rows, require_size, stripped
from actors.files.layout import (
    ONE_COLUMN,
    SAMPLE_ROWS,
    SPACES,
    Layout,
    find_delimiter,
    find_layout,
    headings_of,
    is_comment,
    split_spaces,
)

BULK_CHARACTERS = 500_000
"""From this size on, loading Arrow costs less than it saves."""

_HEAD_CHARACTERS = 300_000
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?[ \t]*\n', re.IGNORECASE)
_RULE = re.compile(r":?-{3}[-:+]*")  # Below the headings of a table in Markdown.
_FENCE = re.compile(r"\A\s*```\w*\n|\n```\s*\Z")


def read_delimited(text: str, place: str, known: Collection[str], decimal: str | None) -> Grid:
    """Split text into cells. A row's number is that of the line on which it starts."""
    if text[:20].lstrip().startswith("```"):
        text = _FENCE.sub(lambda match: "\n" * match[0].count("\n"), text)
    if text.endswith("\n\n"):
        text = text.rstrip("\n") + "\n"
    hint = _SEPARATOR_HINT.match(text)
    if hint:
        text = text[hint.end() - 1 :]
    head = [line for line in text[:_HEAD_CHARACTERS].split("\n") if line.strip()][:SAMPLE_ROWS]
    delimiter = hint[1] if hint else find_delimiter(head, known, decimal)
    commas_likely = delimiter == ";" or (delimiter != "," and any(re.search(r"\d,\d", line) for line in head))
    grid = None
    if len(text) > BULK_CHARACTERS:
        from actors.files.delimited_bulk import read_rest

        lines = text.count("\n") + 1
        require_size(lines, 1 if delimiter == SPACES else 1 + text.count(delimiter) // lines, place)
        cut = text.rfind("\n", 0, _HEAD_CHARACTERS // 10) + 1
        if cut and text.count('"', 0, cut) % 2 == 0:
            grid = read_rest(_read_rows(text[:cut], place, delimiter, known), text, delimiter)
    return replace(grid or _read_rows(text, place, delimiter, known), commas_likely=commas_likely)


def _read_rows(text: str, place: str, delimiter: str, known: Collection[str]) -> Grid:
    rows, numbers = [], []
    for number, row in _split(text, place, delimiter):
        if len(row) > limits.TABLE_COLUMNS:
            raise refusal(f"{place}, row {number}", f"the row has over {limits.TABLE_COLUMNS:,} cells, the limit")
        if any(row) and not (delimiter == "|" and _RULE.fullmatch("".join(row))):
            rows.append(row)
            numbers.append(number)
    layout = find_layout(rows[:SAMPLE_ROWS], known, delimiter)
    if _is_title(layout, numbers, delimiter):
        layout = Layout(None, layout.first)
    if delimiter == SPACES and layout.heading is not None:
        rows[layout.heading] = _spaced_headings(rows[layout.heading])
    if "#" in text:
        kept = [at for at, row in enumerate(rows) if at < layout.first or not is_comment(row, delimiter)]
        rows, numbers = [rows[at] for at in kept], [numbers[at] for at in kept]
    _require_fit(rows, numbers, layout, place, delimiter)
    return grid_of_rows(rows, numbers, layout, place)


def _split(text: str, place: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == SPACES:
        yield from enumerate(map(split_spaces, text.split("\n")), 1)
        return
    # The extra line shows whether the last quote was closed: an open one swallows it.
    lines = io.StringIO(text + "\n\x1e")
    mark = "\x1f" if delimiter == ONE_COLUMN else delimiter
    # Spaces before a quote would hide it. Elsewhere they are kept, as they may be an indent.
    reader = csv.reader(
        lines, delimiter=mark, skipinitialspace=bool(re.search(f'(?m)(?:^|{re.escape(mark)}) +"', text))
    )
    clean = stripped if "  " in text else str.strip
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and row[-1].endswith("\x1e"):
                raise csv.Error
            yield number, list(map(clean, row))
            number = reader.line_num + 1
    except csv.Error:
        message = 'a quote (") opens on this row and is never closed, or a cell is far too long'
        raise refusal(f"{place}, row {number}", message) from None


def _is_title(layout: Layout, numbers: list[int], delimiter: str) -> bool:
    """Without a separator, a title of as many words as there are columns differs from headings only by a gap below."""
    if delimiter not in (SPACES, ONE_COLUMN) or layout.heading is None or layout.known:
        return False
    first, second, third = [*numbers[layout.heading : layout.heading + 3], 0, 0][:3]
    return second - first > max(third - second, 1)


def _spaced_headings(words: list[str]) -> list[str]:
    """`# time (s) size` names two columns."""
    headings: list[str] = []
    for word in words[words[0] == "#" :]:
        if headings and word[0] in "([":
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def _require_fit(rows: list[list[str]], numbers: list[int], layout: Layout, place: str, delimiter: str) -> None:
    """A cell past the last heading means that the row's cells have slipped, and would be read as the wrong things."""
    if layout.heading is None:
        return
    width = len(headings_of(rows, layout))
    mend = (
        "separate the columns with tabs" if delimiter == SPACES else f"put quotes round a cell that holds {delimiter!r}"
    )
    long = [at for at in range(layout.first, len(rows)) if len(rows[at]) > width and any(rows[at][width:])]
    if long:
        raise InputError(
            *(
                Problem(
                    f"{len(rows[at])} cells stand under {width} headings; {mend}", place=f"{place}, row {numbers[at]}"
                )
                for at in long[: limits.PROBLEMS_SHOWN]
            )
        )
    # Where the last column is empty, a slip pushes out nothing but that empty cell.
    odd = [at for at in range(layout.first, len(rows)) if len(rows[at]) > width]
    if delimiter in ",;" and odd and any(len(row) == width for row in rows[layout.first :]):
        more = f", as on {len(odd) - 1:,} more" * (len(odd) > 1)
        message = f"there are more cells than headings{more}, and the last is empty; if cells have slipped, {mend}"
        warnings.warn(f"{place}, row {numbers[odd[0]]}: {message}", InputWarning, stacklevel=2)
