from dataclasses import dataclass
from pathlib import Path

import pytest

from actors.cli import main

PLANT = """\
kind: process
time_unit: hour
resources:
  crew: 1
operations:
  heat: {duration: {uniform: [3, 5]}, needs: {crew: 1}}
  "=mix [bold]": {duration: 2, needs: {crew: 1}}
  слив: {duration: 1, after: [heat, "=mix [bold]"]}
"""


@dataclass(frozen=True)
class Said:
    status: int
    out: str
    err: str


@pytest.fixture
def actors_command(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder that holds plant.yaml."""
    monkeypatch.chdir(tmp_path)
    Path("plant.yaml").write_text(PLANT, encoding="utf-8")

    def command(line, *more):
        return Said(main([*line.split(), *more]), *capsys.readouterr())

    return command
