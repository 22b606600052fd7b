"""`python -m benchmarks [NAME ...]` runs the benchmarks, all by default, and prints their figures as Markdown."""

import os
import pkgutil
import platform
import sys
from importlib import import_module
from pathlib import Path


def main(asked: list[str]) -> int:
    # Every ratio is for one core; the numerical libraries read this when they load.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    folder = Path(__file__).parent
    modules = [each.name for each in pkgutil.iter_modules([str(folder)]) if not each.ispkg and each.name[0] != "_"]
    names = [name for name in modules if "\ndef measure(" in (folder / f"{name}.py").read_text(encoding="utf-8")]
    if unknown := set(asked) - set(names):
        print(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(names)}", file=sys.stderr)
        return 2
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in asked or names:
        print(f"\n## {name}\n\n| what | measured | target |\n| --- | --- | --- |", flush=True)
        for row in import_module(f"benchmarks.{name}").measure():
            missed = " (missed)" if row.met is not None and not row.met else ""
            print(f"| {row.subject} | {row.measured} | {row.target}{missed} |", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
