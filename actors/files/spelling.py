"""The format's own words in another letter case: `Duration`, `time-unit` and `FCFS` are understood."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

Schema = Mapping[str, Any]


def folded(word: object) -> str:
    """A word without its case, and with one sign for spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "_", str(word).strip().casefold())


def respelled(data: Any, schema: Schema) -> Any:
    """The data with each key and each choice spelled as the JSON Schema has it. The user's own names stay."""
    definitions = schema.get("$defs", {})

    def forms(part: Any) -> Iterator[Schema]:
        if isinstance(part, Mapping):
            yield part
            named = [definitions.get(part["$ref"].rpartition("/")[2])] if "$ref" in part else []
            for inner in (*named, *part.get("anyOf", ()), *part.get("oneOf", ()), *part.get("allOf", ())):
                yield from forms(inner)

    def walk(node: Any, parts: list[Any]) -> Any:
        choices = [form for part in parts for form in forms(part)]
        if not choices:
            return node
        if isinstance(node, list):
            return [walk(each, [form.get("items") for form in choices]) for each in node]
        if isinstance(node, str):
            return _choice(node, choices)
        if not isinstance(node, dict):
            return node
        free = [form["additionalProperties"] for form in choices if form.get("additionalProperties")]
        keys = {} if free else {folded(key): key for form in choices for key in form.get("properties", ())}
        mended: dict[str, Any] = {}
        for typed, value in node.items():
            key = keys.get(folded(typed)) or str(typed)
            key = typed if key in node or key in mended else key
            mended[key] = walk(value, [*free, *(form.get("properties", {}).get(key) for form in choices)])
        return mended

    return walk(data, [schema])


def _choice(word: str, forms: list[Schema]) -> str:
    if any("string" in form.get("type", ()) and not {"enum", "const"} & form.keys() for form in forms):
        return word
    allowed = [each for form in forms for each in form.get("enum", [form.get("const")]) if isinstance(each, str)]
    return word if word in allowed else next((each for each in allowed if folded(each) == folded(word)), word)
