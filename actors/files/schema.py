"""The JSON Schema of scenario files, for editors and for programs that write them."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from actors.errors import InputError, suggest
from actors.files.assembly import STUDY, spec_class
from actors.models.registry import KINDS


def scenario_schema(kind: str | None = None) -> dict[str, Any]:
    """The schema of one kind, or of a file of any kind."""
    kinds = [*KINDS, STUDY]
    if kind is not None and kind not in kinds:
        raise InputError(f"there is no kind {kind!r}{suggest(kind, kinds)}")
    classes = {name: spec_class(name) for name in ([kind] if kind else kinds)}
    references, shared = models_json_schema(
        [(cls, "validation") for cls in classes.values()], schema_generator=_AsFilesAreWritten
    )
    # With `if` and `then`, an editor reports the mistakes of the file's own kind, and not those of all the others.
    choices = [
        {"if": {"properties": {"kind": {"const": name}}, "required": ["kind"]}, "then": references[cls, "validation"]}
        for name, cls in classes.items()
    ]
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "An actors scenario",
        "type": "object",
        "properties": {"kind": {"enum": list(classes)}},
        "required": ["kind"],
        "allOf": choices,
        **shared,
    }


class _AsFilesAreWritten(GenerateJsonSchema):
    """A name may be written as a number, and a part with a shorthand as its bare value."""

    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}  # noqa: RUF012

    def str_schema(self, schema: Any) -> dict[str, Any]:
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def model_schema(self, schema: Any) -> dict[str, Any]:
        whole = super().model_schema(schema)
        shorthand = getattr(schema["cls"], "shorthand", None)
        bare = whole.get("properties", {}).get(shorthand)
        return whole if bare is None else {"title": whole.get("title"), "anyOf": [whole, bare]}
