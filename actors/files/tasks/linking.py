"""The links of a whole task table: from its columns of predecessors and successors, or from a sheet of their own."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from actors import limits
from actors.errors import InputError, Problem, refusal
from actors.files.layout import heading_key
from actors.files.table import Table
from actors.files.tasks.amounts import is_nothing
from actors.files.tasks.headings import HEADINGS
from actors.files.tasks.links import Directory, Link, link_type
from actors.files.tasks.rows import warn
from actors.files.tasks.times import unit_of_heading

LINK_SHEETS = ("taskpred", "relationships", "dependencies", "links", "связи")
LINK_SHEET_HEADINGS = tuple(name for role in ("predecessors", "successors", "type", "lag") for name in HEADINGS[role])


@dataclass(frozen=True)
class Tie:
    """A link between the tasks at two indices. `lag` is text, and `place` is where it stands, for a message."""

    before: int
    after: int
    type: str
    lag: str
    lag_unit: str | None
    place: str


def ties_in_columns(
    table: Table, columns: Mapping[str, int], directory: Directory, problems: list[Problem]
) -> Iterator[Tie]:
    """The links that the rows of the tasks give. Mistakes go to `problems`."""
    beside = _Beside(table, columns)
    for role in ("predecessors", "successors"):
        if role not in columns:
            continue
        for column in (*_numbered_alike(table, columns[role]), *_spilled(table, columns, role, directory)):
            for at, cell in enumerate(table.texts(column)):
                links, mistakes = directory.links(cell)
                if role == "predecessors" or "predecessors" not in columns:
                    links = beside.applied(at, links, mistakes)
                problems += [table.problem(at, message, column) for message in mistakes]
                for link in links:
                    ends = (link.task, at) if role == "predecessors" else (at, link.task)
                    place = table.problem(at, "", column).place
                    yield Tie(*ends, link.type, link.lag, beside.unit, place)


def ties_in_sheet(table: Table, directory: Directory, problems: list[Problem]) -> Iterator[Tie]:
    """The links on a sheet with a row for each, as Primavera exports them."""
    columns = {role: at for role in HEADINGS if (at := table.find(*HEADINGS[role])) is not None}
    if not {"predecessors", "successors"} <= columns.keys():
        raise InputError(table.problem(None, "a sheet of links needs the columns Predecessor and Successor"))
    beside = _Beside(table, columns)
    ends = zip(table.texts(columns["predecessors"]), table.texts(columns["successors"]), strict=True)
    for at, cells in enumerate(ends):
        (befores, mistakes), (afters, more) = map(directory.links, cells)
        if not (mistakes or more or (befores and afters)):
            mistakes = ["a link needs both its predecessor and its successor"]
        for before in beside.applied(at, befores, mistakes):
            for after in afters:
                yield Tie(before.task, after.task, before.type, before.lag, beside.unit, table.place(at))
        problems += [table.problem(at, message) for message in mistakes + more]


def expanded(tie: Tie, groups: Mapping[int, Sequence[int]], inactive: Collection[int], room: int) -> list[Tie]:
    """A link once for each active task under a summary row at either end. Raises `ValueError` if it can't be."""
    if tie.before in inactive or tie.after in inactive:
        return []
    if (tie.before in groups and tie.type[0] == "S") or (tie.after in groups and tie.type[1] == "F"):
        raise ValueError(f"a link of type {tie.type} can't join a summary row; link one of its tasks")
    firsts, seconds = groups.get(tie.before, [tie.before]), groups.get(tie.after, [tie.after])
    if len(firsts) * len(seconds) > room:
        raise refusal(tie.place, f"the links pass the limit of {limits.LINKS:,}")
    if tie.before not in groups and tie.after not in groups:
        return [tie]
    pairs = ((first, second) for first in firsts for second in seconds)
    return [replace(tie, before=a, after=b) for a, b in pairs if a not in inactive and b not in inactive]


def _numbered_alike(table: Table, column: int) -> list[int]:
    """`Predecessor 1` brings `Predecessor 2` and the rest with it."""
    stems = [heading_key(heading).rstrip("0123456789") for heading in table.headings]
    return [at for at, stem in enumerate(stems) if at == column or (stem and stem == stems[column])]


def _spilled(table: Table, columns: Mapping[str, int], role: str, directory: Directory) -> Iterator[int]:
    """Links go on in the next columns where those have no heading: under a merged cell, or after unquoted commas."""
    heading = table.headings[columns[role]]
    for column in range(columns[role] + 1, len(table.headings)) if heading else ():
        if table.headings[column] or column in columns.values():
            return
        pairs = [pair for pair in zip(table.texts(column - 1), table.texts(column), strict=True) if pair[1]]
        if any(not before or directory.links(cell)[1] for before, cell in pairs):
            return
        warn(f"{table.source}: the column with no heading after {heading} names tasks, and is read as more of it")
        yield column


class _Beside:
    """Columns that give the type and the lag of a row's links: one for all of them, or one for each."""

    def __init__(self, table: Table, columns: Mapping[str, int]) -> None:
        self.cells = {role: table.texts(columns[role]) for role in ("type", "lag") if role in columns}
        self.unit = unit_of_heading(table.headings[columns["lag"]]) if "lag" in columns else None

    def applied(self, at: int, links: list[Link], mistakes: list[str]) -> list[Link]:
        for role, cells in self.cells.items():
            if not links or is_nothing(cell := cells[at]):
                continue
            parts = [part.strip() for part in re.split(";" if ";" in cell else ",", cell)]
            if len(links) == 1 or len(parts) == 1:
                parts = [cell] * len(links)
            if len(parts) != len(links):
                mistakes.append(f"there are {len(links)} links and {len(parts)} values of {role}; give one for each")
            elif role == "lag":
                links = [replace(link, lag=link.lag or part) for link, part in zip(links, parts, strict=True)]
            elif all(types := [link_type(part) for part in parts]):
                pairs = zip(links, types, strict=True)
                links = [replace(link, type=str(kind)) if link.type == "FS" else link for link, kind in pairs]
            else:
                mistakes.append(f"{cell!r} is not a type of link; write FS, SS, FF or SF")
        return links
