"""YAML and JSON as plain data that knows the line of every key."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from actors import limits
from actors.errors import InputError, KeyPath, Problem, refusal
from actors.files.numbers import shortened
from actors.files.scalars import plain_scalar
from actors.files.spelling import folded

# Only PyYAML's parser is used. Its constructor follows YAML 1.1, where `no` is false and `010` is eight.
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}
_SURROGATES = re.compile(r"\\\\|\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
_PASTED_SPACES = re.compile(r"(?m)(?:^|(?<=[:,-])) *\xa0[ \xa0]*|\xa0+(?=:|$)")
_TOO_DEEP = f"values are nested more than {limits.NESTING} deep, the limit"
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")


@dataclass(frozen=True)
class Document:
    """The data of a file. Keys are always text, as they were typed. `problems` holds its repeated keys.

    `size` counts its keys and values, with aliases expanded.
    """

    source: str
    data: Any
    problems: tuple[Problem, ...]
    size: int
    _lines: dict[int, tuple[Any, dict[Any, int]]]
    _first_line: int

    def line(self, path: KeyPath) -> int:
        """The line of the key at `path`, or of the last key on the way to it that the file has."""
        node, line = self.data, self._first_line
        for key in path:
            _, lines = self._lines.get(id(node), (None, {}))
            step = int(key) if isinstance(node, list) and str(key).isdecimal() else str(key)
            if step not in lines and isinstance(step, str):
                step = next((typed for typed in lines if folded(typed) == folded(step)), step)
            if step in lines:
                node, line = node[step], lines[step]
        return line

    def locate(self, problem: Problem) -> Problem:
        """The problem with this file and its line as the place."""
        key = str(problem.path[-1]) if problem.path and "unknown key" in problem.message else ""
        if re.fullmatch(r"\w+:\S+", key):
            problem = replace(problem, message="unknown key; put a space after the colon")
        elif key.isdecimal():
            problem = replace(problem, message="unknown key; in brackets a comma ends a value, so write 1.5, not 1,5")
        return replace(problem, place=f"{self.source}:{self.line(problem.path)}")


def parse_document(text: str, source: str, *, strict_json: bool = False) -> Document:
    """Parse YAML, of which JSON is a part. Raises `InputError` for bad syntax and past the limits."""
    if strict_json:
        _require_json(text, source)
        # JSON escapes a character such as an emoji in two halves, which YAML doesn't join.
        text = _SURROGATES.sub(lambda pair: json.loads(f'"{pair[0]}"').replace("\\", "\\\\"), text)
    elif "\xa0" in text:  # Text pasted from a web page has no-break spaces where YAML needs plain ones.
        text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)
    if control := _UNPRINTABLE.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise refusal(f"{source}:{line}", f"the control character {control[0]!r} stands here; delete it")
    try:
        return _Builder(source).build(yaml.parse(text, _PARSER))
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise refusal(source, f"this is not valid YAML: {error}") from None


def parse_value(text: str, source: str) -> Any:
    """A value typed on a command line: a number, a word, quoted text, or a list or a mapping in brackets."""
    if not text.startswith(("[", "{", '"', "'")):
        return text if "," in text else plain_scalar(text)
    try:
        document = parse_document(text, source)
        problems = document.problems
    except InputError as error:
        problems = error.problems
    if problems:
        raise InputError(*(replace(each, place=source) for each in problems))
    return document.data


@dataclass
class _Open:
    """A mapping or a list whose end has not come yet."""

    value: Any
    line: int
    anchor: str | None
    values_before: int
    height: int = 1
    key: tuple[str, int] | None = None
    lines: dict[Any, int] = field(default_factory=dict)
    merged: list[Any] = field(default_factory=list)


@dataclass(frozen=True)
class _Node:
    """A finished value, with what it would weigh if its aliases were written out."""

    value: Any
    size: int
    height: int = 0
    spelling: str | None = None


class _Builder:
    """Builds data from the parser's events. An alias shares its anchor's value but counts in full toward the limits."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.open = [_Open([], 1, None, 0)]
        self.anchors: dict[str, _Node] = {}
        self.lines: dict[int, tuple[Any, dict[Any, int]]] = {}
        self.problems: list[Problem] = []
        self.values = 0

    def build(self, events: Iterator[Any]) -> Document:
        for event in events:
            line = event.start_mark.line + 1
            if (tag := getattr(event, "tag", None)) and tag not in _TAGS:
                raise self.refusal(line, f"the tag {shortened(tag)!r} means nothing in a scenario; delete it")
            if isinstance(event, yaml.ScalarEvent):
                self.scalar(event, line)
            elif isinstance(event, yaml.CollectionStartEvent):
                value: Any = {} if isinstance(event, yaml.MappingStartEvent) else []
                self.open.append(_Open(value, line, event.anchor, self.values))
                self.count(1, 0, line)
            elif isinstance(event, yaml.CollectionEndEvent):
                self.close()
            elif isinstance(event, yaml.AliasEvent):
                self.alias(event.anchor, line)
        top = self.open[0]
        documents = [(top.lines[at], data) for at, data in enumerate(top.value) if data is not None] or [(1, None)]
        if len(documents) > 1:
            raise self.refusal(documents[1][0], "a second document starts here; keep one scenario in a file")
        return Document(self.source, documents[0][1], tuple(self.problems), self.values, self.lines, documents[0][0])

    def scalar(self, event: Any, line: int) -> None:
        is_text = event.tag.endswith(":str") if event.tag else bool(event.style)
        node = _Node(event.value if is_text else plain_scalar(event.value), 1 + len(event.value) // 100, 0, event.value)
        self.count(node.size, 0, line)
        self.add(node, line, event.anchor)

    def alias(self, name: str | None, line: int) -> None:
        if any(each.anchor == name for each in self.open):
            raise self.refusal(line, f"the alias *{name} stands inside its own anchor, so it would never end")
        if name not in self.anchors:
            raise self.refusal(
                line, f"no anchor &{name} comes before the alias *{name}; if it is text, put it in quotes"
            )
        node = self.anchors[name]
        self.count(node.size, node.height, line)
        self.add(node, line, None)

    def close(self) -> None:
        done = self.open.pop()
        for other in done.merged:
            for key, value in other.items():
                if key not in done.value:
                    done.value[key], done.lines[key] = value, self.lines[id(other)][1][key]
        self.lines[id(done.value)] = (done.value, done.lines)
        self.add(_Node(done.value, self.values - done.values_before, done.height), done.line, done.anchor)

    def add(self, node: _Node, line: int, anchor: str | None) -> None:
        if anchor:
            self.anchors[anchor] = node
        parent = self.open[-1]
        parent.height = max(parent.height, node.height + 1)
        if isinstance(parent.value, list):
            parent.lines[len(parent.value)] = line
            parent.value.append(node.value)
        elif parent.key is None:
            if node.spelling is None:
                raise self.refusal(line, "a key must be a name, not a list or a mapping")
            parent.key = (node.spelling, line)
        else:
            self.assign(parent, *parent.key, node.value)
            parent.key = None

    def assign(self, parent: _Open, key: str, line: int, value: Any) -> None:
        if key == "<<":
            others = value if isinstance(value, list) else [value]
            if not all(isinstance(other, dict) for other in others):
                raise self.refusal(line, "<< merges a mapping or a list of mappings")
            parent.merged += others
        elif key in parent.value:
            path = tuple(each.key[0] if each.key else len(each.value) for each in self.open[1:])
            message = f"this key is repeated: it is also on line {parent.lines[key]}; rename or delete one"
            self.problems.append(Problem(message, path, f"{self.source}:{line}"))
        else:
            parent.value[key], parent.lines[key] = value, line

    def count(self, size: int, height: int, line: int) -> None:
        self.values += size
        if self.values > limits.SCENARIO_VALUES:
            raise self.refusal(
                line, f"with aliases expanded, there are over {limits.SCENARIO_VALUES:,} values, the limit"
            )
        if len(self.open) - 1 + height > limits.NESTING:
            raise self.refusal(line, _TOO_DEEP)

    def refusal(self, line: int, message: str) -> InputError:
        return refusal(f"{self.source}:{line}", message)


def _require_json(text: str, source: str) -> None:
    try:
        json.loads(text if text.strip() else "null", parse_int=float)
    except json.JSONDecodeError as error:
        mend = "; the file may be cut off" if error.pos >= len(text.rstrip()) else ""
        if text[: error.pos].rstrip().endswith(",") and text[error.pos : error.pos + 1] in ("]", "}"):
            mend = "; delete the comma before the closing bracket"
        elif text[error.pos : error.pos + 1] in ("/", "#"):
            mend = "; JSON has no comments, though YAML has"
        elif text.startswith("```", error.pos):
            mend = "; delete the lines of backquotes"
        message = f"this is not valid JSON at column {error.colno}: {error.msg[:1].lower()}{error.msg[1:]}{mend}"
        raise refusal(f"{source}:{error.lineno}", message) from None
    except RecursionError:
        raise refusal(source, _TOO_DEEP) from None


def _syntax_error(error: Any, text: str, source: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    at = min(error.problem_mark.line, len(lines) - 1)
    context, problem = error.context or "", error.problem or ""
    begun = error.context_mark.line if error.context_mark else at
    if "nesting" in problem:
        return refusal(f"{source}:{at + 1}", _TOO_DEEP)
    if "\t" in lines[at][: len(lines[at]) - len(lines[at].lstrip())]:
        mend = "indent with spaces, not tabs"
    elif lines[at].startswith("```"):
        mend = "delete the lines of backquotes"
    elif "flow" in context or "quoted" in context:
        mend = f"check the brackets, commas and quotes from line {min(begun, at) + 1} on"
    elif "simple key" in context:
        at, mend = begun, "write `key: value`, with a space after the colon"
    elif "mapping values" in problem:
        mend = "check the indentation and the colons here and on the line above, and put text that holds ': ' in quotes"
    else:
        mend = "check the indentation, and put text that starts with punctuation in quotes"
    return refusal(f"{source}:{at + 1}", f"this is not valid YAML: {problem}; {mend}")
