"""Where the table is in a file: what separates the cells, which row holds the headings, where the data starts."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from actors.files.dates import is_date
from actors.files.numbers import is_number

SAMPLE_ROWS = 200
SPACES = " "
ONE_COLUMN = "\0"

_UNIT = re.compile(r"\s*(?:\(([^()]*)\)|\[([^\[\]]*)\]|,\s*([^\W\d_]{1,8})\.?)\s*$")
_UNIT_ALONE = re.compile(
    r"[-–—]+|[$€£₽%#]|[(\[][^\d()\[\]]{1,12}[)\]]|[mµμun]?s|sec|min|h|hours?|d|days?|weeks?|b|bytes|bits|usd|eur"
    r"|(?:с|мин|ч|дн|дни|руб)\.?",
    re.IGNORECASE,
)
_BLANKS = re.compile(r"[ \t]+")


@dataclass(frozen=True)
class Layout:
    """Positions in a list of rows: that of the headings, if there are any, and that of the first row of data."""

    heading: int | None
    first: int
    known: int = 0


def heading_key(heading: str) -> str:
    """A heading without its case, spaces and punctuation: `Task_ID`, `task id` and `TaskID` have one key."""
    text = unicodedata.normalize("NFKC", heading).casefold().replace("ё", "е")
    return "".join(filter(str.isalnum, text)) or text.strip()


def split_unit(heading: str) -> tuple[str, str]:
    """`Duration (days)`, `Duration [days]` and `Duration, days` give `("Duration", "days")`."""
    text = unicodedata.normalize("NFKC", heading[:200])
    if (match := _UNIT.search(text)) and match.start():
        return text[: match.start()], (match[1] or match[2] or match[3] or "").strip()
    return heading, ""


def split_spaces(line: str) -> list[str]:
    """The cells of a line of whitespace-separated text. A no-break space groups thousands, so it doesn't split."""
    return _BLANKS.split(line.strip(" \t"))


def is_comment(cells: Sequence[str], delimiter: str | None) -> bool:
    """`#` starts a comment, but not in a row such as `#1,Dig,3`, nor in a spreadsheet's `#N/A`."""
    if not cells or not cells[0].startswith("#"):
        return False
    return cells[0] == "#" if delimiter == SPACES else cells[0].startswith("# ") and not any(map(_is_value, cells[1:]))


def find_delimiter(lines: Sequence[str], known: Collection[str], decimal: str | None) -> str:
    """The separator under which the first lines make the most convincing table. A tie goes to the rarer one."""
    candidates = ["\t", ";", "|", *([SPACES, ONE_COLUMN, ","] if decimal == "," else [",", ONE_COLUMN, SPACES])]
    text = "".join(lines)
    present = [each for each in candidates if each in text or each == ONE_COLUMN or (each == SPACES and "\t" in text)]
    return max(present, key=lambda delimiter: _merit(lines, delimiter, known))


