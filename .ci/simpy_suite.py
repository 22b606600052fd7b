"""Run SimPy's own test suite with `simpy.Environment` replaced by `actors.Simulation`.

pip fetches the source distribution of the installed SimPy into a temporary folder, so nothing of it enters the project.
"""

import subprocess
import sys
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

# It matches the text of a traceback, down to SimPy's own file names.
TRACEBACK_TEST = "tests/test_exceptions.py::test_exception_chaining"

PLUGIN = """
import pytest
import simpy

from actors.kernel.simulation import Simulation

simpy.Environment = Simulation


@pytest.fixture(autouse=True)
def environment_is_replaced(env):
    assert type(env) is Simulation
"""


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wanted = f"simpy=={version('simpy')}"
        download = ["download", "--quiet", "--no-deps", "--no-binary", "simpy", "--dest", name, wanted]
        if subprocess.run([sys.executable, "-m", "pip", *download], check=False).returncode:
            print(f"pip could not fetch the source distribution of {wanted}", file=sys.stderr)
            return 1
        with tarfile.open(next(folder.glob("simpy-*.tar.gz"))) as archive:
            archive.extractall(folder, filter="data")
        source = next(path for path in folder.glob("simpy-*") if path.is_dir())
        (source / "on_actors.py").write_text(PLUGIN)
        options = ["-q", "-p", "on_actors", "-p", "no:cacheprovider", "-p", "no:asyncio"]
        options += ["-W", "ignore::pytest.PytestUnknownMarkWarning"]
        command = [sys.executable, "-m", "pytest", *options, "--deselect", TRACEBACK_TEST, "tests"]
        return subprocess.run(command, cwd=source, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
