from pathlib import Path

import pytest

from actors.files.examples import examples


def test_every_bundled_scenario_is_listed_with_what_it_is(actors_command, scenarios):
    lines = actors_command("example").out.splitlines()[:-2]
    assert len(lines) == len([*scenarios.glob("*.yaml"), *scenarios.glob("*.py")])
    assert all(len(line.split()) > 4 for line in lines)


@pytest.mark.parametrize("name", examples())
def test_a_saved_example_loads_from_its_new_folder(actors_command, name):
    assert actors_command(f"example {name} --save new/folder").status == 0
    said = actors_command(f"validate new/folder/{examples()[name].path.name}")
    assert said.status == 0, said.err


@pytest.mark.parametrize("name", [name for name, example in examples().items() if example.companions])
def test_a_printed_example_finds_the_bundled_files_that_it_names(actors_command, name):
    path = Path(f"mine{examples()[name].path.suffix}")
    path.write_text(actors_command(f"example {name}").out, encoding="utf-8")
    said = actors_command(f"validate {path}")
    assert said.status == 0, said.err


def test_an_example_prints_as_it_is_and_runs_by_its_name(actors_command):
    assert actors_command("example heating").out == examples()["heating"].text
    assert "8.3" in actors_command("analyze example:heating").out
    assert "did you mean 'heating'" in actors_command("run example:heting").err


def test_saving_never_replaces_a_users_edits(actors_command):
    Path("heating.yaml").write_text("mine")
    said = actors_command("example heating --save .")
    assert (said.status, "a different file" in said.err, Path("heating.yaml").read_text()) == (2, True, "mine")


def test_an_unknown_example_gets_the_nearest_name(actors_command):
    assert "did you mean 'heating'" in actors_command("example heatng").err
