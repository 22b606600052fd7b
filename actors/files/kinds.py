"""What a file's `kind:` may say, and the class behind each."""

from __future__ import annotations

from actors.errors import InputError, Problem, suggest
from actors.files.draft import Draft
from actors.files.spelling import folded
from actors.models.registry import KINDS, scenario_class
from actors.study.spec import Spec

STUDY = "study"
FILE_KINDS = (*KINDS, STUDY)


def spec_class(kind: str) -> type[Spec]:
    if kind != STUDY:
        return scenario_class(kind)
    from actors.study.whatif import Study

    return Study


def kind_of(draft: Draft, default: str | None) -> str:
    """The kind that a draft names. Raises `InputError` if it names none that exists."""
    given = draft.keys.get("kind", default)
    if (kind := folded(given).replace("_", "-")) in FILE_KINDS:
        return kind
    if given is None:
        message = f"is missing; add one of {', '.join(FILE_KINDS)}"
    else:
        message = f"there is no kind {given!r}{suggest(given, FILE_KINDS)}"
    raise InputError(*draft.problems, draft.locate(Problem(message, ("kind",))))
