"""Against a real scheduler and workers on loopback, which know nothing of the folder that the work comes from."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import actors
from actors.cli import main
from actors.study.execution import Workers

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SCRIPT = """
import pathlib
import actors
from tariff import price

FEE = float(pathlib.Path(__file__).with_name("fee.txt").read_text())

@actors.model
def shop(sim, crews=1):
    sim.record("cost", FEE + price(sim.sampler("work", actors.Exponential(mean=6))() / crews))
"""


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.workers = folder, stack, []
        self.start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            try:
                self.address = json.loads((folder / "scheduler.json").read_text())["address"]
                return
            except (OSError, ValueError):
                time.sleep(0.05)
        pytest.fail("the scheduler did not start")

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = self.stack.enter_context(subprocess.Popen(command, cwd=self.folder, **quiet))
        self.stack.callback(process.kill)
        return process

    def add_worker(self):
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", "."]
        self.workers.append(self.start("worker", self.address, *options))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


@pytest.fixture
def staffed(cluster):
    while sum(worker.poll() is None for worker in cluster.workers) < 2:
        cluster.add_worker()
    return cluster


def test_a_scheduler_without_workers_is_an_error_in_the_end(cluster, monkeypatch):
    for worker in cluster.workers:
        worker.kill()
        worker.wait()
    monkeypatch.setattr("actors.study.cluster.PATIENCE_SECONDS", 0.5)
    with Workers(scheduler=cluster.address) as workers, pytest.raises(actors.InputError, match="dask worker"):
        list(workers.map(max, 0, [1]))


@pytest.mark.parametrize(("command", "file"), [("compare", "study.yaml"), ("run", "shop.py")])
def test_dask_prints_the_bytes_of_one_worker_and_of_two(staffed, tmp_path, capsys, command, file):
    (tmp_path / "shop.py").write_text(SCRIPT)
    (tmp_path / "tariff.py").write_text("def price(hours):\n    return 2 * hours\n")
    (tmp_path / "fee.txt").write_text("5")
    (tmp_path / "study.yaml").write_text(
        "kind: study\nscenario: shop.py\ngrid: {crews: [1, 2, 3]}\nobjectives: {cost: min}\n"
    )
    printed = set()
    for where in (["--workers", "1"], ["--workers", "2"], ["--scheduler", staffed.address]):
        assert main([command, str(tmp_path / file), "-n", "20", "--seed", "1", "--json", *where]) == 0
        printed.add(capsys.readouterr().out)
    assert len(printed) == 1


def test_a_killed_dask_worker_loses_nothing(staffed, tmp_path):
    def dies_once(mark, job):
        if job == 3 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return job

    with Workers(scheduler=staffed.address) as workers:
        assert list(workers.map(dies_once, tmp_path / "died", range(8))) == list(range(8))
    assert (tmp_path / "died").exists()


def test_a_scheduler_that_cannot_be_reached_is_a_quick_clear_error(monkeypatch):
    monkeypatch.setattr("actors.study.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(actors.InputError, match=f"can't reach a Dask scheduler at {address}"):
            Workers(scheduler=address)


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(actors.InputError, match=r"actors-sim\[dask\]"):
        Workers(scheduler="")
