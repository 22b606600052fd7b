"""A worker that can't see the run's folder, as on another machine."""

import os
from concurrent.futures import Executor, Future
from contextlib import chdir

import pytest

import actors

SCRIPT = """
import os
from pathlib import Path
import numpy as np
import actors

HERE = Path(__file__).parent

@actors.model
def shop(sim):
    name = "late.txt" if sim.streams.replication >= 9 else "early.txt"
    sim.record("fee", float({reading}))
"""


class Elsewhere(Executor):
    """Does each job at once, from another working folder, while the run's own is out of sight."""

    def __init__(self, home, hidden=True):
        self.home, self.away, self.hidden, self.jobs = home, home.with_name("away"), hidden, 0

    def submit(self, function, *arguments):
        future, self.jobs = Future(), self.jobs + 1
        with chdir(self.home.parent):
            self.home.rename(self.away if self.hidden else self.home)
            future.set_result(function(*arguments))
            (self.away if self.hidden else self.home).rename(self.home)
        return future


@pytest.fixture
def home(tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    (home / "early.txt").write_text("1")
    (home / "late.txt").write_text("5")
    (tmp_path / "early.txt").write_text("1000")
    monkeypatch.chdir(home)
    return home


def fees(home, reading, executor):
    (home / "shop.py").write_text(SCRIPT.format(reading=reading))
    result = actors.run(actors.load("shop.py"), replications=16, seed=1, executor=executor, workers=1)
    return result.samples["fee"].tolist()


@pytest.mark.parametrize(
    "reading",
    [
        "Path(name).read_text()",
        "np.loadtxt(name)",
        "(HERE / name).read_text()",
        "np.loadtxt(os.path.join(os.path.dirname(__file__), name))",
        "np.loadtxt(HOME + '/' + name)",
    ],
)
def test_a_file_that_a_worker_lacks_is_sent_to_it(home, reading):
    executor = Elsewhere(home)
    assert fees(home, reading.replace("HOME", repr(str(home))), executor) == [1] * 9 + [5] * 7
    assert executor.jobs == 16
    assert os.path.samefile(".", home)


def test_a_worker_that_shares_the_disk_works_in_the_runs_folder(home):
    assert fees(home, "Path(name).read_text()", Elsewhere(home, hidden=False)) == [1] * 9 + [5] * 7


def test_a_file_that_is_nowhere_is_the_models_error(home):
    with pytest.raises(actors.ModelError, match=r"FileNotFoundError.*none\.txt"):
        fees(home, "Path('none.txt').read_text()", Elsewhere(home))


def test_a_path_that_cannot_be_redirected_is_refused_with_the_mend(home, monkeypatch):
    monkeypatch.setenv("FEES", str(home))
    with pytest.raises(actors.InputError, match="top of the script"):
        fees(home, "Path(os.environ['FEES'], name).read_text()", Elsewhere(home))
