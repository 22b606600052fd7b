import contextlib
import csv
import json
import os
import random
import signal
import sqlite3
import subprocess
import sys
import time

import pytest

from actors.cli import main

SCRIPT = """
import os, pathlib, time
import actors
from tariff import RATE

@actors.model
def shop(sim, crews=1, breaks=False):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    if sim.replication >= int(os.environ.get("STALL", 40)):
        time.sleep(60)
    if breaks and sim.streams.replication == 2:
        raise RuntimeError("the belt snapped")
    fee = float(pathlib.Path(__file__).with_name("fee.txt").read_text())
    sim.record("cost", fee + RATE * sim.sampler("work", actors.Exponential(mean=6))() / crews)
"""
STUDY = """
kind: study
scenario: shop.py
replications: 40
variants:
  one: {}
  "[bold]two": {crews: 2}
  three: {crews: 3}
objectives: {cost: min}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in {"shop.py": SCRIPT, "tariff.py": "RATE = 2", "fee.txt": "5", "study.yaml": STUDY}.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def compare(folder, capsys):
    def call(*options, status=0):
        code = main(["compare", "study.yaml", "--workers", "1", *options])
        output = capsys.readouterr()
        assert code == status, output.err
        return output

    return call


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def stored(path):
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT count(*) FROM blocks").fetchone()[0]
    return 0


def start(*options, stall=40):
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from actors.cli import main; sys.exit(main(sys.argv[1:]))"
    )
    return subprocess.Popen(
        [sys.executable, "-c", code, "compare", "study.yaml", "--store", "s.db", "--json", *options],
        env=os.environ | {"PAUSE": "0.01", "STALL": str(stall)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def test_the_terminal_says_what_to_choose_and_how_sure_that_is(compare):
    shown = " ".join(compare("--seed", "1").out.split())
    assert "Choose three: it has the lowest cost" in shown
    assert "clearly ahead of the next, [bold]two" in shown


def test_json_has_the_tables_with_their_keys(compare):
    tables = json.loads(compare("--seed", "1", "--json").out)["tables"]
    for name in ("cells", "differences"):
        assert list(tables[name][0])[:5] == ["variant", "condition", "metric", "mean", "ci"]
    assert list(tables["decisions"][0])[:2] == ["criterion", "variant"]


def test_samples_have_a_row_for_each_replication_of_each_cell(compare, folder):
    compare("--samples", "s.csv")
    lines = (folder / "s.csv").read_text().splitlines()
    assert (lines[0], len(lines)) == ("variant,condition,replication,cost", 121)


def test_the_trace_has_one_replication_of_each_cell(compare, folder):
    (folder / "tasks.csv").write_text("name,duration,predecessors\nheat,4,\n")
    (folder / "study.yaml").write_text("kind: study\nscenario: tasks.csv\ngrid: {operations.heat.cost: [1, 2]}\n")
    compare("-n", "3", "--spread", "1,2", "--sampling", "lhs", "--controls", "--trace", "t.csv", "--replay", "2")
    trace = list(csv.DictReader((folder / "t.csv").read_text().splitlines()))
    assert [row["variant"] for row in trace] == ["operations.heat.cost=1", "operations.heat.cost=2"]
    assert 4 < float(trace[0]["finish"]) == float(trace[1]["finish"]) < 8


def test_a_scenario_may_be_written_in_place(compare, folder):
    (folder / "study.yaml").write_text(
        "kind: study\nscenario: {kind: process, operations: {heat: {duration: 4}}}\n"
        "grid: {operations.heat.duration: [4, 3]}\nobjectives: {duration: min}\n"
    )
    tables = json.loads(compare("--json", "-n", "2").out)["tables"]
    assert tables["differences"][0]["mean"] == -1


def test_a_wrong_path_is_refused_with_its_line_before_any_work(compare, folder):
    edit(folder / "study.yaml", "crews: 3", "crows: 3")
    message = compare("--store", "s.db", status=2).err
    assert "study.yaml:8" in message
    assert "did you mean 'crews'" in message
    assert not (folder / "s.db").exists()


def test_a_script_may_hold_a_model_and_its_study(folder, capsys):
    edit(folder / "shop.py", "/ crews)", "/ crews)\nhiring = actors.Study(scenario=shop, grid={'crews': [1, 2]})")
    assert main(["compare", "shop.py", "-n", "2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["tables"]["differences"][0]["variant"] == "crews=2"


def test_a_single_model_is_refused_with_the_mend(folder, capsys):
    assert main(["compare", "shop.py"]) == 2
    assert "kind: study" in capsys.readouterr().err


def test_a_variant_that_raises_ends_with_status_3_after_the_others_results(compare, folder):
    edit(folder / "study.yaml", "crews: 3", "breaks: true")
    output = compare("--seed", "4", "--json", status=3)
    assert {row["variant"] for row in json.loads(output.out)["tables"]["cells"]} == {"one", "[bold]two"}
    assert all(part in " ".join(output.err.split()) for part in ("'three'", "seed 4, replication 2", "belt snapped"))


def test_a_second_run_takes_its_seed_and_all_its_work_from_the_store(compare, monkeypatch):
    first = compare("--store", "s.db", "--json").out
    monkeypatch.setattr("actors.study.replications.simulate_block", None)
    assert compare("--store", "s.db", "--json").out == first


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("shop.py", "mean=6", "mean=7"), ("tariff.py", "2", "3"), ("fee.txt", "5", "6"), ("study.yaml", "s: 3", "s: 4")],
)
def test_a_change_never_reuses_stale_results(compare, folder, file, old, new):
    before = compare("--seed", "1", "--store", "s.db", "--json").out
    edit(folder / file, old, new)
    after = compare("--seed", "1", "--store", "s.db", "--json").out
    assert before != after == compare("--seed", "1", "--json").out


def test_a_file_that_is_not_a_store_is_refused_and_left_alone(compare, folder):
    (folder / "notes.txt").write_text("my notes")
    assert "not a store" in compare("--store", "notes.txt", status=2).err
    assert (folder / "notes.txt").read_text() == "my notes"


def test_a_full_disk_ends_the_whole_study_and_fails_no_variant(compare, monkeypatch):
    connect = sqlite3.connect

    def small(*given, **options):
        connection = connect(*given, **options)
        connection.execute("PRAGMA max_page_count = 8")
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", small)
        output = compare("--seed", "1", "--store", "s.db", "--json", status=2)
    assert (output.out, "disk is full" in output.err) == ("", True)
    assert compare("--seed", "1", "--store", "s.db", "--json").out == compare("--seed", "1", "--json").out


def test_a_study_that_is_killed_or_interrupted_goes_on_to_the_result_of_an_unbroken_one(compare, folder):
    moments = random.Random(1)
    # Each run stalls further on than the last, so that it can't end before its signal however slow this test is.
    for ending, workers, stall in [(signal.SIGKILL, "1", 12), (signal.SIGKILL, "2", 24), (signal.SIGINT, "2", 36)]:
        goal = stored(folder / "s.db") + moments.randint(1, 8)
        with start("--seed", "1", "--workers", workers, stall=stall) as process:
            while stored(folder / "s.db") < goal and process.poll() is None:
                time.sleep(0.02)
            assert process.poll() is None, process.communicate()[1]
            time.sleep(moments.uniform(0, 0.01))
            os.killpg(process.pid, ending)
            output, errors = process.communicate(timeout=60)
        assert process.returncode == (130 if ending == signal.SIGINT else -ending)
        assert (output, "Traceback" in errors) == ("", False)
    assert compare("--seed", "1", "--store", "s.db", "--json").out == compare("--seed", "1", "--json").out


def test_two_studies_write_one_store_at_once(compare):
    processes = {seed: start("--seed", seed, "--workers", "1") for seed in "12"}
    for seed, process in processes.items():
        assert process.communicate(timeout=120) == (compare("--seed", seed, "--json").out, "")
