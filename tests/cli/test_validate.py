import json
from pathlib import Path

import jsonschema

from actors.files.document import parse_document
from actors.models.registry import KINDS


def test_a_sound_file_gives_0(actors_command):
    said = actors_command("validate plant.yaml")
    assert (said.status, "no mistakes" in said.out) == (0, True)


def test_validate_lists_every_mistake_where_run_counts_the_rest(actors_command):
    Path("p.yaml").write_text(
        "kind: process\noperations:\n" + "".join(f"  o{n}: {{duration: -1}}\n" for n in range(60))
    )
    listed, counted = actors_command("validate p.yaml"), actors_command("run p.yaml")
    assert (listed.status, listed.err.count("error: p.yaml:")) == (2, 60)
    assert (counted.status, counted.err.count("error: p.yaml:"), "10 more" in counted.err) == (2, 50, True)


def test_mistakes_come_as_json_for_programs(actors_command):
    Path("p.yaml").write_text("kind: process\noperations:\n  a: {duration: -1}\n")
    content = json.loads(actors_command("validate p.yaml --json").out)
    [problem] = content["problems"]
    assert (content["valid"], problem["place"], problem["path"]) == (False, "p.yaml:3", ["operations", "a", "duration"])


def test_the_schema_covers_every_kind_and_its_references_resolve(actors_command):
    text = actors_command("schema").out
    schema = json.loads(text)
    assert schema["properties"]["kind"]["enum"] == [*KINDS, "study"]
    assert {part.split('"')[0] for part in text.split('"#/$defs/')[1:]} <= schema["$defs"].keys()
    assert json.loads(actors_command("schema process").out)["properties"]["kind"]["enum"] == ["process"]
    assert "did you mean 'process'" in actors_command("schema proces").err


def test_the_schema_accepts_every_bundled_scenario_and_the_short_forms(actors_command, scenarios):
    validator = jsonschema.Draft202012Validator(json.loads(actors_command("schema").out))

    def mistakes(text):
        return [error.message for error in validator.iter_errors(parse_document(text, "").data)]

    for path in scenarios.glob("*.yaml"):
        assert not mistakes(path.read_text(encoding="utf-8")), path.name
    process = "kind: process\noperations: {1: {process: wash.csv}, 2: {duration: 1, after: 1}}"
    assert not mistakes(process)
    assert all(mistakes(process.replace(*slip)) for slip in [("duration", "duraton"), ("n: 1", "n: {normol: 1}")])
