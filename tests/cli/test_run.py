import html
import json
from pathlib import Path

import pandas as pd
import pytest

from actors.errors import InputError, Problem
from actors.files.stored_result import load_result
from actors.models.process import ProcessNetwork

RUN = "run plant.yaml -n 2e1 --seed 1 --workers 1 --engine actors"


def save_script(body):
    Path("s.py").write_text(f"import actors\n\n@actors.model(until=5)\ndef shop(sim, size=1):\n    {body}\n")
    return "run s.py -n 3 --seed 1 --workers 1"


def test_json_is_all_that_is_printed_and_the_same_seed_repeats_it(actors_command):
    said = actors_command(f"{RUN} --json --samples s.csv")
    content = json.loads(said.out)
    assert (said.status, content["format"], content["kind"], content["replications"]) == (0, 1, "process", 20)
    assert actors_command(f"{RUN} --json").out == said.out


def test_without_a_seed_one_is_drawn_and_printed(actors_command):
    line = RUN.replace("--seed 1", "--json")
    first = actors_command(line).out
    assert actors_command(f"{line} --seed {json.loads(first)['seed']}").out == first


def test_what_a_script_prints_stays_out_of_the_json(actors_command):
    said = actors_command(save_script("print('hello'); sim.record('x', size)") + " --json --set size=1e3 --trace t.csv")
    assert json.loads(said.out)["metrics"]["x"]["mean"] == 1000
    assert "hello" in said.err


def test_the_samples_are_those_behind_the_answer(actors_command):
    mean = json.loads(actors_command(f"{RUN} --json --samples s.csv").out)["metrics"]["duration"]["mean"]
    actors_command(f"{RUN} --samples s.parquet")
    for frame in (pd.read_csv("s.csv"), pd.read_parquet("s.parquet")):
        assert frame["replication"].tolist() == list(range(20))
        assert frame["duration"].mean() == pytest.approx(mean)


def test_replay_picks_the_replication_that_is_traced(actors_command):
    actors_command(f"{RUN} --samples s.csv --trace t.csv --replay 7")
    assert pd.read_csv("t.csv")["finish"].max() == pytest.approx(pd.read_csv("s.csv")["duration"][7])


def test_a_stored_result_reads_back(actors_command):
    printed = actors_command(f"{RUN} --json").out
    Path("r.json").write_text(printed, encoding="utf-16")  # As PowerShell redirects it.
    assert load_result("r.json").to_json() == printed.strip()
    with pytest.raises(InputError, match=r"plant\.yaml: this is not a result"):
        load_result("plant.yaml")


def test_names_are_not_read_as_markup(actors_command):
    assert "=mix [bold]" in actors_command(RUN).out


def test_a_failed_check_gives_1_and_still_writes_the_files(actors_command):
    said = actors_command(save_script("sim.record('x', 1); sim.expect('x', 2)") + " --samples s.csv")
    assert (said.status, Path("s.csv").exists()) == (1, True)


def test_a_failed_model_gives_3_with_the_users_frames_only(actors_command):
    said = actors_command(save_script("1 / 0") + " --samples s.csv")
    assert (said.status, said.out, Path("s.csv").exists()) == (3, "", False)
    assert said.err.count("File ") == 1
    assert 's.py", line 5' in said.err


def test_ctrl_c_gives_130_in_silence(actors_command):
    said = actors_command(save_script("raise KeyboardInterrupt"))
    assert (said.status, said.out, said.err.strip()) == (130, "", "")


def test_being_told_to_stop_is_like_ctrl_c(actors_command):
    line = save_script("import signal; signal.raise_signal(signal.SIGTERM)")
    assert actors_command(f"{line} --samples s.csv").status == 130
    assert sorted(path.name for path in Path().iterdir()) == ["plant.yaml", "s.py"]


def test_a_model_that_exits_has_not_succeeded(actors_command):
    assert actors_command(save_script("raise SystemExit(0)")).status == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-n 0", "--replications"),
        ("-n 999999999999", "--replications"),
        ("--seed -1", "seed"),
        ("--engine fast", "--engine"),
        ("--sampling lsh", "lhs"),
        ("--precision soon", "precision"),
        ("--set crew", "write a name, = and a value"),
        ("--set resources.crow=2", "did you mean 'resources.crew'"),
        ("--set resources.crew=many", "expected a number"),
        ("--set resources.crew={", "--set resources.crew: this is not valid YAML"),
        ("--spread 0.8", "two factors"),
        ("--replay 3", "give --trace"),
        ("--trace t.csv --replay 20", "from 0 to 19"),
        ("--samples s.xlsx", ".csv or .parquet"),
        ("--samples s.csv --trace ./s.csv", "a file of its own"),
        ("--report nowhere/r.html", "does not exist"),
        ("--store plant.yaml", "is an input"),
    ],
)
def test_a_bad_option_gives_2_and_writes_nothing(actors_command, options, message):
    said = actors_command(f"{RUN} {options}")
    assert (said.status, said.out, [path.name for path in Path().iterdir()]) == (2, "", ["plant.yaml"])
    assert message in said.err


def test_a_file_that_the_scenario_names_is_never_written_over(actors_command):
    Path("t.csv").write_text(tasks := "id,duration,after\nA,1,\n")
    Path("plant.yaml").write_text("kind: process\noperations: {all: {process: t.csv}}\n")
    said = actors_command(f"{RUN} --samples t.csv")
    assert (said.status, Path("t.csv").read_text()) == (2, tasks)


def test_a_mistake_that_shows_only_in_the_run_gets_its_line(actors_command, monkeypatch):
    def refuse(self, seed):
        raise InputError(Problem("this never ends", ("operations", "heat", "duration")))

    monkeypatch.setattr(ProcessNetwork, "prepared", refuse)
    assert actors_command(RUN).err == "error: plant.yaml:6: operations.heat.duration: this never ends\n"


def test_a_warning_is_one_plain_line(actors_command):
    Path("t.csv").write_bytes("код;длительность;предшественники\nНагрев;1,5;\n".encode("cp1251"))
    said = actors_command("analyze t.csv --json")
    assert said.err.startswith("warning: t.csv: not UTF-8, so read as windows-1251")
    assert (said.status, said.err.count("\n")) == (0, 1)


def test_a_study_is_sent_to_compare(actors_command):
    Path("s.yaml").write_text(
        "kind: study\nscenario: plant.yaml\nvariants: {a: {}}\nobjectives: {duration: {goal: min}}"
    )
    said = actors_command("run s.yaml")
    assert (said.status, "actors compare s.yaml" in said.err) == (2, True)


def test_analyze_takes_the_seed_and_the_workers_and_ignores_them(actors_command):
    said = actors_command("analyze plant.yaml --json --seed 1 --workers 1")
    assert (said.status, said.out) == (0, actors_command("analyze plant.yaml --json").out)


def test_a_report_has_the_files_name_and_what_its_reader_warned_of(actors_command):
    Path("tasks.csv").write_text("id,duration,after\na,2,\nb,3,a\nTotal,5,\n")
    said = actors_command("analyze tasks.csv --report r.html")
    page, warning = Path("r.html").read_text("utf-8"), said.err.splitlines()[0].removeprefix("warning: ")
    assert said.out.startswith("tasks.csv (process)")
    assert "tasks.csv</h1>" in page
    assert "tasks.csv" in warning and warning in html.unescape(page)
    assert json.loads(actors_command("analyze tasks.csv --json").out)["name"] == ""
