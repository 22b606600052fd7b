"""All the planted faults, gathered from the modules of this folder."""

from importlib import import_module
from pathlib import Path

MODULES = [
    import_module(f"tests.faults.{path.stem}")
    for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))
    if path.stem not in ("catalogue", "test_faults")
]
FAULTS = {
    f"{module.__name__.rpartition('.')[2]}: {fault.name}": fault
    for module in MODULES
    for fault in getattr(module, "FAULTS", ())
}
