"""The cell that lists a task's predecessors: `2,3`, `D; E`, `DF`, `3FS+2d`, `4SS-1`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from actors.errors import suggest
from actors.files.numbers import shortened
from actors.files.tasks.amounts import is_nothing
from actors.files.tasks.times import has_unit

_TYPES = {"FS": "FS", "SS": "SS", "FF": "FF", "SF": "SF", "ОН": "FS", "НН": "SS", "ОО": "FF", "НО": "SF"}
_SPELLED_OUT = {
    f"{a}{to}{b}": a[0] + b[0] for a in ("START", "FINISH") for b in ("START", "FINISH") for to in ("", "TO")
}
_SPELLED_OUT |= {a + b: _TYPES[a[0] + b[0]] for a in ("НАЧАЛО", "ОКОНЧАНИЕ") for b in ("НАЧАЛО", "ОКОНЧАНИЕ")}
_TYPE = re.compile(rf"(.+?)[ :-]*\(?({'|'.join(_TYPES)})\)?", re.IGNORECASE)
# Primavera writes `A1000: FS 2`, and GanttProject `2-FS=P2D`.
_UNSIGNED_LAG = re.compile(rf"(.+?[ :-](?:{'|'.join(_TYPES)}))(?: (\d[\d.,]* ?[^\W\d_]*)|=P(-?\d+D))", re.IGNORECASE)
_LAG = re.compile(r"(.+?) ?([-+−–]) ?(\d[\d.,]* ?[^\W\d_]*\.?\??|[\d.,]+ ?%)")
_COMMA_IN_LAG = re.compile(r"([-+−–] ?\d+),(\d+ ?([^\W\d_]*))")
_LONGEST_LINK = 300
_SUGGESTIONS = 20


@dataclass(frozen=True)
class Link:
    """A link to the task at an index. `lag` is text, with its sign and any unit."""

    task: int
    type: str = "FS"
    lag: str = ""


def task_key(text: str) -> str:
    """An id as it is compared: without case or doubled spaces, and `7.0`, as programs export it, the same as `7`."""
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(unicodedata.normalize("NFKC", text).casefold().split()))


def link_type(text: str) -> str | None:
    """`ss`, `Start to Start`, `PR_SS` and `НН` give `SS`."""
    letters = "".join(filter(str.isalpha, text.upper().removeprefix("PR_")))
    return _TYPES.get(letters) or _SPELLED_OUT.get(letters)


class Directory:
    """Finds tasks by id, or else by name."""

    def __init__(self, ids: Sequence[str], names: Sequence[str], *, numbered: bool, decimal_commas: bool) -> None:
        """`numbered` lets 1, 2, 3 stand for the tasks in order, for a table that has names but no ids."""
        self._ids, self._decimal_commas = ids, decimal_commas
        self._exact = {name: at for at, name in enumerate(ids) if name}
        self._loose: list[dict[str, list[int]]] = []
        unpadded = [name.lstrip("0") if name.isdecimal() else "" for name in ids]
        ordinals = [str(at + 1) for at in range(len(ids) if numbered else 0)]
        for labels in (ids, names, unpadded, ordinals):
            self._loose.append({})
            for at, label in enumerate(labels):
                self._loose[-1].setdefault(task_key(label), []).append(at)
        self._letters = all(len(name) == 1 and name.isalpha() for name in ids if name)
        self._suggestions = _SUGGESTIONS
        self.counted_rows = False

    def links(self, cell: str) -> tuple[list[Link], list[str]]:
        """The links in a cell, and a message for each part of it that can't be read."""
        links, mistakes = [], []
        try:
            if (whole := self._task(cell)) is not None:
                return [Link(whole)], []
            parts = [] if is_nothing(cell) or task_key(cell) == "0" else self._parts(cell)
        except ValueError as error:
            return [], [str(error)]
        for part in parts:
            try:
                links += self._read(part)
            except ValueError as error:
                mistakes.append(str(error))
        return list(dict.fromkeys(links)), mistakes

    def _parts(self, cell: str) -> list[str]:
        def settle(match: re.Match[str]) -> str:
            if has_unit(f"1{match[3]}") or ";" in cell:
                return f"{match[1]}.{match[2]}"
            if self._decimal_commas and not match[3] and not self._task_ends_at(cell, match.end(1)):
                raise ValueError(f"{match[0]!r} may be one lag or a lag and a task; add the lag's unit, or a space")
            return match[0]

        if cell[0] + cell[-1] == "[]":
            cell = re.sub(r"['\"]", "", cell[1:-1])
        parts = []
        for piece in map(str.strip, re.split(r"[;\n|]", cell)):
            whole = self._task(piece) is not None
            parts += [piece] if whole else _COMMA_IN_LAG.sub(settle, piece).split(",")
        return [" ".join(part.split()) for part in parts if part.strip()]

    def _task_ends_at(self, cell: str, end: int) -> bool:
        return self._task(re.split("[;,]", cell[:end])[-1].strip()) is not None

    def _read(self, part: str) -> list[Link]:
        letters = [self._task(letter) for letter in part] if self._letters else [None]
        spelled = [Link(at) for at in letters if at is not None] if None not in letters else None
        if link := self._link(part):
            if spelled and len(spelled) > 1 and len(set(spelled)) == len(spelled):
                raise ValueError(f"{part!r} may be a typed link or a list of tasks; write commas, or a lag of +0")
            return [link]
        if spelled:
            return spelled
        words = [word for word in re.split(r"[ &/]+", part) if word.casefold() not in ("and", "и", "")]
        links = [self._link(word) for word in words] if len(words) > 1 else [None]
        if all(links):
            return [link for link in links if link]
        raise ValueError(self._unknown(part))

    def _link(self, text: str) -> Link | None:
        if (link := self._typed(text)) or len(text) > _LONGEST_LINK:
            return link
        if (match := _UNSIGNED_LAG.fullmatch(text)) and (link := self._typed(match[1])):
            return replace(link, lag=match[2] or match[3])
        if not (match := _LAG.fullmatch(text)) or not (link := self._typed(match[1])):
            return None
        if match[2] != "+" and self._task(match[1]) is not None and not (has_unit(match[3]) or "%" in match[3]):
            raise ValueError(
                f"{text!r} is no task; for a lead write {match[1]}FS-{match[3]}, for a range list each task"
            )
        if match[2] == "+" and self._task(match[1]) is not None and self._task(match[3]) is not None:
            raise ValueError(f"{text!r} may be a lag or two tasks; write {match[1]}FS+{match[3]} or use a comma")
        return replace(link, lag=("" if match[2] == "+" else "-") + match[3])

    def _typed(self, text: str) -> Link | None:
        if (task := self._task(text)) is not None:
            return Link(task)
        match = _TYPE.fullmatch(text[:_LONGEST_LINK])
        if match and (task := self._task(match[1])) is not None:
            return Link(task, _TYPES[match[2].upper()])
        return None

    def _task(self, text: str) -> int | None:
        if not text or text in self._exact:
            return self._exact.get(text)
        for labels in self._loose:
            if found := labels.get(task_key(text)):
                if len(found) > 1:
                    listed = " and ".join(repr(self._ids[at]) for at in found[:2])
                    raise ValueError(f"{shortened(text)!r} fits both {listed}; give the exact id")
                self.counted_rows |= labels is self._loose[-1]
                return found[0]
        return None

    def _unknown(self, part: str) -> str:
        pair = re.fullmatch(r"(\d+)\.(\d+)", part)
        if pair and all(self._task(each) is not None for each in pair.groups()):
            return f"there is no task {part!r}; if a spreadsheet made a number of a list, write {pair[1]}; {pair[2]}"
        name = re.sub(rf"(?<=.)(?:{'|'.join(_TYPES)})(?: ?[-+].*)?$", "", shortened(part)).strip()
        self._suggestions -= 1  # Looking for the nearest name reads every id, so a wrong column must not do it per row.
        return f"there is no task {name!r}{suggest(name, filter(None, self._ids)) if self._suggestions >= 0 else ''}"
