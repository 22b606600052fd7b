"""What a release stored opens in every later one. The samples in `formats/` are never changed or made anew."""

import contextlib
import json
import math
import shutil
import sqlite3
from pathlib import Path

import pytest
from pytest import approx

import actors
from actors.models.registry import KINDS
from actors.study.block import Block
from actors.study.store import Store

FIRST = Path(__file__).parent / "formats" / "1"
VALUES = {
    "process": ("duration", 4 + 0.2 * 3 + 0.05 * 10 + 0.95 * 2 + 0.05 * 6 + 1),
    "network": ("voice.fluid_delay_bound", 10 + 10 + 25 / 10),
    "testing": ("found", 120 * (1 - math.exp(-0.02 * 60 - 0.01 * 40))),
    "components": ("reliability", 0.9**2),
    "timed-graph": ("cycle_time", (12 + 10) / 2),
    "dynamics": ("tank.final", 50 / math.e),
}


def test_every_kind_has_a_sample():
    assert {path.stem for path in FIRST.parent.glob("*/*.yaml")} >= {*KINDS, "study"}


@pytest.mark.parametrize("kind", VALUES)
def test_scenario_keeps_its_meaning(kind):
    metric, value = VALUES[kind]
    assert actors.analyze(actors.load(FIRST / f"{kind}.yaml")).metrics[metric].mean == approx(value)


def test_event_graph_keeps_its_meaning():
    metrics = actors.run(actors.load(FIRST / "event-graph.yaml"), seed=1).metrics
    assert (metrics["begin.count"].mean, metrics["alarm.count"].mean) == (len(range(0, 100, 6)), 0)


def test_study_keeps_its_meaning():
    rows = actors.compare(actors.load(FIRST / "study.yaml"), workers=1).tables.rows["differences"]
    assert [row["mean"] for row in rows if row["metric"] == "duration"] == approx([0.25 - 1] * 2)


@pytest.mark.parametrize("command", ["run", "analyze", "compare"])
def test_result_opens_whole(command, tmp_path):
    result, stored = actors.load_result(FIRST / f"{command}.json"), json.loads((FIRST / f"{command}.json").read_bytes())
    again = json.loads(result.to_json())
    assert {key: again[key] for key in stored} == stored
    actors.write_report(result, tmp_path / "report.html")


def test_store_opens_whole(tmp_path):
    """The sample is of `heat`, which takes 4 or 3 and costs 100, and then `pack`, which takes 1."""
    path = shutil.copy(FIRST / "store.db", tmp_path)
    with contextlib.closing(sqlite3.connect(path)) as connection:
        keys = [key for (key,) in connection.execute("SELECT key FROM blocks ORDER BY rowid")]
        ((work, seed),) = connection.execute("SELECT key, seed FROM seeds")
    with Store(path) as store:
        blocks = [Block.from_bytes(store.get(key)) for key in keys]
        assert store.seed(work, 0) == int(seed) != 0
        store.put("later", b"block")
    assert [block.replications for block in blocks] == [range(1), range(1, 2)] * 2
    for cell, duration in ((Block.join(range(2), blocks[:2]), 5), (Block.join(range(2), blocks[2:]), 4)):
        assert (cell.samples["duration"].tolist(), cell.samples["cost"].tolist()) == ([duration] * 2, [100] * 2)
        assert cell.moments["nodes"].count.max() == sum(cell.counts["critical"].values()) == 2
        assert [finding.holds for finding in cell.findings] == [True] * 5
