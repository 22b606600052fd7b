import io
import os
import subprocess
import sys
from contextlib import redirect_stderr
from pathlib import Path

from actors.cli import output
from actors.version import __version__

MAIN = [sys.executable, "-m", "actors"]
RUN = ["run", "plant.yaml", "-n", "5", "--seed", "1", "--workers", "1", "--engine", "actors"]


def test_help_imports_no_heavy_library():
    heavy = "{'numpy', 'pydantic', 'pandas', 'scipy', 'numba', 'matplotlib', 'pyarrow', 'simpy'}"
    code = f"import sys, actors.cli; actors.cli.main(['--help']); sys.exit(len({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=60).returncode == 0


def test_no_arguments_show_the_commands(actors_command):
    assert "check-trace" in actors_command("").out
    assert actors_command("--version").out == f"actors {__version__}\n"
    assert actors_command("runn").status == 2


def test_a_closed_pipe_costs_neither_the_files_nor_the_status(actors_command):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*MAIN, *RUN, "--trace", "t.csv"], stdout=writing, stderr=subprocess.PIPE, timeout=100)
    os.close(writing)
    assert (done.returncode, done.stderr.strip(), Path("t.csv").exists()) == (0, b"Wrote t.csv", True)


def test_a_terminal_without_unicode_still_gets_the_answer(actors_command, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", terminal)
    assert actors_command("", *RUN).status == 0
    assert rb"\u0441\u043b\u0438\u0432" in terminal.buffer.getvalue()


def test_a_name_cannot_steer_the_terminal(actors_command):
    Path("p.yaml").write_text('kind: process\noperations: {"a\\e[2J": {duration: -1}}')
    said = actors_command("run p.yaml")
    assert ("\x1b" not in said.err, "a\\x1b[2J" in said.err) == (True, True)


def test_long_work_draws_a_bar_on_a_terminal_only(monkeypatch):
    monkeypatch.setattr(output, "_QUIET_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    for is_terminal in (True, False):
        screen = io.StringIO()
        screen.isatty = lambda answer=is_terminal: answer
        with redirect_stderr(screen), output.working(output.Outputs()) as progress:
            progress(1, 4)
        assert ("25%" in screen.getvalue()) is is_terminal
