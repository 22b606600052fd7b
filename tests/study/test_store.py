import contextlib
import sqlite3
import subprocess
import sys

import pytest

from actors.errors import InputError, InputWarning
from actors.study.store import Store


def sql(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


@pytest.fixture
def path(tmp_path):
    with Store(tmp_path / "study.db") as store:
        store.put("first", b"block")
    return tmp_path / "study.db"


def test_what_was_put_is_there_next_time(path):
    with Store(path) as store:
        assert (store.get("first"), store.get("'; DROP TABLE blocks; --")) == (b"block", None)


def test_the_first_seed_drawn_is_kept(path):
    with Store(path) as store:
        assert [store.seed("a", 2**64 - 1), store.seed("a", 5), store.seed("b", 5)] == [2**64 - 1, 2**64 - 1, 5]


def test_a_damaged_block_is_never_returned(path):
    sql(path, "UPDATE blocks SET data = x'00'")
    with Store(path) as store, pytest.warns(InputWarning, match="damaged"):
        assert store.get("first") is None


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("kind: study\n"), "not a store"),
        (lambda path: path.write_text("x"), "not a store"),
        (lambda path: (path.unlink(), sql(path, "CREATE TABLE orders (id)")), "not a store"),
        (lambda path: sql(path, "PRAGMA user_version = 2"), "format 2"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
    ],
)
def test_a_file_that_is_not_a_sound_store_is_refused_and_left_alone(path, spoil, message):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message), Store(path) as store:
        store.put("second", b"block")
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_folder_or_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="regular file"):
        Store(tmp_path)
    with pytest.raises(InputError, match="no folder"):
        Store(tmp_path / "missing" / "study.db")


def test_a_full_disk_is_a_clear_error_and_leaves_the_file_as_it_was(path):
    before = path.read_bytes()
    script = f"""
import resource
from actors.errors import InputError
from actors.study.store import Store
resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))
try:
    Store({str(path)!r}).put("second", bytes(100_000))
except InputError as error:
    print(error)
"""
    assert "disk is full" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert path.read_bytes() == before


def test_two_processes_create_and_write_one_store_at_once(tmp_path):
    script = """
import sys
from actors.study.store import Store
print(flush=True)
input()
with Store(sys.argv[1]) as store:
    for index in range(40):
        store.put(f"{sys.argv[2]}{index}", bytes([index]) * 5000)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    writers = [subprocess.Popen([sys.executable, "-c", script, tmp_path / "s.db", name], **pipes) for name in "ab"]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n")
    for writer in writers:
        writer.communicate(timeout=60)
        assert writer.returncode == 0
    with Store(tmp_path / "s.db") as store:
        assert all(store.get(f"{name}{index}") == bytes([index]) * 5000 for name in "ab" for index in range(40))
