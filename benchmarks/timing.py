"""How every benchmark measures time and memory, and the row that it reports."""

import gc
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One figure. `met` is None for a figure that has no target."""

    subject: str
    measured: str
    target: str = ""
    met: bool | None = None


def cpu_seconds(*jobs: Callable[[], object], repeat: int = 3) -> list[float]:
    """The best processor time of each job. The jobs take turns, so that a busy machine slows them all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeat):
        for index, job in enumerate(jobs):
            gc.collect()
            start = time.process_time()
            job()
            best[index] = min(best[index], time.process_time() - start)
    return best


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh interpreter that runs `code`. Linux only."""
    # ru_maxrss would carry over the parent's peak; VmHWM starts anew with the program.
    probe = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    done = subprocess.run([sys.executable, "-c", code + probe], capture_output=True, text=True, check=True)
    return int(done.stdout.split()[-1]) * 1024 / 1e6
