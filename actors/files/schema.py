"""The JSON Schema of scenario files, for editors and for programs that write them."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from actors.errors import InputError, suggest
from actors.files.kinds import FILE_KINDS, spec_class

_SHORT_FORMS = {"tuple": "object", "list": "object", "dict": "array", "model": "null", "definition-ref": "null"}


def scenario_schema(kind: str | None = None) -> dict[str, Any]:
    """The schema of one kind, or of a file of any kind."""
    if kind is not None and kind not in FILE_KINDS:
        raise InputError(f"there is no kind {kind!r}{suggest(kind, FILE_KINDS)}")
    classes = {name: spec_class(name) for name in ([kind] if kind else FILE_KINDS)}
    references, shared = models_json_schema(
        [(cls, "validation") for cls in classes.values()], schema_generator=AsFilesAreWritten
    )
    for reference in references.values():
        # A JSON file points an editor at its schema with this key.
        shared["$defs"][reference["$ref"].rpartition("/")[2]].setdefault("properties", {})["$schema"] = {}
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


class AsFilesAreWritten(GenerateJsonSchema):
    """A name may be written as a number, a part with a shorthand as its bare value, and so on."""

    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}  # noqa: RUF012

    def str_schema(self, schema: Any) -> dict[str, Any]:
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def bool_schema(self, schema: Any) -> dict[str, Any]:
        return {"anyOf": [super().bool_schema(schema), {"enum": ["yes", "no", "on", "off"]}]}

    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        """A list, a mapping or a part that is converted first has short forms: one entry, a file's name, a word."""
        long = super().function_before_schema(schema)
        inner = schema["schema"].get("schema", {}) if schema["schema"]["type"] == "nullable" else schema["schema"]
        if "json_schema_input_schema" in schema or inner["type"] not in _SHORT_FORMS:
            return long
        return {"anyOf": [long, {"type": ["string", "number", _SHORT_FORMS[inner["type"]]]}]}

    def model_schema(self, schema: Any) -> dict[str, Any]:
        whole = super().model_schema(schema)
        shorthand = getattr(schema["cls"], "shorthand", None)
        bare = whole.get("properties", {}).get(shorthand)
        return whole if bare is None else {"title": whole.get("title"), "anyOf": [whole, bare]}