def find_layout(rows: Sequence[Sequence[str]], known: Collection[str], delimiter: str | None) -> Layout:
    """Find the headings below any title rows. `rows` has no empty row; `known` holds keys of expected headings."""
    counts = [0 if _is_remark(row, delimiter) else _known_count(row, known) for row in rows]
    widths = sorted(_filled(row) for row in rows if not is_comment(row, delimiter)) or [1]
    width = widths[len(widths) // 2]
    if best := max(counts, default=0):
        at = counts.index(best)
        # One familiar word, alone on its row or far down among the data, is not a row of headings.
        if best > 1 or (2 * _filled(rows[at]) > width and not any(_is_data(row, width) for row in rows[:at])):
            if at and _are_tiers(rows[at - 1], rows[at]):
                return Layout(at - 1, at + 1, best)
            below = [*rows[at + 1 : at + 3], [], []]
            return Layout(at, at + 1 + (_are_tiers(rows[at], below[0]) or _are_units(*below[:2])), best)
    data = next((at for at, row in enumerate(rows) if _is_data(row, width) and not is_comment(row, delimiter)), None)
    above = [at for at in range(len(rows) if data is None else data) if _could_head(rows[at], width, delimiter)]
    if not above:
        return Layout(None, data or 0)
    at = above[-1] if width == 1 and data is not None else max(above, key=lambda at: _filled(rows[at]))
    return Layout(at, at + 1)


def headings_of(rows: Sequence[Sequence[str]], layout: Layout) -> list[str]:
    """The headings. Where one spans others on a second row, those stand for it, and take over its unit."""
    if layout.heading is None:
        return []
    if layout.first == layout.heading + 1:
        return list(rows[layout.heading])
    if all(map(_UNIT_ALONE.fullmatch, filter(None, rows[layout.heading + 1]))):
        pairs = zip_longest(*rows[layout.heading : layout.first], fillvalue="")
        return [f"{name} ({bare})" if (bare := unit.strip("-–—()[]")) else name for name, unit in pairs]
    headings, unit = [], ""
    for upper, lower in zip_longest(*rows[layout.heading : layout.first], fillvalue=""):
        unit = split_unit(upper)[1] if upper else unit
        headings.append(f"{lower} ({unit})" if lower and unit and not split_unit(lower)[1] else lower or upper)
    return headings


def _are_units(row: Sequence[str], data: Sequence[str]) -> bool:
    """Whether a row has nothing but dashes, and units that stand above numbers."""
    if not (row and data) or not all(map(_UNIT_ALONE.fullmatch, filter(None, row))):
        return False
    return all(not below or _is_value(below) for cell, below in zip(row, data, strict=False) if cell.strip("-–—"))


def _are_tiers(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether two rows are headings with merged cells: each has gaps that the other fills."""
    pairs = [(bool(above), bool(below)) for above, below in zip_longest(upper, lower, fillvalue="") if above or below]
    if min(_filled(upper), _filled(lower)) < 2 or any(map(_is_value, (*upper, *lower))):
        return False
    return pairs[0] == (True, False) and (True, True) in pairs and (False, True) in pairs


def _merit(lines: Sequence[str], delimiter: str, known: Collection[str]) -> tuple[int, ...]:
    try:
        split = map(split_spaces, lines) if delimiter == SPACES else _csv_rows(lines, delimiter)
        filled = [row for row in split if any(row) and not _is_remark(row, delimiter)]
    except csv.Error:
        return ()
    rows = [row for row in filled if not is_comment(row, delimiter)]
    if not rows:
        return ()
    width, regular = Counter(map(len, rows)).most_common(1)[0]
    headed = any(_known_count(row, known) and len(row) >= width for row in filled[:50])

    def is_value(cell: str) -> bool:
        # `0,5 128` is two columns, not 0 and 5128: only beside a firm separator does a space group thousands.
        return is_date(cell) or (is_number(cell) and (" " not in cell or delimiter in "\t;|"))

    numeric = [len(row) for row in rows if all(map(is_value, filter(None, row)))]
    if 2 * len(numeric) >= len(rows):
        # Runs of tabs that align columns give ragged rows, which whitespace reads better.
        return (headed, 2, delimiter not in ("\t", SPACES) or len(set(numeric)) == 1)
    splits = 2 * sum(len(row) > 1 for row in rows) >= len(rows)
    return (headed, splits, delimiter != SPACES, regular)


def _csv_rows(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    if delimiter == ONE_COLUMN:
        return [[line.strip()] for line in lines]
    return [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)]


def _known_count(row: Sequence[str], known: Collection[str]) -> int:
    if not known:
        return 0
    words = {cell for cell in row if 0 < len(cell) < 200}
    return sum(heading_key(cell) in known or heading_key(split_unit(cell)[0]) in known for cell in words)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _is_remark(row: Sequence[str], delimiter: str | None) -> bool:
    """A comment that can't be a row of headings behind a `#`."""
    return is_comment(row, delimiter) and any(cell.endswith(":") or ": " in cell for cell in row[:2])


def _is_data(row: Sequence[str], width: int) -> bool:
    """A row that starts with a value is data however short it is, so a damaged first row is never taken for a title."""
    cells = [cell for cell in row if cell]
    return is_number(cells[0]) or (len(cells) >= width and any(map(_is_value, cells)) and not cells[0].endswith(":"))


def _could_head(row: Sequence[str], width: int, delimiter: str | None) -> bool:
    if is_comment(row, delimiter) or any(map(_is_value, row)):
        return False
    if delimiter == SPACES:
        return len(row) == width
    return _filled(row) + (not row[0]) >= width or 2 * _filled(row) > max(width, 2)
