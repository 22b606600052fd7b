"""Which reader a model's file goes to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from actors import limits
from actors.errors import InputError, Problem, refusal
from actors.files.document import Document, parse_document
from actors.files.draft import Draft
from actors.files.project_library import read_patterson, read_psplib
from actors.files.text import read_bytes, read_text

_DOCUMENTS = (".yaml", ".yml", ".json", "")
_TABLES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")
_PROJECTS = {".sm": read_psplib, ".mm": read_psplib, ".rcp": read_patterson}


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a file may leave in doubt. `columns` and `sheet` are for a task table."""

    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None


def is_table(path: Path) -> bool:
    return path.suffix.lower() in _TABLES


def read_draft(path: Path, reading: Reading) -> Draft:
    """The keys of the scenario in any file but a script."""
    suffix = path.suffix.lower()
    if suffix in _TABLES:
        from actors.files.tasks.reader import read_tasks

        return read_tasks(
            path, reading.columns, sheet=reading.sheet, encoding=reading.encoding, decimal=reading.decimal
        )
    if suffix not in (*_DOCUMENTS, *_PROJECTS):
        read_bytes(path)  # A file that is missing should hear of that first.
        formats = "a scenario (.yaml, .json), a script (.py), a task table (.csv, .tsv, .xlsx), .sm or .rcp"
        hint = "; `actors traffic` reads captures" if suffix.startswith(".pcap") else ""
        raise refusal(path, f"the ending {suffix} is not that of {formats}{hint}")
    text = read_text(path, encoding=reading.encoding, limit=limits.SCENARIO_BYTES)
    if not text.strip():
        raise refusal(path, "the file is empty")
    if suffix in _PROJECTS:
        return _PROJECTS[suffix](text, str(path))
    return _draft_of(parse_document(text, str(path), strict_json=suffix == ".json"))


def _draft_of(document: Document) -> Draft:
    keys = document.data
    if not isinstance(keys, dict):
        raise InputError(document.locate(Problem("a scenario is keys and values, such as `kind: process`")))
    keys.pop("$schema", None)
    if {"format", "metrics", "checks"} <= keys.keys():
        raise refusal(document.source, "this is a result, not a scenario; read it in Python with actors.load_result")
    if "kind" in keys or not {"servers", "flows"} <= keys.keys():
        return Draft(keys, document.locate, document.problems, document.size)
    from actors.files.saihu import saihu_scenario

    try:
        converted = saihu_scenario(keys)
    except InputError as error:
        raise InputError(*document.problems, *map(document.locate, error.problems)) from None

    def locate(problem: Problem) -> Problem:
        """Saihu lists its servers and flows, where a scenario keys them by name."""
        section, name = (*problem.path, "", "")[:2]
        section = "servers" if section == "routers" else section
        entries = keys.get(str(section))
        names = [str(each.get("name")) for each in entries] if isinstance(entries, list) else []
        path = (section, names.index(str(name)), *problem.path[2:]) if str(name) in names else ()
        return replace(problem, place=f"{document.source}:{document.line(path)}")

    return Draft(converted, locate, document.problems, document.size)
