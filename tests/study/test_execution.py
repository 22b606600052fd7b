import itertools
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor
from types import SimpleNamespace

import psutil
import pytest

from actors.errors import InputError, ModelError, Problem
from actors.study.execution import Workers


def scaled(factor, job):
    time.sleep(0.02 if job == 0 else 0)
    return factor * job


def process_id(shared, job):
    return os.getpid()


def gone(process_ids, seconds=10):
    def running(each):
        try:
            return psutil.Process(each).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + seconds
    while any(map(running, process_ids)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not any(map(running, process_ids))


@pytest.fixture(scope="module")
def two():
    with Workers(2) as workers:
        yield workers


def test_values_come_in_the_order_of_the_jobs(two):
    assert list(two.map(scaled, 3, range(20))) == [3 * job for job in range(20)]


def test_only_a_few_jobs_are_under_way(two):
    jobs = itertools.count()
    assert list(itertools.islice(two.map(scaled, 1, jobs), 3)) == [0, 1, 2]
    assert next(jobs) < 10


def test_threads_share_the_workers(two):
    with ThreadPoolExecutor(4) as threads:
        sums = threads.map(lambda factor: sum(two.map(scaled, factor, range(10))), range(12))
    assert list(sums) == [45 * factor for factor in range(12)]


def test_a_killed_worker_loses_nothing(two, tmp_path):
    def dies_once(mark, job):
        if job == 3 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return job

    assert list(two.map(dies_once, tmp_path / "died", range(8))) == list(range(8))
    assert (tmp_path / "died").exists()


def test_a_job_that_always_kills_its_worker_is_a_model_error(two):
    with pytest.raises(ModelError, match=r"died 4 times.*exit status 7"):
        list(two.map(lambda shared, job: os._exit(7), None, [0]))


def test_an_exception_arrives_with_its_fields_and_its_cause(two):
    def refuses(shared, job):
        try:
            return 1 / job
        except ZeroDivisionError as error:
            raise InputError(Problem("no", ("a", 1), "f.yaml:3")) from error

    with pytest.raises(InputError) as raised:
        list(two.map(refuses, None, [1, 0]))
    assert raised.value.problems == (Problem("no", ("a", 1), "f.yaml:3"),)
    assert isinstance(raised.value.__cause__, ZeroDivisionError)
    assert "1 / job" in raised.value.__cause__.__notes__[0]


def test_stop_ends_a_job_that_has_started_and_frees_its_worker(two):
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    with pytest.raises(CancelledError):
        list(two.map(lambda shared, job: time.sleep(600), None, range(4), stop=stop))
    assert list(two.map(scaled, 2, [1])) == [2]


def test_short_work_stays_in_this_process():
    with Workers() as workers:
        assert set(workers.map(process_id, None, range(4), seconds=0.1)) == {os.getpid()}


def test_work_that_proves_long_moves_to_processes(monkeypatch):
    monkeypatch.setattr("actors.study.execution.usable_cores", lambda: 2)
    with Workers() as workers:
        values = workers.map(lambda shared, job: time.sleep(0.05) or os.getpid(), None, range(1000), seconds=0.1)
        assert next(values) == os.getpid()
        assert next(values) != os.getpid()


def test_compiling_is_not_taken_for_long_work(monkeypatch):
    monkeypatch.setattr("actors.study.execution.usable_cores", lambda: 2)
    clock = [0.0]
    monkeypatch.setattr("actors.study.execution.time", SimpleNamespace(perf_counter=lambda: clock[0]))

    def work(shared, job):
        clock[0] += 0.1 if job else 6
        return os.getpid()

    with Workers() as workers:
        assert set(workers.map(work, None, range(7), seconds=1, compiles=True)) == {os.getpid()}


def test_a_model_that_cannot_be_pickled_runs_here_unless_workers_were_asked_for(two):
    with Workers() as workers:
        assert list(workers.map(process_id, threading.Lock(), [0])) == [os.getpid()]
    with pytest.raises(InputError, match="can't be sent to workers"):
        list(two.map(process_id, threading.Lock(), [0]))


def test_an_executor_is_used_and_left_running():
    with ThreadPoolExecutor(2, thread_name_prefix="mine") as executor:
        with Workers(executor=executor) as workers:
            names = list(workers.map(lambda shared, job: threading.current_thread().name, None, range(4)))
        assert all(name.startswith("mine") for name in names)
        assert executor.submit(int).result() == 0


@pytest.mark.parametrize("count", [0, -1, 1.5, "2", 10**6])
def test_an_impossible_number_of_workers_is_refused(count):
    with pytest.raises(InputError, match="whole number from 1"):
        Workers(count)


UNGUARDED = """
import os, time
from actors.study.execution import Workers
def work(shared, job):
    os.write(2, f"{os.getpid()}\\n".encode())
    time.sleep(600)
try:
    with Workers(2) as workers:
        list(workers.map(work, None, range(4)))
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize(("ending", "output"), [(signal.SIGINT, "interrupted\n"), (signal.SIGKILL, "")])
def test_workers_end_quietly_with_their_parent(ending, output):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + UNGUARDED
    with subprocess.Popen([sys.executable, "-c", script], text=True, start_new_session=True, **pipes) as parent:
        children = [int(parent.stderr.readline()) for _ in range(2)]
        os.killpg(parent.pid, ending)
        assert parent.communicate(timeout=20) == (output, "")
    assert gone(children)
