"""A released name, argument, flag or key stays. A pinned line may change only to take one more optional argument."""

import json
import re
from pathlib import Path

import actors
from tests.interface.surface import pinned, surface


def test_interface_is_the_pinned_one():
    present = surface()
    assert pinned() - present == set(), "these were released, and must keep working"
    new = {line for line in present - pinned() if line[0] != "."}
    assert new == set(), "pin these with `python -m tests.interface.surface`, or make them private"


def test_reference_names_every_export():
    listed = set(re.findall(r"`(\w+)`", (Path(__file__).parents[2] / "docs" / "python.md").read_text("utf-8")))
    assert {*actors.__all__, *actors.analytic.__all__} - listed == set()


def test_json_has_its_keys(scenarios):
    printed = json.loads(actors.run(actors.load(scenarios / "heating.yaml"), replications=20, seed=1).to_json())
    head = ["format", "kind", "seed", "replications", "engine", "sampling", "name"]
    assert list(printed) == [*head, "metrics", "checks", "tables", "summary", "notes"]
    assert list(printed["metrics"]["duration"]) == ["mean", "sd", "ci", "min", "max", "p50", "p80", "p95"]
    assert list(printed["checks"][0]) == ["name", "kind", "expected", "observed", "verdict", "detail"]
